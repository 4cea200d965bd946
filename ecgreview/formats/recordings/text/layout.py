"""Finding the table in a text file: its separator, its first row and its headings."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from ecgreview.formats.recordings.text.cells import (
    SPACES,
    CellKind,
    Numbers,
    cell_kind,
    find_numbers,
    is_blank,
    is_comment,
    is_decorated_number,
    is_garbled_number,
    looks_numeric,
    split_cells,
)
from ecgreview.formats.recordings.text.description import Column, Description
from ecgreview.formats.recordings.text.heading_rows import are_telling, find_headings
from ecgreview.formats.recordings.text.headings import (
    Heading,
    Role,
    TitleFacts,
    is_lead_key,
    is_title_key,
    parse_heading,
    title_facts,
)
from ecgreview.formats.recordings.text.separator import find_separator
from ecgreview.formats.recordings.text.start import find_start
from ecgreview.formats.registry import format_names
from ecgreview.formats.shared.channel_names import kind_of
from ecgreview.formats.shared.limits import MAX_CHANNELS, MAX_TITLE_ROWS
from ecgreview.model.errors import FileError, OptionNeeded

_SAMPLE_ROWS = 40
_PANDAS_ROWS = 5000
_INDEX_NAMES = {"time": "time", "counter": "index"}


@dataclass(frozen=True)
class Layout:
    """`first_line` counts from 0. `headings` and `roles` are empty, or have one for each of `kinds`.

    `indexed` says that a column of times or row numbers tells where samples are missing. `decimal` is the
    mark that the user or the device has stated.
    """

    separator: str
    numbers: Numbers
    first_line: int
    kinds: tuple[CellKind, ...]
    headings: tuple[Heading, ...]
    facts: TitleFacts
    indexed: bool
    decimal: str | None = None
    roles: tuple[Role, ...] = ()


def find_layout(path: Path, opening: str, decimal: str | None, device: Description | None = None) -> Layout:
    """`opening` is the first block of lines: the table's own if the device says where it starts."""
    device = device or Description()
    decimal = device.decimal or decimal
    lines = opening.split("\n")
    sample = _sample(lines)
    if not sample:
        raise _no_table(path, opening)
    separator = find_separator(path, lines, sample, decimal)
    if _too_wide(sample[-1], separator):
        cause = f"has more than {MAX_CHANNELS} columns, which is the limit"
        raise FileError(path, cause, "save it with one row for each sample")
    rows = [split_cells(line, separator) for line in sample]
    rows = [row for row in rows if any(map(looks_numeric, row))] or rows
    widths = Counter(map(len, rows))
    width = max(width for width, count in widths.items() if count >= max(widths.values()) / 4)
    columns = [[row[index] for row in rows if index < len(row) <= width] for index in range(width)]
    kinds = [_column_kind(column) for column in columns]
    first, headings = (0, []) if device.first_line is not None else _top(path, lines, separator, kinds)
    described = device.columns if device.first_line is not None or len(device.columns) <= width else ()
    if described:
        described += (Column(role="other"),) * (width - len(described))
        headings = [Heading(_INDEX_NAMES.get(each.role, each.name), each.unit) for each in described]
    if 0 < len(headings) < width:
        # Each row ends in a separator, or starts with a name that has no heading, as R writes it.
        headings.insert(len(headings) if kinds[-1] in ("empty", "text") else 0, Heading())
    kinds += ["empty"] * (len(headings) - width)
    if "text" in kinds and not described:
        leading_rows = [split_cells(line, separator) for line in lines[first : first + _SAMPLE_ROWS]]
        _check_one_row_a_sample(path, leading_rows + rows, headings)
    for index, kind in enumerate(kinds):
        unnamed = index >= len(headings) or not any(headings[index])
        if kind == "empty" and unnamed and index and not any(any(column) for column in columns[index:]):
            kinds[index] = "text"  # Left by separators at the end of each line.
    for index, column in enumerate(described):
        if column.role == "skipped":
            kinds[index] = "text"
        elif column.role == "lead" and kinds[index] == "text":
            kinds[index] = "number"  # So that the error names the line.
    rows += [split_cells(line, separator) for line in _perhaps_grouped(lines[first:], sample, separator)]
    numeric = [[row[i] for row in rows if i < len(row)] for i, kind in enumerate(kinds) if kind == "number"]
    numbers = find_numbers(path, numeric, decimal, comma_separates=separator == ",")
    if separator == "," and not headings and decimal != "." and _has_split_decimals(columns):
        cause = "seems to use the comma both between columns and as the decimal mark"
        raise OptionNeeded(
            path, cause, "save it with semicolons, or give --decimal . if it does not", "decimal"
        )
    leading = [numbers.value(cell) or 0.0 for cell in columns[0]]
    rising = width > 1 and not described and len(leading) > 2 and all(a < b for a, b in pairwise(leading))
    readable = [heading for heading, kind in zip(headings, kinds, strict=False) if kind == "number"]
    indexed = rising or "clock" in kinds or any(each.is_time or each.is_counter for each in readable)
    start = find_start(lines[:first], "".join(lines[first : first + 1]), separator)
    found, stated = title_facts(lines[:first]), device.facts
    facts = TitleFacts(
        stated.fs or found.fs, stated.unit or found.unit, stated.lead or found.lead, stated.start or start
    )
    roles = tuple(column.role for column in described)
    return Layout(separator, numbers, first, tuple(kinds), tuple(headings), facts, indexed, decimal, roles)


