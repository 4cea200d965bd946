"""The heart rate through the record, for the far zoom."""

import numpy as np

from ecgreview.gui.state.analysis import Analysis
from ecgreview.gui.state.beats import BeatMarks
from ecgreview.model.assessment import FINAL
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Channel
from ecgreview.scoring.rate_trend import STEP_S, rate_trend

_USUAL_BPM = (40.0, 120.0)


class RateTrend:
    """From those of `BeatMarks.trend_leads` whose beats are known so far. `range_bpm` holds all of it."""

    def __init__(self, beats: BeatMarks, analysis: Analysis) -> None:
        leads = beats.trend_leads()
        known = [
            (found, lead.fs, analysis.layers(lead.name).get(FINAL, Intervals()) | _unanalysed(lead, analysis))
            for lead in leads
            if (found := beats.detected(lead.name)) is not None
        ]
        self.is_ready = bool(known)
        self.bpm = rate_trend(known, max((lead.duration_s for lead in leads), default=STEP_S))
        self.channel = Channel.from_array("heart rate", self.bpm, 1 / STEP_S, "other", "bpm")
        low, high = (
            np.fmin.reduce(self.bpm, initial=_USUAL_BPM[0]),
            np.fmax.reduce(self.bpm, initial=_USUAL_BPM[1]),
        )
        self.range_bpm = (float(low), float(high))


def _unanalysed(lead: Channel, analysis: Analysis) -> Intervals:
    return (
        Intervals.span(lead.samples_in(analysis.first_s), lead.samples) if analysis.first_s else Intervals()
    )
