"""Rebuild the shipped model of `auto`, and print the figures of its model card.

python packaging/auto_model/rebuild.py $ECGREVIEW_DATA
"""

import argparse
import sys
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import repeat
from pathlib import Path
from typing import NamedTuple

import numpy as np
from corpus import DATASETS, Examples, Item, draw_examples, load_items, load_noises
from recipe import fit
from scores import Result, figures

from ecgreview.detectors.auto.detector import Auto
from ecgreview.detectors.auto.model import SHIPPED_FILE, Model, fingerprints, save_model
from ecgreview.system.resources import resource_path

FOLDS = 5
COLUMNS = ("Records held out", "Whole set held out")


class Trial(NamedTuple):
    """Records to test on, and the examples that owe nothing to them."""

    column: str
    tested: list[Item]
    examples: list[Examples]


def deal(items: Sequence[Item], folds: int, seed: int) -> list[set[str]]:
    """Each fold's groups, with every set and label spread evenly."""
    strata = {item.group: (item.dataset, item.label) for item in items if item.dataset != "nstdb"}
    shuffled = np.random.default_rng(seed).permutation(sorted(strata)).tolist()
    order = sorted(shuffled, key=lambda group: strata[group])
    return [set(order[fold::folds]) for fold in range(folds)]


def trials(items: Sequence[Item], examples: Sequence[Examples], seed: int) -> Iterator[Trial]:
    for groups in deal(items, FOLDS, seed):
        rest = [each for each in examples if each.group not in groups]
        yield Trial(COLUMNS[0], [item for item in items if item.group in groups], rest)
    for dataset in DATASETS:
        tested = [item for item in items if item.dataset == dataset]
        groups = {item.group for item in tested}
        rest = [each for each in examples if dataset not in each.datasets and each.group not in groups]
        yield Trial(COLUMNS[1], tested, rest)


def print_figures(tried: Iterable[tuple[Trial, Model]]) -> None:
    results: dict[str, list[Result]] = {column: [] for column in COLUMNS}
    for trial, model in tried:
        print(f"testing on {len(trial.tested)} records", file=sys.stderr)
        results[trial.column] += [(item, Auto(model=model).assess(item.record)) for item in trial.tested]
    print(f"| Figure | {' | '.join(COLUMNS)} |\n| --- | --- | --- |")
    for (name, first), (_, second) in zip(*map(figures, results.values()), strict=True):
        print(f"| {name} | {first} | {second} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help=f"the folder that holds {', '.join(DATASETS)}")
    parser.add_argument("--out", type=Path, default=resource_path(SHIPPED_FILE), help="the model's file")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=1, help="how many models to fit at a time")
    parser.add_argument(
        "--no-figures", action="store_true", help="skip the ten further fits behind the figures"
    )
    args = parser.parse_args()
    items = load_items(args.data)
    examples = list(draw_examples(items, load_noises(args.data), args.seed))
    planned = [] if args.no_figures else list(trials(items, examples, args.seed))
    with ProcessPoolExecutor(args.jobs) as pool:
        models = pool.map(fit, [examples, *(trial.examples for trial in planned)], repeat(args.seed))
        model = replace(next(models), fitted_on=fingerprints(item.record for item in items))
        save_model(model, args.out)
        print(f"model {model.digest} from {sum(len(each.targets) for each in examples):,} steps", flush=True)
        if planned:
            print_figures(zip(planned, models, strict=True))


if __name__ == "__main__":
    main()
