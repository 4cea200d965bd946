"""From the lines of a text table to blocks of numbers."""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ecgreview.formats.recordings.text.cells import (
    NO_SEPARATOR,
    SPACES,
    Clock,
    cell_kind,
    is_blank,
    is_comment,
    is_date,
    is_decorated_number,
    split_cells,
)
from ecgreview.formats.recordings.text.heading_rows import are_telling
from ecgreview.formats.recordings.text.headings import parse_heading
from ecgreview.formats.recordings.text.layout import Layout
from ecgreview.formats.recordings.text.recheck import Recheck
from ecgreview.model.arrays import Floats
from ecgreview.model.errors import FileError

# Fewer blank rows than this in a row are layout. More, in a table without times, are missing samples.
_BLANKS_OF_A_GAP = 3
_MAX_FOOTER_ROWS = 20
_QUICK_LINES = 2000
_MAX_SKIPS = 50_000


def value_columns(layout: Layout) -> list[int]:
    """The columns that are parsed. Clock times are slow to parse, and not needed beside elapsed times."""
    numeric = [index for index, kind in enumerate(layout.kinds) if kind in ("number", "empty")]
    headings = [layout.headings[index] for index in numeric] if layout.headings else []
    if any(heading.is_time and heading.seconds_per_unit for heading in headings):
        return numeric
    return sorted(numeric + [index for index, kind in enumerate(layout.kinds) if kind == "clock"])


def parse_quickly(layout: Layout, columns: list[int], lines: list[str]) -> Floats | None:
    """None unless every line is a full row of plain numbers."""
    if layout.numbers.grouping or any(layout.kinds[index] == "clock" for index in columns):
        return None
    separator, width = layout.separator, len(layout.kinds)
    text = "\n".join(lines)
    spaced = separator in (SPACES, NO_SEPARATOR)
    if (
        not lines[0].strip()
        or "#" in text
        or (not spaced and text.count(separator) != len(lines) * (width - 1))
    ):
        return None
    if separator != "," and "," in text:
        lines = text.replace(",", ".").split("\n")
    try:
        values = np.loadtxt(
            lines,
            delimiter=None if spaced else separator,
            comments=None,
            quotechar='"',
            usecols=None if len(columns) == width else columns,
            ndmin=2,
        )
    except ValueError:
        return None
    return values if values.shape == (len(lines), len(columns)) else None


