"""A live recording as the window sees it: read and judged in the background, and shown on the UI thread."""

import time
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal

from ecgreview.dsp.display_filter import MONITOR
from ecgreview.dsp.reduce import Polyline, polyline
from ecgreview.gui.state.workspace import Workspace
from ecgreview.live.monitor import Monitor, Reading, TwelveLeadVerdicts
from ecgreview.live.signs import Sign
from ecgreview.live.source import Arrivals, Source
from ecgreview.model.assessment import Verdict
from ecgreview.model.detector import Detector
from ecgreview.model.errors import EcgReviewError, NotApplicable
from ecgreview.model.lead_names import in_standard_order
from ecgreview.model.record import Channel, Record
from ecgreview.model.work import Work

SHOWN_S = 10.0
_POLL_S = 0.05
# Many leads scroll in coarser steps, which keeps a laptop's fan quiet.
_FRAME_S, _FRAME_S_PER_LEAD = 0.04, 0.007
_POINTS = 900
_CHECK_MS = 250
# A reading that is further behind the signal says nothing about the present.
_MOST_BEHIND_S = 4
_SWING_PIECES = 5


@dataclass(frozen=True)
class Strip:
    """The newest seconds of a filtered lead. `swing` is the height of its typical beat."""

    lead: Channel
    line: Polyline
    swing: float


class LiveSession(QObject):
    scrolled = Signal()
    changed = Signal()

    def __init__(self, parent: QObject, ws: Workspace, source: Source) -> None:
        super().__init__(parent)
        self._ws, self.source = ws, source
        self.record: Record | None = None
        self.strips: list[Strip] = []
        self.reading = Reading(0, {})
        self.verdict: Verdict | None = None
        self.no_verdict = ""
        self.failure: EcgReviewError | None = None
        self._arrivals = Arrivals()
        self._begun = False
        # A timer, so that the signs go out even if the threads that feed them hang.
        self._timer = QTimer(self, interval=_CHECK_MS)
        self._timer.timeout.connect(self._check)
        self._timer.start()

    @property
    def is_silent(self) -> bool:
        return self.source.ended or bool(self.source.trouble) or self._arrivals.have_stopped

    @property
    def is_current(self) -> bool:
        """Whether `reading` describes the present."""
        behind_s = self.record.duration_s - self.reading.t if self.record else 0
        return not (self.is_silent or self.failure) and behind_s <= _MOST_BEHIND_S

    @property
    def signs(self) -> Mapping[str, Sign]:
        known = self.reading.signs if self.is_current else {}
        return {each.lead.name: known.get(each.lead.name, Sign()) for each in self.strips}

    def close(self) -> None:
        self._timer.stop()
        self._ws.tasks.cancel("live traces", "live signs")
        self.source.close()

    def _check(self) -> None:
        if not self._begun and (detector := self._ws.analysis.detector):
            self._begun = True
            for slot, job in (("live traces", self._follow), ("live signs", partial(self._judge, detector))):
                self._ws.tasks.start(slot, job, lambda _: None, failed=self._fail)
        self.changed.emit()

    def _fail(self, error: EcgReviewError) -> None:
        self.failure = error

    def _follow(self, work: Work) -> None:
        shown_s = 0.0
        while not work.cancelled:
            began = time.monotonic()
            record = self.source.so_far()
            if record and record.duration_s > shown_s:
                shown_s = record.duration_s
                strips = [_strip(lead) for lead in in_standard_order(record.leads)]
                self._ws.tasks.post(partial(self._show, record, strips), work)
            frame_s = _FRAME_S + _FRAME_S_PER_LEAD * len(self.strips)
            time.sleep(max(frame_s - (time.monotonic() - began), _FRAME_S / 2))

    def _show(self, record: Record, strips: list[Strip]) -> None:
        self.record, self.strips = record, strips
        self._arrivals.note(record)
        self.scrolled.emit()

    def _judge(self, detector: Detector, work: Work) -> None:
        monitor, verdicts = Monitor(detector), TwelveLeadVerdicts()
        while not work.cancelled:
            time.sleep(_POLL_S)
            if record := self.record:
                for reading in monitor.readings(record, _MOST_BEHIND_S):
                    try:
                        verdict, no_verdict = verdicts.at(record, reading.t), ""
                    except NotApplicable as error:
                        verdict, no_verdict = None, str(error)
                    self._ws.tasks.post(partial(self._take, reading, verdict, no_verdict), work)

    def _take(self, reading: Reading, verdict: Verdict | None, no_verdict: str) -> None:
        self.reading, self.verdict, self.no_verdict = reading, verdict, no_verdict
        self.changed.emit()


def _strip(lead: Channel) -> Strip:
    start = lead.samples - lead.samples_in(SHOWN_S)
    line = polyline(MONITOR.of(lead), start, lead.samples, _POINTS)
    pieces = np.array_split(line.values, _SWING_PIECES)
    swings = [np.ptp(piece) for piece in pieces if len(piece) and np.isfinite(piece).all()]
    return Strip(lead, line, float(np.median(swings)) if swings else 0.0)
