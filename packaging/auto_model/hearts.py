"""Synthetic hearts, and pauses and ventricular rhythms to put into any heart."""

from collections.abc import Sequence

import numpy as np
from draft import FAST, LIMITED, PAUSE, UNKNOWN, Draft, band_noise, log_uniform, passed
from numpy.random import Generator
from scipy.ndimage import uniform_filter1d

from ecgreview.model.arrays import Floats

# A delay from the beat and a width, both in seconds, and a height.
Wave = tuple[float, float, float]


def synthetic_heart(rng: Generator, fs: float, seconds: float) -> Draft:
    """Sums of Gaussian waves at 28 to 220 beats a minute: regular, fibrillating, paced or with ectopy."""
    time = np.arange(round(seconds * fs)) / fs
    interval = 60 / log_uniform(rng, 28, 220)
    fibrillating, paced, wide = rng.random() < 0.25, rng.random() < 0.15, rng.random() < 0.15
    usual = _waves(rng, interval, wide or paced, p_wave=not (fibrillating or paced))
    if paced:
        usual += [(delay, 0.002, rng.uniform(-4, 4)) for delay in (-0.07, -0.25)[: rng.integers(1, 3)]]
    ectopic = [_waves(rng, interval, True, False) for _ in range(rng.choice((1, 1, 2, 4, 12)))]
    every, chance = rng.choice((2, 3, 10**6, 10**6, 10**6)), rng.choice((0, 0, 0.05, 0.2))
    spread, breathing = 0.22 if fibrillating else rng.uniform(0, 0.05), rng.uniform(0, 0.2)
    restless = rng.choice((0, 0.03, 0.15))
    values, at, count = np.zeros(len(time)), -rng.random(), 1
    while at < seconds + 1:
        odd = count % every == 0 or rng.random() < chance
        waves = ectopic[rng.integers(len(ectopic))] if odd else usual
        size = (1 + breathing * np.sin(1.5 * at)) * rng.lognormal(0, restless)
        _add_beat(values, time, at - odd * 0.3 * interval, waves, size)
        at += np.clip(interval * rng.lognormal(0, spread) + (rng.random() < 0.02) * rng.random(), 0.25, 2.3)
        count += 1
    if fibrillating:
        values += rng.uniform(0.01, 0.09) * band_noise(rng, len(time), fs, 4.5, 8)
    may_be_ventricular = interval < 0.6 and (wide or paced or every < 4)
    return Draft.of(values, fs, 0, UNKNOWN if restless > 0.1 else 0, 0, UNKNOWN if may_be_ventricular else 0)


def with_pause(rng: Generator, draft: Draft) -> Draft:
    """The baseline runs on without beats, at times with P waves that are not conducted."""
    seconds = log_uniform(rng, 1.2, 30)
    time = np.arange(round(seconds * draft.fs)) / draft.fs
    values = log_uniform(rng, 0.0015, 0.025) * band_noise(rng, len(time), draft.fs, 0.5, rng.uniform(15, 150))
    values += log_uniform(rng, 0.002, 0.12) * band_noise(
        rng, len(time), draft.fs, 0.05, rng.uniform(0.3, 1.2)
    )
    if rng.random() < 0.35:
        p_wave = [(0.0, rng.uniform(0.02, 0.035), rng.uniform(-0.15, 0.15))]
        for at in np.arange(rng.random(), seconds, rng.uniform(0.5, 1.2)):
            _add_beat(values, time, at, p_wave, 1.0)
    part = Draft.of(values * draft.height(), draft.fs, 0, UNKNOWN, 0, 0)
    part.targets[PAUSE] = 1 if seconds > 2.4 else 0 if seconds < 1.6 else UNKNOWN
    return _with_inserted(rng, draft, part)


def with_ventricular_rhythm(rng: Generator, draft: Draft, recorded: Sequence[Draft]) -> Draft:
    """A run of tachycardia, flutter or fibrillation, synthetic or from `recorded`, takes over for a while."""
    seconds = log_uniform(rng, 1.5, 30)
    time = np.arange(round(seconds * draft.fs)) / draft.fs
    values: Floats
    if recorded and rng.random() < 0.4:
        source = recorded[int(rng.integers(len(recorded)))]
        values = np.interp(time * rng.uniform(0.8, 1.25), source.times_s, source.values)
        values = passed(values - values[0], draft.fs, 0.7, None)[time < source.times_s[-1] / 1.25]
    else:
        values = (_tachycardia if rng.random() < 0.55 else _fibrillation)(rng, time, draft.fs)
    values = (values - values.mean()) / values.std() * log_uniform(rng, 0.08, 0.9) * draft.height()
    if rng.random() < 0.12:  # A pacemaker fires on, to no effect.
        spike = [(0.0, log_uniform(rng, 0.002, 0.012), rng.uniform(-8, 8) * values.std())]
        for at in np.arange(rng.random(), seconds, rng.uniform(0.7, 1)):
            _add_beat(values, time[: len(values)], at, spike, 1.0)
    fade = np.clip(np.minimum(np.arange(len(values)), np.arange(len(values))[::-1]) / (0.06 * draft.fs), 0, 1)
    return _with_inserted(rng, draft, Draft.of(values * fade, draft.fs, 0, UNKNOWN, 0, 1))


