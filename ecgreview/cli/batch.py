"""What the commands that run over a whole study share. Nothing slow is imported here."""

import sys
from argparse import ArgumentParser
from collections.abc import Iterable
from pathlib import Path


def add_scheduler(parser: ArgumentParser) -> None:
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on the Dask cluster at this address")


def print_results(lines: Iterable[str], files: Iterable[Path], out: Path) -> None:
    text = "\n".join((*lines, f"Wrote {', '.join(path.name for path in files)} to {out}"))
    # A name that the console cannot show must not spoil a run that is complete.
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, errors="backslashreplace").decode(encoding))
