"""`ecgreview tune`: a detector's thresholds, fitted to a gold standard and saved as a profile."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace

from ecgreview.cli.arguments import (
    add_detector_options,
    add_out,
    add_paths,
    add_rule_option,
    add_scope_options,
    add_subject_options,
)


def add_arguments(parser: ArgumentParser) -> None:
    add_paths(parser)
    add_out(parser)
    parser.add_argument("--reference", required=True, metavar="RATER", help="the gold standard")
    parser.add_argument(
        "--name", default="tuned", help="the new profile's name, for --profile (default: tuned)"
    )
    add_detector_options(parser)
    add_scope_options(parser)
    add_subject_options(parser)
    add_rule_option(parser)


def run(args: Namespace) -> int:
    from ecgreview.cli.common import (
        chosen_profile,
        chosen_settings,
        open_study,
        report_failures,
        terminal_work,
    )
    from ecgreview.cli.fit_table import print_fit
    from ecgreview.detectors.registry import detector_names
    from ecgreview.fitting.tuning import tune
    from ecgreview.report.roc import write_roc
    from ecgreview.report.wording import counted
    from ecgreview.study.profiles import save_profile, user_profile_path

    profile, path = chosen_profile(args), user_profile_path(args.name)
    detector = profile.make_detector(args.detector, chosen_settings(args))
    study = open_study(args)
    tuning = tune(study, detector, args.reference, terminal_work(args, "tuning"), args.seed)
    print_fit(tuning, tuning.positive, detector.title, args.reference)
    old, new = detector.settings(), tuning.detector.settings()
    changed = [name for name in new if new[name] != old[name]]
    print(
        "\n".join(f"{name}: {old[name]:g} -> {new[name]:g}" for name in changed)
        or "No other setting was better."
    )
    files = write_roc(args.out, tuning.roc, tuning.before, tuning.after, tuning.positive)
    if args.detector is None or args.detector in detector_names():
        records = counted(tuning.records, "record")
        tuned = replace(
            profile,
            name=args.name,
            description=f"{detector.name}, tuned against {args.reference} on {records}",
            options=study.settings.options,
            detector=detector.name,
            settings=new,
            tuned_on=tuning.detector.tuned_on,
        )
        print(f"Saved {save_profile(tuned, path)}; use it with --profile {args.name}")
    else:
        print("A profile cannot name a model's file: give the new value with --set.")
    print(f"Wrote {' and '.join(map(str, files))}")
    return report_failures(tuning.failures)
