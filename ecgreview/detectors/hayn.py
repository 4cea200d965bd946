"""12-lead criteria of Hayn, Jammerbund and Schreier, "ECG quality assessment for patient empowerment"."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ecgreview.detectors.shared.windowed import PAPER_FS, Judgement, Window, WindowedDetector, advise, over
from ecgreview.dsp import filters
from ecgreview.dsp.qrs import find_beats
from ecgreview.model.arrays import Booleans, Floats
from ecgreview.model.assessment import MISSING, Criterion
from ecgreview.model.detector import parameter
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Channel

# The limits on crossings are for what the paper analyses: 10 s less the first 0.8 s.
_CROSSINGS_PER_S = 9.2
_QRS_BAND_HZ = (5.0, 30.0)
_QRS_REACH_S = 0.12
_PLAUSIBLE_QRS_MV = (0.1, 5.0)


class _Basics(NamedTuple):
    """Criteria A1-A4 and B with their layers, and each lead's most crossings with another."""

    layers: dict[str, Booleans]
    a: list[Criterion]
    b: Criterion
    crossings: Floats


@dataclass(frozen=True)
class HaynSimple(WindowedDetector):
    name = "hayn-simple"
    version = "2"
    summary = "12-lead verdict from amplitude, spikes, flat signal and lead crossings (Hayn 2011, simplified)"

    skip_s: float = parameter(0.8, "Time left out at the record's start", low=0, high=2)
    amplitude_mv: float = parameter(
        2.0, "A1: samples beyond this are too large", low=0, high=100, search=(1, 6)
    )
    amplitude_pct: float = parameter(
        40.0, "A1: largest share of such samples", low=0, high=100, search=(10, 90)
    )
    spike_mv_per_s: float = parameter(
        100.0, "A2: a steeper slope is a spike", low=0, high=1e5, search=(30, 400)
    )
    spike_reach_s: float = parameter(0.025, "A2: how near a spike counts as close", low=0, high=1)
    spike_pct: float = parameter(
        40.0, "A2: largest share of samples close to a spike", low=0, high=100, search=(10, 90)
    )
    flat_pct: float = parameter(
        80.0, "A3: largest share of samples equal to the one before", low=0, high=100, search=(50, 99)
    )
    flat_min_s: float = parameter(
        0.1, "Shortest constant stretch in the flat layer; not used by A3", low=0, high=5
    )
    bad_pct: float = parameter(
        68.5,
        "A4: largest share of samples that are too large, spiky or flat",
        low=0,
        high=100,
        search=(40, 99),
    )
    crossings: float = parameter(
        49.0, "B: most crossings of two leads in 9.2 s", low=0, high=1e5, search=(15, 200)
    )
    lead_spacing_mv: float = parameter(1.5, "B: distance between the leads as drawn", low=0.1, high=100)
    remove_offset: bool = parameter(False, "Subtract each lead's median first, for a DC-coupled recorder")
    final_min_s: float = parameter(
        0.3, "Shortest run of bad samples in the final mask; longer than a QRS", low=0, high=10
    )

    def _final(self, layers: Mapping[str, Intervals], lead: Channel) -> Intervals:
        """The paper's samples are only "potentially bad": a clean QRS that is tall or steep is among them."""
        bad = layers["amplitude"] | layers["spike"] | layers["flat"]
        return bad.at_least(lead.samples_in(self.final_min_s)) | layers["failed"] | layers[MISSING]

    def _adaptation(self, leads: int) -> str:
        return (
            "A single lead has no crossings, so B is left out." if leads == 1 else "Its limits are unchanged."
        )

    def _judge(self, window: Window) -> Judgement:
        basics = self._basics(window)
        criteria = [*basics.a, basics.b]
        return _judgement(window, basics, criteria, criteria, max(map(_severity, criteria)))

    def _skipped(self, window: Window) -> int:
        return max(0, window.samples_in(self.skip_s) - window.start)

    def _basics(self, window: Window) -> _Basics:
        values, skip = window.values, self._skipped(window)
        if self.remove_offset:
            values = values - np.median(values, axis=1, keepdims=True)
        # Above the paper's rate, neighbours would be equal more often and noise would be steeper.
        lag = max(1, round(window.fs / PAPER_FS))
        change = np.abs(values[:, lag:] - values[:, :-lag])
        change = np.hstack((change[:, :lag], change))
        large, equal = (np.abs(values) > self.amplitude_mv) & ~window.absent, change == 0
        # Rounding keeps a step of exactly the limit, which quantised data has, on one side of it.
        steep = np.round(change * window.fs / lag, 6) > self.spike_mv_per_s
        steep[:, :skip] = large[:, :skip] = equal[:, :skip] = False
        spiky = ndimage.maximum_filter1d(steep, 2 * window.samples_in(self.spike_reach_s) + 1)
        spiky[:, :skip] = False
        flat = equal | window.absent

        def share(name: str, bad: Booleans, limit_pct: float, problem: str, remedy: str) -> Criterion:
            pct = 100 * np.count_nonzero(bad[:, skip:], axis=1) / (bad.shape[1] - skip)
            leads = window.leads_where(pct > limit_pct)
            advice = advise(leads, problem, remedy)
            return Criterion(name, float(pct.max()), limit_pct, "%", bool(leads), leads=leads, advice=advice)

        a = [
            share(
                "A1 amplitude", large, self.amplitude_pct, "off scale", "press the electrode{s} on and wait"
            ),
            share("A2 spikes", spiky, self.spike_pct, "full of spikes", "check the cable{s} and keep still"),
            share("A3 flat", flat, self.flat_pct, "flat", "check the electrode{s}"),
            share(
                "A4 bad samples",
                large | spiky | flat,
                self.bad_pct,
                "mostly unusable",
                "check the electrode{s}",
            ),
        ]
        crossings = self._crossings(values[:, skip:], window.fs)
        b = _crossing_criterion(window, "B crossings", crossings, self.crossings)
        constant = _long_runs(equal & ~window.absent, window.samples_in(self.flat_min_s))
        return _Basics({"amplitude": large, "spike": spiky, "flat": constant}, a, b, crossings)

    def _crossings(self, values: Floats, fs: float) -> Floats:
        drawn = values - self.lead_spacing_mv * np.arange(len(values))[:, None]
        counts = np.zeros((len(values), len(values)))
        for row in range(len(values) - 1):
            above = drawn[row] > drawn[row + 1 :]
            counts[row, row + 1 :] = np.count_nonzero(above[:, 1:] != above[:, :-1], axis=1)
        return np.round((counts + counts.T).max(axis=1) * _CROSSINGS_PER_S * fs / values.shape[1], 6)