def _top(
    path: Path, lines: Sequence[str], separator: str, kinds: Sequence[CellKind]
) -> tuple[int, list[Heading]]:
    """The table's first line, and the headings above it."""
    first = _first_row(path, lines, separator, kinds)
    if _is_numbered_heading(lines, first, separator):
        return first + 1, []
    return first, find_headings(lines[:first], separator, len(kinds))


def _no_table(path: Path, opening: str) -> FileError:
    if not opening.strip():
        return FileError(path, "is empty")
    return FileError(path, "holds no rows of numbers", f"choose a recording in {format_names()}")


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
    """Rows around a number such as 1,024: the sample may miss the few R waves that have one."""
    text, shown = "\n".join(lines), "\n".join(sample)
    for mark in ".,":
        is_decimal = re.search(rf"(?<!\d)0[{mark}]\d|\d[{mark}](\d\d?|\d{{4,}})(?![\d.,:])", shown)
        if mark in text and ('"' in text if mark == separator else not is_decimal):
            grouped = re.compile(rf"[1-9]\d{{0,2}}[{mark}]\d{{3}}(?!\d)")
            if match := grouped.search(text):
                at = text.count("\n", 0, match.start())
                return [line for line in lines[max(at - 100, 0) : at + 400] if not is_comment(line)]
    return []


def _has_split_decimals(columns: Sequence[Sequence[str]]) -> bool:
    """As in 0,004,-1,050: zeros lead in every second column, though the others are not padded."""
    padded = [any(re.fullmatch(r"0\d+", cell) for cell in column) for column in columns]
    return (
        len(columns) > 2
        and any(padded[1:])
        and not padded[0]
        and not any("." in cell for cell in columns[-1])
    )


def _too_wide(line: str, separator: str) -> bool:
    return len(line.split(None if separator == SPACES else separator, MAX_CHANNELS + 2)) > MAX_CHANNELS + 2


def _column_kind(cells: Sequence[str]) -> CellKind:
    # A column of numbers that cannot be read must give an error, and not pass for notes.
    counts = Counter("number" if is_decorated_number(cell) else cell_kind(cell) for cell in cells)
    filled: tuple[CellKind, ...] = ("number", "clock", "text")
    kind = max(filled, key=counts.__getitem__)
    return kind if counts[kind] else "empty"


