"""Synthetic noise, artifacts and devices, which widen the training set beyond a few recorders."""

from collections.abc import Mapping

import numpy as np
from datasets import NOISE_FS
from draft import FAST, LIMITED, SPOILT, UNKNOWN, Draft, band_noise, log_uniform, passed
from hearts import atrial_waves
from numpy.random import Generator
from scipy import signal
from scipy.ndimage import uniform_filter1d

from ecgreview.model.arrays import Floats

Noises = Mapping[str, list[Floats]]

# Noise RMS as a share of the QRS height. 0.18 is the noise stress test's 6 dB and 0.045 its 18 dB.
# Nothing is drawn in between, where raters differ: TELE's labels decide there.
_READABLE, _HARMFUL, _FAINT = (0.006, 0.07), (0.14, 0.8), (0.11, 0.24)
# A short burst must be stronger to be told from a few odd beats.
_BURST = (0.2, 1.2)
# The same from 1 to 80 Hz. A P wave is about 0.1 high, so noise of 0.033 RMS swings further than it.
_WAVES_CLEAR, _WAVES_LOST = 0.014, 0.033
# How often each kind of artifact is drawn, for a long stretch and for a burst.
_ODDS = {
    "em": (6, 3),
    "ma": (2, 1.5),
    "white": (1.5, 2.5),
    "band": (1.5, 2),
    "swing": (1.5, 5),
    "tremor": (0.5, 0.7),
    "crackle": (0.7, 0.7),
    "off": (1.5, 2.5),
    "rail": (0.5, 2.5),
    "pop": (0, 2.5),
    "mains": (0.5, 0.7),
}


def add_harmless(rng: Generator, draft: Draft, height: float) -> None:
    """Wander, mains and hiss, through which every wave stays readable."""
    time = draft.times_s
    if rng.random() < 0.3:
        phase = 2 * np.pi * rng.uniform(0.05, 0.4) * time + rng.uniform(0, 7)
        draft.values += height * rng.uniform(0, 1) ** 2 * np.sin(phase)
    if rng.random() < 0.2:
        draft.values += height * log_uniform(rng, 0.01, 0.6) * _hum(rng, time)
    if rng.random() < 0.3:
        draft.values += height * log_uniform(rng, 0.002, 0.012) * rng.normal(size=len(time))


def add_strong_hum(rng: Generator, draft: Draft, height: float) -> None:
    """Were it only in TELE, the model would take it for a sign of TELE's lenient standard."""
    draft.values += height * log_uniform(rng, 0.1, 3) * _hum(rng, draft.times_s)


def add_atrial_waves(rng: Generator, draft: Draft, height: float) -> None:
    size = rng.uniform(0.02, 0.17)
    draft.values += height * size * atrial_waves(rng, draft.times_s, draft.fs)
    if size > 0.08:
        draft.targets[LIMITED] = UNKNOWN


def add_readable_noise(rng: Generator, draft: Draft, height: float, noises: Noises) -> None:
    """Throughout or in bursts. The beats stay readable, and the waves only where the noise is weak."""
    kind, size = rng.choice(("em", "ma", "ma", "bw", "white", "band", "swing")), len(draft.values)
    # The eye sees through other noise more easily than through electrode motion, which mimics beats.
    level = log_uniform(rng, *_READABLE) * (1 if kind == "em" else 1.35)
    added = level * noise(rng, kind, size, draft.fs, noises)
    if rng.random() < 0.5:
        added *= np.clip(4 * band_noise(rng, size, draft.fs, 0.02, 0.12) + 0.5, 0, 1.3)
    draft.values += height * added
    power = uniform_filter1d(np.square(passed(added, draft.fs, 1.0, 80)), round(2 * draft.fs))
    limited = draft.targets[LIMITED]
    limited[(power > _WAVES_CLEAR**2) & (limited == 0)] = UNKNOWN
    limited[power > _WAVES_LOST**2] = 1


def add_artifacts(rng: Generator, draft: Draft, height: float, noises: Noises) -> None:
    """Spoil the signal throughout, in one long stretch or in short bursts."""
    fs, total, brief = draft.fs, len(draft.values), rng.random() < 0.55
    odds = np.array([each[brief] for each in _ODDS.values()])
    start = round(fs * rng.uniform(-0.5, 8 if total > 12 * fs else 3))
    while start < total - fs:
        kind = rng.choice(list(_ODDS), p=odds / odds.sum())
        if brief:
            length = round(fs * (rng.uniform(2.5, 8) if kind == "off" else log_uniform(rng, 1, 6)))
            span = slice(max(start, 0), min(start + length, total))
        else:
            edge = int(rng.uniform(0.3, 0.9) * total)
            span = (slice(0, total), slice(0, edge), slice(total - edge, total))[rng.integers(3)]
        if kind == "off" and span.stop - span.start < 2 * fs:
            break
        levels = _BURST if brief else _HARMFUL
        draft.values[span] = _spoilt(rng, kind, draft.values[span], fs, noises, height, levels)
        was_fast = draft.targets[FAST, span] != 0
        # Raters allow an amplifier a few seconds to settle after a large swing.
        settling = round(fs * (3 if kind in ("rail", "pop", "off", "swing") else 0.4))
        draft.targets[: LIMITED + 1, max(0, span.start - round(0.4 * fs)) : span.stop + settling] = UNKNOWN
        draft.targets[:, span] = SPOILT
        draft.targets[FAST, span][was_fast] = UNKNOWN
        if kind == "pop":  # The jump is artifact. What follows it may well be readable.
            draft.targets[: LIMITED + 1, span.start + round(0.6 * fs) : span.stop + round(0.6 * fs)] = UNKNOWN
            draft.targets[: LIMITED + 1, max(0, span.start - round(0.3 * fs)) : span.start] = 1
        start = span.stop + round(fs * rng.uniform(5, 25)) if brief else total