def atrial_waves(rng: Generator, time: Floats, fs: float) -> Floats:
    """Flutter or coarse fibrillation: a rounded sawtooth of drifting rate and height, with an RMS near 1."""
    unrest = rng.uniform(0, 1)
    hz = rng.uniform(4, 7.5) * (1 + 0.12 * unrest * band_noise(rng, len(time), fs, 0.1, 1.5))
    phase = 2 * np.pi * np.cumsum(hz) / fs
    wave = np.sin(phase) + rng.uniform(0, 0.5) * np.sin(2 * phase) + rng.uniform(0, 0.25) * np.sin(3 * phase)
    return 1.3 * wave * (1 + 0.35 * unrest * band_noise(rng, len(time), fs, 0.1, 1))


def _waves(rng: Generator, interval: float, wide: bool, p_wave: bool) -> list[Wave]:
    width = rng.uniform(0.02, 0.045) if wide else rng.uniform(0.006, 0.016)
    height = rng.uniform(0.7, 2.5) * rng.choice((-1, 1)) if wide else 1.0
    squeeze = min(interval, 1.2) ** 0.5
    t_wave = -rng.uniform(0.2, 0.6) if wide else rng.uniform(-0.4, 0.7)
    return [
        (-0.17 * squeeze, 0.025, p_wave * rng.uniform(0, 0.2)),
        (-2.2 * width, width, -height * rng.uniform(0, 0.25)),
        (0.0, width, height),
        (2.4 * width, 1.2 * width, -height * rng.uniform(0, 1) ** 2),
        (0.28 * squeeze + width, rng.uniform(0.04, 0.07) * squeeze, height * t_wave),
    ]


def _add_beat(values: Floats, time: Floats, at: float, waves: Sequence[Wave], size: float) -> None:
    near = slice(*np.searchsorted(time, (at - 0.5, at + 0.8)))
    delays, widths, heights = np.array(waves).T
    values[near] += size * np.exp(-0.5 * ((time[near, None] - at - delays) / widths) ** 2) @ heights


def _tachycardia(rng: Generator, time: Floats, fs: float) -> Floats:
    """Wide beats of one shape, or twisting from one into another."""
    interval, spread, twist_hz = rng.uniform(0.2, 0.5), rng.uniform(0.01, 0.12), rng.choice((0, 0, 0.1, 0.25))
    shapes = [_waves(rng, interval, True, False) for _ in range(2)]
    values, at, restless = np.zeros(len(time)), 0.1, rng.uniform(0, 0.25)
    while at < time[-1]:
        angle = 2 * np.pi * twist_hz * at
        for waves, size in zip(shapes, (np.cos(angle), np.sin(angle)), strict=True):
            _add_beat(values, time, at, waves, size + rng.normal(0, restless) * 0.7)
        at += interval * rng.lognormal(0, spread)
    return values


def _fibrillation(rng: Generator, time: Floats, fs: float) -> Floats:
    """Waves of 2.5 to 7.5 Hz that wax and wane, from nearly a sine to nearly narrow noise."""
    unrest, hz = rng.uniform(0.1, 1), rng.uniform(2.5, 7.5)
    phase = 2 * np.pi * np.cumsum(hz * (1 + 0.2 * unrest * band_noise(rng, len(time), fs, 0.1, 3))) / fs
    wave = np.sin(phase) + rng.uniform(0, 0.4) * np.sin(2 * phase + rng.uniform(0, 7))
    wave *= 1 + 0.5 * unrest * band_noise(rng, len(time), fs, 0.1, 1.2)
    return wave + rng.uniform(0, 0.4) * unrest * band_noise(rng, len(time), fs, 0.5 * hz, 1.6 * hz)


def _with_inserted(rng: Generator, draft: Draft, part: Draft) -> Draft:
    """At the calmest moment within some 1.2 s, which lies between two beats."""
    size, edge = round(1.2 * draft.fs), round(0.4 * draft.fs)
    start = int(rng.integers(edge, len(draft.values) - size - edge))
    slopes = np.abs(np.diff(passed(draft.values - draft.values[0], draft.fs, None, 25)))
    at = start + int(uniform_filter1d(slopes, round(0.16 * draft.fs))[start : start + size].argmin())
    around = draft.targets[:, at - edge : at + edge]
    around[[LIMITED, PAUSE if part.targets[FAST, 0] == 0 else FAST]] = UNKNOWN
    level = np.linspace(
        draft.values[at] - part.values[0], draft.values[at] - part.values[-1], len(part.values)
    )
    return Draft(
        np.concatenate((draft.values[:at], part.values + level, draft.values[at:])),
        draft.fs,
        np.hstack((draft.targets[:, :at], part.targets, draft.targets[:, at:])),
    )
