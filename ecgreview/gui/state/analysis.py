"""Running the chosen detector on the open record."""

from bisect import bisect_right
from collections.abc import Mapping
from functools import partial

from PySide6.QtCore import QObject, Signal

from ecgreview.batch.preview import MARGIN_S, assess_span
from ecgreview.detectors.registry import DEFAULT_DETECTOR
from ecgreview.gui.state.desk import Desk, Opened
from ecgreview.gui.state.traces import slow_imports
from ecgreview.gui.state.view import View
from ecgreview.gui.tasks import Tasks
from ecgreview.model.assessment import Assessment, Verdict
from ecgreview.model.detector import Detector
from ecgreview.model.errors import EcgReviewError
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Channel, Record
from ecgreview.model.work import Work
from ecgreview.study.profiles import Profile
from ecgreview.study.study import analysed_part

_PREVIEW_REACH_S, _PREVIEW_MAX_S = 180.0, 300.0

Layers = Mapping[str, Intervals]


class Analysis(QObject):
    """`assessment` is None until the whole record is done. `layers` may show the visible part earlier."""

    detector_changed = Signal()
    changed = Signal()

    def __init__(self, tasks: Tasks, desk: Desk, view: View) -> None:
        super().__init__(tasks)
        self._tasks, self._desk, self._view = tasks, desk, view
        self.choice = DEFAULT_DETECTOR
        self.detector: Detector | None = None
        self.assessment: Assessment | None = None
        self.fitted = False
        self.failure: EcgReviewError | None = None
        self._preset: tuple[Profile, str | None, Mapping[str, object]] = (Profile(), None, {})
        self._used: dict[str, Detector] = {}
        self._early: dict[str, Layers] = {}
        self._early_span = (0.0, 0.0)
        self._judged: dict[tuple[bool, float], Intervals] = {}
        self._ahead: tuple[object, tuple[Assessment, bool]] | None = None

    @property
    def choices_used(self) -> list[str]:
        return [*self._used, self.choice]

    @property
    def first_s(self) -> float | None:
        return self._desk.study.settings.first_s if self._desk.study else None

    def layers(self, lead: str) -> Layers:
        if self.assessment and lead in self.assessment.leads:
            return self.assessment.leads[lead].layers
        return self._early.get(lead, {})

    @property
    def has_masks(self) -> bool:
        return bool(self.assessment or self._early)

    def verdict_at(self, time_s: float) -> Verdict | None:
        """The verdict on the window around that time, or on the record if it is judged as a whole."""
        if self.assessment is None or len(self.assessment.windows) < 2:
            return self.assessment.verdict if self.assessment else None
        windows = self.assessment.windows
        return windows[max(bisect_right(windows, time_s, key=lambda window: window.start_s) - 1, 0)]

    def windows_judged(self, acceptable: bool, lead: Channel) -> Intervals:
        if (acceptable, lead.fs) not in self._judged:
            windows = self.assessment.windows if self.assessment else ()
            spans = (each for each in windows if each.acceptable == acceptable)
            mask = Intervals((lead.samples_in(each.start_s), lead.samples_in(each.stop_s)) for each in spans)
            self._judged[acceptable, lead.fs] = mask
        return self._judged[acceptable, lead.fs]

    def was_tuned(self, name: str) -> bool:
        return name in self._used and bool(self._used[name].tuned_on)

    def preset(self, profile: Profile, name: str | None, settings: Mapping[str, object]) -> None:
        """The detector that `load_preset` will load."""
        self._preset = (profile, name, settings)

    def load_preset(self) -> None:
        if self.detector is None and "detector" not in self._tasks.running:
            self.load_afresh(*self._preset)

    def leave_study(self) -> None:
        """A trained model or a tuned profile was chosen for that study, so the plain detector steps in."""
        if self._desk.study and self.detector and self.detector.origin:
            if self.choice == self.detector.name:
                del self._used[self.choice]
            self.choice, self.detector = self.detector.name, None
            self.preset(Profile(), self.choice, {})

    def load(self, name: str) -> None:
        """Switch to a detector, with the settings that it last had."""
        if name in self._used:
            self.use(self._used[name], name)
        else:
            self.load_afresh(Profile(), name)

    def load_afresh(
        self, profile: Profile, name: str | None, settings: Mapping[str, object] | None = None
    ) -> None:
        """If it fails to load, the present detector stays, or the default steps in."""
        choice = name or profile.detector or DEFAULT_DETECTOR

        def job(work: Work) -> Detector:
            with slow_imports:
                return profile.make_detector(choice, settings)

        def failed(error: EcgReviewError) -> None:
            self._tasks.failed.emit(error)
            if self.detector is None and (choice != DEFAULT_DETECTOR or settings or profile.settings):
                self.load(DEFAULT_DETECTOR)
            self.detector_changed.emit()

        self._tasks.start(
            "detector",
            job,
            lambda detector: self.use(detector, choice),
            failed=failed,
            title="Loading the detector",
        )

    def use(self, detector: Detector, name: str | None = None) -> None:
        self._tasks.cancel("detector")
        if name and name != self.choice:
            self.choice, self._early = name, {}
        elif self.assessment:  # The old masks stay up while a setting moves, or the lanes would flicker.
            self._early = {lead: result.layers for lead, result in self.assessment.leads.items()}
        self.detector = self._used[self.choice] = detector
        self._assess()
        self.detector_changed.emit()

    def adopt_record(self) -> None:
        self._early = {}
        self._assess()

    def _assess(self) -> None:
        self._tasks.cancel("assess", "preview", "assess ahead")
        self.assessment, self.failure, self.fitted, self._early_span = None, None, False, (0.0, 0.0)
        opened, detector, first_s = self._desk.opened, self.detector, self.first_s
        if opened and (record := opened.record) and record.leads and detector:
            if self._ahead and self._ahead[0] == (record, detector, first_s):
                self._take(self._ahead[1])
                return
            self._tasks.start(
                "assess",
                lambda work: _assess(detector, record, first_s, work),
                self._take,
                failed=self._refuse,
                title="Finding artifact",
                patient=True,
                apart=record.is_long,
                memo=opened.memo,
            )
            self.preview()
        self.changed.emit()

    def _take(self, result: tuple[Assessment, bool]) -> None:
        self._tasks.cancel("preview")
        (self.assessment, self.fitted), self._early, self._judged = result, {}, {}
        self.changed.emit()

    def _refuse(self, error: EcgReviewError) -> None:
        self._tasks.cancel("preview")
        self.failure, self._early = error, {}
        self.changed.emit()

    def preview(self) -> None:
        """A long record has its visible part assessed first."""
        record, detector, view = self._desk.record, self.detector, self._view
        if not (record and detector and "assess" in self._tasks.running):
            return
        record = analysed_part(record, self.first_s)
        covered = self._early_span[0] <= view.start_s and view.stop_s <= self._early_span[1]
        if covered or not record.is_long or view.span_s > _PREVIEW_MAX_S or view.start_s >= record.duration_s:
            return
        # The first must not wait for a worker to start. Later ones reach further, so that few are needed.
        apart = bool(self._early) or self._early_span[1] > 0
        reach_s = _PREVIEW_REACH_S if apart else 0.0
        # Whole multiples of the margin, so that windowed methods cut where they will in the whole record.
        start_s = max(view.start_s - reach_s, 0) // MARGIN_S * MARGIN_S
        self._early_span = span = (start_s, view.stop_s + reach_s + MARGIN_S)

        def done(layers: dict[str, Layers]) -> None:
            self._early = layers
            self.changed.emit()

        signal = Record(record.name, record.channels, record.mains_hz)  # Its labels cannot go to a worker.
        self._tasks.start(
            "preview",
            lambda work: work.map(partial(assess_span, detector, signal), [span])[0],
            done,
            failed=lambda _: None,  # The run over the whole record will report it.
            apart=apart,
        )

    def assess_ahead(self, opened: Opened) -> None:
        record, detector, first_s = opened.record, self.detector, self.first_s
        if record and detector and not record.is_long:
            self._tasks.start(
                "assess ahead",
                lambda work: _assess(detector, record, first_s, work),
                lambda result: setattr(self, "_ahead", ((record, detector, first_s), result)),
                failed=lambda _: None,
                patient=True,
                memo=opened.memo,
            )


def _assess(detector: Detector, record: Record, first_s: float | None, work: Work) -> tuple[Assessment, bool]:
    memo = work.memo
    # A cropped record's filters end elsewhere, so its arrays need keys of their own.
    work.memo = lambda key, compute: memo(f"{first_s} {key}", compute)
    return detector.assess(analysed_part(record, first_s), work), detector.was_fitted_on(record)
