"""`ecgreview train`: the auto detector, fitted to a gold standard and saved as a model."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path

from ecgreview.cli.arguments import add_paths, add_scope_options, add_subject_options


def add_arguments(parser: ArgumentParser) -> None:
    add_paths(parser)
    add = parser.add_argument
    add(
        "--out", required=True, type=Path, metavar="FILE", help="the model's file, or a folder for model.json"
    )
    add("--reference", required=True, metavar="RATER", help="the gold standard")
    add_scope_options(parser)
    add_subject_options(parser)


def run(args: Namespace) -> int:
    from ecgreview.cli.common import open_study, report_failures, terminal_work
    from ecgreview.cli.fit_table import print_fit
    from ecgreview.detectors.auto.detector import BEATS
    from ecgreview.fitting.training import train

    # Every other command takes a folder here.
    is_folder = args.out.is_dir() or not (args.out.suffix or args.out.exists())
    out = args.out / "model.json" if is_folder else args.out
    training = train(open_study(args), args.reference, out, terminal_work(args, "training"), args.seed)
    for purpose, counts in training.by_purpose.items():
        name = "auto" if list(training.by_purpose) == [BEATS] else f"auto with --set purpose={purpose}"
        print_fit(replace(training, by_purpose={purpose: counts}), "artifact", name, args.reference)
    print(f"Saved the model; use it with --detector {training.path}")
    return report_failures(training.failures)
