"""`ecgreview agreement`."""

from argparse import ArgumentParser, Namespace

from ecgreview.cli.arguments import (
    add_no_windows,
    add_out,
    add_paths,
    add_rule_option,
    add_scope_options,
    add_subject_options,
)
from ecgreview.cli.batch import print_results


def add_arguments(parser: ArgumentParser) -> None:
    add_paths(parser)
    add_out(parser)
    parser.add_argument("--raters", required=True, nargs="+", metavar="NAME", help="two or more raters")
    parser.add_argument(
        "--consensus",
        metavar="NAME",
        help="also save their majority as this rater; its existing reviews stay",
    )
    add_scope_options(parser)
    add_subject_options(parser)
    add_no_windows(parser)
    add_rule_option(parser)


def run(args: Namespace) -> int:
    from ecgreview.cli.common import open_study, report_failures, terminal_work
    from ecgreview.report.terminal import agreement_lines
    from ecgreview.result_files.agreement import export_agreement
    from ecgreview.result_files.raters import build_consensus, check_consensus_name

    if args.consensus is not None:
        check_consensus_name(args.raters, args.consensus)
    study, work = open_study(args), terminal_work(args, "comparing")
    exported = export_agreement(study, args.raters, args.out, work, args.seed, args.use_windows)
    print_results(agreement_lines(exported.summary), exported.files, args.out)
    failures = exported.failures
    if args.consensus is not None:
        merged = build_consensus(study, args.raters, args.consensus, terminal_work(args, "merging"))
        print(
            f"Consensus: {len(merged.built):,} built, {len(merged.kept):,} kept as they were, "
            f"{len(merged.left_out):,} not yet reviewed by all."
        )
        failures += merged.failures
    return report_failures(dict.fromkeys(map(str, failures)))
