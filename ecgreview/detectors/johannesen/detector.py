"""The rule cascade of Johannesen, "Assessment of ECG quality on an Android platform"."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal

from ecgreview.detectors.johannesen import u3
from ecgreview.detectors.johannesen.average_beat import (
    Residue,
    arms_swapped,
    baseline_channel,
    sinus_residue,
    spline_baseline,
)
from ecgreview.detectors.shared.windowed import PAPER_FS, Judgement, Window, WindowedDetector, advise, over
from ecgreview.dsp.filters import can_carry
from ecgreview.model.arrays import Booleans, Floats
from ecgreview.model.assessment import Criterion, LeadAssessment, Trace
from ecgreview.model.detector import parameter
from ecgreview.model.lead_names import STANDARD_LEADS
from ecgreview.model.record import Channel

SWAPPED_ARMS = "Lead I is upside down against the left chest leads: the arm electrodes may be swapped"

_FIR_ORDER = 10
_ONSET_REACH_S = 0.07
_PQ_BEFORE_ONSET_S, _PQ_REACH_S = 0.01, 0.006
# The settings that are only held against measurements, so that moving them needs no new ones.
_LIMITS = (
    "flat_leads",
    "high_frequency_mv",
    "shown_beats_pct",
    "noisy_leads",
    "baseline_mv",
    "residue_mv",
    "acceptable_windows_pct",
)


class _Measured(NamedTuple):
    """`by_lead` has rows for the beats shown and the four noises in mV, NaN where they are unknown."""

    by_lead: Floats
    beats: Floats
    knots: Floats
    residue: Residue | None


@dataclass(frozen=True)
class Johannesen(WindowedDetector):
    name = "johannesen"
    version = "1"
    summary = (
        "12-lead verdict in five steps: flat leads, noise, QRS detection, baseline, residue (Johannesen 2011)"
    )

    flat_leads: int = parameter(12, "Step 1: this many flat leads in 12 reject", low=1, high=12)
    low_pass_hz: float = parameter(50.0, "Step 2: cut-off of the FIR low-pass", low=10, high=1000)
    high_frequency_mv: float = parameter(
        0.5, "Step 2: largest mean RMS of what the low-pass removes", low=0, high=100, search=(0.02, 1.0)
    )
    u3_window_s: float = parameter(0.08, "Step 3: length of the U3 sum", low=0.01, high=0.2)
    u3_threshold: float = parameter(0.7, "Step 3: a QRS exceeds this share of the RMS of U3", low=0, high=10)
    search_threshold: float = parameter(
        0.2, "Step 3: the same in the search for missed beats", low=0, high=10
    )
    search_gap_rr: float = parameter(
        1.5, "Step 3: search gaps longer than this many mean RR", low=1, high=100
    )
    sync_window_s: float = parameter(0.09, "Step 3: detections this close are one QRS", low=0.01, high=0.19)
    sync_leads: int = parameter(6, "Step 3: this many leads in 12 must show a QRS", low=1, high=12)
    shown_beats_pct: float = parameter(
        50.0, "Step 3: a lead that shows fewer of the beats is noisy", low=0, high=100, search=(20, 95)
    )
    noisy_leads: int = parameter(3, "Step 3: this many noisy leads in 12 reject", low=1, high=12)
    onset_share: float = parameter(
        0.15, "Step 4: the QRS begins where U3 is this share of its peak", low=0, high=1
    )
    baseline_mv: float = parameter(
        0.175, "Step 4: largest mean RMS of the baseline", low=0, high=100, search=(0.05, 2.0)
    )
    sinus_correlation: float = parameter(
        0.9, "Step 5: a sinus beat correlates this well with the typical QRS", low=-1, high=1
    )
    residue_mv: float = parameter(
        0.25, "Step 5: largest mean noise about the average beat", low=0, high=100, search=(0.03, 1.0)
    )
    swap_correlation: float = parameter(
        -0.5, "Warn of swapped arms if lead I correlates less than this with V5 and V6", low=-1, high=1
    )

    def _adaptation(self, leads: int) -> str:
        return (
            f"A QRS must show in {self._voters(leads, leads)} of them, and "
            f"{_scaled(self.noisy_leads, leads)} noisy or {_scaled(self.flat_leads, leads)} flat reject."
        )

    def _voters(self, leads: int, live: int) -> int:
        """At least two where two leads are live, or one lead's noise would count against the other."""
        return max(_scaled(self.sync_leads, leads), min(2, live, self.sync_leads))

    def _measure(self, window: Window) -> _Measured:
        values, fs, count = window.values, window.fs, len(window.names)
        carried = can_carry(fs, self.low_pass_hz)
        smooth = ndimage.convolve1d(values, _low_pass(fs, self.low_pass_hz)) if carried else values
        removed_mv = np.sqrt(np.square(values - smooth).mean(axis=1)) if carried else None

        energy = u3.u3_transform(smooth, fs, self.u3_window_s)
        voters = self._voters(count, int((np.ptp(values, axis=1) > 0).sum()))
        sure, faint = (
            u3.synchronise(u3.lead_peaks(energy, fs, threshold), fs, self.sync_window_s, voters)
            for threshold in (self.u3_threshold, self.search_threshold)
        )
        complexes = u3.with_missed_beats(sure, faint, values.shape[1], self.search_gap_rr)

        knots = self._pq_points(window, smooth, energy, complexes)
        wander_mv = residue = None
        if knots is not None:
            baseline = spline_baseline(knots, (window.start + np.arange(values.shape[1])) / fs)
            wander_mv = baseline[:, ~np.isnan(baseline[0])].std(axis=1)
            residue = sinus_residue(values - baseline, fs, complexes.samples, self.sinus_correlation)
        slow_mv, fast_mv = (residue.low_frequency_mv, residue.high_frequency_mv) if residue else (None, None)
        rows = (complexes.shows.sum(axis=1), removed_mv, wander_mv, slow_mv, fast_mv)
        by_lead = np.array([np.full(count, np.nan) if row is None else row for row in rows])
        return _Measured(
            by_lead, complexes.samples.astype(float), np.empty(0) if knots is None else knots, residue
        )

    def _judge(self, window: Window) -> Judgement:
        design = {name: value for name, value in self.settings().items() if name not in _LIMITS}
        key, measured = f"{self.name} {self.version} {design}", cache(lambda: self._measure(window))
        shows, removed_mv, wander_mv, slow_mv, fast_mv = window.kept(
            f"{key} leads", lambda: measured().by_lead
        )
        beats = window.kept(f"{key} beats", lambda: measured().beats)
        knots = window.kept(f"{key} knots", lambda: measured().knots)
        flat = np.ptp(window.values, axis=1) == 0
        noisy = 100 * shows < self.shown_beats_pct * max(len(beats), 1)

        def swapped() -> Floats:
            clear, residue, limit = window.leads_where(~noisy), measured().residue, self.swap_correlation
            return np.array(
                [1.0 if residue and arms_swapped(clear, residue.average[~noisy], residue.qrs, limit) else 0.0]
            )

        electrodes, relax = "check the electrode{s}", "relax and keep away from mains cables"
        steps = [
            _count(window, "1 flat leads", flat, self.flat_leads, "flat", electrodes),
            _mean(window, "2 high-frequency noise", removed_mv, self.high_frequency_mv, "noisy", relax),
            _count(
                window, "3 leads missing beats", noisy, self.noisy_leads, "without clear beats", electrodes
            ),
            _mean(
                window, "4 baseline wander", wander_mv, self.baseline_mv, "drifting", "keep still and wait"
            ),
            _mean(window, "5 low-frequency residue", slow_mv, self.residue_mv, "unsteady", "keep still"),
            _mean(window, "5 high-frequency residue", fast_mv, self.residue_mv, "noisy", relax),
        ]
        criteria = [criterion for criterion, _ in steps]
        fault = next((criterion for criterion in criteria if criterion.failed), None)
        reason = f"Step {fault.name} failed. {fault.advice}" if fault else "No step rejects it"
        if not fault and (tolerated := criteria[0].advice or criteria[2].advice):
            reason += f". {tolerated}"
        verdict = window.verdict(not fault, max(severity for _, severity in steps), reason, criteria)
        if window.kept(f"{key} swapped {noisy.tolist()}", swapped)[0]:
            verdict = replace(verdict, warnings=(SWAPPED_ARMS,))
        at_fault = {lead for criterion in criteria if criterion.failed for lead in criterion.leads}
        layers = {
            "flat": flat[:, None] & ~window.absent,
            "missed_beats": noisy[:, None],
            "failed": np.array([[name in at_fault] for name in window.names]),
        }
        return Judgement(verdict, layers, (window.start + beats) / window.fs, knots if len(knots) else None)

    def _pq_points(
        self, window: Window, smooth: Floats, energy: Floats, complexes: u3.Complexes
    ) -> Floats | None:
        """Their times in the record, then each lead's level there. None if there are too few for a spline."""
        onsets = u3.qrs_onsets(energy, complexes, self.onset_share, window.samples_in(_ONSET_REACH_S))
        points, reach = onsets - window.samples_in(_PQ_BEFORE_ONSET_S), window.samples_in(_PQ_REACH_S)
        points = points[(points >= reach) & (points < smooth.shape[1] - reach)]
        if len(points) < 2:
            return None
        levels = smooth[:, points[:, None] + np.arange(-reach, reach + 1)].mean(axis=2)
        return np.vstack(((window.start + points) / window.fs, levels))

    def _explained(
        self, result: LeadAssessment, lead: Channel, row: int, judgements: Sequence[Judgement]
    ) -> LeadAssessment:
        beats_s = np.concatenate([each.beats_s for each in judgements if each.beats_s is not None])
        beats = np.rint(beats_s * lead.fs).astype(np.int64)
        knots = [each.baseline for each in judgements if each.baseline is not None]
        baseline = Trace(baseline_channel(lead, row, knots), on_lead=True)
        return replace(result, traces=(baseline,), beats=beats[beats < lead.samples])


