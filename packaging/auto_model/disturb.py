"""Synthetic hearts, devices and artifacts, which widen the training set beyond five recorders."""

from collections.abc import Mapping

import numpy as np
from numpy.random import Generator
from scipy import signal

from ecgreview.model.arrays import Floats

NOISE_FS = 360.0
# Noise RMS as a share of the QRS height. 0.18 is the noise stress test's 6 dB and 0.045 its 18 dB.
# Nothing is drawn in between, where raters differ: TELE's labels decide there.
HARMLESS = (0.006, 0.05)
HARMFUL = (0.14, 0.8)
_FAINT = (0.11, 0.24)
# A short burst must be stronger to be told from a few odd beats.
_BURST = (0.2, 1.2)
# How often each kind of artifact is drawn, for a long stretch and for a burst.
_ODDS = {
    "em": (6, 3),
    "ma": (2, 1.5),
    "white": (1, 1),
    "band": (1.5, 1.5),
    "swing": (1.5, 6),
    "off": (1.5, 2),
    "rail": (0.5, 2.5),
    "pop": (0, 2),
}


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def synthetic_heart(rng: Generator, fs: float, seconds: float) -> Floats:
    """Sums of Gaussian waves at 30 to 210 beats a minute: regular, fibrillating, paced or with ectopy."""
    time = np.arange(round(seconds * fs)) / fs
    interval = 60 / log_uniform(rng, 30, 210)
    fibrillating, paced = rng.random() < 0.25, rng.random() < 0.15

    def waves(wide: bool) -> list[tuple[float, float, float]]:
        width = rng.uniform(0.02, 0.045) if wide else rng.uniform(0.007, 0.016)
        height, squeeze = (
            rng.uniform(0.7, 2.5) * rng.choice((-1, 1)) if wide else 1.0,
            min(interval, 1.2) ** 0.5,
        )
        t_wave = -rng.uniform(0.2, 0.6) if wide else rng.uniform(-0.4, 0.7)
        return [
            (-0.17 * squeeze, 0.025, 0.0 if wide or fibrillating else rng.uniform(0, 0.2)),
            (-2.2 * width, width, -height * rng.uniform(0, 0.25)),
            (0.0, width, height),
            (2.4 * width, 1.2 * width, -height * rng.uniform(0, 1) ** 2),
            (0.28 * squeeze + width, rng.uniform(0.04, 0.07) * squeeze, height * t_wave),
        ]

    usual = [*waves(True), (-0.07, 0.002, rng.uniform(-4, 4))] if paced else waves(rng.random() < 0.15)
    ectopic = [waves(True) for _ in range(rng.choice((1, 1, 2, 4, 12)))]
    every, chance = rng.choice((2, 3, 10**6, 10**6, 10**6)), rng.choice((0, 0, 0.05, 0.2))
    spread, breathing = 0.22 if fibrillating else rng.uniform(0, 0.05), rng.uniform(0, 0.2)
    run_from = rng.uniform(0, seconds) if rng.random() < 0.2 else np.inf
    run_to, run_interval = run_from + log_uniform(rng, 1, 20), rng.uniform(0.22, 0.5)
    restless = rng.choice((0, 0.03, 0.15))
    values, at, count = np.zeros(len(time)), -rng.random(), 1
    while at < seconds + 1:
        running = run_from < at < run_to  # Ventricular tachycardia.
        odd = running or count % every == 0 or rng.random() < chance
        centre = at - (odd and not running) * 0.3 * interval
        near = slice(*np.searchsorted(time, (centre - 0.5, centre + 0.8)))
        for delay, width, height in ectopic[0 if running else rng.integers(len(ectopic))] if odd else usual:
            height *= rng.lognormal(0, restless)
            wave = np.exp(-0.5 * ((time[near] - centre - delay) / width) ** 2)
            values[near] += height * (1 + breathing * np.sin(1.5 * at)) * wave
        pause = rng.uniform(0.5, 1.6) if rng.random() < 0.02 else 0
        at += (
            run_interval * rng.lognormal(0, 0.04)
            if running
            else max(0.25, interval * rng.lognormal(0, spread)) + pause
        )
        count += 1
    if fibrillating:
        values += rng.uniform(0.01, 0.09) * _band_noise(rng, len(time), fs, 4.5, 8)
    return values


