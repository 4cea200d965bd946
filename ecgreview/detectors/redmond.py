"""Artifact masks of Redmond, Lovell, Basilakis and Celler, "ECG quality measures in telecare monitoring"."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ecgreview.dsp import filters
from ecgreview.dsp.chunks import derived, map_chunks
from ecgreview.dsp.crossings import Crossings, block_for
from ecgreview.dsp.mains import detect_mains
from ecgreview.dsp.rails import Extremes, extremes, rail_contact
from ecgreview.model.arrays import Floats
from ecgreview.model.assessment import FINAL, MISSING, Assessment, LeadAssessment, Trace
from ecgreview.model.detector import Detector, parameter, require_millivolts
from ecgreview.model.errors import UsageError
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Channel, Record
from ecgreview.model.work import Memo, Work

# Periods of a filter's lowest corner after which a chunk's edge has left no trace in a float32.
_SETTLING_PERIODS = 10.0
_NOTCH_SETTLING_S = 5.0
_QRS_S = 0.12


class _Envelopes(NamedTuple):
    """A lead's two RMS envelopes, each None where the sampling rate cannot carry it."""

    high_frequency: Channel | None
    band: Channel | None
    notices: list[str]


class _Chunk(NamedTuple):
    missing: Intervals
    loud: Intervals
    quiet: Intervals
    extremes: Extremes


