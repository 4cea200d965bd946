"""`ecgreview detect`."""

import math
from argparse import ArgumentParser, Namespace

from ecgreview.cli.arguments import add_detector_options, add_out, add_paths, add_scope_options
from ecgreview.cli.batch import add_scheduler, print_results
from ecgreview.model.errors import UsageError


def add_arguments(parser: ArgumentParser) -> None:
    add_paths(parser)
    add_out(parser)
    add_detector_options(parser)
    add_scope_options(parser)
    parser.add_argument(
        "--export-clean",
        type=float,
        metavar="SECONDS",
        help="also export each clean stretch that is at least this long",
    )
    parser.add_argument(
        "--export-beats",
        action="store_true",
        help="also export each lead's beats, RR intervals and heart rate, for NeuroKit2 or Kubios",
    )
    add_scheduler(parser)


def run(args: Namespace) -> int:
    from ecgreview.batch.run import get_ready
    from ecgreview.batch.tasks import size_of
    from ecgreview.cli.common import (
        chosen_jobs,
        chosen_profile,
        chosen_settings,
        open_study,
        report_failures,
        terminal_work,
    )
    from ecgreview.report.terminal import detection_lines
    from ecgreview.result_files.clean_stretches import export_clean_stretches
    from ecgreview.result_files.detection import export_detection
    from ecgreview.result_files.rr_intervals import export_rr_intervals
    from ecgreview.system.atomic import all_or_none

    if args.export_clean is not None and not 0 <= args.export_clean < math.inf:
        raise UsageError("--export-clean takes 0 seconds or more")
    profile, settings, study = chosen_profile(args), chosen_settings(args), open_study(args)
    if len(study.entries) == 1 and not args.scheduler:
        get_ready(size_of(study.entries[0]), args.detector or profile.detector, chosen_jobs(args))
    detector = profile.make_detector(args.detector, settings)
    with all_or_none():
        exports = [
            export_detection(study, detector, args.out, terminal_work(args, "detecting"), args.scheduler)
        ]
        if args.export_clean is not None:
            work = terminal_work(args, "exporting clean stretches")
            exports.append(
                export_clean_stretches(study, detector, args.out, work, args.export_clean, args.scheduler)
            )
        if args.export_beats:
            work = terminal_work(args, "exporting beats")
            exports.append(export_rr_intervals(study, detector, args.out, work, args.scheduler))
    print_results(detection_lines(exports[0].summary), (f for each in exports for f in each.files), args.out)
    return report_failures(dict.fromkeys(str(failure) for each in exports for failure in each.failures))
