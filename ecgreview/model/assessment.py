"""What a detector says about a record."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from ecgreview.model.arrays import Integers
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Channel

FINAL = "final"
MISSING = "missing"
# Only the beats can be read, and not the P and T waves.
LIMITED = "limited"
# The heart or artifact: a pause, or a fast wide or fibrillating rhythm. It is no diagnosis.
SUSPECT = "suspect"


def is_cause(layer: str) -> bool:
    """Whether a layer says why time is in `final`, as `missing` does. `limited` and `suspect` do not."""
    return layer not in (FINAL, LIMITED, SUSPECT)


@dataclass(frozen=True, eq=False)
class Trace:
    """A curve that shows why a stretch was masked. Its channel computes only the window that is read.

    Attributes
    ----------
    limit
        The threshold on the curve, in the channel's unit.
    on_lead
        Draw it over the raw lead on the lead's scale, as a fitted baseline, and not in a row of its own.
    value_range
        A fixed (low, high) axis, as (0, 1) for a quality curve.
    """

    channel: Channel
    limit: float | None = None
    on_lead: bool = False
    value_range: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class LeadAssessment:
    """The masks of one lead, in its samples and within its length.

    Attributes
    ----------
    layers
        In display order, ending with `missing` and `final`. Those that pass `is_cause` say why time is in
        `final`. A detector may also give `limited` and `suspect`, which overlap neither a cause nor each
        other. `suspect` is never in `final`, and `limited` only when the waves are to be read.
    quality
        From 0, unusable, to 1, clean.
    beats
        Sample positions, if the method finds beats on its way.
    """

    layers: Mapping[str, Intervals]
    traces: tuple[Trace, ...] = ()
    quality: Trace | None = None
    beats: Integers | None = None

    @property
    def final(self) -> Intervals:
        return self.layers[FINAL]


@dataclass(frozen=True)
class Criterion:
    """One rule behind a verdict: `value` is held against `limit`, and None where it cannot be measured.

    `leads` are those at fault and `advice` is a sentence for whoever records.
    """

    name: str
    value: float | None
    limit: float
    unit: str
    failed: bool
    fails_above: bool = True
    leads: tuple[str, ...] = ()
    advice: str = ""


@dataclass(frozen=True)
class Verdict:
    """Whether the time from `start_s` to `stop_s` is fit for use. `score` runs from 0, worst, to 1."""

    acceptable: bool
    score: float
    reason: str
    start_s: float
    stop_s: float
    criteria: tuple[Criterion, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def word(self) -> str:
        return "acceptable" if self.acceptable else "unacceptable"


@dataclass(frozen=True, eq=False)
class Assessment:
    """A detector's whole result.

    Attributes
    ----------
    leads
        By lead name, for every ECG lead of the record.
    windows
        The verdict on each window, where a long record is judged piece by piece.
    notices
        Stages left out or values assumed, as sentences for the user.
    min_clean_s
        Clean stretches shorter than this are part of `final`. Scoring gives the gold standard the same rule.
    uncertainty
        From 0 to 1: how much of the record lay near the detector's decision.
    """

    leads: Mapping[str, LeadAssessment]
    verdict: Verdict | None = None
    windows: tuple[Verdict, ...] = ()
    notices: tuple[str, ...] = ()
    min_clean_s: float = 0.0
    uncertainty: float | None = None
