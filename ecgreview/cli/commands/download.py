"""`ecgreview download`: a PhysioNet record or database."""

from argparse import ArgumentParser, Namespace

from ecgreview.cli.arguments import DONE, add_out


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "name", metavar="NAME", help="DATABASE[/VERSION][/RECORD], such as mitdb or mitdb/100"
    )
    add_out(parser)
    parser.add_argument(
        "--mirror",
        metavar="URL",
        help="a copy of PhysioNet's files/ tree (default: $ECGREVIEW_MIRROR, else PhysioNet)",
    )


def run(args: Namespace) -> int:
    from ecgreview.cli.common import report_failures, terminal_work
    from ecgreview.download.physionet import Incomplete, download

    try:
        print(download(args.name, args.out, terminal_work(args, "downloading"), args.mirror))
    except Incomplete as result:
        if result.path:
            print(result.path)
        return report_failures(result.failures)
    return DONE
