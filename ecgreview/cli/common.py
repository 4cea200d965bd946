"""From shared flags to a study and a detector, and progress and failures back to the terminal."""

import sys
import time
from argparse import Namespace
from collections.abc import Iterable
from dataclasses import replace

from ecgreview.cli.arguments import DONE, FAILED
from ecgreview.model.errors import UsageError
from ecgreview.model.options import ReadOptions
from ecgreview.model.work import Work
from ecgreview.study.profiles import Profile, load_profile
from ecgreview.study.settings import Sample
from ecgreview.study.study import Study
from ecgreview.system.cores import available_cores


def chosen_profile(args: Namespace) -> Profile:
    """The named profile, or an empty one, with the reading flags laid over it."""
    profile = load_profile(args.profile) if args.profile else Profile()
    flags = ReadOptions(
        fs=args.fs,
        unit=args.unit,
        gain=args.gain,
        rails=(args.rails[0], args.rails[1]) if args.rails else None,
        mains=args.mains,
        leads=tuple(name.strip() for name in args.leads.split(",")) if args.leads else None,
        encoding=args.encoding,
        decimal=args.decimal,
    )
    return replace(profile, options=profile.options.overridden_by(flags))


def chosen_settings(args: Namespace) -> dict[str, str]:
    settings = {}
    for pair in args.set:
        key, equals, value = pair.partition("=")
        if not equals:
            raise UsageError(f"--set takes KEY=VALUE, not '{pair}'")
        settings[key.strip()] = value
    return settings


def chosen_jobs(args: Namespace) -> int:
    return int(args.jobs or available_cores())


def open_study(args: Namespace) -> Study:
    """The study of `args.paths`, under the scope flags if the command has them."""
    study = Study.open(args.paths, chosen_profile(args).options, args.reviews)
    if getattr(args, "first", None) is not None:
        study = study.with_settings(first_s=args.first)
    if getattr(args, "min_clean_s", None) is not None:
        study = study.with_settings(min_clean_s=args.min_clean_s)
    if getattr(args, "sample", None):
        study = study.with_settings(sample=Sample(args.sample, args.seed or 0))
    if hasattr(args, "subject"):
        from ecgreview.label_exchange.subject_table import grouped

        study = grouped(study, args.subject, args.subject_table)
    return study


def terminal_work(args: Namespace, doing: str) -> Work:
    """Work with its progress on standard error: one line on a terminal, a line now and then in a log."""
    live = sys.stderr.isatty()
    pause_s = 0.2 if live else 5.0
    next_report = time.monotonic() + pause_s

    def show(fraction: float) -> None:
        nonlocal next_report
        if live and fraction >= 1:
            print("\033[K", end="", file=sys.stderr, flush=True)
        elif time.monotonic() >= next_report:
            next_report = time.monotonic() + pause_s
            print(f"{doing} {fraction:4.0%}", end="\r" if live else "\n", file=sys.stderr, flush=True)

    return Work(show, threads=chosen_jobs(args))


def report_failures(failures: Iterable[object]) -> int:
    """Print each on a line of standard error, and return the exit status."""
    status = DONE
    for failure in failures:
        print(f"ecgreview: {failure}", file=sys.stderr)
        status = FAILED
    return status
