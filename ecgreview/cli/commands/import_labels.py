"""`ecgreview import`: labels from other tools, saved as a rater."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from ecgreview.cli.arguments import add_paths


def add_arguments(parser: ArgumentParser) -> None:
    add_paths(parser)
    add = parser.add_argument
    add(
        "--from",
        dest="sources",
        required=True,
        nargs="+",
        type=Path,
        metavar="LABELS",
        help="label files or a folder of them: masks.csv, a table of intervals, a value for each sample, "
        "WFDB or EDF+ annotations, or a BUT QDB file",
    )
    add("--rater", required=True, metavar="NAME", help="the name to save them under")
    add("--algorithm", action="store_true", help="they are an algorithm's result and not a person's")
    add("--overwrite", action="store_true", help="replace this rater's reviews, which are kept aside")
    add("--unlisted-clean", action="store_true", help="records that the table leaves out are clean")
    add(
        "--times",
        choices=("seconds", "milliseconds", "samples", "matlab"),
        help="the unit of a table that names none; matlab is samples from 1, with the last included",
    )
    add(
        "--column", metavar="NAME", help="the heading or number of the mask, among several columns of 0 and 1"
    )
    add(
        "--threshold",
        type=float,
        default=0.5,
        help="a score from 0 to 1 is artifact from here up (default 0.5)",
    )


def run(args: Namespace) -> int:
    from ecgreview.cli.common import open_study, report_failures, terminal_work
    from ecgreview.label_exchange.label_import import import_labels
    from ecgreview.report.wording import counted

    study = open_study(args)
    result = import_labels(
        study,
        args.sources,
        args.rater,
        terminal_work(args, "importing"),
        is_algorithm=args.algorithm,
        overwrite=args.overwrite,
        unlisted_clean=args.unlisted_clean,
        times=args.times,
        column=args.column,
        threshold=args.threshold,
    )
    for notice in result.notices:
        print(f"note: {notice}", file=sys.stderr)
    raters = ", ".join(result.raters or [args.rater])
    print(f"Imported {len(result.records)} of {counted(len(study.entries), 'record')} as {raters}.")
    return report_failures((*study.unreadable, *result.failures))
