"""Editing one review, with a selection and unlimited undo. It needs no window."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from ecgreview.model.regions import Region
from ecgreview.model.review import Review
from ecgreview.reviewing import edits


class Selection(NamedTuple):
    lead: str
    region: Region


class _State(NamedTuple):
    review: Review
    selection: Selection | None


class ReviewEditor:
    """Every edit starts from the last finished one.

    A drag is so a series of edits with `finished=False` and a last one that makes a single undo step.
    `on_change(finished)` is called after each. `blind` and `algorithm_seen` say under which conditions
    the rater is working, and go into the review with the next edit.
    """

    def __init__(self, review: Review) -> None:
        self.on_change: Callable[[bool], None] = lambda finished: None
        self.blind = False
        self.algorithm_seen = False
        self._shown = self._finished = _State(review, None)
        self._undo: list[_State] = []
        self._redo: list[_State] = []
        self._untouched = review.state == "unreviewed"

    @property
    def review(self) -> Review:
        """As shown, a drag in progress included."""
        return self._shown.review

    @property
    def finished(self) -> Review:
        """As it is to be saved."""
        return self._finished.review

    @property
    def selection(self) -> Selection | None:
        return self._shown.selection

    @property
    def can_undo(self) -> bool:
        return bool(self._undo)

    @property
    def can_redo(self) -> bool:
        return bool(self._redo)

    def select(self, lead: str | None, sample: int = 0) -> None:
        """Select the region of `lead` at `sample`, or nothing."""
        self._shown = self._finished = _state(self.finished, (lead, sample) if lead else None)
        self.on_change(False)

    def apply(self, review: Review, select: tuple[str, int] | None = None, finished: bool = True) -> None:
        """Make `review` the next state, with the region at (lead, sample) selected."""
        if not finished:
            self._shown = _state(review, select)
            self.on_change(False)
        elif review == self.finished:
            self._shown = self._finished = _state(self.finished, select)
            self.on_change(False)
        else:
            self._undo.append(self._finished)
            self._redo.clear()
            self._finish(_state(review, select))

    def abandon(self) -> None:
        """Drop a drag in progress."""
        if self._shown is not self._finished:
            self._shown = self._finished
            self.on_change(False)

    def undo(self) -> None:
        self._travel(self._undo, self._redo)

    def redo(self) -> None:
        self._travel(self._redo, self._undo)

    def draw(
        self, leads: Sequence[str], from_s: float, to_s: float, label: str, finished: bool = True
    ) -> None:
        """Draw on each of `leads` and select the region on the first."""
        start, _ = edits.drawn_span(self.finished.leads[leads[0]], from_s, to_s)
        self.apply(edits.draw(self.finished, leads, from_s, to_s, label), (leads[0], start), finished)

    def erase(self, leads: Sequence[str], from_s: float, to_s: float, finished: bool = True) -> None:
        self.apply(edits.erase(self.finished, leads, from_s, to_s), None, finished)

    def reshape(self, start: int, stop: int, finished: bool = True, all_leads: bool = False) -> None:
        """Give the selected region these edges, in either order. It stays within the lead and never empty."""
        if selected := self._finished.selection:
            samples = self.finished.leads[selected.lead].samples
            start, stop = sorted((start, stop))
            start = min(max(start, 0), samples - 1)
            stop = min(max(stop, start + 1), samples)
            self._exchange(selected, Region(start, stop, selected.region.label), finished, all_leads)

    def move(self, by_samples: int, finished: bool = True) -> None:
        """Shift the selected region, which keeps its length at the lead's ends."""
        if selected := self._finished.selection:
            start, stop, _ = selected.region
            by_samples = min(max(by_samples, -start), self.finished.leads[selected.lead].samples - stop)
            self.reshape(start + by_samples, stop + by_samples, finished)

    def relabel(self, label: str) -> None:
        if selected := self._finished.selection:
            self._exchange(selected, selected.region._replace(label=label), True, False)

    def delete(self, all_leads: bool = False) -> None:
        if selected := self._finished.selection:
            self._exchange(selected, None, True, all_leads)

    def split(self, lead: str, sample: int) -> None:
        self.apply(edits.split(self.finished, lead, sample), (lead, sample))

    def mark_reviewed(self, leads: Sequence[str], from_s: float, to_s: float, done: bool = True) -> None:
        self._keeping_selection(edits.mark_reviewed(self.finished, leads, from_s, to_s, done))

    def set_grade(self, grade: str | None) -> None:
        self._keeping_selection(replace(self.finished, grade=grade))

    def set_note(self, note: str) -> None:
        self._keeping_selection(replace(self.finished, note=note))

    def _keeping_selection(self, review: Review) -> None:
        selected = self._finished.selection
        self.apply(review, (selected.lead, selected.region.start) if selected else None)

    def _exchange(self, old: Selection, new: Region | None, finished: bool, all_leads: bool) -> None:
        leads = edits.leads_sharing(self.finished, *old) if all_leads else [old.lead]
        review = edits.exchange(self.finished, leads, old.region, new)
        self.apply(review, (old.lead, new.start) if new else None, finished)

    def _travel(self, source: list[_State], target: list[_State]) -> None:
        if source:
            target.append(self._finished)
            self._finish(source.pop())

    def _finish(self, state: _State) -> None:
        # Undo does not make a rater unsee anything, so these two never move back.
        before = self.finished
        review = replace(
            state.review,
            blind=self.blind and (before.blind or self._untouched),
            algorithm_seen=self.algorithm_seen or before.algorithm_seen,
        )
        self._untouched = False
        self._shown = self._finished = _State(review, state.selection)
        self.on_change(True)


def _state(review: Review, select: tuple[str, int] | None) -> _State:
    if select is None:
        return _State(review, None)
    regions = review.leads[select[0]].regions
    index = regions.index_at(select[1])
    return _State(review, None if index is None else Selection(select[0], regions[index]))
