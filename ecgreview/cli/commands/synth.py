"""`ecgreview synth`: seeded synthetic records with their truth."""

from argparse import ArgumentParser, Namespace

from ecgreview.cli.arguments import DONE, add_out, positive_int
from ecgreview.model.errors import UsageError

_PROTOCOL_S, _STRIP_S = 60.0, 25.0


def add_arguments(parser: ArgumentParser) -> None:
    add_out(parser)
    add = parser.add_argument
    add("--count", type=positive_int, default=10, metavar="N", help="how many records (default 10)")
    add(
        "--duration",
        type=float,
        metavar="SECONDS",
        help="each record's length (default 25, or 60 with --motion)",
    )
    add("--seed", type=int, default=0, help="the same seed gives the same files (default 0)")
    kind = parser.add_mutually_exclusive_group().add_argument
    kind("--clean", action="store_true", help="add no artifact")
    kind(
        "--motion",
        action="store_true",
        help="two accelerometers, with 20 s each of body motion, twisting, rest",
    )
    parser.epilog = (
        "Here --leads is a number from 1 to 12 (default 1) or standard names such as I,II,V5; --fs defaults "
        "to 500 and --mains to 50. The truth is the rater 'truth' and the true beats are the annotator 'atr'."
    )


def run(args: Namespace) -> int:
    from ecgreview.cli.common import chosen_profile, terminal_work
    from ecgreview.demo.synthetic import write_synthetic_study

    if args.seed < 0:
        raise UsageError(f"--seed must be 0 or more, not {args.seed}")
    options = chosen_profile(args).options
    leads = options.leads or ("1",)
    write_synthetic_study(
        args.out,
        args.count,
        args.seed,
        terminal_work(args, "writing"),
        duration_s=(_PROTOCOL_S if args.motion else _STRIP_S) if args.duration is None else args.duration,
        fs=options.fs or 500.0,
        leads=int(leads[0]) if len(leads) == 1 and leads[0].isdecimal() else leads,
        artifacts=() if args.clean else None,
        motion_protocol=args.motion,
        mains_hz=options.mains or 50.0,
    )
    print(f"Wrote {args.count} synthetic record{'s' * (args.count > 1)} to {args.out}")
    return DONE