def add_faint_motion(rng: Generator, draft: Draft, height: float, noises: Noises) -> None:
    """Electrode motion that is only just harmful: the hardest artifact to learn.

    Most of it begins or ends in view, or the model would wait for noise on both sides.
    """
    total = len(draft.values)
    added, span = _spoilt(rng, "em", np.zeros(total), draft.fs, noises, height, _FAINT), slice(None)
    if total > 15 * draft.fs and rng.random() < 0.6:
        edge = round(rng.uniform(0.35, 0.65) * total)
        span, calm = (slice(edge), slice(edge, None))[:: rng.choice((-1, 1))]
        added[calm] = added[edge]
    draft.values += added
    draft.targets[:, span] = SPOILT


def without_heart(rng: Generator, fs: float, seconds: float, noises: Noises) -> Draft:
    """What a loose electrode, a generator or the brain gives: noise, hum, drift or a sine, often coarse."""
    time = np.arange(round(seconds * fs)) / fs
    # Sines of 2 to 8 Hz are left out: that is what ventricular flutter looks like.
    sine_hz = log_uniform(rng, 0.02, 1.7) if rng.random() < 0.6 else log_uniform(rng, 9, 45)
    sources = [
        lambda: noise(rng, rng.choice((*noises, "white", "white", "band", "swing")), len(time), fs, noises),
        lambda: rng.normal(size=len(time)).cumsum() / np.sqrt(fs),
        lambda: _overwhelming_hum(rng, time, fs),
        lambda: np.sin(2 * np.pi * sine_hz * time + rng.uniform(0, 7)),
        lambda: _brain(rng, time, fs),
        lambda: _crackle(rng, len(time), fs),
    ]
    chosen = rng.choice(
        len(sources), rng.choice((1, 1, 2)), replace=False, p=(0.25, 0.05, 0.1, 0.1, 0.27, 0.23)
    )
    values = np.sum([sources[index]() * log_uniform(rng, 0.02, 1) for index in chosen], axis=0)
    if rng.random() < 0.3:
        values += log_uniform(rng, 0.5, 20) * values.std() * _overwhelming_hum(rng, time, fs)
    if rng.random() < 0.25:
        values = np.round(values / values.std() * log_uniform(rng, 0.15, 3))
    return Draft.of(values, fs, *SPOILT[:, 0])


