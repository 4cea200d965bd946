"""All the window's state in one place, for the views and commands to share."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal

from ecgreview.demo.folder import DEMO_RATER, ensure_demo
from ecgreview.gui.preferences import Preferences
from ecgreview.gui.state.analysis import Analysis
from ecgreview.gui.state.beats import BeatMarks
from ecgreview.gui.state.cohort import CohortState
from ecgreview.gui.state.desk import Desk
from ecgreview.gui.state.reviews import Reviews
from ecgreview.gui.state.scores import Scores
from ecgreview.gui.state.traces import Traces, slow_imports
from ecgreview.gui.state.view import View
from ecgreview.gui.tasks import Tasks
from ecgreview.model.options import ReadOptions
from ecgreview.model.work import Work
from ecgreview.reviewing.editor import ReviewEditor, Selection
from ecgreview.study.study import Entry


class Workspace(QObject):
    """`refreshed` follows any change except scrolling and an unfinished drag."""

    refreshed = Signal()
    hinted = Signal(str)

    def __init__(self, parent: QObject, preferences: Preferences, rater: str, blind: bool, jobs: int) -> None:
        super().__init__(parent)
        self.preferences, self.jobs = preferences, jobs
        # Options from a command line that named no path hold for the first study opened.
        self.next_opening: tuple[ReadOptions, Path | None] = (ReadOptions(), None)
        self.marked_and_left: Entry | None = None
        self._place: dict[str, Any] = {}
        # Each listens to those before it, so a signal reaches them in this order.
        self.tasks = Tasks(self)
        self.desk = Desk(self.tasks, preferences)
        self.view = View(self, self.desk, preferences.get("view", {}))
        self.traces = Traces(self.tasks, self.desk)
        self.reviews = Reviews(self.tasks, self.desk, rater, blind)
        self.analysis = Analysis(self.tasks, self.desk, self.view, jobs)
        self.scores = Scores(self, self.desk, self.reviews, self.analysis)
        self.beats = BeatMarks(self.tasks, self.desk, self.view, self.analysis)
        self.cohort = CohortState(self.tasks, self.desk, self.reviews, self.analysis, self.scores, jobs)
        self._refresh_pending = False
        for signal in (
            self.desk.study_changed,
            self.view.changed,
            self.traces.changed,
            self.reviews.loaded,
            self.reviews.blind_changed,
            self.analysis.changed,
            self.analysis.detector_changed,
            self.scores.choice_changed,
            self.beats.changed,
        ):
            signal.connect(self._refresh_soon)
        self.reviews.edited.connect(self._on_edit)
        self.desk.study_changed.connect(lambda: setattr(self, "marked_and_left", None))
        self.desk.closing_study.connect(self.remember_place)
        self.desk.study_opened.connect(self._enter_study)
        self.desk.record_changed.connect(self._enter_record)
        self.analysis.changed.connect(self._look_ahead)

    @property
    def blind(self) -> bool:
        return self.reviews.blind

    @property
    def editor(self) -> ReviewEditor | None:
        return self.reviews.editor

    @property
    def selection(self) -> Selection | None:
        return self.editor.selection if self.editor else None

    @property
    def label(self) -> str:
        """The label that the next region gets."""
        labels = self.reviews.labels
        return labels[min(self.view.label_number, len(labels) - 1)].name

    def lead_names(self, first: str, all_leads: bool) -> list[str]:
        leads = self.desk.record.leads if all_leads and self.desk.record else ()
        return list(dict.fromkeys((first, *(lead.name for lead in leads))))

    def open(
        self, paths: Sequence[Path], options: ReadOptions | None = None, reviews: Path | None = None
    ) -> None:
        if options is None:
            options, reviews = self.next_opening

        self.desk.open(paths, options, reviews)

    def reopen(self, paths: Sequence[Path]) -> None:
        """A recent study, with the flags that it was last opened with: its reviews may depend on them."""
        last = self.preferences.about(paths[0])
        if last.get("demo"):
            self.open_demo()
            return
        reviews = last.get("reviews") or last.get("last_reviews")
        self.open(
            paths, ReadOptions.from_json(last.get("last_options", {})), Path(reviews) if reviews else None
        )

    def open_demo(self, keep_rater: bool = False) -> None:
        """As the rater whose reviews it holds, so that the first screen shows work in progress."""

        def enter_demo() -> None:
            self.preferences.note_about(self.desk.paths[0], demo=True)
            if not keep_rater:
                self.reviews.set_rater(DEMO_RATER, for_this_study=True)

        def job(work: Work) -> Path:
            with slow_imports:
                return ensure_demo()

        self.tasks.start(
            "study", job, lambda folder: self.desk.open([folder], then=enter_demo), title="Making the demo"
        )

    def load_tools(self) -> None:
        """Not before there is time for it: the imports would hold up the first trace."""
        self.tasks.post(self.traces.warm_up)
        self.tasks.post(self.analysis.load_preset)

    def remember_place(self) -> None:
        if entry := self.desk.entry:
            place = {
                "record": entry.key,
                "view": [self.view.start_s, self.view.span_s],
                "lead": self.view.lead_name,
            }
            self.preferences.note_about(self.desk.paths[0], **place)

    def _enter_study(self) -> None:
        self._place = self.preferences.about(self.desk.paths[0])
        self.scores.gold = self.scores.against = None
        self.next_opening = (ReadOptions(), None)

    def _enter_record(self) -> None:
        place, self._place = self._place, {}
        if self.desk.entry and place.get("record") == self.desk.entry.key:
            with suppress(KeyError, TypeError, ValueError):
                self.view.change(lead_name=str(place["lead"]))
                self.view.show_span(*map(float, place["view"]))
        self.load_tools()

    def _look_ahead(self) -> None:
        if self.analysis.assessment:
            self.desk.prefetch(self.cohort.neighbour(1))

    def _on_edit(self, finished: bool) -> None:
        if finished:
            self._refresh_soon()

    def _refresh_soon(self) -> None:
        """Once the present change has reached every part, so that no view sees a mix of two records."""
        if not self._refresh_pending:
            self._refresh_pending = True
            self.tasks.post(self._refresh)

    def _refresh(self) -> None:
        self._refresh_pending = False
        self.refreshed.emit()
