"""`ecgreview beats`: QRS detections or a second annotator against reference beats."""

from argparse import ArgumentParser, Namespace
from collections.abc import Mapping
from typing import Any

from ecgreview.cli.arguments import add_detector_options, add_out, add_paths, add_scope_options
from ecgreview.model.errors import UsageError


def add_arguments(parser: ArgumentParser) -> None:
    add_paths(parser)
    add_out(parser)
    add = parser.add_argument
    add("--reference", required=True, metavar="EXT", help="the annotator with the true beats, such as atr")
    add("--test", metavar="EXT", help="the annotator to score (default: our QRS detector)")
    add("--lead", metavar="NAME", help="the lead to detect in and take the mask from (default: the first)")
    add("--skip", type=float, metavar="SECONDS", help="unscored start (default: 300 if the record is longer)")
    add(
        "--species",
        metavar="NAME",
        help="human, dog, rabbit, rat or mouse (default: the detector's, or human)",
    )
    add("--rater", metavar="NAME", help="also score outside this rater's mask")
    add_detector_options(parser)
    add_scope_options(parser)
    parser.epilog = "With --detector or --rater, the beats are also scored outside that mask."


def run(args: Namespace) -> int:
    from ecgreview.cli import common
    from ecgreview.model.species import HUMAN, species_named
    from ecgreview.result_files.beats import BeatTask, export_beats

    profile, settings, mask = common.chosen_profile(args), common.chosen_settings(args), args.rater
    species = species_named(args.species or str(profile.settings.get("species", HUMAN.name)))
    if args.detector or args.set:
        if args.rater:
            raise UsageError("choose one mask: --rater, or --detector with --set")
        mask = profile.make_detector(args.detector, settings)
        if "species" in mask.settings():
            if args.species and settings.get("species", args.species) != args.species:
                raise UsageError("--species and --set name different species")
            mask = mask.with_settings({"species": args.species}) if args.species else mask
            species = mask.heart
    task = BeatTask(args.reference, args.test, args.lead, mask, args.skip, species)
    exported = export_beats(common.open_study(args), task, args.out, common.terminal_work(args, "scoring"))
    summary = exported.summary
    print("Records: {used} scored, {left_out} left out, {failed} failed".format(**summary["records"]))
    print(_line("Overall", summary))
    if outside := summary.get("outside_mask"):
        print(_line("Outside the mask", outside))
        source = outside["mask"]
        print(f"The mask is that of {source.get('rater') or source['detector']['title']}.")
        if outside["fitted_on"]:
            print(f"The mask's detector was fitted on {len(outside['fitted_on'])} of these records.")
    return common.report_failures(exported.failures)


def _line(title: str, part: Mapping[str, Any]) -> str:
    def figures(kind: str) -> str:
        se, ppv = ("n/a" if part[kind][name] is None else f"{part[kind][name]:.2%}" for name in ("se", "ppv"))
        return f"{kind} Se {se}, +P {ppv}"

    counts = ", ".join(f"{name.upper()} {count}" for name, count in part["counts"].items())
    return f"{title}: {counts}; {figures('gross')}; {figures('average')}"
