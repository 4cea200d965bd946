"""From the bytes of a stream to its samples. The result does not depend on how the bytes are cut."""

import math
from pathlib import Path

import numpy as np

from ecgreview.formats.shared.limits import MAX_TITLE_ROWS
from ecgreview.formats.stream.lines import Lines
from ecgreview.formats.stream.opening import Opening, read_opening
from ecgreview.model.arrays import Floats
from ecgreview.model.errors import FileError, OptionNeeded
from ecgreview.model.options import ReadOptions

# Under a second at any rate of an ECG.
_FIRST_TRY_LINES = 40
_NO_SAMPLES = np.empty((0, 0))


class SampleStream:
    """Each method gives the new samples, with a column for each channel of `opening`.

    Lines are held until they make a second, from which `opening` is read.
    """

    def __init__(self, path: Path, options: ReadOptions) -> None:
        self._path, self._options = path, options
        self._lines = Lines(options.encoding)
        self._held: list[str] = []
        self._try_at = _FIRST_TRY_LINES
        self._knows_rate = False
        self.opening: Opening | None = None

    @property
    def garbled(self) -> int:
        return self.opening.rows.garbled if self.opening else 0

    def add(self, content: bytes) -> Floats:
        self._held += self._lines.add(content)
        while not self.opening and len(self._held) >= self._try_at:
            self._try_opening()
        return self._take()

    def interrupt(self, seconds: float) -> Floats:
        """The stream broke off in mid-row, and goes on after `seconds`."""
        self._lines.take_unfinished()
        if not self.opening:
            self._held, self._try_at, self._knows_rate = [], _FIRST_TRY_LINES, False
            return _NO_SAMPLES
        lost = round(seconds * self.opening.record.channels[0].fs)
        return np.vstack((self._take(last=True), np.full((lost, len(self.opening.columns)), np.nan)))

    def finish(self, *, is_complete: bool) -> Floats:
        """Only a stream that `is_complete` has a last row without a line end."""
        if is_complete and (unfinished := self._lines.take_unfinished()):
            self._held.append(unfinished)
        if not self.opening and (self._held or is_complete):
            self._open(read_opening(self._path, self._held, self._options))
        return self._take(last=True)

    def _try_opening(self) -> None:
        try:
            opening = read_opening(self._path, self._held[: self._try_at], self._options)
        except FileError as error:  # The title may be longer, or the stamps too few to show the rate.
            if self._try_at > (MAX_TITLE_ROWS / 2 if isinstance(error, OptionNeeded) else MAX_TITLE_ROWS):
                raise
            self._try_at += _FIRST_TRY_LINES
            return
        one_second = opening.first_line + math.floor(opening.record.channels[0].fs)
        if self._knows_rate or self._try_at >= one_second:
            self._open(opening)
        else:
            self._try_at, self._knows_rate = one_second, True

    def _open(self, opening: Opening) -> None:
        self.opening, self._held = opening, self._held[opening.first_line :]

    def _take(self, *, last: bool = False) -> Floats:
        if not self.opening:
            return _NO_SAMPLES
        rows, self._held = self.opening.rows.parse(self._held), []
        if dropouts := self.opening.dropouts:
            rows = dropouts.fill(rows)
            if last and (held_back := dropouts.forget()) is not None:
                rows = np.vstack((rows, held_back))
        return rows[:, self.opening.columns] * self.opening.factors