def _first_row(path: Path, lines: Sequence[str], separator: str, kinds: Sequence[CellKind]) -> int:
    """The first full row, or an earlier one with gaps or a bad cell. A title with a number is neither."""
    valued = [index for index, kind in enumerate(kinds) if kind in ("number", "clock")]
    if "number" not in kinds and "empty" not in kinds:
        raise _no_table(path, "text")
    start, titles = None, 0
    for number, line in enumerate(lines):
        cells = split_cells(line, separator)
        if is_comment(line) or (is_blank(line) and not _is_empty_cell(lines, number, separator)):
            continue
        found = [cell_kind(cell) for cell in cells] + ["empty"] * (len(kinds) - len(cells))
        bad = [cells[index] for index in valued if found[index] not in (kinds[index], "empty")]
        good = sum(found[index] == kinds[index] for index in valued)
        if any(cells[len(kinds) :]):
            is_data = False
        elif bad:  # If it counts as data, the parser names the line and the cell.
            is_data = _is_damaged(cells, bad, good, find_headings(lines[:number], separator, len(kinds)))
        else:
            is_data = good > 0 or "text" not in found
        if is_data:
            start = number if start is None else start
            if number - start > 50 or (valued and good == len(valued)):
                return start
        else:
            start, titles = None, titles + 1
            if titles > MAX_TITLE_ROWS:
                raise FileError(path, f"has no table within {MAX_TITLE_ROWS} title rows, which is the limit")
    if start is None:
        raise _no_table(path, "text")
    return start


def _is_empty_cell(lines: Sequence[str], number: int, separator: str) -> bool:
    """A lone `""` is a missing sample at the top or under a heading, and a blank row under a title."""
    return lines[number].strip() == '""' and (
        number == 0 or are_telling(find_headings(lines[number - 1 : number], separator, 1))
    )


def _is_damaged(cells: Sequence[str], bad: Sequence[str], good: int, above: Sequence[Heading]) -> bool:
    """Whether a row with text for numbers is a damaged row of the table, and not its title or heading."""
    if all(map(is_decorated_number, bad)):
        return len(cells) > 1 or are_telling(above)
    if are_telling([parse_heading(cell) for cell in bad]):
        return False
    if len(cells) == 1 and is_garbled_number(cells[0]):
        return True
    if len(cells) < 3 and is_title_key(cells[0]):
        return False
    numbered = all(re.search(r"\d", cell) for cell in bad)
    return (are_telling(above) and (good > 0 or numbered)) or (good > 0 and numbered)


def _is_numbered_heading(lines: Sequence[str], first: int, separator: str) -> bool:
    """pandas heads columns that have no names with 0, 1, 2."""
    cells = split_cells(lines[first], separator)
    numbers = cells[1:] if cells[0] == "" else cells
    counts_up = numbers == [str(number) for number in range(len(numbers))]
    if first or not counts_up:
        return False
    if len(numbers) > 2 or len(numbers) == len(cells) - 1 > 0:
        return True
    # A lone 0, or 0 and 1, may be samples. But not where whole values are written as 1.0, or times follow.
    below = [split_cells(line, separator) for line in lines[1:_PANDAS_ROWS] if line]
    written = [cell for row in below for cell in row]
    if any(re.fullmatch(r"-?\d+[.,]0", cell) for cell in written):
        return not any(re.fullmatch(r"-?\d+", cell) for cell in written)
    values = [[Numbers().value(cell) or 0.0 for cell in column] for column in zip(*below, strict=False)]
    return len(cells) == len(values) == 2 and all(_swings(column) for column in values)


def _swings(values: Sequence[float]) -> bool:
    """Unlike times, counters and flags."""
    return len(set(values)) > 2 and sum(b < a for a, b in pairwise(values)) > len(values) / 4


def _check_one_row_a_sample(path: Path, rows: Sequence[Sequence[str]], headings: Sequence[Heading]) -> None:
    """With a row for each lead and sample, the leads would pass for one at a multiple of the rate."""
    for index, heading in enumerate(headings):
        if is_lead_key(heading.name):
            names = {row[index] for row in rows if index < len(row) and row[index] != heading.name}
            if sum(not looks_numeric(name) and kind_of(name, "") == "ecg" for name in names) > 1:
                cause = f"lists several leads one below the other, in column {index + 1}"
                raise FileError(path, cause, "save it with one column for each lead")
