"""The baseline through the PQ points, the average sinus beat, and what is left without them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from ecgreview.detectors.shared.windowed import PAPER_FS
from ecgreview.model.arrays import Floats, Integers
from ecgreview.model.lead_names import standard_name
from ecgreview.model.record import Channel

# A beat reaches this far before and after its QRS, but no further than these shares of the RR interval.
_BEAT_S, _BEAT_RR = (0.25, 0.45), (0.35, 0.6)
_QRS_REACH_S = 0.06
_ALIGN_S = 0.02


class Residue(NamedTuple):
    """For each lead's row: the average sinus beat, whose `qrs` is a slice, and the noise about it."""

    average: Floats
    qrs: slice
    low_frequency_mv: Floats
    high_frequency_mv: Floats


def spline_baseline(knots: Floats, times_s: Floats) -> Floats:
    """The natural cubic spline of each row of `knots` after the first, their times. NaN outside them."""
    return CubicSpline(knots[0], knots[1:], axis=1, bc_type="natural", extrapolate=False)(times_s)


def baseline_channel(lead: Channel, row: int, knots_by_window: Sequence[Floats]) -> Channel:
    """The splines of all windows as one curve, evaluated only where it is read."""
    begins_s, ends_s = (np.array([knots[0, edge] for knots in knots_by_window]) for edge in (0, -1))

    def source(start: int, stop: int) -> Floats:
        times_s, values = np.arange(start, stop) / lead.fs, np.full(stop - start, np.nan)
        for index in np.flatnonzero((ends_s >= times_s[0]) & (begins_s <= times_s[-1])).tolist():
            span = slice(*np.searchsorted(times_s, (begins_s[index], ends_s[index])))
            values[span] = spline_baseline(knots_by_window[index][[0, row + 1]], times_s[span])[0]
        return values

    return Channel("Fitted baseline", lead.fs, lead.samples, source)


def sinus_residue(values: Floats, fs: float, beats: Integers, min_correlation: float) -> Residue | None:
    """Subtract the average from each sinus beat. `values` are NaN where the baseline is unknown."""
    rr = float(np.median(np.diff(beats)))
    before, after = (round(min(s * fs, share * rr)) for s, share in zip(_BEAT_S, _BEAT_RR, strict=True))
    qrs, slack = min(round(_QRS_REACH_S * fs), before), round(_ALIGN_S * fs)
    known = np.flatnonzero(~np.isnan(values[0]))
    beats = beats[(beats - before - slack >= known[0]) & (beats + after + slack <= known[-1])]
    if len(beats) < 2:
        return None
    # U3 has a flat top, which places a beat only roughly. Each lead has an equal say in the fine shift.
    wide = values[:, beats[:, None] + np.arange(-qrs - slack, qrs + slack + 1)]
    shifted = np.lib.stride_tricks.sliding_window_view(wide, 2 * qrs + 1, axis=2)
    template = _standardised(np.median(shifted[:, :, slack], axis=1))
    fit = np.einsum("lbsk,lk->lbs", shifted, template)
    fit /= np.maximum(np.abs(fit).max(axis=2, keepdims=True), 1e-12)
    beats = beats + fit.sum(axis=0).argmax(axis=1) - slack
    cut = values[:, beats[:, None] + np.arange(-before, after + 1)]
    middle = slice(before - qrs, before + qrs + 1)
    complexes = cut[:, :, middle]
    template = _standardised(np.median(complexes, axis=1))
    live = template.any(axis=1)
    if not live.any():
        return None
    correlation = np.median(np.einsum("lbk,lk->lb", _standardised(complexes), template)[live], axis=0)
    sinus = correlation >= min_correlation
    # Where noise hides every likeness, all beats count: the residue is then that noise.
    cut = cut[:, sinus] if np.count_nonzero(sinus) >= 2 else cut
    average = cut.mean(axis=1)
    residue, lag = cut - average[:, None], max(1, round(fs / PAPER_FS))
    step = residue[..., lag:] - residue[..., :-lag]
    return Residue(average, middle, residue.std(axis=(1, 2)), np.sqrt(np.square(step).mean(axis=(1, 2))))


def arms_swapped(names: Sequence[str], average: Floats, qrs: slice, max_correlation: float) -> bool:
    """Whether lead I has a negative QRS integral and mirrors V5 and V6, which it should resemble.

    Swapping the arm electrodes turns lead I over and leaves the chest leads as they are.
    """
    beats = dict(zip(map(standard_name, names), average, strict=True))
    lateral = [beats[name] for name in ("V5", "V6") if name in beats]
    if "I" not in beats or not lateral:
        return False
    correlation = _standardised(np.array(lateral)) @ _standardised(beats["I"])
    return bool(beats["I"][qrs].sum() < 0 and correlation.max() < max_correlation)


def _standardised(rows: Floats) -> Floats:
    """With mean 0 and length 1 along the last axis, so that a dot product is a correlation. Flat gives 0."""
    centred = rows - rows.mean(axis=-1, keepdims=True)
    length = np.linalg.norm(centred, axis=-1, keepdims=True)
    return centred / np.where(length > 1e-9, length, np.inf)
