"""What a file may leave unsaid, and the user then states for the whole study."""

from __future__ import annotations

import codecs
import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

from ecgreview.model.errors import UsageError

UNITS = ("mV", "uV", "V", "counts")


@dataclass(frozen=True)
class ReadOptions:
    """Each option is None until it is stated.

    Attributes
    ----------
    fs
        Sampling rate in Hz.
    unit, gain
        The unit of the leads as stored, one of `UNITS`, and the counts per mV.
    rails
        The amplifier's (low, high) limits in the unit of the lead as opened: mV if it is calibrated.
    mains
        Mains frequency in Hz.
    leads
        The names of the channels that are ECG.
    encoding, decimal
        A text file's code page and its decimal mark, `.` or `,`.
    columns
        For text without headings, each column's meaning: a lead's name, `-` to skip it,
        `rater:NAME` for a 0/1 artifact mask or `beats:NAME` for 0/1 beat marks.
    """

    fs: float | None = None
    unit: str | None = None
    gain: float | None = None
    rails: tuple[float, float] | None = None
    mains: float | None = None
    leads: tuple[str, ...] | None = None
    encoding: str | None = None
    decimal: str | None = None
    columns: tuple[str, ...] | None = None

    def __post_init__(self) -> None:
        for name in ("fs", "gain", "mains"):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, int | float) and 0 < value < math.inf):
                raise UsageError(f"{name} must be a number above 0, not {value}")
        if self.unit not in (None, *UNITS):
            raise UsageError(f"unit must be one of {', '.join(UNITS)}, not '{self.unit}'")
        if self.rails is not None and not (
            len(self.rails) == 2 and -math.inf < self.rails[0] < self.rails[1] < math.inf
        ):
            raise UsageError("rails must be two numbers, the low one first")
        if self.decimal not in (None, ".", ","):
            raise UsageError(f"decimal must be '.' or ',', not '{self.decimal}'")
        if self.encoding is not None:
            try:
                codecs.lookup(self.encoding)
            except LookupError:
                raise UsageError(f"'{self.encoding}' is not an encoding; try utf-8 or cp1252") from None

    @classmethod
    def from_json(cls, values: Mapping[str, Any]) -> ReadOptions:
        known = {each.name for each in fields(cls)}
        for name in values.keys() - known:
            raise UsageError(f"there is no reading option '{name}'; there are: {', '.join(sorted(known))}")
        typed: dict[str, Any] = {k: tuple(v) if isinstance(v, list) else v for k, v in values.items()}
        return cls(**typed)

    def stated(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value is not None}

    def overridden_by(self, other: ReadOptions) -> ReadOptions:
        return replace(self, **other.stated())
