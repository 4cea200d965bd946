"""The whole study's figures as its random windows estimate them, kept current as the rater works."""

from dataclasses import replace
from typing import Any

from PySide6.QtCore import QObject, Signal

from ecgreview.batch.drawing import needs_windows
from ecgreview.batch.judging import Judge
from ecgreview.batch.run import run_batch
from ecgreview.batch.window_judging import Selection, Shares, Windowed, WindowJudge, parts_by_place
from ecgreview.gui.state.analysis import Analysis
from ecgreview.gui.state.desk import Desk
from ecgreview.gui.state.reviews import Reviews
from ecgreview.gui.state.scores import Scores
from ecgreview.gui.state.tour import Tour
from ecgreview.gui.tasks import Tasks
from ecgreview.model.work import Work
from ecgreview.report.main_figures import estimated
from ecgreview.scoring.cohort import as_table
from ecgreview.study.draw import Draw
from ecgreview.study.study import Entry, Study

Figures = dict[str, Any]


class Estimate(QObject):
    """`figures` are those of `validate`, or None while a stratum has no reviewed window."""

    changed = Signal()

    def __init__(
        self, tasks: Tasks, desk: Desk, reviews: Reviews, analysis: Analysis, scores: Scores, tour: Tour
    ) -> None:
        super().__init__(tasks)
        self._tasks, self._desk, self._reviews = tasks, desk, reviews
        self._analysis, self._scores, self._tour = analysis, scores, tour
        self.figures: Figures | None = None
        self._basis: tuple[Study, Draw, Judge] | None = None
        self._records: dict[str, Windowed] | None = None
        self._edited: dict[str, Entry] = {}

    def follow_choices(self) -> None:
        """Start over if the study, its windows, the gold standard or what is tested has changed."""
        if (basis := self._wanted()) != self._basis:
            self._tasks.cancel("estimate")
            self._basis, self._records, self.figures = basis, None, None
            self.changed.emit()
            self._compute()

    def follow_edits(self) -> None:
        if self._basis and (entry := self._desk.entry):
            self._edited[entry.name] = entry
            if "estimate" not in self._tasks.running:
                self._compute()

    def _wanted(self) -> tuple[Study, Draw, Judge] | None:
        study, tour, scores, detector = self._desk.study, self._tour, self._scores, self._analysis.detector
        begun = tour.active or scores.gold or tour.reviewed.any()
        if not (study and tour.draw and detector and begun) or self._reviews.rater_is_blind:
            return None
        if study.settings.first_s not in (None, tour.draw.first_s):
            return None
        settings = replace(study.settings, first_s=tour.draw.first_s)
        detectors = () if scores.against else (detector,)
        return study, tour.draw, Judge(scores.gold_rater, detectors, scores.against, settings)

    def _compute(self) -> None:
        if self._basis is None:
            return
        (study, draw, judge), known, active = self._basis, self._records, self._tour.active
        entries, self._edited = study.entries if known is None else tuple(self._edited.values()), {}

        def job(work: Work) -> tuple[dict[str, Windowed] | None, Figures | None]:
            self._reviews.wait_for_saves()
            if not (active or needs_windows(study, judge.reference)):
                return None, None
            task, records = WindowJudge(judge, Shares.of(study, draw)), dict(known or {})
            for index, result in run_batch(
                task, entries, work, is_cached=judge.is_cached, background=len(entries) > 1
            ):
                if isinstance(result, Windowed):
                    records[study.key_of(entries[index])] = result
            return records, _figures(study, draw, records)

        def done(result: tuple[dict[str, Windowed] | None, Figures | None]) -> None:
            self._records, self.figures = result
            self.changed.emit()
            if self._edited:
                self._compute()

        self._tasks.start("estimate", job, done)


def _figures(study: Study, draw: Draw, records: dict[str, Windowed]) -> Figures | None:
    if not records:
        return None
    # In the study's order, which gives the very intervals of the report.
    in_order = {key: records[key] for key in map(study.key_of, study.entries) if key in records}
    selection, parts = Selection.of(draw, in_order, 0), parts_by_place(records.values())
    if not selection.sample.covers_all:
        return None
    return estimated(
        as_table([parts[place].scores[0].counts for place in selection.counting]), selection.sample, 0
    )
