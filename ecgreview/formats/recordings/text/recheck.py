"""What was guessed from a table's first rows, checked against the rest."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ecgreview.formats.recordings.text.cells import (
    Numbers,
    find_numbers,
    is_comment,
    looks_numeric,
    split_cells,
)
from ecgreview.formats.recordings.text.layout import Layout
from ecgreview.model.arrays import Floats

_WITNESSES = 2000


class Recheck:
    """Sees all rows, and keeps what speaks against the layout."""

    def __init__(self, layout: Layout, columns: Sequence[int]) -> None:
        self._layout = layout
        self._places = {index: at for at, index in enumerate(columns) if layout.kinds[index] != "clock"}
        self._marked: dict[int, set[str]] = {index: set() for index in self._places}
        # A device's counts are whole numbers, even if none of them is too small to be grouped.
        units = [heading.unit for heading in layout.headings] if layout.roles else []
        self._whole = {index: "100" for index, unit in enumerate(units) if unit == "counts"}
        self._is_decimal = bool(layout.numbers.grouping)
        skipped = {index for index, role in enumerate(layout.roles) if role == "skipped"}
        self._ignored = {index for index, kind in enumerate(layout.kinds) if kind == "text"} - skipped
        self._late: set[int] = set()

    def see(self, lines: Sequence[str], values: Floats) -> None:
        if self._ignored - self._late and len(lines) > 1:
            rows = [split_cells(line, self._layout.separator) for line in (lines[len(lines) // 2], lines[-1])]
            self._late |= {i for i in self._ignored if all(i < len(r) and looks_numeric(r[i]) for r in rows)}
        for index, at in self._places.items():
            if not self._is_decimal:
                self._see_marks(index, lines, values[:, at])

    def _see_marks(self, index: int, lines: Sequence[str], values: Floats) -> None:
        """Read with a decimal mark, a grouped 1,344 is a fraction from 1 to 999 with three digits."""
        sizes = abs(values[~np.isnan(values)])
        is_whole = sizes == np.rint(sizes)
        fractions = sizes[~is_whole]
        if ((fractions < 1) | (fractions >= 1000)).any():
            self._is_decimal = True
            return
        wants_whole = index not in self._whole and (is_whole & (sizes >= 10) & (sizes < 1000)).any()
        if wants_whole or (len(fractions) and len(self._marked[index]) < _WITNESSES):
            rows = (split_cells(line, self._layout.separator) for line in lines if not is_comment(line))
            for cell in (row[index] for row in rows if index < len(row)):
                if "." in cell or "," in cell:
                    self._marked[index].add(cell)
                elif cell.lstrip("-").isdecimal() and 2 <= len(cell.lstrip("-")) <= 3:
                    self._whole[index] = cell
                    if not len(fractions):
                        return
            if len(self._marked[index]) >= _WITNESSES:
                self._whole.setdefault(index, "")

    def numbers(self, path: Path) -> Numbers:
        """How the whole file writes them. Raises `OptionNeeded` if its later rows cast doubt on that."""
        if self._is_decimal:
            return self._layout.numbers
        columns = [[*sorted(cells), self._whole.get(index, "")] for index, cells in self._marked.items()]
        return find_numbers(
            path, columns, self._layout.decimal, comma_separates=self._layout.separator == ","
        )

    def notices(self) -> list[str]:
        return [
            f"Column {index + 1} is left out, as its first rows hold no numbers, but later ones do."
            for index in sorted(self._late)
        ]