@dataclass(frozen=True)
class Hayn(HaynSimple):
    name = "hayn"
    version = "3"
    summary = "12-lead verdict from basic signal properties, lead crossings and QRS quality (Hayn 2011)"

    qrs_quality: float = parameter(
        0.2, "C: lowest QRS quality of the record", low=0, high=1, search=(0.02, 0.8)
    )
    second_crossings: float = parameter(
        23.0, "D: most crossings of the second worst lead in 9.2 s", low=0, high=1e5, search=(5, 100)
    )
    second_qrs_quality: float = parameter(
        0.065, "D: lowest QRS quality of the second worst lead", low=0, high=1, search=(0.01, 0.6)
    )
    spared_leads_pct: float = parameter(
        25.0, "C: the record's quality is the worst lead's once this share is set aside", low=0, high=99
    )
    half_quality_snr: float = parameter(
        1.25, "C and D: the signal-to-noise ratio that halves the QRS quality", low=0.1, high=100
    )

    def _adaptation(self, leads: int) -> str:
        if leads > 2:
            return super()._adaptation(leads)
        return "With no second lead to spare, D is left out and A alone rejects." + (
            f" {super()._adaptation(leads)}" if leads == 1 else ""
        )

    def _judge(self, window: Window) -> Judgement:
        basics, key = self._basics(window), f"hayn {self.version} {self.skip_s} {self.half_quality_snr}"
        quality = window.kept(key, lambda: self._qrs_quality(window))
        overall = float(np.sort(quality)[int(len(quality) * self.spared_leads_pct / 100)])
        c = _quality_criterion(window, "C QRS quality", overall, self.qrs_quality, quality)
        d = self._second_worst(window, basics.crossings, quality)
        a_severity, deciding = max(map(_severity, basics.a)), [basics.b, c]
        if d:
            a_severity = min(a_severity, max(map(_severity, d)))
        if not any(each.failed for each in basics.a):
            d = [replace(each, leads=(), advice="") for each in d]  # Alone it is no fault of any lead.
        elif not d or any(each.failed for each in d):
            deciding = [*basics.a, *deciding, *d]
        severity = max(a_severity, _severity(basics.b), _severity(c))
        return _judgement(window, basics, [*basics.a, basics.b, c, *d], deciding, severity)

    def _second_worst(self, window: Window, crossings: Floats, quality: Floats) -> list[Criterion]:
        if len(window.names) < 3:
            return []
        return [
            _crossing_criterion(
                window, "D second lead's crossings (with A)", crossings, self.second_crossings
            ),
            _quality_criterion(
                window,
                "D second lead's QRS (with A)",
                float(np.sort(quality)[1]),
                self.second_qrs_quality,
                quality,
            ),
        ]

    def _qrs_quality(self, window: Window) -> Floats:
        """For each lead, the product of terms from 0 to 1 for signal to noise, amplitude and regularity."""
        values = window.values[:, self._skipped(window) :]
        band = np.abs(filters.zero_phase(filters.band_pass(window.fs, *_QRS_BAND_HZ, order=2), values))
        nearby = ndimage.maximum_filter1d(band, 2 * window.samples_in(_QRS_REACH_S) + 1)
        reach, quality = window.samples_in(_QRS_REACH_S), np.zeros(len(values))
        for row, lead in enumerate(values):
            beats = find_beats(lead, window.fs, in_mv=True)
            if len(beats) < 2:
                continue
            # A beat that an edge cuts is neither a whole QRS nor noise.
            between = ~Intervals.from_edges(beats - reach, beats + reach).to_mask(len(lead))
            heights, noise = nearby[row, beats], band[row, reach:-reach][between[reach:-reach]].max(initial=0)
            clear = heights.min() ** 2 / (heights.min() ** 2 + (self.half_quality_snr * noise) ** 2)
            amplitude = min(1, heights.max() / _PLAUSIBLE_QRS_MV[0], _PLAUSIBLE_QRS_MV[1] / heights.max())
            rr = np.diff(beats) / np.median(np.diff(beats))
            # At worst a halving, so that a clean but irregular rhythm stays far above the limits.
            regular = 0.5 + 0.5 * np.mean(np.abs(rr - 1) < 0.25)
            quality[row] = clear * amplitude * regular
        return quality