@lru_cache(maxsize=16)
def _low_pass(fs: float, cutoff_hz: float) -> Floats:
    """The paper's tenth order at 500 Hz, and the same length in time at other rates."""
    return signal.firwin(max(3, round(_FIR_ORDER * fs / PAPER_FS) | 1), cutoff_hz, fs=fs)


def _scaled(in_twelve: int, leads: int) -> int:
    return math.ceil(in_twelve * leads / len(STANDARD_LEADS))


def _count(
    window: Window, name: str, bad: Booleans, rejecting: int, problem: str, remedy: str
) -> tuple[Criterion, float]:
    """A step on the number of bad leads, and its severity. Bad leads are named even if they are too few."""
    leads, allowed = window.leads_where(bad), _scaled(rejecting, len(bad)) - 1
    advice = advise(leads, problem, remedy)
    criterion = Criterion(
        name, len(leads), allowed, "leads", len(leads) > allowed, leads=leads, advice=advice
    )
    return criterion, len(leads) / (allowed + 0.5)


def _mean(
    window: Window, name: str, each_mv: Floats, limit_mv: float, problem: str, remedy: str
) -> tuple[Criterion, float]:
    """A step on the mean over the leads, and its severity."""
    if np.isnan(each_mv).any():
        return Criterion(name, None, limit_mv, "mV", failed=False), 0.0
    mean_mv = float(each_mv.mean())
    leads = window.leads_where(each_mv > limit_mv) if mean_mv > limit_mv else ()
    advice = advise(leads, problem, remedy)
    return Criterion(name, mean_mv, limit_mv, "mV", bool(leads), leads=leads, advice=advice), over(
        mean_mv, limit_mv
    )
