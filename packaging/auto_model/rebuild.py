"""Rebuild the shipped model of `auto`, and print the figures of its model card.

python packaging/auto_model/rebuild.py $ECGREVIEW_DATA
"""

import argparse
import os
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from corpus import Example, disturbed_examples, recorded_examples
from datasets import DATASETS, Item, deal, load_items, load_noises, set_aside
from scores import Result, as_tested, figures
from threadpoolctl import threadpool_limits

from ecgreview.detectors.auto.detector import Auto
from ecgreview.detectors.auto.fingerprints import fingerprints
from ecgreview.detectors.auto.model import Model
from ecgreview.detectors.auto.model_file import SHIPPED_FILE, save_model
from ecgreview.system.resources import resource_path

FOLDS = 3


class Trial(NamedTuple):
    """Records to test on, and the examples that owe nothing to them."""

    tested: list[Item]
    examples: list[Example]


def trials(items: Sequence[Item], examples: Sequence[Example], folds: Mapping[str, int]) -> Iterator[Trial]:
    for fold in range(FOLDS):
        tested = [item for item in items if folds[item.group] == fold]
        yield Trial(tested, [each for each in examples if each.fold != fold])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help=f"the folder that holds {', '.join(DATASETS)}")
    parser.add_argument("--out", type=Path, default=resource_path(SHIPPED_FILE), help="the model's file")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--no-figures", action="store_true", help="skip the further fits behind the figures")
    args = parser.parse_args()
    # On one thread the result does not depend on the number of cores.
    os.environ["PJRT_NPROC"] = "1"
    from recipe import fit

    everything = load_items(args.data)
    aside = set_aside(everything)
    items = [item for item in everything if item.group not in aside]
    folds = deal(items, FOLDS, args.seed)
    examples = [
        *recorded_examples(items, folds, args.seed),
        *disturbed_examples(items, folds, load_noises(args.data), args.seed),
    ]
    model = Model(fit(examples, args.seed), fitted_on=fingerprints(item.record for item in items))
    save_model(model, args.out)
    print(f"model {model.digest} from {sum(len(each.rows) for each in examples):,} steps", flush=True)
    if args.no_figures:
        return
    test_noises = load_noises(args.data, tested=True)

    def assessed(model: Model, tested: Iterable[Item]) -> list[Result]:
        return [(item, Auto(model=model).assess(item.record)) for item in as_tested(tested, test_noises)]

    results = []
    for trial in trials(items, examples, folds):
        print(f"fitting without {len(trial.tested)} records", file=sys.stderr)
        results += assessed(Model(fit(trial.examples, args.seed)), trial.tested)
    unseen = figures(assessed(model, (item for item in everything if item.group in aside)))
    print("| Figure | Cross-validated | Set aside |\n| --- | --- | --- |")
    for name, value in figures(results).items():
        print(f"| {name} | {value} | {unseen.get(name, '')} |")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