def through_device(rng: Generator, draft: Draft, filtering: float = 1.0) -> Draft:
    """As another recorder would have given it: filtered, at another rate, coarsely quantised."""
    values, fs, targets = draft.values - draft.values[0], draft.fs, draft.targets
    if rng.random() < 0.3 * filtering:
        values = passed(values, fs, rng.uniform(0.3, 1.0), None, order=1)
    if rng.random() < 0.3 * filtering:
        values = passed(values, fs, None, rng.uniform(25, 60), order=3)
    if rng.random() < 0.35 and fs >= 240:
        down = int(fs // 120)
        values, fs, targets = (
            signal.resample_poly(values, 1, down, padtype="line"),
            fs / down,
            targets[:, ::down],
        )
    result = Draft(values, fs, targets)
    if rng.random() < 0.25 and (count := result.height() / log_uniform(rng, 30, 400)):
        result.values = np.round(values / count) * count
    return result


def noise(rng: Generator, kind: str, size: int, fs: float, noises: Noises) -> Floats:
    """With an RMS of 1. Recorded noise is measured without each second's mean, as in the stress test."""
    if kind == "white":
        return rng.normal(size=size)
    if kind == "band":
        return band_noise(rng, size, fs, log_uniform(rng, 3, 40), rng.uniform(60, 200))
    if kind == "swing":
        return band_noise(rng, size, fs, rng.uniform(0.3, 1.5), rng.uniform(2, 10))
    if kind == "crackle":
        return _crackle(rng, size, fs)
    if kind == "tremor":
        return band_noise(rng, size, fs, *rng.uniform(5, 14) * np.array((0.8, 1.6)))
    stretch = noises[kind][rng.integers(len(noises[kind]))]
    places = np.arange(max(size, round(8 * fs))) * NOISE_FS / fs * rng.uniform(0.85, 1.15)
    places += rng.uniform(0, max(len(stretch) - places[-1], 0))
    values = np.interp(places, np.arange(len(stretch)), stretch)
    seconds = values[: len(values) // round(fs) * round(fs)].reshape(-1, round(fs))
    return rng.choice((-1, 1)) * (values[:size] - values[:size].mean()) / seconds.std(axis=1).mean()


def _spoilt(
    rng: Generator,
    kind: str,
    values: Floats,
    fs: float,
    noises: Noises,
    height: float,
    levels: tuple[float, float],
) -> Floats:
    size, sign = len(values), rng.choice((-1, 1))
    time = np.arange(size) / fs
    if kind == "off":
        return values[0] + height * _detached(rng, time, fs)
    if kind == "mains":
        return values + height * log_uniform(rng, 20, 300) * _overwhelming_hum(rng, time, fs)
    if kind == "pop":
        rise = 1 - np.exp(-time / log_uniform(rng, 0.003, 0.12))
        decay = np.exp(-time / log_uniform(rng, 0.15, 20))
        return values + height * log_uniform(rng, 2.5, 15) * sign * rise * decay
    if kind == "rail":
        rail = np.abs(values).max() + height * rng.uniform(0.2, 5)
        push = sign if rng.random() < 0.5 else band_noise(rng, size, fs, 0.2, 1.5)
        return np.clip(values + 3 * rail * push, -rail, rail)
    level = log_uniform(rng, *levels) * (1 if kind == "em" else 1.25)
    return values + height * level * noise(rng, kind, size, fs, noises)


def _detached(rng: Generator, time: Floats, fs: float) -> Floats:
    """A lead that is off in a way that no pause shares: stiller than a body, humming, or after a jump."""
    hiss, way = rng.normal(size=len(time)), rng.choice(("still", "hum", "jump"), p=(0.3, 0.2, 0.5))
    if way == "still":
        return rng.choice((0, 1, 1)) * log_uniform(rng, 0.0001, 0.0006) * hiss
    rest = log_uniform(rng, 0.0004, 0.03) * hiss
    if way == "hum":
        return rest + log_uniform(rng, 0.2, 5) * _hum(rng, time)
    return rest + rng.choice((-1, 1)) * log_uniform(rng, 2, 15) * np.exp(-time / log_uniform(rng, 0.2, 100))


def _crackle(rng: Generator, size: int, fs: float) -> Floats:
    """A rubbing contact: spikes and bursts of every size and width, none like another. Its RMS is 1."""
    values = np.zeros(size)
    for _ in range(3):
        hz, strength = log_uniform(rng, 1.5, 25), band_noise(rng, size, fs, 0.2, rng.uniform(1, 6))
        values += band_noise(rng, size, fs, hz / 2, hz * 1.5) * np.exp(rng.uniform(0.6, 1.3) * strength)
    return values / values.std()


def _brain(rng: Generator, time: Floats, fs: float) -> Floats:
    """Noise that weakens with frequency, with bursts of alpha waves, and blinks that repeat like beats."""
    spectrum = np.fft.rfft(rng.normal(size=len(time)))
    hz = np.fft.rfftfreq(len(time), 1 / fs)
    values = np.fft.irfft(spectrum / (hz + rng.uniform(0.2, 2)) ** rng.uniform(0.5, 1.3), len(time))
    values /= values.std()
    spindles = np.maximum(band_noise(rng, len(time), fs, 0.1, 0.8) + 0.5, 0)
    values += rng.uniform(0, 1) ** 2 * spindles * np.sin(2 * np.pi * rng.uniform(8.5, 12) * time)
    width, size = rng.uniform(0.05, 0.13), rng.choice((0, 1, 1)) * log_uniform(rng, 3, 40)
    for at in rng.uniform(0, time[-1], rng.poisson(time[-1] * log_uniform(rng, 0.05, 0.5))):
        delay = (time - at) / width * rng.lognormal(0, 0.15)
        values += size * rng.lognormal(0, 0.25) * np.exp(-0.5 * (delay / np.where(delay > 0, 1.5, 0.8)) ** 2)
    return passed(values, fs, rng.choice((0, 0.5, 1)), None, order=1)


def _overwhelming_hum(rng: Generator, time: Floats, fs: float) -> Floats:
    """As a floating input picks it up: waxing and waning, often clipped, with harmonics that alias."""
    size = np.exp(rng.choice((0, 0.1, 0.7)) * band_noise(rng, len(time), fs, 0.05, rng.uniform(0.3, 3)))
    wave = size * (_hum(rng, time) + rng.choice((0, 0.05)) * _hum(rng, time * rng.integers(2, 8)))
    wave += log_uniform(rng, 0.001, 0.1) * band_noise(rng, len(time), fs, 0.3, rng.uniform(3, 100))
    return np.clip(wave, -rng.uniform(0.5, 5), rng.uniform(0.5, 5))


def _hum(rng: Generator, time: Floats) -> Floats:
    phase = 2 * np.pi * (rng.choice((50, 60)) + rng.normal(0, 0.1)) * time + rng.uniform(0, 7)
    return np.sin(phase) + rng.choice((0, 0.1)) * np.sin(3 * phase)