@dataclass(frozen=True)
class Redmond(Detector):
    name = "redmond"
    version = "1"
    may_give_curve = False
    summary = "Rail contact, high-frequency noise and low power (Redmond 2008)"

    high_frequency_mv: float = parameter(
        0.0733,
        "Mask where the RMS above the high-pass cut-off exceeds this",
        low=0,
        high=100,
        search=(0.01, 1.0),
    )
    low_power_mv: float = parameter(
        0.0244, "Mask where the in-band RMS stays below this", low=0, high=100, search=(0.003, 0.2)
    )
    low_power_min_s: float = parameter(3.0, "Shortest stretch of low power that counts", low=0, high=600)
    rail_margin: float = parameter(
        0.01,
        "How near a rail counts as contact, as a share of its voltage",
        low=0,
        high=0.9,
        search=(0.003, 0.8),
    )
    rail_widen_s: float = parameter(1.0, "Time masked before and after rail contact", low=0, high=60)
    min_clean_s: float = parameter(
        5.0, "Shorter clean stretches are masked too, in the gold standard as well", low=0, high=600
    )
    notch_q: float = parameter(10.0, "The mains frequency over the width of its notch", low=1, high=40)
    high_pass_hz: float = parameter(40.0, "Cut-off of the elliptic high-pass", low=5, high=1000)
    band_low_hz: float = parameter(0.7, "Lower edge of the ECG band", low=0.1, high=20)
    band_high_hz: float = parameter(33.0, "Upper edge of the ECG band", low=1, high=1000)
    band_order: int = parameter(4, "Order of the Butterworth band-pass", low=1, high=6)
    rms_window_s: float = parameter(
        0.05, "Length of the Hamming window of both envelopes", low=0.001, high=0.5
    )

    def __post_init__(self) -> None:
        if self.band_low_hz >= self.band_high_hz:
            raise UsageError("band_low_hz must be below band_high_hz")

    def _assess(self, record: Record, work: Work) -> Assessment:
        require_millivolts(record, self.name)
        envelopes = {lead.name: self._envelopes(lead, record.mains_hz) for lead in record.leads}
        memo, block = work.memo, block_for(record)

        def scan(lead: Channel, start: int, stop: int) -> _Chunk:
            return self._scan(lead, envelopes[lead.name], start, stop, memo, block)

        chunks = map_chunks(record.leads, scan, work.part(0, 0.95))
        ranges = {name: [chunk.extremes for chunk in each] for name, each in chunks.items()}
        contact = rail_contact(record.leads, ranges, self.rail_margin, work.part(0.95, 1))
        notices = [notice for each in envelopes.values() for notice in each.notices]
        leads = {}
        for lead in record.leads:
            work.check()
            leads[lead.name] = self._masks(
                lead, chunks[lead.name], contact.get(lead.name), envelopes[lead.name]
            )
        if without := [name for name, result in leads.items() if "rail" not in result.layers]:
            notices.append(
                f"No rails are known for {', '.join(without)}: no rail layer. State them with --rails."
            )
        if tripped := [lead.name for lead in record.leads if _fires_on_beats(lead, leads[lead.name])]:
            notices.append(
                f"Sharp beats seem to cross the high-frequency threshold in {', '.join(tripped)}. "
                "It was set for one home device: raise or tune it, or use the auto detector."
            )
        return Assessment(leads, notices=tuple(dict.fromkeys(notices)), min_clean_s=self.min_clean_s)

    def _masks(
        self, lead: Channel, chunks: list[_Chunk], contact: Intervals | None, envelopes: _Envelopes
    ) -> LeadAssessment:
        layers, traces = {}, []
        if contact is not None:
            layers["rail"] = contact.widened(lead.samples_in(self.rail_widen_s)).clipped(0, lead.samples)
        if envelopes.high_frequency:
            layers["high_frequency"] = Intervals.union_of(chunk.loud for chunk in chunks)
            traces.append(Trace(envelopes.high_frequency, self.high_frequency_mv))
        if envelopes.band:
            quiet = Intervals.union_of(chunk.quiet for chunk in chunks)
            layers["low_power"] = quiet.at_least(lead.samples_in(self.low_power_min_s))
            traces.append(Trace(envelopes.band, self.low_power_mv))
        layers[MISSING] = Intervals.union_of(chunk.missing for chunk in chunks)
        combined = Intervals.union_of(layers.values())
        layers[FINAL] = combined.with_gaps_filled(lead.samples_in(self.min_clean_s), lead.samples)
        return LeadAssessment(layers, tuple(traces))

    def _scan(
        self, lead: Channel, envelopes: _Envelopes, start: int, stop: int, memo: Memo, block: int
    ) -> _Chunk:
        band = (self.band_low_hz, self.band_high_hz, self.band_order)
        design = (self.notch_q, self.high_pass_hz, *band, self.rms_window_s)

        def rms(envelope: Channel) -> Crossings:
            key = f"{self.name} {self.version} {lead.name} {envelope.name} {design}"
            return Crossings(envelope, start, stop, block, memo, key)

        values = lead.read(start, stop)
        loud = quiet = Intervals()
        if envelopes.high_frequency:
            loud = rms(envelopes.high_frequency).above(self.high_frequency_mv)
        if envelopes.band:
            quiet = rms(envelopes.band).below(self.low_power_mv, lead.samples_in(self.low_power_min_s))
        return _Chunk(Intervals.from_mask(np.isnan(values), start), loud, quiet, extremes(values, lead.fs))

    def _envelopes(self, lead: Channel, stated_mains_hz: float | None) -> _Envelopes:
        fs, notices = lead.fs, []

        def envelope(name: str, filtered: Callable[[Floats], Floats], margin_s: float) -> Channel:
            def transform(values: Floats) -> Floats:
                return filters.hamming_rms(filtered(values), fs, self.rms_window_s)

            return derived(lead, name, transform, margin_s)

        high_frequency = band = None
        if filters.can_carry(fs, self.high_pass_hz):
            sections = filters.elliptic_high_pass(fs, self.high_pass_hz)
            mains_hz = stated_mains_hz or detect_mains(lead)
            if filters.can_carry(fs, mains_hz):
                sections = np.vstack((filters.notch(fs, mains_hz, self.notch_q), sections))
                high_pass = partial(filters.zero_phase_with_hum, sections, fs=fs, hum_hz=mains_hz)
            else:
                high_pass = partial(filters.zero_phase, sections)
                notices.append(f"{fs:g} Hz cannot carry the {mains_hz:g} Hz notch, so it is left out.")
            high_frequency = envelope(f"RMS above {self.high_pass_hz:g} Hz", high_pass, _NOTCH_SETTLING_S)
        else:
            notices.append(
                f"{fs:g} Hz cannot carry the {self.high_pass_hz:g} Hz high-pass: no high_frequency layer."
            )
        if filters.can_carry(fs, self.band_low_hz):
            if not filters.can_carry(fs, self.band_high_hz):
                notices.append(
                    f"{fs:g} Hz cannot carry the band's {self.band_high_hz:g} Hz edge, so it is left out."
                )
            sections = filters.band_pass(fs, self.band_low_hz, self.band_high_hz, self.band_order)
            band = envelope(
                "RMS in band", partial(filters.zero_phase, sections), _SETTLING_PERIODS / self.band_low_hz
            )
        else:
            notices.append(f"{fs:g} Hz cannot carry the ECG band: no low_power layer.")
        return _Envelopes(high_frequency, band, notices)


def _fires_on_beats(lead: Channel, result: LeadAssessment) -> bool:
    hits = result.layers.get("high_frequency", Intervals())
    brief = int((hits.lengths < lead.samples_in(_QRS_S)).sum())
    return brief > max(5, 0.5 * lead.duration_s) and brief > 0.9 * len(hits)
