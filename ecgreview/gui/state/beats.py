"""The detected beats of the leads that need them, and the beat annotations that came with the record."""

from functools import partial

from PySide6.QtCore import QObject, Signal

from ecgreview.gui.state.analysis import Analysis
from ecgreview.gui.state.desk import Desk
from ecgreview.gui.state.traces import load_filters
from ecgreview.gui.state.view import View
from ecgreview.gui.tasks import Tasks
from ecgreview.model.arrays import Integers
from ecgreview.model.assessment import FINAL
from ecgreview.model.beats import Beats
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import LONG_SAMPLES, Channel
from ecgreview.model.species import HUMAN
from ecgreview.model.work import Work
from ecgreview.scoring.beats import LEARNING_S, BeatMatch, match_beats

_TREND_LEADS = 3


class BeatMarks(QObject):
    changed = Signal()

    def __init__(self, tasks: Tasks, desk: Desk, view: View, analysis: Analysis) -> None:
        super().__init__(tasks)
        self._tasks, self._desk, self._view, self._analysis = tasks, desk, view, analysis
        self._detected: dict[str, Integers] = {}
        self._asked_for = ""
        self.species = HUMAN
        self.annotator = ""
        self.annotated: Beats | None = None
        self._matches: dict[str, BeatMatch] = {}

    def detected(self, lead: str) -> Integers | None:
        """The detector's own beats if it finds any, else the QRS detector's."""
        assessment = self._analysis.assessment
        own = assessment.leads[lead].beats if assessment and lead in assessment.leads else None
        return self._detected.get(lead) if own is None else own

    def trend_leads(self) -> list[Channel]:
        """The least masked. More would add little to the heart rate, and each takes its time."""
        leads = self._desk.record.leads if self._desk.record else ()
        masked = {
            lead: self._analysis.layers(lead.name).get(FINAL, Intervals()).total / lead.fs for lead in leads
        }
        return sorted(leads, key=masked.__getitem__)[:_TREND_LEADS]

    def match(self, lead: Channel) -> BeatMatch | None:
        """The lead's detections against the annotations on show. Asking starts the matching."""
        detected, annotated = self.detected(lead.name), self.annotated

        def done(match: BeatMatch) -> None:
            self._matches[lead.name] = match
            self.changed.emit()

        if lead.name not in self._matches and annotated and detected is not None:
            tested, skip_s = Beats(lead.fs, detected, ()), LEARNING_S * (lead.duration_s > LEARNING_S)
            matching = partial(match_beats, tested, annotated, skip_s, species=self.species)
            self._tasks.start("beat match", lambda work: matching(), done)
        return self._matches.get(lead.name)

    def show_annotator(self, name: str) -> None:
        def done(beats: Beats) -> None:
            self.annotated = beats
            self.changed.emit()

        self.annotator, self.annotated = name, None
        self.forget_matches()
        if record := self._desk.record:
            self._tasks.start("annotator", lambda work: record.annotators[name](), done)

    def forget_matches(self) -> None:
        self._tasks.cancel("beat match")
        self._matches = {}

    def forget(self) -> None:
        self.forget_matches()
        self._tasks.cancel("beats", "annotator")
        self._detected, self._asked_for, self.annotator, self.annotated = {}, "", "", None

    def _follow_species(self) -> None:
        detector = self._analysis.detector
        if detector and detector.heart != self.species:
            self._tasks.cancel("beats")
            self.forget_matches()
            self.species, self._detected, self._asked_for = detector.heart, {}, ""
            self.changed.emit()

    def complete(self) -> None:
        self._follow_species()
        record, lead = self._desk.record, self._view.lead
        if record and record.annotators and self._view.beats and not self.annotator:
            self.show_annotator("atr" if "atr" in record.annotators else next(iter(record.annotators)))
        # The masks come first.
        settled = self._analysis.assessment or self._analysis.failure
        wanted = [lead, *self._view.channels] if self._view.beats else [lead]
        wanted += self.trend_leads() if self._view.far else []
        todo = [each for each in wanted if each and each.kind == "ecg" and self.detected(each.name) is None]
        if not (settled and todo) or (todo[0].name == self._asked_for):
            return

        species = self.species

        def job(work: Work) -> Integers:
            load_filters()
            from ecgreview.dsp.qrs import detect_beats

            return detect_beats(todo[0], work, species)

        def done(beats: Integers) -> None:
            self._detected[todo[0].name] = beats
            self.changed.emit()
            self.complete()

        self._asked_for, apart = todo[0].name, todo[0].samples > LONG_SAMPLES
        self._tasks.start("beats", job, done, failed=lambda _: None, patient=True, apart=apart)
