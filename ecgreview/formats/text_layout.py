"""Finding the table in a text file: its separator, its first row and its headings."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Literal

from ecgreview.formats.channel_names import kind_of
from ecgreview.formats.limits import MAX_CHANNELS, MAX_TITLE_ROWS
from ecgreview.formats.text_cells import (
    NO_SEPARATOR,
    SPACES,
    Numbers,
    find_numbers,
    is_clock,
    is_comment,
    is_date,
    is_missing,
    looks_numeric,
    split_cells,
)
from ecgreview.formats.text_headings import (
    Heading,
    TitleFacts,
    is_title_row,
    is_unit,
    opensignals_headings,
    parse_heading,
    title_facts,
)
from ecgreview.model.errors import FileError, OptionNeeded

_SEPARATORS = ("\t", ";", "|", ",", SPACES, NO_SEPARATOR)
_SAMPLE_ROWS = 40

CellKind = Literal["number", "clock", "text", "empty"]


@dataclass(frozen=True)
class Layout:
    """`first_line` counts from 0. `headings` is empty, or has one for each of `kinds`.

    `indexed` says that a column of times or row numbers tells where samples are missing.
    """

    separator: str
    numbers: Numbers
    first_line: int
    kinds: tuple[CellKind, ...]
    headings: tuple[Heading, ...]
    facts: TitleFacts
    indexed: bool


def find_layout(path: Path, opening: str, decimal: str | None) -> Layout:
    """`opening` is the file's first block of lines."""
    lines = opening.split("\n")
    sample = _sample(lines)
    if not sample:
        raise _no_table(path, opening)
    separator = max(_SEPARATORS, key=lambda each: _fit(sample, each))
    if separator == "," and _comma_is_decimal(path, opening, lines, sample, decimal):
        separator = NO_SEPARATOR
    if _too_wide(sample[-1], separator):
        cause = f"has more than {MAX_CHANNELS} columns, which is the limit"
        raise FileError(path, cause, "save it with one row for each sample")
    rows = [split_cells(line, separator) for line in sample]
    rows = [row for row in rows if any(map(looks_numeric, row))] or rows
    widths = Counter(map(len, rows))
    width = max(width for width, count in widths.items() if count >= max(widths.values()) / 4)
    columns = [[row[index] for row in rows if index < len(row) <= width] for index in range(width)]
    kinds = [_column_kind(column) for column in columns]
    first = _first_row(path, lines, separator, kinds)
    if _is_numbered_heading(lines, first, separator):
        first, headings = first + 1, []
    else:
        headings = _headings(lines[:first], separator, width)
    if 0 < len(headings) < width:
        # Each row ends in a separator, or starts with a name that has no heading, as R writes it.
        headings.insert(len(headings) if kinds[-1] in ("empty", "text") else 0, Heading())
    kinds += ["empty"] * (len(headings) - width)
    for index, kind in enumerate(kinds):
        if (
            kind == "empty"
            and not (index < len(headings) and any(headings[index]))
            and index >= width - 1 > 0
        ):
            kinds[index] = "text"  # Left by a separator at the end of each line.
    rows += [split_cells(line, separator) for line in _perhaps_grouped(lines[first:], sample, separator)]
    numeric = [[row[i] for row in rows if i < len(row)] for i, kind in enumerate(kinds) if kind == "number"]
    numbers = find_numbers(path, numeric, decimal)
    leading = [numbers.value(cell) or 0.0 for cell in columns[0]]
    rising = width > 1 and len(leading) > 2 and all(a < b for a, b in pairwise(leading))
    indexed = rising or "clock" in kinds or any(each.is_time or each.is_counter for each in headings)
    return Layout(
        separator, numbers, first, tuple(kinds), tuple(headings), title_facts(lines[:first]), indexed
    )


def _no_table(path: Path, opening: str) -> FileError:
    if not opening.strip():
        return FileError(path, "is empty")
    return FileError(path, "holds no rows of numbers", "choose a WFDB, EDF, aECG or text recording")


