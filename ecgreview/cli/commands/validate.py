"""`ecgreview validate`."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from ecgreview.cli.arguments import (
    add_detector_options,
    add_no_windows,
    add_out,
    add_paths,
    add_rule_option,
    add_scope_options,
    add_subject_options,
    positive_int,
)
from ecgreview.cli.batch import add_scheduler, print_results
from ecgreview.model.errors import UsageError

if TYPE_CHECKING:
    from ecgreview.model.detector import Detector


def add_arguments(parser: ArgumentParser) -> None:
    add_paths(parser)
    add_out(parser)
    parser.add_argument("--reference", required=True, metavar="RATER", help="the gold standard")
    add_detector_options(parser, several=True)
    parser.add_argument("--against", metavar="RATER", help="score this rater instead of a detector")
    parser.add_argument(
        "--raters",
        nargs="+",
        default=[],
        metavar="NAME",
        help="set the agreement of these beside the detector's",
    )
    add_scope_options(parser)
    parser.set_defaults(seed=None)  # Left out, it is that of the study's windows.
    add_subject_options(parser)
    add = parser.add_argument
    add("--windows", type=positive_int, metavar="N", help="estimate the figures from N random windows in all")
    add("--window-s", type=float, metavar="SECONDS", help="the length of each (default 10)")
    add("--redraw", action="store_true", help="set the study's windows aside and draw new ones")
    add_no_windows(parser)
    add_rule_option(parser)
    add_scheduler(parser)


def run(args: Namespace) -> int:
    from ecgreview.batch.drawing import DrawRequest
    from ecgreview.cli.common import open_study, report_failures, terminal_work
    from ecgreview.report.terminal import validation_lines
    from ecgreview.result_files.validation import export_validation

    if args.against is not None and (args.detector or args.set):
        raise UsageError("--against scores a rater, so it cannot go with --detector or --set")
    detectors = _detectors(args) if args.against is None else []
    request = DrawRequest.stated(args.windows, args.window_s, args.seed, args.redraw)
    study, work = open_study(args), terminal_work(args, "validating")
    exported = export_validation(
        study,
        args.out,
        work,
        args.reference,
        detectors,
        args.against,
        args.scheduler,
        args.seed or 0,
        request=request,
        use_windows=args.use_windows,
        raters=args.raters,
    )
    print_results(validation_lines(exported.summary), exported.files, args.out)
    return report_failures(exported.failures)


def _detectors(args: Namespace) -> list["Detector"]:
    """Of several detectors, each takes the settings that it has."""
    from ecgreview.cli.common import chosen_profile, chosen_settings

    profile, settings = chosen_profile(args), chosen_settings(args)
    detectors = [profile.make_detector(name) for name in args.detector or [None]]
    unknown = {
        key: settings[key] for key in settings if all(key not in each.settings() for each in detectors)
    }
    detectors[0].with_settings(unknown)  # Raises the error that lists its settings.
    return [
        each.with_settings({key: value for key, value in settings.items() if key in each.settings()})
        for each in detectors
    ]
