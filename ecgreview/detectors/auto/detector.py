"""The `auto` detector: chunks in, masks, a quality curve and a verdict out."""

from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from typing import Any

import numpy as np

from ecgreview.detectors.auto.fingerprints import fingerprints
from ecgreview.detectors.auto.first_release.model import FirstModel
from ecgreview.detectors.auto.layers import lead_layers
from ecgreview.detectors.auto.model_file import AnyModel, shipped_model
from ecgreview.detectors.auto.rhythm import Ruling, rule
from ecgreview.detectors.auto.signs import Collector, Signs
from ecgreview.detectors.auto.steps import SHORTEST_S, Judgement, step_count
from ecgreview.detectors.auto.verdict import decide
from ecgreview.dsp.chunks import chunk_spans, derived, each_chunk
from ecgreview.model.arrays import Floats
from ecgreview.model.assessment import LIMITED, SUSPECT, Assessment, LeadAssessment, Trace
from ecgreview.model.detector import Detector, parameter, species_parameter
from ecgreview.model.errors import NotApplicable
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Channel, Record
from ecgreview.model.species import HUMAN
from ecgreview.model.work import Memo, Work

_TRAINED_FROM_HZ = 125.0
_LOWEST_HZ = 50.0
BEATS, WAVES = "beats", "waves"
_NOTCH_Q, _NOTCH_RINGS_S = 30.0, 4.0


