"""Choosing the command, and turning errors into one line and an exit status.

A command is a module with `add_arguments(parser)` and `run(args) -> int`. It imports NumPy and the rest
only inside `run`, so that `--help` is quick.
"""

import argparse
import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from pathlib import Path

from ecgreview.cli.arguments import FAILED, WRONG_USAGE, Parser, add_common_options, add_detector_options
from ecgreview.cli.console import expanded, forgiving_output
from ecgreview.model.errors import Cancelled, EcgReviewError, UsageError
from ecgreview.system.version import VERSION

COMMANDS = {
    "info": "describe a record's channels",
    "detect": "write masks, quality measures, verdicts and a report",
    "validate": "score a detector or a rater against a gold standard",
    "agreement": "measure agreement between raters and build their consensus",
    "beats": "score QRS detections against reference beats",
    "export": "write a rater's labels as CSV, WFDB or EDF+ annotations",
    "import": "read labels made by other tools",
    "tune": "fit a detector's thresholds to a gold standard and save a profile",
    "train": "fit the auto detector to a gold standard and save a model",
    "live": "give feedback on signal quality while an ECG is being recorded",
    "synth": "write synthetic records with known truth",
    "download": "fetch a PhysioNet record or database",
}
_INTERRUPTED = 130


@forgiving_output()
def run(argv: Sequence[str], open_window: Callable[[argparse.Namespace], int]) -> int:
    try:
        if argv and argv[0] in COMMANDS:
            return _run_command(argv[0], argv[1:], open_window)
        return open_window(_parsed(_window_parser(), argv))
    except EcgReviewError as error:
        print(f"ecgreview: {error}", file=sys.stderr)
        return WRONG_USAGE if isinstance(error, UsageError) else FAILED
    except (KeyboardInterrupt, Cancelled):
        print("ecgreview: cancelled", file=sys.stderr)
        return _INTERRUPTED


def _run_command(name: str, argv: Sequence[str], open_window: Callable[[argparse.Namespace], int]) -> int:
    command = import_module(f"ecgreview.cli.commands.{'import_labels' if name == 'import' else name}")
    summary = COMMANDS[name]
    parser = Parser(prog=f"ecgreview {name}", description=f"{summary[0].upper()}{summary[1:]}.")
    command.add_arguments(parser)
    add_common_options(parser)
    parser.set_defaults(open_window=open_window)
    return int(command.run(_parsed(parser, argv)))


def _parsed(parser: Parser, argv: Sequence[str]) -> argparse.Namespace:
    args = parser.parse_intermixed_args(argv)
    for name, value in vars(args).items():
        if isinstance(value, list) and all(isinstance(each, Path) for each in value):
            setattr(args, name, expanded(value))
    return args


def _window_parser() -> Parser:
    listing = "\n".join(f"  {name:<10} {summary}" for name, summary in COMMANDS.items())
    parser = Parser(
        prog="ecgreview",
        usage="%(prog)s [PATH...] [options]\n       %(prog)s COMMAND ...",
        description="Inspect ECG artifact masks, annotate a gold standard and export validation statistics.\n"
        f"Without a command, the window opens.\n\ncommands (each has its own --help):\n{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("paths", nargs="*", type=Path, metavar="PATH", help="a record or a folder of records")
    parser.add_argument("--rater", metavar="NAME", help="the name under which your reviews are saved")
    parser.add_argument("--demo", action="store_true", help="open the synthetic demo study")
    parser.add_argument("--blind", action="store_true", help="start in blind mode")
    parser.add_argument("--version", action="version", version=f"ecgreview {VERSION}")
    add_detector_options(parser)
    add_common_options(parser)
    return parser
