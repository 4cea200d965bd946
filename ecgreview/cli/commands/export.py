"""`ecgreview export`: a rater's labels for other tools."""

from argparse import ArgumentParser, Namespace

from ecgreview.cli.arguments import add_out, add_paths


def add_arguments(parser: ArgumentParser) -> None:
    add_paths(parser)
    add_out(parser)
    parser.add_argument("--rater", required=True, metavar="NAME", help="whose labels to write")
    parser.add_argument(
        "--format",
        choices=("csv", "wfdb", "edf"),
        default="csv",
        help="masks.csv (the default), or a file of WFDB or EDF+ annotations for each record",
    )


def run(args: Namespace) -> int:
    from ecgreview.cli.common import open_study, report_failures, terminal_work
    from ecgreview.label_exchange.label_export import export_labels
    from ecgreview.report.wording import counted

    study = open_study(args)
    result = export_labels(study, args.rater, args.out, args.format, terminal_work(args, "exporting"))
    left_out = f"; {len(result.unreviewed)} have no review" if result.unreviewed else ""
    print(
        f"Exported {len(result.records)} of {counted(len(study.entries), 'record')} to {args.out}{left_out}."
    )
    return report_failures((*study.unreadable, *result.failures))
