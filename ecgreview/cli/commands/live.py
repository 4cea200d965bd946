"""`ecgreview live`: feedback on a recording that is under way, in the window or as lines of JSON."""

from argparse import ArgumentParser, Namespace
from contextlib import closing
from pathlib import Path

from ecgreview.cli.arguments import add_detector_options, positive_int
from ecgreview.live.defaults import BAUD, ENOUGH_S
from ecgreview.model.errors import UsageError


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "source",
        nargs="?",
        metavar="SOURCE",
        help="a text, WFDB or EDF file that is being written, a serial port, or - for standard input",
    )
    add("--out", type=Path, metavar="DIR", help="where the samples from a port or a pipe are saved")
    add("--replay", action="store_true", help="play the finished record SOURCE at its real speed")
    add("--demo", action="store_true", help="replay a synthetic record of the demo study")
    add("--json", action="store_true", help="open no window, and print a line for each second of signal")
    add(
        "--baud",
        type=positive_int,
        default=BAUD,
        metavar="N",
        help=f"the serial port's speed (default {BAUD})",
    )
    add(
        "--enough-s",
        type=positive_int,
        default=ENOUGH_S,
        metavar="SECONDS",
        help=f"how long a clean run the window asks for (default {ENOUGH_S})",
    )
    add("--rater", metavar="NAME", help="the name under which you review the recording afterwards")
    add_detector_options(parser)


def run(args: Namespace) -> int:
    from ecgreview.cli.common import chosen_profile, chosen_settings
    from ecgreview.cli.live_lines import print_readings
    from ecgreview.live.files import Replay
    from ecgreview.live.opening import open_source, replay_demo

    if bool(args.source) == args.demo:
        raise UsageError("name one SOURCE, or give --demo; see 'ecgreview live --help'")
    profile, settings = chosen_profile(args), chosen_settings(args)
    # The source comes before the detector, which is slow to load, so that no sample waits unsaved.
    if args.demo:
        source = replay_demo()
    elif args.replay:
        source = Replay(Path(args.source), profile.options)
    else:
        source = open_source(args.source, profile.options, args.out, args.baud)
    with closing(source):
        detector = profile.make_detector(args.detector, settings)
        if args.json:
            return print_readings(source, detector)
        for_window = {"paths": [], "demo": False, "blind": False, "live": (source, args.enough_s)}
        return int(args.open_window(Namespace(**vars(args) | for_window)))
