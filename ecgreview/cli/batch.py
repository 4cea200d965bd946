"""What the commands that run over a whole study share. Nothing slow is imported here."""

from argparse import ArgumentParser
from collections.abc import Iterable
from pathlib import Path


def add_scheduler(parser: ArgumentParser) -> None:
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on the Dask cluster at this address")


def print_results(lines: Iterable[str], files: Iterable[Path], out: Path) -> None:
    print(*lines, f"Wrote {', '.join(path.name for path in files)} to {out}", sep="\n")