def qrs_height(values: Floats, fs: float) -> float:
    """The typical peak-to-peak height within 2 s, without the baseline."""
    level = signal.sosfiltfilt(signal.butter(2, 1.5, "highpass", fs=fs, output="sos"), values)
    size = round(2 * fs)
    return float(np.median(np.ptp(level[: len(level) // size * size].reshape(-1, size), axis=1)))


def with_harmless_noise(
    rng: Generator, values: Floats, fs: float, noises: Mapping[str, list[Floats]]
) -> Floats:
    """Wander, atrial waves, mains and slight noise, through which every beat stays readable."""
    height, time = qrs_height(values, fs), np.arange(len(values)) / fs
    if rng.random() < 0.3:
        values = values + height * rng.uniform(0, 1) * np.sin(
            2 * np.pi * rng.uniform(0.05, 0.4) * time + rng.uniform(0, 7)
        )
    if rng.random() < 0.2:
        values = values + height * rng.uniform(0.02, 0.16) * _atrial_waves(rng, time)
    if rng.random() < 0.2:
        values = values + height * log_uniform(rng, 0.01, 0.3) * _hum(rng, time)
    if rng.random() < 0.5:
        kind = rng.choice([*noises, "white", "band"])
        # The eye sees through fine hiss more easily than through noise in the ECG's own band.
        level = log_uniform(rng, *HARMLESS) * (1 if kind in noises else 1.5)
        values = values + height * level * _noise(rng, kind, len(values), fs, noises)
    return values


def with_artifacts(
    rng: Generator, values: Floats, fs: float, noises: Mapping[str, list[Floats]]
) -> tuple[Floats, Floats]:
    """The signal spoilt throughout, in one long stretch or in short bursts, and a target for each sample."""
    height, total = qrs_height(values, fs), len(values)
    values, targets = values.copy(), np.zeros(total)
    brief = rng.random() < 0.55
    odds = {kind: each[brief] for kind, each in _ODDS.items() if kind in noises or kind not in ("em", "ma")}
    start = round(fs * rng.uniform(-0.5, 8 if total > 12 * fs else 3))
    while start < total - fs:
        kind = rng.choice(list(odds), p=np.array(list(odds.values())) / sum(odds.values()))
        if brief:
            length = round(fs * (rng.uniform(3.2, 7) if kind == "off" else log_uniform(rng, 1, 6)))
            span = slice(max(start, 0), min(start + length, total))
        else:
            edge = int(rng.uniform(0.3, 0.9) * total)
            span = (slice(0, total), slice(0, edge), slice(total - edge, total))[rng.integers(3)]
        if kind == "off" and span.stop - span.start < 3 * fs:
            break
        values[span] = _spoilt(rng, kind, values[span], fs, noises, height, _BURST if brief else HARMFUL)
        targets[span] = 1
        if kind == "pop":  # The jump is artifact. What follows it may well be readable.
            targets[span.start + round(0.4 * fs) : max(0, span.stop)] = np.nan
            targets[max(0, span.start - round(0.3 * fs)) : span.start] = 1
            targets[span.stop : span.stop + round(0.6 * fs)] = np.nan
        start = span.stop + round(fs * rng.uniform(5, 25)) if brief else total
    return values, targets


def without_heart(rng: Generator, fs: float, seconds: float, noises: Mapping[str, list[Floats]]) -> Floats:
    """What a loose electrode or a signal generator gives: noise, hum, drift or a sine, often coarse."""
    time = np.arange(round(seconds * fs)) / fs
    # Sines of 2 to 7 Hz are left out: that is what ventricular flutter looks like.
    sine_hz = log_uniform(rng, 0.02, 2) if rng.random() < 0.6 else log_uniform(rng, 7, 45)
    sources = [
        _noise(rng, rng.choice([*noises] or ["white", "white", "band", "swing"]), len(time), fs, noises),
        rng.normal(size=len(time)).cumsum() / np.sqrt(fs),
        _hum(rng, time),
        np.sin(2 * np.pi * sine_hz * time + rng.uniform(0, 7)),
    ]
    chosen = rng.choice(4, rng.choice((1, 1, 2)), replace=False, p=(0.58, 0.1, 0.1, 0.22))
    values: Floats = np.sum([sources[index] * log_uniform(rng, 0.02, 1) for index in chosen], axis=0)
    return np.round(values / values.std() * log_uniform(rng, 0.15, 3)) if rng.random() < 0.3 else values


def _spoilt(
    rng: Generator,
    kind: str,
    values: Floats,
    fs: float,
    noises: Mapping[str, list[Floats]],
    height: float,
    levels: tuple[float, float],
) -> Floats:
    size = len(values)
    if kind == "off":
        rest = rng.choice((0, 1, 1, 1)) * _noise(
            rng, rng.choice(("white", "band", "swing")), size, fs, noises
        )
        hum = (rng.random() < 0.25) * log_uniform(rng, 0.02, 3) * _hum(rng, np.arange(size) / fs)
        return values[0] * rng.integers(2) + height * (log_uniform(rng, 0.0004, 0.03) * rest + hum)
    if kind == "pop":
        decay = np.exp(-np.arange(size) / fs / log_uniform(rng, 0.15, 20))
        return values + height * log_uniform(rng, 2.5, 12) * rng.choice((-1, 1)) * decay
    if kind == "rail":
        rail = np.abs(values).max() + height * rng.uniform(0.2, 5)
        push = rng.choice((-1, 1)) if rng.random() < 0.5 else _band_noise(rng, size, fs, 0.2, 1.5)
        return np.clip(values + 3 * rail * push, -rail, rail)
    # Beats can be read through more of any other noise than of electrode motion, which mimics them.
    level = log_uniform(rng, *levels) * (1 if kind == "em" else 1.5)
    return values + height * level * _noise(rng, kind, size, fs, noises)


def with_faint_motion(
    rng: Generator, values: Floats, fs: float, noises: Mapping[str, list[Floats]]
) -> Floats:
    """Electrode motion throughout, and only just harmful: the hardest artifact to learn."""
    return _spoilt(rng, "em", values, fs, noises, qrs_height(values, fs), _FAINT)


def through_device(rng: Generator, values: Floats, fs: float) -> tuple[Floats, float]:
    """As another recorder would have given it: filtered, at another rate, coarsely quantised."""
    values = values - values[0]
    if rng.random() < 0.3:
        values = signal.sosfilt(
            signal.butter(1, rng.uniform(0.3, 1.0), "highpass", fs=fs, output="sos"), values
        )
    if rng.random() < 0.25:
        values = signal.sosfilt(signal.butter(3, rng.uniform(25, 45), fs=fs, output="sos"), values)
    if rng.random() < 0.4:
        values, fs = slowed(rng, values, fs)
    if rng.random() < 0.3 and (count := qrs_height(values, fs) / log_uniform(rng, 25, 400)):
        values = np.round(values / count) * count
    return values, fs


def slowed(rng: Generator, values: Floats, fs: float) -> tuple[Floats, float]:
    """At a sampling rate between 120 and 260 Hz."""
    up = int(np.ceil(20 * rng.choice((122, 125, 128, 180, 250)) / fs))
    return signal.resample_poly(values, up, 20, padtype="line"), fs * up / 20


def _atrial_waves(rng: Generator, time: Floats) -> Floats:
    """Flutter or coarse fibrillation: a rounded sawtooth of drifting rate and height, with an RMS near 1."""
    fs, unrest = 1 / time[1], rng.uniform(0, 1)
    hz = rng.uniform(4, 7.5) * (1 + 0.12 * unrest * _band_noise(rng, len(time), fs, 0.1, 1.5))
    phase = 2 * np.pi * np.cumsum(hz) / fs
    wave = np.sin(phase) + rng.uniform(0, 0.5) * np.sin(2 * phase) + rng.uniform(0, 0.25) * np.sin(3 * phase)
    return 1.3 * wave * (1 + 0.35 * unrest * _band_noise(rng, len(time), fs, 0.1, 1))


def _hum(rng: Generator, time: Floats) -> Floats:
    phase = 2 * np.pi * (rng.choice((50, 60)) + rng.normal(0, 0.1)) * time + rng.uniform(0, 7)
    return np.sin(phase) + rng.choice((0, 0.1)) * np.sin(3 * phase)


def _band_noise(rng: Generator, size: int, fs: float, low_hz: float, high_hz: float) -> Floats:
    sections = signal.butter(2, (low_hz, min(high_hz, 0.45 * fs)), "bandpass", fs=fs, output="sos")
    noise = signal.sosfilt(sections, rng.normal(size=size + round(5 * fs)))
    return noise[-size:] / noise.std()


def _noise(rng: Generator, kind: str, size: int, fs: float, noises: Mapping[str, list[Floats]]) -> Floats:
    """With an RMS of 1. Recorded noise is measured without each second's mean, as in the stress test."""
    if kind == "white":
        return rng.normal(size=size)
    if kind == "band":
        return _band_noise(rng, size, fs, log_uniform(rng, 3, 40), rng.uniform(60, 200))
    if kind == "swing":
        return _band_noise(rng, size, fs, rng.uniform(0.3, 1.5), rng.uniform(2, 10))
    stretch = noises[kind][rng.integers(len(noises[kind]))]
    places = np.arange(max(size, round(8 * fs))) * NOISE_FS / fs * rng.uniform(0.85, 1.15)
    noise = np.interp(places + rng.uniform(0, len(stretch) - places[-1]), np.arange(len(stretch)), stretch)
    seconds = noise[: len(noise) // round(fs) * round(fs)].reshape(-1, round(fs))
    return rng.choice((-1, 1)) * (noise[:size] - noise[:size].mean()) / seconds.std(axis=1).mean()