class TableParser:
    """Gives a row for each sample, with a value for each of `value_columns`. These grow as it reads:

    Attributes
    ----------
    notices, recheck
        What the user should know, and what speaks against the layout.
    skips
        Where lines hold no row: the next row, and how many they are. `lines_above` are not given to it.
    """

    def __init__(self, path: Path, layout: Layout, lines_above: int = 0) -> None:
        self.notices: list[str] = []
        self.skips: list[tuple[int, int]] = []
        self.recheck = Recheck(layout, value_columns(layout))
        self._path, self._layout, self._columns = path, layout, value_columns(layout)
        self._readers = [self._reader(index) for index in self._columns]
        self._idle_clocks = [
            i for i, kind in enumerate(layout.kinds) if kind == "clock" and i not in self._columns
        ]
        self._line, self._first_line = lines_above, lines_above + layout.first_line
        self._rows = self._last_row_line = 0
        self._blanks = self._skipped_blanks = 0
        # Rows that are no data: a footer, unless data follows them.
        self._strays: list[FileError] = []

    def blocks(self, texts: Iterable[str]) -> Iterator[Floats]:
        for text in texts:
            lines = text.removesuffix("\n").split("\n")
            titles = max(min(self._first_line - self._line, len(lines)), 0)
            if self._line == titles == 0 and lines[0] == "0" and not {"0", "1"} >= set(lines):
                self.notices.append("The first row, 0, is read as a sample. Delete it if it is a heading.")
            self._line += titles
            if not text.endswith("\n") and len(lines) > titles + 1 and self._is_cut_short(lines[-1]):
                self.notices.append("The last row is incomplete and is left out: the file may be truncated.")
                lines.pop()
            for start in range(titles, len(lines), _QUICK_LINES):
                yield from self._parse(lines[start : start + _QUICK_LINES])
        self.notices += self.recheck.notices()
        if self._strays:
            self.notices.append(f"The last {len(self._strays)} rows hold text and are left out.")
        if self._skipped_blanks and not self._layout.indexed:
            self.notices.append(
                f"{self._skipped_blanks} blank rows are skipped. Write NaN for a missing sample."
            )

    def _reader(self, index: int) -> Callable[[str], float | None]:
        kind, headings = self._layout.kinds[index], self._layout.headings
        if kind == "empty" and headings and headings[index].name and not are_telling([headings[index]]):
            # A column of events is empty but for a few words.
            return lambda cell: math.nan if (value := self._layout.numbers.in_row(cell)) is None else value
        return Clock().value if kind == "clock" else self._layout.numbers.in_row

    def _is_cut_short(self, line: str) -> bool:
        return 0 < len(split_cells(line, self._layout.separator)) <= max(self._columns, default=0)

    def _parse(self, lines: list[str]) -> Iterator[Floats]:
        last = split_cells(lines[-1], self._layout.separator)
        is_quick = not (self._blanks or self._strays) and self._bad_clock(last) is None
        if is_quick and (values := parse_quickly(self._layout, self._columns, lines)) is not None:
            yield self._block(lines, values, np.arange(len(lines)) + self._line + 1)
        else:
            rows: dict[int, list[float]] = {}
            for number, line in enumerate(lines, self._line + 1):
                if (row := self._row(number, line)) is not None:
                    if gap := self._end_blanks():
                        yield self._block(lines, list(rows.values()), list(rows))
                        rows = {}
                        for first in range(number - gap, number, _QUICK_LINES):
                            blank = np.arange(first, min(first + _QUICK_LINES, number))
                            yield self._block([], np.full((len(blank), len(self._columns)), np.nan), blank)
                    rows[number] = row
            yield self._block(lines, list(rows.values()), list(rows))
        self._line += len(lines)

    def _block(self, lines: list[str], rows: ArrayLike, line_numbers: ArrayLike) -> Floats:
        numbers = np.asarray(line_numbers, np.int64)
        values = np.asarray(rows, np.float64).reshape(len(numbers), len(self._columns))
        if not (finite := np.isfinite(values)).all():
            # Where times tell the gaps, a row without even a time is no sample.
            kept = finite.any(axis=1) | (not self._layout.indexed)
            values, numbers = np.where(finite, values, np.nan)[kept], numbers[kept]
        if len(numbers) and len(self.skips) < _MAX_SKIPS:
            skipped = np.diff(numbers, prepend=self._last_row_line) - 1
            self.skips += [(self._rows + at, int(skipped[at])) for at in np.flatnonzero(skipped > 0).tolist()]
            self._last_row_line = int(numbers[-1])
        self._rows += len(numbers)
        self.recheck.see(lines, values)
        return values

    def _row(self, number: int, line: str) -> list[float] | None:
        if is_comment(line):
            return None
        width = len(self._layout.kinds)
        cells = split_cells(line, self._layout.separator)
        if is_blank(line) and not (line.strip() == '""' and width == 1):
            self._blanks += 1
            return None
        if any(cells[width:]):
            self._stray(number, f"has {len(cells)} cells, but the table has {width} columns", line)
            return None
        cells += [""] * (width - len(cells))
        if (index := self._bad_clock(cells)) is not None and not self._repeats_heading(cells):
            self._stray(number, f"has no time in column {index + 1}", cells[index])
            return None
        row = []
        for index, read in zip(self._columns, self._readers, strict=True):
            if (value := read(cells[index])) is None:
                if not self._repeats_heading(cells):
                    what = "time" if self._layout.kinds[index] == "clock" else "number"
                    self._stray(number, f"has no {what} in column {index + 1}", cells[index])
                return None
            row.append(value)
        if self._strays:
            raise self._strays[0]
        return row

    def _bad_clock(self, cells: list[str]) -> int | None:
        """A column of clock times that is not parsed still tells a row of totals from a sample."""
        return next((i for i in self._idle_clocks if i < len(cells) and cell_kind(cells[i]) == "text"), None)

    def _repeats_heading(self, cells: list[str]) -> bool:
        """Some loggers write it again after a pause."""
        return tuple(map(parse_heading, cells[: len(self._layout.kinds)])) == self._layout.headings

    def _stray(self, number: int, fault: str, text: str) -> None:
        # Only a damaged number is quoted. Other text may name a patient.
        is_number = is_decorated_number(text) or (
            len(text) < 12 and re.fullmatch(r"\D{0,2}[-\d.,]+\D{0,3}\d{0,3}", text) and not is_date(text)
        )
        remedy = f"correct {repr(text) if is_number else 'it'}, or leave a cell empty for a missing sample"
        self._strays.append(FileError(self._path, f"line {number} {fault}", remedy))
        if len(self._strays) > _MAX_FOOTER_ROWS:
            raise self._strays[0]

    def _end_blanks(self) -> int:
        """How many missing samples the blank rows above this one stand for."""
        blanks, self._blanks = self._blanks, 0
        if blanks >= _BLANKS_OF_A_GAP and not self._layout.indexed:
            return blanks
        self._skipped_blanks += blanks
        return 0
