"""Which character parts the columns of a text table."""

import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from ecgreview.formats.recordings.text.cells import (
    NO_SEPARATOR,
    SEPARATORS,
    SPACES,
    cell_kind,
    is_date,
    split_cells,
)
from ecgreview.formats.recordings.text.headings import is_title_row, title_facts
from ecgreview.model.errors import OptionNeeded


def find_separator(path: Path, lines: Sequence[str], sample: Sequence[str], decimal: str | None) -> str:
    """`sample` holds some of the `lines` that are rows of the table."""
    separator = max((*SEPARATORS, NO_SEPARATOR), key=lambda each: _fit(sample, each))
    return NO_SEPARATOR if separator == "," and _comma_is_decimal(path, lines, sample, decimal) else separator


def _fit(sample: Sequence[str], separator: str) -> float:
    """How well the lines fall into values. The first of equal separators wins."""
    if (
        separator not in (SPACES, NO_SEPARATOR)
        and sum(separator in line for line in sample) < len(sample) / 2
    ):
        return -1.0
    rows = [split_cells(line[:4096], separator) for line in sample[-12:]]
    if separator != NO_SEPARATOR and sum(len(row) > 1 for row in rows) < len(rows) / 2:
        return -1.0
    cells = [cell for row in rows for cell in row]
    share = sum(cell_kind(cell) != "text" or is_date(cell) for cell in cells) / max(len(cells), 1)
    # These never stand within a value, so that cells of text do not speak against them.
    if separator in "\t;|" and share:
        return 2.0
    if separator == "," and any(re.search(r",[^\d]|[^\d],", line) for line in sample[-3:]):
        return share + 0.6 if share else 0.0
    return share


def _comma_is_decimal(path: Path, lines: Sequence[str], sample: Sequence[str], decimal: str | None) -> bool:
    """Whether rows like `12,345` are one column and not two."""
    shape = re.compile(r"\s*([-+−]?\d+)(?:,(\d+(?:[eE][-+]?\d+)?))?\s*")
    if sum(bool(shape.fullmatch(line)) for line in sample) < 0.9 * len(sample) - (len(sample) < 10):
        return False
    pairs = [match for line in lines[:5000] if (match := shape.fullmatch(line))]
    if not pairs:
        return False
    wholes = [float(match[1].replace("−", "-")) for match in pairs]
    if any(re.match(r"-?\d+,-\d", line) for line in lines[:5000]) or (
        len(pairs) > 2 and all(a < b for a, b in pairwise(wholes))
    ):
        return False
    if any(match[1] in ("-0", "−0") or re.match(r"0\d|.*[eE]", match[2] or "") for match in pairs):
        return True
    above = [line for line in lines[: lines.index(pairs[0][0])] if line.strip()]
    cells = split_cells(above[-1].lstrip("#% "), ",") if above else []
    if len(cells) in (1, 2) and not is_title_row(cells):
        return len(cells) == 1
    if decimal or title_facts(above).lead:
        return decimal != "."
    if sum(match[2] is None for match in pairs) > 1:
        return True
    cause = f"has rows such as '{pairs[0][0].strip()}', which may be one number or two"
    raise OptionNeeded(path, cause, "give --decimal , for one or --decimal . for two", "decimal")