def _sample(lines: Sequence[str]) -> list[str]:
    """Lines from all over the opening but its start, where the titles are."""

    def usable(part: Sequence[str]) -> list[str]:
        return [
            line for line in part if re.search(r"(?i)\d|nan|true|fals|wahr", line) and not is_comment(line)
        ]

    skipped = min(len(lines) // 2, MAX_TITLE_ROWS)
    # An odd step does not fall on the blank half of a double-spaced file.
    spread = usable(lines[skipped :: (len(lines) - skipped) // _SAMPLE_ROWS | 1])
    return spread if len(spread) >= 8 else usable(lines)[-_SAMPLE_ROWS:]


def _perhaps_grouped(lines: Sequence[str], sample: Sequence[str], separator: str) -> list[str]:
    """Rows with a number such as 1,024, and their neighbours: a sample may miss the few R waves that have one."""
    text, shown = "\n".join(lines), "\n".join(sample)
    for mark in ".,":
        is_decimal = re.search(rf"(?<!\d)0[{mark}]\d|\d[{mark}](\d\d?|\d{{4,}})(?![\d.,:])", shown)
        if mark in text and ('"' in text if mark == separator else not is_decimal):
            grouped = re.compile(rf"[1-9]\d{{0,2}}[{mark}]\d{{3}}(?!\d)")
            if match := grouped.search(text):
                at = text.count("\n", 0, match.start())
                return [line for line in lines[max(at - 100, 0) : at + 400] if not is_comment(line)]
    return []


def _too_wide(line: str, separator: str) -> bool:
    return len(line.split(None if separator == SPACES else separator, MAX_CHANNELS + 2)) > MAX_CHANNELS + 2


def _cell_kind(cell: str) -> CellKind:
    if looks_numeric(cell):
        return "number"
    return "empty" if is_missing(cell) else "clock" if is_clock(cell) else "text"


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
    share = sum(_cell_kind(cell) != "text" or is_date(cell) for cell in cells) / max(len(cells), 1)
    # These never stand within a value, so that cells of text do not speak against them.
    if separator in "\t;|" and share:
        return 2.0
    if separator == "," and any(re.search(r",[^\d]|[^\d],", line) for line in sample[-3:]):
        return share + 0.6 if share else 0.0
    return share


def _comma_is_decimal(
    path: Path, opening: str, lines: Sequence[str], sample: Sequence[str], decimal: str | None
) -> bool:
    """Whether rows like `12,345` are one column and not two."""
    shape = re.compile(r"\s*([-+−]?\d+)(?:,(\d+(?:[eE][-+]?\d+)?))?\s*")
    if sum(bool(shape.fullmatch(line)) for line in sample) < 0.9 * len(sample) - (len(sample) < 10):
        return False
    pairs = [match for line in lines[:5000] if (match := shape.fullmatch(line))]
    if not pairs:
        return False
    wholes = [float(match[1].replace("−", "-")) for match in pairs]
    if re.search(r"(?m)^-?\d+,-\d", opening) or (len(pairs) > 2 and all(a < b for a, b in pairwise(wholes))):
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


def _column_kind(cells: Sequence[str]) -> CellKind:
    counts = Counter(map(_cell_kind, cells))
    filled: tuple[CellKind, ...] = ("number", "clock", "text")
    kind = max(filled, key=counts.__getitem__)
    return kind if counts[kind] else "empty"


def _first_row(path: Path, lines: Sequence[str], separator: str, kinds: Sequence[CellKind]) -> int:
    """The first row that has values, or an earlier one with gaps. A title row with a number is neither."""
    valued = [index for index, kind in enumerate(kinds) if kind in ("number", "clock")]
    if "number" not in kinds and "empty" not in kinds:
        raise _no_table(path, "text")
    start, titles = None, 0
    for number, line in enumerate(lines):
        cells = split_cells(line, separator)
        if is_comment(line) or not (any(cells) or line.strip() == '""'):
            continue
        found = [_cell_kind(cell) for cell in cells] + ["empty"] * (len(kinds) - len(cells))
        fits = all(
            kind in ("text", "empty") or each in (kind, "empty")
            for kind, each in zip(kinds, found, strict=False)
        )
        fits = fits and not any(cells[len(kinds) :])
        if fits and ("text" not in found or (valued and any(found[index] != "empty" for index in valued))):
            start = number if start is None else start
            if number - start > 50 or (valued and all(found[index] != "empty" for index in valued)):
                return start
        elif _is_damaged_row(found, valued, cells) and _headings(lines[:number], separator, len(kinds)):
            return number if start is None else start  # The parser then names the line and the cell.
        else:
            start, titles = None, titles + 1
            if titles > MAX_TITLE_ROWS:
                raise FileError(path, f"has no table within {MAX_TITLE_ROWS} title rows, which is the limit")
    if start is None:
        raise _no_table(path, "text")
    return start


def _is_damaged_row(found: Sequence[CellKind], valued: Sequence[int], cells: Sequence[str]) -> bool:
    return bool(valued) and found[valued[0]] in ("number", "clock") and not is_title_row(cells)


def _is_numbered_heading(lines: Sequence[str], first: int, separator: str) -> bool:
    """pandas heads columns that have no names with 0, 1, 2."""
    cells = split_cells(lines[first], separator)
    numbers = cells[1:] if cells[0] == "" else cells
    counts_up = numbers == [str(number) for number in range(len(numbers))]
    return first == 0 and counts_up and (len(numbers) > 2 or len(numbers) == len(cells) - 1 > 0)


def _headings(titles: Sequence[str], separator: str, width: int) -> list[Heading]:
    if len(described := opensignals_headings(titles)) in (width, width - 1) and described:
        return described
    plain = [line for line in titles if not is_comment(line) and line.strip(' \t,;|"-=')]
    # A heading may itself be a comment, or have comments below it.
    for lines in ([line for line in titles if line.strip(' \t,;|"-=#%')], plain):
        rows = [_heading_cells(line, separator, width) for line in lines[-2:]]
        if not rows or not _heads(rows[-1], width):
            continue
        last = [parse_heading(cell) for cell in rows[-1]]
        units = [cell.strip("'()[] ") for cell in rows[-1]]
        are_units = (
            any(map(is_unit, units)) and sum(not u or is_unit(u) or u == "-" for u in units) > len(units) / 2
        )
        if are_units and len(rows) == 2 and _heads(rows[0], width):
            names = [parse_heading(cell) for cell in rows[0]]
            last = [Heading(n.name, u if is_unit(u) else n.unit) for n, u in zip(names, units, strict=False)]
        elif is_comment(lines[-1]) and (plain or not _are_telling(last)):
            continue
        return _fitted(last, width, separator)
    return []


def _are_telling(headings: Sequence[Heading]) -> bool:
    return any(each.unit or each.is_time or each.is_counter or kind_of(*each) != "other" for each in headings)


def _heads(cells: Sequence[str], width: int) -> bool:
    return len(cells) >= max(width - 1, 1) and len(cells) <= MAX_CHANNELS + 2 and not is_title_row(cells)


def _fitted(headings: list[Heading], width: int, separator: str) -> list[Heading]:
    while len(headings) > width and not any(headings[-1]):
        headings.pop()
    if len(headings) > width and separator in (SPACES, NO_SEPARATOR):
        return []
    return headings


def _heading_cells(line: str, separator: str, width: int) -> list[str]:
    line = re.sub(r"^\s*(#+|%+|//)(?![,;\t|])\s*", "", line)
    if separator == NO_SEPARATOR:
        cells = split_cells(line, ",")
        return cells if len(cells) == 2 and is_title_row(cells) else split_cells(line, separator)
    if separator != SPACES or '"' in line:
        return split_cells(line, separator)
    by_gaps = re.split(r"\s{2,}|\t", line.strip())
    return by_gaps if len(by_gaps) == width else re.findall(r"(?:[Ll]ead )?\S+(?: +[(\[][^)\]]*[)\]])?", line)
