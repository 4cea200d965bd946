"""Finding QRS complexes in one lead, whatever its rate, gain and polarity.

Pacing spikes are taken out first. Candidates are the peaks of the slope in the QRS band. Each is held against
the levels of the beats and of the noise around it, which are order statistics and so recover at once from an
artifact. Rhythm then settles the doubtful ones: a weak peak that splits a normal interval goes, and one that
fills a gap comes back.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal

from ecgreview.dsp import filters
from ecgreview.dsp.chunks import around_gaps, map_chunks
from ecgreview.dsp.pacing import without_spikes
from ecgreview.model.arrays import Booleans, Floats, Integers
from ecgreview.model.errors import NotApplicable
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Channel
from ecgreview.model.species import HUMAN, Species
from ecgreview.model.work import Work

# Raise it whenever the detections change.
VERSION = "3"
LOWEST_FS = 40.0

_BAND_HZ = (5.0, 28.0)
_QRS_S = 0.13
_REFRACTORY_S = 0.22
# A peak this near a QRS, with less than this share of its slope, is its T wave or its P wave.
_T_WAVE_S, _T_WAVE_SHARE = 0.38, 0.55
_P_WAVE_S, _P_WAVE_SHARE = 0.3, 0.72
# A beat found in a gap must be this much steeper than the P waves, which lie this far before each QRS.
_OVER_P_WAVE, _P_WAVE_ENDS_S = 1.3, 0.13
_MARGIN_S = 40.0
# A level is the median of the largest peaks of this many steps, each long enough to hold a beat.
_LEVEL_STEP_S, _LEVEL_STEPS = 1.5, 5
_NOISE_QUANTILE = 0.3
_PAUSE_STEPS, _PAUSE_SHARE = 31, 0.25
_THRESHOLD = 0.3
_SEARCH_THRESHOLD = 0.12
# In local median RR intervals: a longer gap is searched, and two intervals shorter than this are one.
_GAP_RR, _SPLIT_RR = 1.55, 1.3
_WEAK = 0.7
_NEIGHBOURS = 11
_PASSES = 4
# Slopes in the band below that of a QRS of about 0.03 mV are the noise of a lead that is off.
_SMALLEST_MV_PER_S = 0.4


class _Candidates(NamedTuple):
    """`height` is the RMS slope, and `strength` the same from 0 at the noise level to 1 at the beats'.

    `before` is the highest slope where a beat's P wave would be.
    """

    samples: Integers
    times_s: Floats
    height: Floats
    strength: Floats
    before: Floats


def detect_beats(lead: Channel, work: Work | None = None, species: Species = HUMAN) -> Integers:
    """The sorted samples of the QRS complexes. Flat, missing and very short leads have none."""
    lowest_fs = LOWEST_FS * species.speed
    if lead.fs < lowest_fs:
        raise NotApplicable(
            f"{lead.name} has {lead.fs:g} Hz, but finding {species.name} beats takes {lowest_fs:g} Hz or more"
        )
    lead = species.slowed(lead)
    margin, step = lead.samples_in(_MARGIN_S), lead.samples_in(_LEVEL_STEP_S)

    def scan(lead: Channel, start: int, stop: int) -> Integers:
        first = max(0, start - margin) // step * step  # The levels' grid is the same in every chunk.
        beats = first + find_beats(lead.read(first, stop + margin), lead.fs, lead.calibrated)
        return beats[(beats >= start) & (beats < stop)]

    return np.concatenate([np.empty(0, np.int64), *map_chunks([lead], scan, work or Work())[lead.name]])


def find_beats(values: Floats, fs: float, in_mv: bool) -> Integers:
    """`detect_beats` for samples that fit in memory."""
    if len(values) < 2 * _REFRACTORY_S * fs:
        return np.empty(0, np.int64)
    sections = filters.band_pass(fs, *_BAND_HZ, order=2)

    def qrs_band(part: Floats) -> Floats:
        return filters.zero_phase(sections, without_spikes(part - part[0], fs))

    band = around_gaps(values, fs, qrs_band)
    band[~np.isfinite(band)] = 0
    candidates = _candidates(band, fs, _SMALLEST_MV_PER_S if in_mv else 0.0)
    chosen = (candidates.strength > _THRESHOLD) & ~_p_and_t_waves(
        candidates, candidates.strength > _THRESHOLD
    )
    chosen = _with_gaps_searched(candidates, _without_splitters(candidates, chosen))
    reach = round(_QRS_S * fs / 2)
    around = np.clip(candidates.samples[chosen, None] + np.arange(-reach, reach + 1), 0, len(band) - 1)
    peaks = around[np.arange(len(around)), np.abs(band[around]).argmax(axis=1)]
    return peaks[~Intervals.from_mask(np.isnan(values)).contains(peaks)]


def _candidates(band: Floats, fs: float, smallest: float) -> _Candidates:
    power = np.gradient(band)
    np.square(power, out=power)
    for share in (0.8, 0.5):  # Two boxes make a window with one summit.
        ndimage.uniform_filter1d(power, round(share * _QRS_S * fs) | 1, output=power, mode="constant")
    slope = np.sqrt(np.maximum(power, 0, out=power), out=power)
    slope *= fs
    # The second floor is above the rounding errors that the running sums leave in a flat stretch.
    floor = max(smallest, 1e-5 * slope.max(), np.finfo(float).tiny)
    samples = signal.find_peaks(slope, floor, distance=max(1, round(_REFRACTORY_S * fs)))[0]
    step = round(_LEVEL_STEP_S * fs)
    steps = np.pad(slope, (0, -len(slope) % step), mode="reflect").reshape(-1, step)
    tops, quiet = steps.max(axis=1), np.quantile(steps[:, :: max(1, step // 64)], _NOISE_QUANTILE, axis=1)
    index = samples // step
    # The lowest of the levels before, around and after: a step in amplitude must not hide the small side.
    level = _local_median(tops, _LEVEL_STEPS)
    level = ndimage.minimum_filter1d(level, _LEVEL_STEPS, mode="nearest")
    # In a long pause the local level is that of P waves or noise, so the wider surroundings bound it.
    level = np.maximum(level, _PAUSE_SHARE * _local_median(tops, _PAUSE_STEPS))[index]
    noise = np.minimum(_local_median(quiet, 3)[index], 0.5 * level)
    height = slope[samples]
    strength = (height - noise) / np.maximum(level - noise, floor)
    earlier = samples[:, None] - np.arange(round(_P_WAVE_ENDS_S * fs), round(_P_WAVE_S * fs))
    return _Candidates(samples, samples / fs, height, strength, slope[np.maximum(earlier, 0)].max(axis=1))


def _p_and_t_waves(candidates: _Candidates, chosen: Booleans) -> Booleans:
    """The candidates that lie close to a much steeper chosen one."""
    times_s, height = candidates.times_s, np.where(chosen, candidates.height, 0)
    gaps_s, waves = np.diff(times_s), np.zeros(len(chosen), dtype=bool)
    waves[1:] = (gaps_s < _T_WAVE_S) & (candidates.height[1:] < _T_WAVE_SHARE * height[:-1])
    waves[:-1] |= (gaps_s < _P_WAVE_S) & (candidates.height[:-1] < _P_WAVE_SHARE * height[1:])
    return waves


def _local_median(values: Floats, size: int = _NEIGHBOURS) -> Floats:
    """With mirrored ends, however few the values. On a 10 s strip, np.median would take most of the time."""
    period = max(2 * len(values) - 2, 1)
    index = (np.arange(len(values))[:, None] + np.arange(size) - size // 2) % period
    return np.sort(values[np.minimum(index, period - index)])[:, size // 2]


def _without_splitters(candidates: _Candidates, chosen: Booleans) -> Booleans:
    """Drop each weak beat without which its neighbours are one normal interval apart."""
    chosen = chosen.copy()
    for _ in range(_PASSES):
        beats = np.flatnonzero(chosen)
        if len(beats) < 4:
            break
        rr_s, height = np.diff(candidates.times_s[beats]), candidates.height[beats]
        weak = height[1:-1] < _WEAK * np.minimum(height[:-2], height[2:])
        splitting = weak & (rr_s[:-1] + rr_s[1:] < _SPLIT_RR * _local_median(rr_s)[1:])
        if not splitting.any():
            break
        chosen[beats[1:-1][splitting]] = False
    return chosen


def _with_gaps_searched(candidates: _Candidates, chosen: Booleans) -> Booleans:
    """Take the strongest candidate of each interval that is too long, at a lower threshold."""
    chosen, times_s = chosen.copy(), candidates.times_s
    for _ in range(_PASSES):
        beats = np.flatnonzero(chosen)
        if len(beats) < 3:
            break
        rr_s = np.diff(times_s[beats])
        usual_s, p_wave = _local_median(rr_s), _local_median(candidates.before[beats])
        for gap in np.flatnonzero(rr_s > _GAP_RR * usual_s):
            before, after = beats[gap], beats[gap + 1]
            inside = np.arange(before + 1, after)
            clear = (times_s[inside] - times_s[before] > min(_T_WAVE_S, 0.7 * usual_s[gap])) & (
                times_s[after] - times_s[inside] > 0.5 * usual_s[gap]
            )
            clear &= candidates.height[inside] > _OVER_P_WAVE * p_wave[gap]
            inside = inside[clear & (candidates.strength[inside] > _SEARCH_THRESHOLD)]
            if len(inside):
                chosen[inside[candidates.height[inside].argmax()]] = True
        if np.count_nonzero(chosen) == len(beats):
            break
    return chosen
