"""All the window's state in one place, for the views and commands to share."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal, SignalInstance

from ecgreview.demo.folder import DEMO_RATER, ensure_demo
from ecgreview.gui.preferences import Preferences
from ecgreview.gui.state.analysis import Analysis
from ecgreview.gui.state.beats import BeatMarks
from ecgreview.gui.state.cohort import CohortState
from ecgreview.gui.state.desk import Desk
from ecgreview.gui.state.estimate import Estimate
from ecgreview.gui.state.events import Events
from ecgreview.gui.state.mask_walk import MaskWalk
from ecgreview.gui.state.reviews import Reviews
from ecgreview.gui.state.scores import Scores
from ecgreview.gui.state.tour import Tour
from ecgreview.gui.state.traces import Traces, slow_imports
from ecgreview.gui.state.trend import RateTrend
from ecgreview.gui.state.view import View
from ecgreview.gui.tasks import Tasks
from ecgreview.model.intervals import Intervals
from ecgreview.model.options import ReadOptions
from ecgreview.model.work import Work
from ecgreview.reviewing.editor import ReviewEditor, Selection
from ecgreview.study.study import Entry

# The frame that ends a drag shows the regions and the figures. The record list and the overview follow
# when it is saved, or after this long.
_CATCH_UP_MS = 100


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
        # The raters who were ticked or unticked by hand in a dialog about this study.
        self.ticked_raters: dict[str, bool] = {}
        self._on_arrival: tuple[Entry, Callable[[], object]] | None = None
        self._place: dict[str, Any] = {}
        self.tasks = Tasks(self, jobs)
        self.desk = Desk(self.tasks, preferences)
        self.view = View(self, self.desk, preferences.get("view", {}))
        self.traces = Traces(self.tasks, self.desk, self.view)
        self.reviews = Reviews(self.tasks, self.desk, rater, blind)
        self.analysis = Analysis(self.tasks, self.desk, self.view)
        self.scores = Scores(self, self.desk, self.reviews, self.analysis)
        self.beats = BeatMarks(self.tasks, self.desk, self.view, self.analysis)
        self.cohort = CohortState(self.tasks, self.desk, self.reviews, self.analysis, self.scores, jobs)
        self.walk = MaskWalk(self, self.desk, self.view, self.reviews, self.analysis, self.scores)
        self.events = Events(self.tasks, self.desk, self.view, self.reviews)
        self.tour = Tour(self.tasks, self.desk, self.view, self.reviews, self.scores, self.go_on_to)
        self.estimate = Estimate(self.tasks, self.desk, self.reviews, self.analysis, self.scores, self.tour)
        self._trend: RateTrend | None = None
        self._refresh_pending = self._in_drag = False
        self._catch_up = QTimer(self, interval=_CATCH_UP_MS, singleShot=True)
        self._catch_up.timeout.connect(self._refresh_soon)
        self._connect_parts()

    def _connect_parts(self) -> None:
        """No part listens to another by itself. Each line names those that a change reaches, in order."""
        desk, view, traces, reviews = self.desk, self.view, self.traces, self.reviews
        analysis, scores, beats, cohort = self.analysis, self.scores, self.beats, self.cohort
        walk, tour, refresh = self.walk, self.tour, self._refresh_soon
        _in_turn(desk.leaving, walk.forget, scores.leave_record, beats.forget, cohort.check_scored)
        _in_turn(desk.closing_study, self.remember_place, analysis.leave_study)
        _in_turn(desk.study_opened, reviews.leave_study, self._enter_study)
        _in_turn(
            desk.study_changed,
            reviews.forget_raters,
            cohort.adopt_study,
            self._adopt_study,
            tour.reload,
            refresh,
        )
        # The view settles on a span before the detector previews it, and the old review goes before
        # the new masks come, so that the two are never scored against each other.
        _in_turn(
            desk.record_changed,
            view.adopt_record,
            traces.adopt_record,
            reviews.reload,
            analysis.adopt_record,
            cohort.adopt_record,
            self.events.adopt_record,
            self._enter_record,
            tour.show_window,
        )
        _in_turn(view.moved, analysis.preview, beats.complete)
        _in_turn(view.changed, self.traces.follow_filter, beats.complete, walk.follow_leads, refresh)
        _in_turn(reviews.loaded, scores.forget, cohort.read_states, tour.follow_edits, self._arrive, refresh)
        _in_turn(reviews.rater_changed, self._hide_others, tour.reload)
        _in_turn(tour.changed, refresh)
        _in_turn(self.refreshed, self.estimate.follow_choices)
        _in_turn(reviews.blind_changed, scores.forget, cohort.hide_results, refresh)
        _in_turn(
            analysis.changed, scores.forget, beats.forget_matches, beats.complete, self._look_ahead, refresh
        )
        for signal in (analysis.changed, reviews.blind_changed, self.refreshed):
            signal.connect(self._note_what_is_seen)
        for signal in (traces.changed, analysis.detector_changed, scores.choice_changed, beats.changed):
            signal.connect(refresh)
        for signal in (reviews.loaded, reviews.blind_changed, analysis.changed, scores.choice_changed):
            signal.connect(walk.forget)
        for signal in (analysis.changed, beats.changed):
            signal.connect(self._forget_trend)
        desk.next_ready.connect(analysis.assess_ahead)
        reviews.edited.connect(self._on_edit)
        reviews.saving_changed.connect(self._catch_up_now)
        scores.changed.connect(cohort.follow_record)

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

    @property
    def trend(self) -> RateTrend:
        self._trend = self._trend or RateTrend(self.beats, self.analysis)
        return self._trend

    @property
    def spotlight(self) -> Intervals:
        """The samples of the focused lead that D or X went to, while they are in view and still differ."""
        lead, spot = self.view.lead, self.view.spotlight_s
        if lead is None or spot is None or not self.view.shows(*spot):
            return Intervals()
        span = Intervals.span(*map(lead.samples_in, spot))
        differing = (self.scores.to_check(lead), self.scores.open_disputes(lead.name))
        return Intervals() if all(span - each for each in differing) else span

    @property
    def arriving(self) -> bool:
        """Whether another record is on its way, so that a key would act on one that is about to go."""
        return self.desk.wanted is not self.desk.entry or "reviews" in self.tasks.running

    def go_on_to(self, entry: Entry, then: Callable[[], object] | None = None) -> None:
        """Leave a finished record; Undo leads back. `then` is called once the next can be edited."""
        self.marked_and_left = self.desk.entry if self.editor and self.editor.can_undo else None
        self._on_arrival = (entry, then) if then else None
        self.desk.show(entry)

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
                "view": [self.view.start_s, self.view.strip_span_s],
                "lead": self.view.lead_name,
            }
            self.preferences.note_about(self.desk.paths[0], **place)

    def _enter_study(self) -> None:
        self._place = self.preferences.about(self.desk.paths[0])
        self.scores.gold = self.scores.against = None
        self.view.span_s, self.view.sheet = self.view.strip_span_s, None
        self.view.raters, self.ticked_raters = False, {}
        self.next_opening = (ReadOptions(), None)

    def _adopt_study(self) -> None:
        self.marked_and_left = None

    def _enter_record(self) -> None:
        place, self._place = self._place, {}
        if self.desk.entry and place.get("record") == self.desk.entry.key:
            with suppress(KeyError, TypeError, ValueError):
                self.view.change(lead_name=str(place["lead"]))
                self.view.show_span(*map(float, place["view"]))
        self.load_tools()

    def _arrive(self) -> None:
        if self._on_arrival and self.editor:
            (entry, then), self._on_arrival = self._on_arrival, None
            if entry is self.desk.entry:
                self.tasks.post(then)

    def _note_what_is_seen(self) -> None:
        imported = any(each.is_algorithm for each in self.reviews.others.values())
        at = self.cohort.position
        listed = at is not None and not math.isnan(self.cohort.roster.column("usable_pct")[at])
        if not self.blind and (self.analysis.has_masks or imported or listed):
            self.reviews.note_algorithm_seen()

    def _hide_others(self) -> None:
        """A new rater starts without other people's work in view, and with nobody's steps to undo."""
        self.marked_and_left = None
        self.scores.choose(None, None)
        self.view.change(raters=False)

    def _forget_trend(self) -> None:
        self._trend = None

    def _look_ahead(self) -> None:
        if self.analysis.assessment:
            self.desk.prefetch(self.cohort.neighbour(1))

    def _on_edit(self, finished: bool) -> None:
        self.scores.changed.emit(finished)
        if finished:
            self.tour.follow_edits()
            self.estimate.follow_edits()
            if self._in_drag:
                self._catch_up.start()
            else:
                self._refresh_soon()
        self._in_drag = self.editor is not None and self.editor.review is not self.editor.finished

    def _catch_up_now(self) -> None:
        if self._catch_up.isActive():
            self._catch_up.stop()
            self._refresh_soon()

    def _refresh_soon(self) -> None:
        """Once the present change has reached every part, so that no view sees a mix of two records."""
        if not self._refresh_pending:
            self._refresh_pending = True
            self.tasks.post(self._refresh)

    def _refresh(self) -> None:
        self._refresh_pending = False
        self.refreshed.emit()


def _in_turn(signal: SignalInstance, *listeners: Callable[[], object]) -> None:
    def tell_all() -> None:
        for listener in listeners:
            listener()

    signal.connect(tell_all)
