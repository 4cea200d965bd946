"""When a long record is usable: by hour and lead, and in its longest clean stretches.

All times count from the record's start, since a date or a clock time can identify a patient.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import reduce
from operator import and_
from typing import Any, Protocol, Self

import numpy as np

from ecgreview.model.arrays import Floats
from ecgreview.model.intervals import Intervals

HOURLY_COLUMNS = ("record", "lead", "start_s", "stop_s", "usable_s", "usable_pct")
STRETCH_COLUMNS = ("record", "lead", "rank", "start_s", "stop_s", "length_s")

_HOUR_S = 3600
_LISTED_STRETCHES = 10
# What the report shows at most. A record of more hours than rows has several hours to a row.
_SHOWN_RECORDS, _SHOWN_LEADS, _SHOWN_ROWS, _SHOWN_STRETCHES = 10, 12, 72, 3


class Masked(Protocol):
    @property
    def fs(self) -> float: ...
    @property
    def samples(self) -> int: ...
    @property
    def final(self) -> Intervals: ...


@dataclass(frozen=True)
class _Usable:
    """The usable samples of one lead, or of all at once, for which `lead` is None."""

    lead: str | None
    fs: float
    spans: Intervals

    def seconds_between(self, edges_s: Floats) -> Floats:
        return np.diff(self.spans.count_before(np.rint(edges_s * self.fs))) / self.fs

    def longest(self, count: int) -> list[tuple[float, float]]:
        order = np.argsort(-self.spans.lengths, kind="stable")[:count]
        starts_s, stops_s = (edges[order] / self.fs for edges in (self.spans.starts, self.spans.stops))
        return list(zip(starts_s.round(6).tolist(), stops_s.round(6).tolist(), strict=True))


@dataclass(frozen=True)
class LongRecord:
    """`together` is where all `leads` are usable at once, and is empty if there is only one."""

    name: str
    duration_s: float
    leads: list[_Usable]
    together: list[_Usable]

    @classmethod
    def of(cls, name: str, masks: Mapping[str, Masked]) -> Self | None:
        """None for a record that is shorter than an hour."""
        duration_s = max((each.samples / each.fs for each in masks.values()), default=0.0)
        if duration_s < _HOUR_S:
            return None
        leads = [
            _Usable(lead, each.fs, each.final.complement(0, each.samples)) for lead, each in masks.items()
        ]
        fs = max(lead.fs for lead in leads)
        shared = reduce(and_, (lead.spans.rescaled(fs / lead.fs) for lead in leads))
        return cls(name, duration_s, leads, [_Usable(None, fs, shared)] if len(leads) > 1 else [])

    def hourly_rows(self) -> Iterator[tuple[object, ...]]:
        edges_s = self._edges_s(hours=1)
        for each in self.leads + self.together:
            usable_s = each.seconds_between(edges_s)
            columns = (
                edges_s[:-1],
                edges_s[1:],
                usable_s,
                np.minimum(100 * usable_s / np.diff(edges_s), 100),
            )
            yield from ((self.name, each.lead, *row) for row in np.column_stack(columns).round(6).tolist())

    def stretch_rows(self) -> Iterator[tuple[object, ...]]:
        for each in self.leads + self.together:
            for rank, (start_s, stop_s) in enumerate(each.longest(_LISTED_STRETCHES), 1):
                yield self.name, each.lead, rank, start_s, stop_s, round(stop_s - start_s, 6)

    def summary(self) -> dict[str, Any]:
        hours = math.ceil(self.duration_s / _HOUR_S / _SHOWN_ROWS)
        edges_s = self._edges_s(hours)
        usable_s = sum(lead.spans.total / lead.fs for lead in self.leads)
        return {
            "record": self.name,
            "usable_pct": 100 * usable_s / len(self.leads) / self.duration_s,
            "hours_to_a_row": hours,
            "edges_s": edges_s.tolist(),
            "leads_not_shown": len(self.leads[_SHOWN_LEADS:]),
            "leads": [
                {
                    "lead": each.lead,
                    "usable_s": each.seconds_between(edges_s).tolist(),
                    "longest_clean_s": each.longest(_SHOWN_STRETCHES),
                }
                for each in self.leads[:_SHOWN_LEADS] + self.together
            ],
        }

    def _edges_s(self, hours: int) -> Floats:
        """A remainder of under a second joins the last row."""
        return np.append(np.arange(0, self.duration_s - 1, hours * _HOUR_S), self.duration_s)


class LongRecords:
    """Keeps the least usable few, so that the report does not grow with the study."""

    def __init__(self) -> None:
        self._count = 0
        self._shown: list[dict[str, Any]] = []

    def add(self, record: LongRecord) -> None:
        self._count += 1
        ranked = sorted([*self._shown, record.summary()], key=lambda each: each["usable_pct"])
        self._shown = ranked[:_SHOWN_RECORDS]

    def summary(self) -> dict[str, Any]:
        return {"records": self._count, "least_usable": self._shown}
