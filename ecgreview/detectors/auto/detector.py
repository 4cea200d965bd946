"""The `auto` detector: chunks in, masks, a quality curve and a verdict out."""

from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from ecgreview.detectors.auto import steps
from ecgreview.detectors.auto.features import SHORTEST_S, step_count
from ecgreview.detectors.auto.model import Model, fingerprints, shipped_model
from ecgreview.detectors.auto.verdict import decide
from ecgreview.detectors.auto.windows import STEP_HZ
from ecgreview.dsp.chunks import chunk_spans, map_chunks
from ecgreview.model.arrays import Floats
from ecgreview.model.assessment import FINAL, MISSING, Assessment, LeadAssessment, Trace
from ecgreview.model.detector import Detector, parameter
from ecgreview.model.errors import NotApplicable
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Channel, Record
from ecgreview.model.work import Memo, Work

_TRAINED_FROM_HZ = 125.0
_LOWEST_HZ = 50.0
# A step whose quality is this close to the limit counts as uncertain.
_NEAR = 0.25


class _Chunk(NamedTuple):
    """`missing` is in samples and the rest in steps. `causes` covers only steps that may end up masked."""

    missing: Intervals
    masked: Intervals
    causes: list[Intervals]
    uncertain: int


@dataclass(frozen=True)
class Auto(Detector):
    name = "auto"
    version = "1"
    summary = "A trained model for any rate, gain and polarity, which leaves abnormal rhythm unmasked"

    sensitivity: float = parameter(
        0.5, "Mask where the quality is below this: higher masks more", low=0, high=1, search=(0.02, 0.98)
    )
    model: Model = field(default_factory=shipped_model, kw_only=True, repr=False)

    def was_fitted_on(self, record: Record) -> bool:
        return bool(fingerprints([record]) & self.model.fitted_on) or super().was_fitted_on(record)

    def describe(self) -> dict[str, Any]:
        return super().describe() | {"model": self.model.digest}

    def _assess(self, record: Record, work: Work) -> Assessment:
        require_judgeable(record)
        chunks = map_chunks(record.leads, partial(self._scan, memo=work.memo), work)
        leads = {
            lead.name: LeadAssessment(
                _layers(lead, chunks[lead.name]), quality=self._quality(lead, work.memo)
            )
            for lead in record.leads
        }
        uncertain = sum(chunk.uncertain for each in chunks.values() for chunk in each)
        rates = sorted({lead.fs for lead in record.leads if lead.fs < _TRAINED_FROM_HZ})
        return Assessment(
            leads,
            decide(record.leads, leads),
            notices=tuple(
                f"auto is made for {_TRAINED_FROM_HZ:g} Hz or more: check it at {fs:g} Hz." for fs in rates
            ),
            min_clean_s=steps.MIN_CLEAN_S,
            uncertainty=uncertain / sum(step_count(lead.samples, lead.fs) for lead in record.leads),
        )

    def _judged(self, lead: Channel, start: int, stop: int, memo: Memo) -> Floats:
        key = f"auto {self.version} {self.model.digest} {lead.name} {start}:{stop} of {lead.samples}"
        first, last = step_count(start, lead.fs), step_count(stop, lead.fs)
        return memo(key, lambda: steps.judge(lead, self.model, first, last))

    def _scan(self, lead: Channel, start: int, stop: int, memo: Memo) -> _Chunk:
        def gap_edges() -> Floats:
            gaps = Intervals.from_mask(~np.isfinite(lead.read(start, stop)), start)
            return np.array([gaps.starts, gaps.stops], dtype=np.float64)

        artifact, cause = self._judged(lead, start, stop, memo)
        missing = Intervals.from_edges(*memo(f"missing {lead.name} {start}:{stop}", gap_edges))
        first, quality = step_count(start, lead.fs), 1 - artifact
        masked = Intervals.from_mask(quality < self.sensitivity, first)
        # A short clean gap is masked later on and then needs a cause. Any other step's would waste memory.
        beside = masked | Intervals([(first - 1, first), (first + len(cause), first + len(cause) + 1)])
        beside = beside.widened(round(steps.MIN_CLEAN_S * STEP_HZ) + 1)
        causes = [Intervals.from_mask(cause == index, first) & beside for index in range(len(steps.CAUSES))]
        return _Chunk(missing, masked, causes, int(np.sum(np.abs(quality - self.sensitivity) < _NEAR)))

    def _quality(self, lead: Channel, memo: Memo) -> Trace:
        spans = list(chunk_spans(lead))
        firsts = np.array([step_count(start, lead.fs) for start, _ in spans])

        @lru_cache(maxsize=4)
        def curve(chunk: int) -> Floats:
            return 1 - self._judged(lead, *spans[chunk], memo)[0]

        def source(start: int, stop: int) -> Floats:
            low, high = np.searchsorted(firsts, (start, stop - 1), side="right") - 1
            values = np.concatenate([curve(chunk) for chunk in range(low, high + 1)])
            return values[start - firsts[low] : stop - firsts[low]]

        channel = Channel("quality", STEP_HZ, step_count(lead.samples, lead.fs), source, "other", "")
        return Trace(channel, self.sensitivity, value_range=(0.0, 1.0))


def require_judgeable(record: Record) -> None:
    for lead in record.leads:
        if lead.fs < _LOWEST_HZ:
            raise NotApplicable(
                f"auto needs at least {_LOWEST_HZ:g} Hz, but lead {lead.name} has {lead.fs:g} Hz; "
                "if that is wrong, give the rate with --fs"
            )
    if all(lead.samples < lead.samples_in(SHORTEST_S) for lead in record.leads):
        raise NotApplicable(
            f"auto compares beats and needs at least {SHORTEST_S:g} s of signal; use a longer recording"
        )


def _layers(lead: Channel, chunks: list[_Chunk]) -> dict[str, Intervals]:
    missing = Intervals.union_of(chunk.missing for chunk in chunks)
    masked = steps.in_samples(Intervals.union_of(chunk.masked for chunk in chunks), lead)
    final = steps.with_short_gaps_filled(masked - missing, lead) | missing
    layers = {
        name: steps.in_samples(Intervals.union_of(chunk.causes[index] for chunk in chunks), lead)
        & (final - missing)
        for index, name in enumerate(steps.CAUSES)
    }
    return layers | {MISSING: missing, FINAL: final}