@dataclass(frozen=True)
class Auto(Detector):
    name = "auto"
    version = "2"
    summary = "A trained model for any rate, gain and polarity, which leaves abnormal rhythm unmasked"
    curve_needs_memo = True

    sensitivity: float = parameter(
        0.5, "Mask where the quality is below this: higher masks more", low=0, high=1, search=(0.02, 0.98)
    )
    purpose: str = parameter(
        BEATS, "What must be readable: the beats, or the P and T waves too", choices=(BEATS, WAVES)
    )
    min_clean_s: float = parameter(
        5.0, "Mask clean stretches shorter than this beside artifact", low=0, high=600
    )
    species: str = species_parameter()
    model: AnyModel = field(default_factory=shipped_model, kw_only=True, repr=False)

    def was_fitted_on(self, record: Record) -> bool:
        return bool(fingerprints([record]) & self.model.fitted_on) or super().was_fitted_on(record)

    def describe(self) -> dict[str, Any]:
        return super().describe() | {"model": self.model.digest}

    def require_judgeable(self, record: Record) -> None:
        speed = self.heart.speed
        for lead in record.leads:
            if lead.fs < _LOWEST_HZ * speed:
                whose = "" if self.heart is HUMAN else f" for a {self.species}"
                raise NotApplicable(
                    f"auto needs at least {_LOWEST_HZ * speed:g} Hz{whose}, but lead {lead.name} has "
                    f"{lead.fs:g} Hz; if that is wrong, give the rate with --fs"
                )
        if all(lead.samples < lead.samples_in(SHORTEST_S / speed) for lead in record.leads):
            raise NotApplicable(
                f"auto compares beats and needs at least {SHORTEST_S / speed:.2g} s of signal; "
                "use a longer recording"
            )
        if self.purpose == WAVES and isinstance(self.model, FirstModel):
            raise NotApplicable(
                "this model is from the first release and does not know when the waves are lost; "
                "use purpose=beats, or train it again"
            )

    def _as_human(self, record: Record) -> list[Channel]:
        """The leads as the model is to see them."""
        if self.heart is HUMAN:
            return list(record.leads)
        # Slowed down, the mains would fall among the QRS complex's own frequencies.
        mains = (record.mains_hz,) if record.mains_hz else (50.0, 60.0)
        return [self.heart.slowed(_without_hum(lead, mains)) for lead in record.leads]

    def _assess(self, record: Record, work: Work) -> Assessment:
        self.require_judgeable(record)
        seen, memo = self._as_human(record), _keyed(work.memo, f"{self.species} {record.mains_hz}")
        missing, signs = self._scan_all(seen, memo, work)
        sizes = [self.model.step_samples(lead.fs) for lead in seen]
        step_s = [size / lead.fs for size, lead in zip(sizes, seen, strict=True)]
        rulings = [Ruling()] * len(seen) if isinstance(self.model, FirstModel) else rule(signs, step_s)
        leads = {}
        for index, lead in enumerate(record.leads):
            layers = lead_layers(
                lead,
                sizes[index],
                signs[index],
                rulings[index],
                missing[index],
                min_clean_s=self.min_clean_s,
                for_waves=self.purpose == WAVES,
            )
            if isinstance(self.model, FirstModel):
                del layers[LIMITED], layers[SUSPECT]
            quality = self._quality(seen[index], lead.fs / sizes[index], memo)
            leads[lead.name] = LeadAssessment(layers, quality=quality)
        return Assessment(
            leads,
            decide(record.leads, leads),
            notices=self._notices(record),
            min_clean_s=self.min_clean_s,
            uncertainty=sum(each.uncertain for each in signs) / sum(len(each.causes) for each in signs),
        )

    def _notices(self, record: Record) -> tuple[str, ...]:
        least_hz = _TRAINED_FROM_HZ * self.heart.speed
        rates = sorted({lead.fs for lead in record.leads if lead.fs < least_hz})
        return tuple(f"auto is made for {least_hz:g} Hz or more: check it at {fs:g} Hz." for fs in rates)

    def _steps(self, lead: Channel, samples: int) -> int:
        return step_count(samples, self.model.step_samples(lead.fs))

    def _judged(self, lead: Channel, start: int, stop: int, memo: Memo) -> Judgement:
        key = f"auto {self.version} {self.model.digest} {lead.name} {start}:{stop} of {lead.samples}"
        first, last = self._steps(lead, start), self._steps(lead, stop)
        return Judgement(*memo(key, lambda: self.model.judge(lead, first, last)))

    def _scan_all(self, leads: list[Channel], memo: Memo, work: Work) -> tuple[list[Intervals], list[Signs]]:
        gaps: dict[str, list[Intervals]] = {lead.name: [] for lead in leads}
        signs = {lead.name: Collector() for lead in leads}
        for name, (missing, part) in each_chunk(leads, partial(self._scan, memo=memo), work):
            if missing:
                gaps[name].append(missing)
            signs[name].add(part)
        return [Intervals.union_of(each) for each in gaps.values()], [
            each.joined() for each in signs.values()
        ]

    def _scan(self, lead: Channel, start: int, stop: int, memo: Memo) -> tuple[Intervals, Signs]:
        """A chunk's missing samples, and the signs of its steps."""

        def gap_edges() -> Floats:
            gaps = Intervals.from_mask(~np.isfinite(lead.read(start, stop)), start)
            return np.array([gaps.starts, gaps.stops], dtype=np.float64)

        signs = Signs.of(self._judged(lead, start, stop, memo), self._steps(lead, start), self.sensitivity)
        return Intervals.from_edges(*memo(f"missing {lead.name} {start}:{stop}", gap_edges)), signs

    def _quality(self, lead: Channel, steps_hz: float, memo: Memo) -> Trace:
        spans = list(chunk_spans(lead))
        firsts = np.array([self._steps(lead, start) for start, _ in spans])

        @lru_cache(maxsize=4)
        def curve(chunk: int) -> Floats:
            judged = self._judged(lead, *spans[chunk], memo)
            return 1 - (judged.limited if self.purpose == WAVES else judged.unusable)

        def source(start: int, stop: int) -> Floats:
            low, high = np.searchsorted(firsts, (start, stop - 1), side="right") - 1
            values = np.concatenate([curve(chunk) for chunk in range(low, high + 1)])
            return values[start - firsts[low] : stop - firsts[low]]

        channel = Channel("quality", steps_hz, self._steps(lead, lead.samples), source, "other", "")
        return Trace(channel, self.sensitivity, value_range=(0.0, 1.0))


def _keyed(memo: Memo, prefix: str) -> Memo:
    return lambda key, compute: memo(f"{prefix} {key}", compute)


def _without_hum(lead: Channel, mains_hz: tuple[float, ...]) -> Channel:
    from ecgreview.dsp.filters import can_carry, notch, zero_phase  # Slow, and no human lead needs it.

    notches = [notch(lead.fs, hz, _NOTCH_Q) for hz in mains_hz if can_carry(lead.fs, hz)]
    if not notches:
        return lead
    filtered = derived(lead, lead.name, partial(zero_phase, np.vstack(notches)), _NOTCH_RINGS_S)
    return replace(lead, source=filtered.source)
