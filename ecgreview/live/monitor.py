"""Judging a growing record once for each second, with the same detectors as a finished one."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ecgreview.detectors.registry import get_detector
from ecgreview.live.signs import Sign, SteadySign, present_sign
from ecgreview.model.arrays import Floats
from ecgreview.model.assessment import Verdict
from ecgreview.model.detector import Detector
from ecgreview.model.errors import NotApplicable
from ecgreview.model.intervals import Intervals
from ecgreview.model.lead_names import STANDARD_LEADS
from ecgreview.model.record import Channel, Record

# The detector sees this much of the newest signal.
_JUDGED_S = 20
_FIRST_SIGN_S = 3
# Until then, a detector that refuses the signal may only want more of it.
_PATIENCE_S = 5
VERDICT_S = 10
_SHORT_GAP_RULE = "min_clean_s"
_DEAD_LAYER, _DEAD_S = "lead_off", 3.0

Layers = Mapping[str, Intervals]


@dataclass(frozen=True)
class Reading:
    """What is known after `t` seconds.

    Attributes
    ----------
    layers
        The masks of the last seconds, by lead, in the samples of the whole record.
    clean_s, longest_clean_s
        The present and the longest run of seconds in which all leads were clean.
    refusal
        Why the detector cannot judge this signal.
    """

    t: int
    signs: Mapping[str, Sign]
    layers: Mapping[str, Layers] = field(default_factory=dict)
    clean_s: int = 0
    longest_clean_s: int = 0
    refusal: str = ""


class Monitor:
    """A reading depends only on the samples up to its second, and not on when they arrived."""

    def __init__(self, detector: Detector) -> None:
        # Under the rule for short clean stretches, a sign would stay bad for that long after a fault.
        has_rule = _SHORT_GAP_RULE in detector.settings()
        self._detector = detector.with_settings({_SHORT_GAP_RULE: 0}) if has_rule else detector
        self._steady: dict[str, SteadySign] = {}
        self._last = Reading(0, {})

    def readings(self, record: Record, most_behind_s: float = math.inf) -> Iterator[Reading]:
        """One for each whole second that is new. Those further back than `most_behind_s` are passed over."""
        seconds = math.floor(min(each.duration_s + 0.5 / each.fs for each in record.leads or record.channels))
        if seconds - self._last.t > most_behind_s:
            self._steady, self._last = {}, replace(self._last, t=seconds - 1, clean_s=0)
        for t in range(self._last.t + 1, seconds + 1):
            self._last = self._read(record, t)
            yield self._last

    def _read(self, record: Record, t: int) -> Reading:
        unknown = Reading(t, {lead.name: Sign() for lead in record.leads}, {}, 0, self._last.longest_clean_s)
        if t < _FIRST_SIGN_S:
            return unknown
        start_s = max(t - _JUDGED_S, 0)
        revived = {lead.name: self._revived_at(lead) for lead in record.leads}
        channels = tuple(_missing_before(each, revived.get(each.name, 0)) for each in record.channels)
        newest = replace(record, channels=channels).cropped(start_s, t)
        try:
            results = self._detector.assess(newest).leads
        except NotApplicable as error:
            return replace(unknown, refusal=str(error) if t >= _PATIENCE_S else "")
        signs, layers = {}, {}
        for lead in newest.leads:
            found, steady = results[lead.name].layers, self._steady.setdefault(lead.name, SteadySign())
            signs[lead.name] = steady.update(present_sign(lead, found))
            layers[lead.name] = self._joined(lead, found, lead.samples_in(start_s), revived[lead.name])
        clean_s = self._last.clean_s + 1 if all(sign.is_clean for sign in signs.values()) else 0
        return Reading(t, signs, layers, clean_s, max(clean_s, self._last.longest_clean_s))

    def _revived_at(self, lead: Channel) -> int:
        """Where the lead's last dead stretch ended. Beside one, its first beats would look like artifact."""
        dead = self._last.layers.get(lead.name, {}).get(_DEAD_LAYER, Intervals())
        stops = dead.at_least(lead.samples_in(_DEAD_S)).stops
        return int(max(stops[stops <= lead.samples_in(self._last.t - 1)], default=0))

    def _joined(self, lead: Channel, found: Layers, start: int, revived: int) -> Layers:
        """The masks in the samples of the whole record, with the earlier ones up to `revived`."""
        earlier = self._last.layers.get(lead.name, {})
        return {
            name: earlier.get(name, Intervals()).clipped(start, max(start, revived))
            | mask.shifted(start).clipped(revived, start + lead.samples)
            for name, mask in found.items()
        }


def _missing_before(channel: Channel, first: int) -> Channel:
    def source(start: int, stop: int) -> Floats:
        return np.where(np.arange(start, stop) < first, np.nan, channel.source(start, stop))

    return replace(channel, source=source) if first else channel


def has_twelve_leads(record: Record | None) -> bool:
    return record is not None and len(record.leads) == len(STANDARD_LEADS)


class TwelveLeadVerdicts:
    """Hayn's verdict on the last seconds of a 12-lead record. It changes once two in a row agree."""

    def __init__(self) -> None:
        self._shown: Verdict | None = None
        self._last: Verdict | None = None

    def at(self, record: Record, t: int) -> Verdict | None:
        """Raises `NotApplicable` for uncalibrated leads."""
        if not has_twelve_leads(record) or t < VERDICT_S:
            return None
        verdict = get_detector("hayn").assess(record.cropped(t - VERDICT_S, t)).verdict
        if not (verdict and self._last and verdict.acceptable != self._last.acceptable):
            self._shown = verdict
        self._last = verdict
        return self._shown
