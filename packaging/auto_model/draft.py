"""A signal with what the model should say about it, while it is being cut, disturbed and re-recorded."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.random import Generator
from scipy import signal

from ecgreview.detectors.auto.network import OUTPUTS
from ecgreview.model.arrays import Floats

# The rows of the targets, and those of any signal that nobody could use.
UNUSABLE, LIMITED, PAUSE, FAST = range(len(OUTPUTS))
SPOILT = np.array([[1.0], [1.0], [0.0], [0.0]])
UNKNOWN = np.nan


@dataclass
class Draft:
    """`targets` has a row for each output, with 0, 1 or `UNKNOWN` for each sample."""

    values: Floats
    fs: float
    targets: Floats

    @classmethod
    def of(cls, values: Floats, fs: float, *targets: float) -> Draft:
        rows = np.array(targets, dtype=np.float32)[:, None]
        return cls(np.array(values), fs, np.repeat(rows, len(values), axis=1))

    @property
    def times_s(self) -> Floats:
        return np.arange(len(self.values)) / self.fs

    def cut(self, start: int, stop: int) -> Draft:
        return Draft(self.values[start:stop].copy(), self.fs, self.targets[:, start:stop].copy())

    def played(self, speed: float) -> Draft:
        """At about that speed. Few rates keep few filters to design."""
        return Draft(self.values, 10.0 * round(self.fs * speed / 10), self.targets)

    def height(self) -> float:
        """The typical peak-to-peak height within 2 s, without the baseline."""
        level, size = passed(self.values - self.values[0], self.fs, 1.5, None), round(2 * self.fs)
        return float(np.median(np.ptp(level[: len(level) // size * size].reshape(-1, size), axis=1)))


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def passed(values: Floats, fs: float, low_hz: float | None, high_hz: float | None, order: int = 2) -> Floats:
    """Through causal Butterworth filters, whose edges are rounded so that few need designing."""
    for kind, hz in (("highpass", low_hz), ("lowpass", high_hz)):
        if hz and hz < 0.42 * fs:
            values = signal.sosfilt(_butterworth(order, round(10 * np.log(hz / fs)), kind), values)
    return values


@lru_cache(maxsize=1024)
def _butterworth(order: int, level: int, kind: str) -> Floats:
    return signal.butter(order, np.exp(level / 10), kind, fs=1, output="sos")


def band_noise(rng: Generator, size: int, fs: float, low_hz: float, high_hz: float) -> Floats:
    """With an RMS of 1."""
    noise = passed(rng.normal(size=size + round(5 * fs)), fs, low_hz, high_hz)
    return noise[-size:] / noise.std()
