"""The whole study's results, gathered in the background, and the order and filter of the record list."""

import time
from collections.abc import Callable, Iterable
from contextlib import closing
from typing import TypeVar

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal

from ecgreview.batch.survey import RecordRow, row_for, survey, survey_rater
from ecgreview.gui.state.analysis import Analysis
from ecgreview.gui.state.desk import Desk
from ecgreview.gui.state.own_work import OwnWork, stored_work
from ecgreview.gui.state.reviews import Reviews
from ecgreview.gui.state.roster import Filter, Roster
from ecgreview.gui.state.scores import Scores
from ecgreview.gui.tasks import Tasks
from ecgreview.model.arrays import Booleans
from ecgreview.model.record import Record
from ecgreview.model.work import Work
from ecgreview.study.study import Entry, Study

_T = TypeVar("_T")
# A setting that is being stepped through should not start a run over the study at every step.
_SETTLE_MS = 500
_BATCH_S = 0.3


class CohortState(QObject):
    """`order` holds the roster positions that the list shows.

    `changed` tells of the passes in the background. The workspace announces what the open record changes.
    """

    reordered = Signal()
    changed = Signal()

    def __init__(
        self, tasks: Tasks, desk: Desk, reviews: Reviews, analysis: Analysis, scores: Scores, jobs: int
    ) -> None:
        super().__init__(tasks)
        self._tasks, self._desk, self._reviews, self._analysis, self._scores = (
            tasks,
            desk,
            reviews,
            analysis,
            scores,
        )
        self._jobs = max(1, jobs - 1)  # One core stays free for the window.
        self.roster = Roster()
        self.order = np.arange(0)
        self.name_part = ""
        self.filters: dict[str, Filter] = {}
        self.sort_by: str | None = None
        self.descending = False
        self.complete = False
        self._basis: object = None
        self._states_of = ""
        # Records that the window has scored or edited since a background pass began, which knows less.
        self._live: set[int] = set()
        self._edited: set[int] = set()
        self._unreadable: set[int] = set()
        self._settle = QTimer(self, interval=_SETTLE_MS, singleShot=True)
        self._settle.timeout.connect(self.run_survey)

    @property
    def pending(self) -> bool:
        return self._settle.isActive() or "survey" in self._tasks.running

    @property
    def position(self) -> int | None:
        entry = self._desk.entry
        return self.roster.position.get(entry.name) if entry else None

    def arrange(self, **changes: object) -> None:
        for name, value in changes.items():
            setattr(self, name, value)
        self.order = self.roster.select(
            self.name_part, list(self.filters.values()), self.sort_by, self.descending
        )
        self.reordered.emit()

    def add_filter(self, added: Filter) -> None:
        self.arrange(filters=self.filters | {added.column: added})

    def neighbour(self, step: int) -> Entry | None:
        """The record before or after the wanted one in the list."""
        row = self._wanted_row() + step
        return self.roster.entries[self.order[row]] if 0 <= row < len(self.order) else None

    def next_among(self, chosen: Booleans, step: int = 1) -> Entry | None:
        """The nearest other listed record that is `chosen` and readable. The search wraps."""
        row = self._wanted_row()
        others = np.concatenate((self.order[row + 1 :], self.order[: max(row, 0)]))[::step]
        return next(
            (self.roster.entries[at] for at in others[chosen[others]] if at not in self._unreadable), None
        )

    def _wanted_row(self) -> int:
        wanted = self._desk.wanted
        found = np.flatnonzero(self.order == (self.roster.position.get(wanted.name, -1) if wanted else -1))
        return int(found[0]) if len(found) else -1

    def invalidate(self) -> None:
        """Start over, as after other raters' reviews have changed."""
        self._basis, self._states_of = None, ""

    def rescore(self) -> None:
        """Read all reviews again too, which others may have changed."""
        self.invalidate()
        self._reviews.reload()

    def run_survey(self) -> None:
        self._settle.stop()
        study, detector, scores = self._desk.study, self._analysis.detector, self._scores
        if study is None or detector is None:
            return
        gold, against = scores.gold_rater, scores.against
        self._live, self.complete = set(), False
        self.follow_record(True)
        # Assessing the open record again would take as long as its masks did.
        record = self._desk.record
        known = self._desk.entry if record and record.is_long and self.position in self._live else None

        def job(work: Work) -> None:
            self._reviews.wait_for_saves()
            rows = (
                survey_rater(study, against, gold, work)
                if against
                else survey(study, detector, gold, work, known)
            )
            with closing(rows):
                self._in_batches(rows, self._take_rows, work)

        def done(_: None) -> None:
            self.complete = True
            self.arrange()
            self.changed.emit()

        self._tasks.start("survey", job, done, title="Scoring the study", stoppable=True, threads=self._jobs)
        self.changed.emit()

    def adopt_study(self) -> None:
        self._tasks.cancel("survey", "states")
        self.roster = Roster(self._desk.study.entries if self._desk.study else ())
        self._unreadable = set()
        self.invalidate()
        self.arrange(filters={})

    def adopt_record(self) -> None:
        self._live.discard(self.position or 0)

    def hide_results(self) -> None:
        """An order or a filter would give the results away."""
        if self._scores.against:  # Edits made blind are not scored against a rater as they happen.
            self._basis = None
        if self._reviews.blind:
            own = {name: each for name, each in self.filters.items() if name in OwnWork._fields}
            self.arrange(filters=own, sort_by=self.sort_by if self.sort_by in OwnWork._fields else None)

    def read_states(self) -> None:
        entries, rater, study = self.roster.entries, self._reviews.rater, self._desk.study
        if self._states_of == rater or study is None:
            return
        self._states_of, self._edited = rater, set()
        self.roster.forget_own()

        def take(found: list[tuple[int, OwnWork]]) -> None:
            for at, own in found:
                if at not in self._edited:
                    self.roster.set_own(at, own)
            self.changed.emit()

        def job(work: Work) -> None:
            self._reviews.wait_for_saves()
            self._in_batches(stored_work(entries, rater, study.settings, work), take, work)

        self._tasks.start("states", job, lambda _: self.arrange())

    def _in_batches(self, items: Iterable[_T], take: Callable[[list[_T]], None], work: Work) -> None:
        def send(batch: list[_T]) -> None:
            self._tasks.post(lambda: take(batch), work)

        batch: list[_T] = []
        due = 0.0
        for item in items:
            batch.append(item)
            if time.monotonic() >= due:
                send(batch)
                batch, due = [], time.monotonic() + _BATCH_S
        send(batch)

    def _take_rows(self, rows: list[RecordRow]) -> None:
        for row in rows:
            if self.roster.position[row.name] not in self._live:
                self.roster.put(row)
        self.changed.emit()

    def check_scored(self) -> None:
        """A record that is left before its masks are ready has edits that no row reflects."""
        if self.position in self._edited and self._analysis.assessment is None:
            self._basis = None

    def follow_record(self, finished: bool) -> None:
        at, study, record = self.position, self._desk.study, self._desk.record
        analysis, scores, editor = self._analysis, self._scores, self._reviews.editor
        if at is None or study is None or self._desk.entry is not self.roster.entries[at]:
            return
        basis = (analysis.detector, scores.gold_rater, scores.against)
        # The open record comes first: the others wait until it has its masks.
        if basis != self._basis and (analysis.assessment or analysis.failure or record is None):
            self._basis, self.complete = basis, len(self.roster) == 1 and not scores.against
            self._tasks.cancel("survey")
            self.roster.forget_results()
            self._live = set()
            if not self.complete:
                self._settle.start()
        if editor and finished:
            self.roster.set_own(at, OwnWork.of(editor.finished, editor.disputes, study.settings.first_s))
            if editor.can_undo or editor.can_redo:
                self._edited.add(at)
        if record is None:
            self._unreadable.add(at)
        elif editor and basis == self._basis:
            self._score_live(at, study, record, finished)

    def _score_live(self, at: int, study: Study, record: Record, finished: bool) -> None:
        assessment, detector, scores = self._analysis.assessment, self._analysis.detector, self._scores
        gold, blind = scores.gold_review, self._reviews.blind
        # The whole row is dear with many leads. After an edit only the counts and the grade can be new.
        if finished and assessment and detector and not scores.against and (blind or at not in self._live):
            name = self.roster.entries[at].name
            self.roster.put(row_for(name, record, assessment, gold, study.settings, detector))
            self._live.add(at)
        elif (
            (assessment or scores.against)
            and not blind
            and (at in self._edited or at in self._live or not finished)
        ):
            self.roster.set_counts(
                at,
                scores.record_counts(provisional=False),
                scores.record_levels(provisional=False),
                scores.favours_masks,
            )
            self.roster.set_gold_verdict(at, gold.acceptable if gold else None)
            self._live.add(at)
