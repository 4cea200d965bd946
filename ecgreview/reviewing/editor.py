"""Editing one review, with a selection and unlimited undo. It needs no window."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from ecgreview.model.intervals import Intervals
from ecgreview.model.regions import Region
from ecgreview.model.review import LeadReview, Review
from ecgreview.reviewing import edits

# A lead's name and a sample of it.
Place = tuple[str, int]


class Selection(NamedTuple):
    """`others` are the regions of further leads that are selected with it, as after drawing on all."""

    lead: str
    region: Region
    others: tuple[tuple[str, Region], ...] = ()

    @property
    def members(self) -> tuple[tuple[str, Region], ...]:
        return ((self.lead, self.region), *self.others)

    @property
    def places(self) -> list[Place]:
        return [(lead, region.start) for lead, region in self.members]


class _State(NamedTuple):
    review: Review
    selection: Selection | None


class ReviewEditor:
    """Every edit starts from the last finished one.

    A drag is so a series of edits with `finished=False` and a last one that makes a single undo step.
    `on_change(finished)` is called after each. `blind` and `algorithm_seen` say under which conditions
    the rater is working, and go into the review with the next edit. `sliver_s` is the shortest time
    that the rater can see, and `disputes` are by lead those of the raters whose consensus this is.
    """

    def __init__(self, review: Review) -> None:
        self.on_change: Callable[[bool], None] = lambda finished: None
        self.blind = False
        self.algorithm_seen = False
        self.sliver_s = 0.0
        self.disputes: Mapping[str, Intervals] = {}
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

    def select(self, lead: str | None, sample: int = 0, all_leads: bool = False) -> None:
        """Select the region of `lead` at `sample`, or nothing. `all_leads` adds its equals on the others."""
        state = _state(self.finished, [(lead, sample)] if lead else [])
        if all_leads and (first := state.selection):
            sharing = edits.leads_sharing(self.finished, first.lead, first.region)
            state = _state(self.finished, [(name, sample) for name in dict.fromkeys((first.lead, *sharing))])
        self._shown = self._finished = state
        self.on_change(False)

    def apply(self, review: Review, select: Sequence[Place] = (), finished: bool = True) -> None:
        """Make `review` the next state, with the regions at those places selected."""
        if not finished:
            self._shown = _state(review, select)
            self.on_change(False)
        elif review == self.finished:
            self._shown = self._finished = _state(self.finished, select)
            self.on_change(False)
        else:
            self._undo.append(self._finished)
            self._redo.clear()
            # A drag ends as it was last shown, and what has been worked out for that state still holds.
            review = self.review if review == self.review else review
            self._finish(_state(edits.settle_touched(self.finished, review, self.disputes), select))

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
        """Draw on each of `leads`, and select what was drawn."""
        review = edits.draw(self.finished, leads, from_s, to_s, label, self.sliver_s)
        places = [(name, edits.drawn_span(review.leads[name], from_s, to_s)[0]) for name in leads]
        self.apply(review, places, finished)

    def erase(self, leads: Sequence[str], from_s: float, to_s: float, finished: bool = True) -> None:
        self.apply(edits.erase(self.finished, leads, from_s, to_s, self.sliver_s), (), finished)

    def reshape(self, start: int, stop: int, finished: bool = True) -> None:
        """Give the selected region these edges, in either order. One that shrinks to a sliver is deleted."""
        if (selected := self._finished.selection) is None:
            return
        start, stop = sorted((start, stop))
        fs = self.finished.leads[selected.lead].fs

        def reshaped(lead: LeadReview, old: Region) -> Region | None:
            first, last = edits.samples_between(lead, start / fs, stop / fs)
            # On the other leads, too, only the edge that was taken moves.
            first = old.start if start == selected.region.start else first
            last = old.stop if stop == selected.region.stop else last
            vanishes = last - first < old.stop - old.start and edits.is_sliver(
                lead, last - first, self.sliver_s
            )
            return None if vanishes else Region(first, last, old.label)

        self._change_selected(reshaped, finished)

    def move(self, by_samples: int, finished: bool = True) -> None:
        """Shift the selected region, which keeps its length at the lead's ends."""
        if (selected := self._finished.selection) is None:
            return
        by_s = by_samples / self.finished.leads[selected.lead].fs

        def moved(lead: LeadReview, old: Region) -> Region:
            by = min(max(round(by_s * lead.fs), -old.start), lead.samples - old.stop)
            return Region(old.start + by, old.stop + by, old.label)

        self._change_selected(moved, finished)

    def relabel(self, label: str) -> None:
        self._change_selected(lambda _, old: old._replace(label=label))

    def comment(self, text: str) -> None:
        review, selected = self.finished, self._finished.selection
        for name, sample in selected.places if selected else ():
            review = edits.comment(review, name, sample, text)
        self._keeping_selection(review)

    def delete(self, all_leads: bool = False) -> None:
        """Delete the selected region. `all_leads` takes those selected with it, and its equals, too."""
        if (selected := self._finished.selection) is None:
            return
        review, doomed = self.finished, {selected.lead: selected.region}
        if all_leads:
            sharing = edits.leads_sharing(review, selected.lead, selected.region)
            doomed = dict.fromkeys(sharing, selected.region) | dict(selected.members)
        for name, region in doomed.items():
            review = edits.exchange(review, name, region, None)
        self.apply(review)

    def split(self, lead: str, sample: int) -> None:
        """Cut the region at `sample` in two, and if it is selected those that are selected with it."""
        review, selected = self.finished, self._finished.selection
        members = dict(selected.members) if selected else {}
        together = lead in members and members[lead].start <= sample < members[lead].stop
        time_s = sample / review.leads[lead].fs
        places = [(name, round(time_s * review.leads[name].fs)) for name in (members if together else [lead])]
        for name, at in places:
            review = edits.split(review, name, at, self.sliver_s)
        self.apply(review, places)

    def mark_reviewed(self, leads: Sequence[str], from_s: float, to_s: float, done: bool = True) -> None:
        self._keeping_selection(edits.mark_reviewed(self.finished, leads, from_s, to_s, done))

    def mark_spans(self, spans_s: Mapping[str, tuple[float, float]], done: bool = True) -> None:
        """As `mark_reviewed`, with a time of its own for each lead."""
        review = self.finished
        for name, span_s in spans_s.items():
            review = edits.mark_reviewed(review, [name], *span_s, done)
        self._keeping_selection(review)

    def set_grade(self, grade: str | None) -> None:
        self._keeping_selection(replace(self.finished, grade=grade))

    def set_note(self, note: str) -> None:
        self._keeping_selection(replace(self.finished, note=note))

    def _keeping_selection(self, review: Review) -> None:
        selected = self._finished.selection
        self.apply(review, selected.places if selected else ())

    def _change_selected(
        self, change: Callable[[LeadReview, Region], Region | None], finished: bool = True
    ) -> None:
        review, selected, places = self.finished, self._finished.selection, []
        for name, old in selected.members if selected else ():
            new = change(review.leads[name], old)
            review = edits.exchange(review, name, old, new, self.sliver_s)
            places += [(name, new.start)] if new else []
        self.apply(review, places, finished)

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


def _state(review: Review, select: Sequence[Place]) -> _State:
    found = [
        (name, review.leads[name].regions[index])
        for name, sample in select
        if (index := review.leads[name].regions.index_at(sample)) is not None
    ]
    return _State(review, Selection(*found[0], tuple(found[1:])) if found else None)
