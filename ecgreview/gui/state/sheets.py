"""Pages that break their time into lines or columns: how long they are, and what each lead shows of them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from ecgreview.model.lead_names import STANDARD_LEADS, standard_name
from ecgreview.model.record import Channel

Span = tuple[float, float]

LINES = 15
LINE_LENGTHS_S = (10, 20, 30, 60, 120, 240)
SPEEDS_MM_PER_S = (25, 50)
GAINS_MM_PER_MV = (5, 10, 20)
TRACE_MM = 250


@dataclass(frozen=True)
class Disclosure:
    """Many lines of one lead."""

    line_s: int = 60

    @property
    def page_s(self) -> float:
        return LINES * self.line_s

    def start_near(self, start_s: float, duration_s: float) -> float:
        last_line = math.ceil(duration_s / self.line_s) - LINES
        return max(min(round(start_s / self.line_s), last_line), 0) * float(self.line_s)

    def zoomed(self, closer: bool) -> "Disclosure":
        return Disclosure(_neighbour(LINE_LENGTHS_S, self.line_s, -1 if closer else 1))

    def fitted(self, duration_s: float) -> "Disclosure":
        """With shorter lines, if the whole record then still fits."""
        return Disclosure(
            min([self.line_s, *(each for each in LINE_LENGTHS_S if LINES * each >= duration_s)])
        )


@dataclass(frozen=True)
class Chart:
    """The 12-lead page. Its columns follow one another in time, and four of them get a rhythm strip."""

    columns: int = 4
    mm_per_s: int = 25
    mm_per_mv: int = 10

    @property
    def page_s(self) -> float:
        return TRACE_MM / self.mm_per_s

    @property
    def column_s(self) -> float:
        return self.page_s / self.columns

    @property
    def leads_per_column(self) -> int:
        return len(STANDARD_LEADS) // self.columns

    @property
    def has_rhythm_strip(self) -> bool:
        return self.columns == 4

    def start_near(self, start_s: float, duration_s: float) -> float:
        return max(min(start_s, duration_s - self.page_s), 0.0)

    def zoomed(self, closer: bool) -> "Chart":
        return replace(self, mm_per_s=_neighbour(SPEEDS_MM_PER_S, self.mm_per_s, 1 if closer else -1))

    def amplified(self, more: bool) -> "Chart":
        return replace(self, mm_per_mv=_neighbour(GAINS_MM_PER_MV, self.mm_per_mv, 1 if more else -1))

    def span_of(self, name: str, start_s: float, duration_s: float) -> Span:
        """The time in a standard lead's cell. In a record shorter than the page, the last columns overlap."""
        column = STANDARD_LEADS.index(name) // self.leads_per_column
        first_s = max(min(start_s + column * self.column_s, duration_s - self.column_s), 0.0)
        return first_s, min(first_s + self.column_s, duration_s)


def charted(leads: Iterable[Channel]) -> dict[str, Channel]:
    """The leads that have a place on the 12-lead page, by its name and in its order."""
    found = {standard_name(lead.name): lead for lead in reversed(list(leads))}
    return {name: found[name] for name in STANDARD_LEADS if name in found}


def _neighbour(values: Sequence[int], value: int, step: int) -> int:
    return values[min(max(values.index(value) + step, 0), len(values) - 1)]
