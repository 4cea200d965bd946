"""CSV files that a spreadsheet opens without running anything in them."""

import csv
import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from pathlib import Path

import numpy as np

from ecgreview.system.atomic import replacing

_FORMULA_SIGNS = ("=", "+", "-", "@")
_FLOATS = (float, np.floating)


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write atomically in UTF-8. None and NaN become empty cells; pass numbers as numbers."""
    with (
        replacing(path) as scratch,
        scratch.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file,
    ):
        writer = csv.writer(file, lineterminator="\r\n")
        writer.writerow(map(_cell, header))
        writer.writerows(map(_cell, row) for row in rows)


def unguarded(text: str) -> str:
    """The text that `write_csv` was given for this cell."""
    return text[1:] if text.startswith("'") and _needs_guard(text[1:]) else text


def _cell(value: object) -> object:
    if isinstance(value, str):
        return f"'{value}" if _needs_guard(value) else value
    if isinstance(value, _FLOATS):
        return None if math.isnan(value) else float(value)
    return value


@lru_cache(maxsize=256)  # The same few names fill most rows.
def _needs_guard(text: str) -> bool:
    # Text that already looks guarded gets a second quote, so that `unguarded` is exact.
    text = text.lstrip("'")
    return text.startswith(("\t", "\r", "\n")) or text.lstrip().startswith(_FORMULA_SIGNS)
