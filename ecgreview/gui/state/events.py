"""The rhythms and notes of the open record's own files."""

import numpy as np
from PySide6.QtCore import QObject, Signal

from ecgreview.gui.state.desk import Desk
from ecgreview.gui.state.reviews import Reviews
from ecgreview.gui.state.view import View
from ecgreview.gui.tasks import Tasks
from ecgreview.model.arrays import Integers
from ecgreview.model.errors import EcgReviewError
from ecgreview.model.events import Event

_MOST_TIERS = 3


class EventTable:
    """Events in time order, as columns. `kinds` index `texts`, which start with the one that lasts longest.

    `tiers` are the lines of the lane, on which stretches that overlap lie apart and instants come last.
    """

    def __init__(self, events: tuple[Event, ...] = ()) -> None:
        self.events = events
        self.onsets_s = np.array([each.onset_s for each in events], float)
        self.ends_s = self.onsets_s + np.array([each.duration_s for each in events], float)
        seconds: dict[str, float] = {}
        for each in events:
            seconds[each.text] = seconds.get(each.text, 0.0) + each.duration_s
        self.texts = sorted(seconds, key=lambda text: -seconds[text])
        kind_of = {text: kind for kind, text in enumerate(self.texts)}
        self.kinds = np.array([kind_of[each.text] for each in events], np.int64)
        self.tiers = _tiers(events)
        self.tier_count = int(self.tiers.max(initial=-1)) + 1

    def during(self, start_s: float, stop_s: float) -> Integers:
        begun_before = (self.onsets_s < start_s) & (self.ends_s > start_s)
        return np.flatnonzero(begun_before | ((self.onsets_s >= start_s) & (self.onsets_s <= stop_s)))

    def matching(self, query: str) -> Integers:
        """Those whose text holds every word of the query, in any case."""
        words = query.casefold().split()
        wanted = np.array([all(word in text.casefold() for word in words) for text in self.texts], bool)
        return np.flatnonzero(wanted[self.kinds])


class Events(QObject):
    """Blind mode hides them all.

    A note of noise would sway a rater, so would an expert's name for a rhythm, and free text cannot be
    sorted with certainty into what does and what does not.
    """

    changed = Signal()
    picked = Signal()

    def __init__(self, tasks: Tasks, desk: Desk, view: View, reviews: Reviews) -> None:
        super().__init__(tasks)
        self._tasks, self._desk, self._view, self._reviews = tasks, desk, view, reviews
        self._table = self._none = EventTable()
        self.failure: EcgReviewError | None = None
        self.query = ""
        self._found = (self._none, "", self._none.matching(""))
        self.current: int | None = None

    @property
    def table(self) -> EventTable:
        return self._none if self._reviews.blind else self._table

    @property
    def offered(self) -> bool:
        """Whether there are any to list, or a reason why they cannot be read."""
        return bool(self.table.events or (self.failure and not self._reviews.blind))

    @property
    def found(self) -> Integers:
        if self._found[:2] != (self.table, self.query):
            self._found = (self.table, self.query, self.table.matching(self.query))
        return self._found[2]

    def during(self, start_s: float, stop_s: float) -> list[Event]:
        return [self.table.events[at] for at in self.table.during(start_s, stop_s)]

    def search(self, query: str) -> None:
        self.query = query
        self.changed.emit()

    def show(self, index: int) -> None:
        event = self.table.events[index]
        self.current = index
        self._view.reveal(event.onset_s, event.onset_s + event.duration_s)
        self._view.point_at(event.onset_s)
        self.picked.emit()

    def step(self, step: int) -> str:
        """Go to the next or previous event that the search finds, round the end, and say where that is."""
        found, onsets_s, view = self.found, self.table.onsets_s, self._view
        if not len(found):
            return f"No event matches “{self.query}”."
        if self.current is not None and view.start_s <= onsets_s[self.current] <= view.stop_s:
            at = found.searchsorted(self.current, side="right" if step > 0 else "left")
        else:
            at = onsets_s[found].searchsorted(view.start_s if step > 0 else view.stop_s)
        rank = int(at - (step < 0)) % len(found)
        self.show(int(found[rank]))
        return f"Event {rank + 1:,} of {len(found):,}: {self.table.events[found[rank]].text}"

    def adopt_record(self) -> None:
        def take(table: EventTable, failure: EcgReviewError | None = None) -> None:
            self._table, self.failure, self.current = table, failure, None
            self.changed.emit()

        self._tasks.cancel("events")
        if record := self._desk.record:
            self._tasks.start(
                "events",
                lambda work: EventTable(record.events),
                take,
                failed=lambda error: take(self._none, error),
                patient=True,
            )
        take(self._none)


def _tiers(events: tuple[Event, ...]) -> Integers:
    busy_until_s: list[float] = []
    tiers = np.full(len(events), -1)
    for at, (onset_s, duration_s, _) in enumerate(events):
        if duration_s:
            # Stretches that follow one another may overlap by a rounding error.
            free = (tier for tier, until_s in enumerate(busy_until_s) if until_s <= onset_s + 1e-3)
            tiers[at] = tier = min(next(free, len(busy_until_s)), _MOST_TIERS - 2)
            busy_until_s[tier : tier + 1] = [max([onset_s + duration_s, *busy_until_s[tier : tier + 1]])]
    return np.where(tiers < 0, len(busy_until_s), tiers)
