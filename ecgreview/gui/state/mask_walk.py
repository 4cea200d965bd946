"""Going from one unreviewed mask to the next, and deciding each."""

from collections.abc import Callable, Collection

import numpy as np
from PySide6.QtCore import QObject, Signal

from ecgreview.gui.state.analysis import Analysis
from ecgreview.gui.state.desk import Desk
from ecgreview.gui.state.reviews import Reviews
from ecgreview.gui.state.scores import Scores
from ecgreview.gui.state.view import PAGE_S, View
from ecgreview.model.arrays import Booleans, Integers
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Channel
from ecgreview.reviewing.stops import READABLE_S, Stop, Stops

# The share of the page that a stop may fill, so that the signal on either side can be seen.
_FILL = 0.7


class MaskWalk(QObject):
    """The stop that the rater is at is a proposal. Nothing done to it reaches the review before `decide`."""

    changed = Signal()

    def __init__(
        self, parent: QObject, desk: Desk, view: View, reviews: Reviews, analysis: Analysis, scores: Scores
    ) -> None:
        super().__init__(parent)
        self._view, self._reviews, self._analysis, self._scores = view, reviews, analysis, scores
        self._desk = desk
        self.suspect_first = False
        self._stops: Stops | None = None
        self._leads: list[Channel] = []
        self._at: Stop | None = None
        self._dragged: Stop | None = None
        self._label: str | None = None
        self._decided: list[int] = []
        # The span that was last chosen for a stop, and the rater's own that it stands in for.
        self._spans_s = (0.0, 0.0)

    @property
    def stops(self) -> Stops | None:
        """On the leads that are shown. None in blind mode, and until the masks are complete."""
        if self._reviews.blind or not (self._scores.against or self._analysis.assessment):
            return None
        if self._stops is None:
            self._leads = self._shown_leads()
            self._stops = Stops({lead: self._scores.tested_layers(lead.name) for lead in self._leads})
        return self._stops

    @property
    def under_way(self) -> bool:
        return self._at is not None

    @property
    def current(self) -> Stop | None:
        """What is left to decide of the present stop, while the page shows it well enough for that."""
        view, stop = self._view, self._left_of(self._dragged or self._at)
        if stop is None or view.sheet or not view.shows(*stop.span_s):
            return None
        return None if view.far and stop.span_s[1] - stop.span_s[0] < _FILL / 4 * view.span_s else stop

    @property
    def pending(self) -> Booleans:
        stops, editor = self.stops, self._reviews.editor
        return stops.pending(editor.finished) if stops and editor else np.zeros(0, bool)

    def position(self, stop: Stop) -> str:
        order = self._order()
        return f"{np.flatnonzero(order == stop.number)[0] + 1:,} of {len(order):,}"

    def label_for(self, stop: Stop, lead: Channel) -> str:
        labels = self._reviews.artifact_labels
        return self._label or (self._stops.label_for(stop, lead, labels) if self._stops else labels[0])

    def go(self, step: int, from_the_start: bool = False) -> bool:
        """To the next or previous unreviewed stop, round the end if need be. False if none is left."""
        order = self._order()
        left = np.flatnonzero(self.pending[order])
        if not (self._stops and len(left)):
            self.leave()
            return False
        ahead = left if from_the_start else left[self._lie_ahead(self._stops, order, step)[left]]
        rank = (ahead if len(ahead) else left)[0 if step > 0 else -1]
        self._stand_at(self._stops[int(order[rank])])
        self.show()
        return True

    def show(self) -> None:
        """Bring the stop into view, on a wider page than the rater's own if it needs one."""
        view, editor, stop = self._view, self._reviews.editor, self._left_of(self._at)
        if not (editor and stop):
            return
        editor.select(None)
        view.spotlight_s = None
        if view.sheet:
            view.lay_out(None)
        own_s = self._spans_s[1] if view.span_s == self._spans_s[0] else view.span_s
        own_s = own_s if own_s <= READABLE_S else PAGE_S
        start_s, stop_s = stop.span_s
        span_s = max(own_s, (stop_s - start_s) / _FILL)
        view.show_span((start_s + stop_s - span_s) / 2, span_s)
        self._spans_s = (view.span_s, own_s)
        if view.lead not in stop.masks:
            view.focus(next(iter(stop.masks)).name)

    def reshape(self, stop: Stop, finished: bool = True) -> None:
        self._at, self._dragged = (stop, None) if finished else (self._at, stop)
        self.changed.emit()

    def erase(self, leads: Collection[str], from_s: float, to_s: float) -> None:
        if stop := self.current:
            first_s, last_s = sorted((from_s, to_s))
            masks = {
                lead: mask - Intervals.span(lead.samples_in(first_s), lead.samples_in(last_s))
                for lead, mask in stop.masks.items()
                if lead.name in leads
            }
            # With nothing left, the stop could no longer be decided.
            if (rest := stop.with_masks({**stop.masks, **masks})).masks:
                self.reshape(rest)

    def abandon(self) -> None:
        self._dragged = None

    def relabel(self, label: str) -> None:
        if self.current:
            self._label = label
            self.changed.emit()

    def decide(self, accept: bool, seen: Collection[Channel]) -> None:
        """One undo step, on the leads that are on screen."""
        stop, stops, editor = self.current, self._stops, self._reviews.editor
        if not (stop and stops and editor):
            return
        review = stops.without_copies(editor.finished, stop.number, seen, stop.masks if accept else {})
        if accept:
            review = stop.copied_to(
                review, {lead: self.label_for(stop, lead) for lead in seen if lead in stop.masks}
            )
        self._reviews.note_algorithm_seen()
        editor.apply(stops.mark_decided(review, stop, seen, self._scores.tested_name))
        self._decided.append(stop.number)

    def undo_with(self, undo: Callable[[], object]) -> None:
        """A decision that this takes back is the present stop again."""
        stood = self._decided and not self.pending[self._decided[-1]]
        undo()
        if self._stops and stood and self.pending[self._decided[-1]]:
            self._stand_at(self._stops[self._decided.pop()])
            self.show()

    def leave(self) -> None:
        self._stand_at(None)

    def follow_leads(self) -> None:
        if self._stops is not None and self._shown_leads() != self._leads:
            self.forget()

    def forget(self) -> None:
        self._stops, self._decided = None, []
        self.leave()

    def _shown_leads(self) -> list[Channel]:
        """In the strips, where masks are decided. A look at another kind of page changes nothing."""
        view, leads = self._view, self._desk.record.leads if self._desk.record else ()
        shown = [each for each in leads if each.name not in view.toggled_channels] or list(leads)
        return [view.lead] if view.solo and view.lead else shown

    def _left_of(self, stop: Stop | None) -> Stop | None:
        editor = self._reviews.editor
        left = stop.unreviewed(editor.finished) if stop and editor else None
        return left if left and left.masks else None

    def _stand_at(self, stop: Stop | None) -> None:
        self._at, self._dragged, self._label = stop, None, None
        self.changed.emit()

    def _order(self) -> Integers:
        suspect = stops.suspect if (stops := self.stops) else np.zeros(0, bool)
        return np.argsort(~(suspect & self.suspect_first), kind="stable")

    def _lie_ahead(self, stops: Stops, order: Integers, step: int) -> Booleans:
        """By rank: beyond the present stop, or if the rater has left that, from the page on."""
        view = self._view
        if self._at and view.shows(*stops[self._at.number].span_s):
            return step * (np.arange(len(order)) - np.flatnonzero(order == self._at.number)[0]) > 0
        if self.suspect_first and (self.pending & stops.suspect).any():
            return stops.suspect[order]
        starts_s, stops_s = stops.starts_s[order], stops.stops_s[order]
        if step < 0:
            return starts_s < view.stop_s
        return (starts_s >= view.start_s) | ((stops_s > view.start_s) & (stops_s <= view.stop_s))
