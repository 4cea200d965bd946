"""Leading the rater through the study's random windows."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QObject, Signal

from ecgreview.batch.drawing import reviewed_windows
from ecgreview.gui.state.desk import Desk
from ecgreview.gui.state.reviews import Reviews
from ecgreview.gui.state.scores import Scores
from ecgreview.gui.state.view import View
from ecgreview.gui.tasks import Tasks
from ecgreview.model.arrays import Booleans
from ecgreview.model.work import Work
from ecgreview.study.draw import Draw, Window, load_draw
from ecgreview.study.study import Entry

# On each side. It is never less than the rule for short clean stretches reaches.
CONTEXT_S = 5.0


class Tour(QObject):
    """While it is `active` the masks are hidden, since they would give each window's stratum away.

    Attributes
    ----------
    draw
        The part of the study's draw that lies in the open records. It `is_whole` if they are all of its.
    reviewed
        For each window, whether I have reviewed it.
    place
        That of the window on screen, or None when none is left.
    """

    changed = Signal()

    def __init__(
        self,
        tasks: Tasks,
        desk: Desk,
        view: View,
        reviews: Reviews,
        scores: Scores,
        go_on_to: Callable[[Entry], object],
    ) -> None:
        super().__init__(tasks)
        self._tasks, self._desk, self._view, self._reviews = tasks, desk, view, reviews
        self._scores, self._go_on_to = scores, go_on_to
        self.draw: Draw | None = None
        self.is_whole = self.active = False
        self.reviewed: Booleans = np.zeros(0, dtype=bool)
        self.place: int | None = None
        self._entries: dict[str, Entry] = {}
        self._passed_over: set[int] = set()

    @property
    def window(self) -> Window | None:
        """The one to review, if its record is open."""
        if self.draw is None or self.place is None:
            return None
        window = self.draw.windows[self.place]
        return window if self._entries[window.record] is self._desk.entry else None

    def reload(self, then_start: bool = False) -> None:
        """After a change of the study, the rater or the draw."""
        study, rater = self._desk.study, self._reviews.rater
        self.draw, self.place, self.reviewed = None, None, np.zeros(0, dtype=bool)
        self._set_active(self.active and then_start)
        if study is None:
            return

        def job(work: Work) -> tuple[Draw, Draw, Booleans] | None:
            if (stored := load_draw(study)) is None or not (draw := stored.limited_to(study)).windows:
                return None
            self._reviews.wait_for_saves()
            return stored, draw, reviewed_windows(study, draw, [rater], work)

        def done(found: tuple[Draw, Draw, Booleans] | None) -> None:
            if found:
                stored, self.draw, self.reviewed = found
                self._entries = {study.key_of(entry): entry for entry in study.entries}
                self.is_whole = self._entries.keys() == stored.frames.keys()
                self.follow_edits()
                self.changed.emit()
            if then_start:
                self.start()

        self._tasks.start("windows", job, done)

    def start(self) -> None:
        self._passed_over = set()
        self._set_active(self.draw is not None)
        self._go_to_first_open()

    def leave(self) -> None:
        self.place = None
        self._set_active(False)

    def go_on(self) -> None:
        """Mark the window as reviewed and show the next. One that is out of sight comes back first."""
        window, editor, record = self.window, self._reviews.editor, self._desk.record
        if self.place is None:
            return
        if window is None or (record and not self._view.shows(window.start_s, window.stop_s)):
            self._go_to(self.place)
            return
        if editor and record:
            editor.mark_reviewed([lead.name for lead in record.leads], window.start_s, window.stop_s)
        if not self.reviewed[self.place]:  # It cannot be read or edited, as a banner says.
            self._passed_over.add(self.place)
        self._go_to_first_open()

    def go_back(self) -> None:
        self._go_to(max((len(self.reviewed) if self.place is None else self.place) - 1, 0))

    def follow_edits(self) -> None:
        """Undo leads back to the window that it unmarks."""
        editor, record, entry = self._reviews.editor, self._desk.record, self._desk.entry
        if not (self.draw and editor and record):
            return
        before = self.reviewed.copy()
        for place, window in enumerate(self.draw.windows):
            if self._entries[window.record] is entry:
                self.reviewed[place] = window.is_reviewed(editor.finished, record)
        if self.active and len(unmarked := np.flatnonzero(before & ~self.reviewed)):
            self._go_to(int(unmarked[0]))
        elif (before != self.reviewed).any():
            self.changed.emit()

    def show_window(self) -> None:
        """With all its leads, and its context."""
        view, record = self._view, self._desk.record
        if (window := self.window) and record:
            if view.sheet:
                view.lay_out(None)
            view.change(
                solo=False, toggled_channels=view.toggled_channels - {lead.name for lead in record.leads}
            )
            context_s = max(CONTEXT_S, self._scores.rule_s)
            view.show_span(window.start_s - context_s, window.stop_s - window.start_s + 2 * context_s)

    def _go_to_first_open(self) -> None:
        left = (place for place in np.flatnonzero(~self.reviewed).tolist() if place not in self._passed_over)
        self._go_to(next(left, None))

    def _go_to(self, place: int | None) -> None:
        self.place = place
        if self.draw and place is not None and self.window is None:
            self._go_on_to(self._entries[self.draw.windows[place].record])
        self.show_window()
        self.changed.emit()

    def _set_active(self, active: bool) -> None:
        self.active = active
        self._reviews.set_veiled(active)
        self.changed.emit()
