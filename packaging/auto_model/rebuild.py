"""Rebuild the shipped model of `auto`, and print the figures of its model card.

python packaging/auto_model/rebuild.py $ECGREVIEW_DATA
"""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from corpus import DATASETS, Examples, Item, draw_examples, load_items, load_noises
from recipe import fit
from scores import Result, figures

from ecgreview.detectors.auto.detector import Auto
from ecgreview.detectors.auto.model import SHIPPED_FILE, Model, fingerprints, save_model
from ecgreview.model.work import Work
from ecgreview.system.resources import resource_path

FOLDS = 5


def deal(items: Sequence[Item], folds: int, seed: int) -> list[set[str]]:
    """Each fold's groups, with every set and label spread evenly."""
    strata = {item.group: (item.dataset, item.label) for item in items if item.dataset != "nstdb"}
    shuffled = np.random.default_rng(seed).permutation(sorted(strata)).tolist()
    order = sorted(shuffled, key=lambda group: strata[group])
    return [set(order[fold::folds]) for fold in range(folds)]


def held_out(items: Sequence[Item], examples: Sequence[Examples], seed: int, work: Work) -> list[Result]:
    print(f"fitting without {len(items)} records", file=sys.stderr)
    detector = Auto(model=Model(fit(examples, seed, work)))
    return [(item, detector.assess(item.record)) for item in items]


def cross_validated(
    items: Sequence[Item], examples: Sequence[Examples], seed: int, work: Work
) -> list[Result]:
    results = []
    for groups in deal(items, FOLDS, seed):
        rest = [each for each in examples if each.group not in groups]
        results += held_out([item for item in items if item.group in groups], rest, seed, work)
    return results


def on_new_datasets(
    items: Sequence[Item], examples: Sequence[Examples], seed: int, work: Work
) -> list[Result]:
    results = []
    for dataset in DATASETS:
        tested = [item for item in items if item.dataset == dataset]
        groups = {item.group for item in tested}
        rest = [each for each in examples if dataset not in each.datasets and each.group not in groups]
        results += held_out(tested, rest, seed, work)
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help=f"the folder that holds {', '.join(DATASETS)}")
    parser.add_argument("--out", type=Path, default=resource_path(SHIPPED_FILE), help="the model's file")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=1, help="threads for fitting")
    parser.add_argument(
        "--no-figures", action="store_true", help="skip the ten further fits behind the figures"
    )
    args = parser.parse_args()
    work, items = Work(threads=args.jobs), load_items(args.data)
    examples = list(draw_examples(items, load_noises(args.data), args.seed))
    model = Model(fit(examples, args.seed, work), fingerprints(item.record for item in items))
    save_model(model, args.out)
    print(f"model {model.digest} from {sum(len(each.targets) for each in examples):,} steps", flush=True)
    if not args.no_figures:
        columns = [
            dict(figures(way(items, examples, args.seed, work))) for way in (cross_validated, on_new_datasets)
        ]
        print("| Figure | Records held out | Whole set held out |\n| --- | --- | --- |")
        for name in columns[0]:
            print(f"| {name} | {columns[0][name]} | {columns[1][name]} |")


if __name__ == "__main__":
    main()
