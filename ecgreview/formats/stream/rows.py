"""From lines to rows of numbers. Unlike a file's, a bad line is no error: the recording must go on."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ecgreview.formats.recordings.text.cells import Clock, is_blank, is_comment, split_cells
from ecgreview.formats.recordings.text.description import EVENT_SIGN, Description
from ecgreview.formats.recordings.text.headings import parse_heading
from ecgreview.formats.recordings.text.layout import Layout
from ecgreview.formats.recordings.text.parser import parse_quickly, value_columns
from ecgreview.model.arrays import Floats


class Rows:
    """Gives a value for each of `value_columns`. A garbled line is a row of NaN, and counts in `garbled`."""

    def __init__(self, layout: Layout, device: Description) -> None:
        self._layout, self._device, self._columns = layout, device, value_columns(layout)
        self._readers: list[Callable[[str], float | None]] = [
            Clock().value if layout.kinds[index] == "clock" else layout.numbers.in_row
            for index in self._columns
        ]
        self.garbled = 0

    def parse(self, lines: Sequence[str]) -> Floats:
        ordinary = "".join(self._device.rewrite(["\n".join(lines) + "\n"])).split("\n")[:-1]
        values = parse_quickly(self._layout, self._columns, ordinary) if ordinary else None
        if values is None:
            found = (
                self._row(line.partition(EVENT_SIGN)[0] if self._device.device else line) for line in ordinary
            )
            values = np.array([row for row in found if row], np.float64).reshape(-1, len(self._columns))
        return np.where(np.isfinite(values), values, np.nan)

    def _row(self, line: str) -> list[float] | None:
        if is_blank(line) or is_comment(line):
            return None
        cells, width = split_cells(line, self._layout.separator), len(self._layout.kinds)
        if len(cells) > self._columns[-1] and not any(cells[width:]):
            read = (reader(cells[index]) for index, reader in zip(self._columns, self._readers, strict=True))
            values = [value for value in read if value is not None]
            if len(values) == len(self._columns):
                return values
        if tuple(map(parse_heading, cells[:width])) == self._layout.headings:  # The board has restarted.
            return None
        self.garbled += 1
        return [math.nan] * len(self._columns)