def _crossing_criterion(window: Window, name: str, crossings: Floats, limit: float) -> Criterion:
    """A crossing belongs to two leads, so the worst and the second worst lead have the same count."""
    leads = window.leads_where(crossings > limit)
    advice = advise(leads, "drawn across each other", "check the electrode{s} and keep still")
    most = float(crossings.max()) if len(crossings) > 1 else None
    return Criterion(name, most, limit, "", bool(leads), leads=leads, advice=advice)


def _quality_criterion(window: Window, name: str, value: float, limit: float, quality: Floats) -> Criterion:
    leads = window.leads_where(quality < limit) if value < limit else ()
    advice = advise(leads, "without clear beats", "check the electrode{s} and keep still")
    return Criterion(name, value, limit, "", bool(leads), fails_above=False, leads=leads, advice=advice)


def _severity(criterion: Criterion) -> float:
    if criterion.value is None:
        return 0.0
    value, limit = criterion.value, criterion.limit
    return over(value, limit) if criterion.fails_above else over(limit, value)


def _judgement(
    window: Window, basics: _Basics, criteria: list[Criterion], deciding: list[Criterion], severity: float
) -> Judgement:
    faults = [each for each in deciding if each.failed]
    if faults:
        reason = f"{', '.join(fault.name for fault in faults)} failed. {faults[0].advice}"
    elif tolerated := [each for each in basics.a if each.failed]:
        reason = f"{tolerated[0].name} failed, which rejects only together with D. {tolerated[0].advice}"
    else:
        reason = "No criterion rejects it"
    at_fault = {lead for each in (*faults, *basics.a) for lead in each.leads}
    layers = basics.layers | {"failed": np.array([[name in at_fault] for name in window.names])}
    return Judgement(window.verdict(not faults, severity, reason, criteria), layers)


def _long_runs(rows: Booleans, samples: int) -> Booleans:
    size = samples | 1
    return ndimage.maximum_filter1d(ndimage.minimum_filter1d(rows, size), size)
