"""A heart as a moving dipole, and the twelve leads as its projections, so that they obey Einthoven's law."""

from dataclasses import dataclass

import numpy as np

from ecgreview.model.arrays import Floats
from ecgreview.model.errors import UsageError


def _frontal(degrees: float, gain: float = 1.0) -> tuple[float, float, float]:
    return gain * np.cos(np.radians(degrees)), gain * np.sin(np.radians(degrees)), 0.0


def _chest(degrees: float, gain: float) -> tuple[float, float, float]:
    return gain * np.cos(np.radians(degrees)), 0.1, gain * np.sin(np.radians(degrees))


_AUGMENTED = np.sqrt(3) / 2
# The axes point to the left, the feet and the front.
LEAD_VECTORS = {
    "I": _frontal(0),
    "II": _frontal(60),
    "III": _frontal(120),
    "aVR": _frontal(-150, _AUGMENTED),
    "aVL": _frontal(-30, _AUGMENTED),
    "aVF": _frontal(90, _AUGMENTED),
    "V1": _chest(115, 1.0),
    "V2": _chest(92, 1.4),
    "V3": _chest(62, 1.4),
    "V4": _chest(42, 1.4),
    "V5": _chest(20, 1.2),
    "V6": _chest(0, 1.0),
}
_FEW_LEADS = ("II", "V5", "V1")

# Each wave is a Gaussian: its time from the R peak in s, its SD in s, and its dipole in mV.
_WAVES = np.array(
    [
        (-0.165, 0.022, 0.08, 0.11, 0.02),  # P
        (-0.028, 0.010, -0.12, -0.06, 0.24),  # Q
        (0.000, 0.012, 0.82, 0.98, -0.22),  # R
        (0.028, 0.012, -0.20, -0.22, -0.60),  # S
        (0.215, 0.055, 0.09, 0.07, 0.07),  # The slow rise of T
        (0.275, 0.036, 0.18, 0.15, 0.11),  # T, at 60 beats a minute
    ]
)
_T_WAVES = slice(4, None)
_BEFORE_S, _AFTER_S = 0.3, 0.55
_SHORTEST_RR_S = 0.28


@dataclass(frozen=True, eq=False)
class Heart:
    """`beats_s` are the times of the R peaks. They begin before the record and end after it."""

    beats_s: Floats
    waves: Floats
    breathing_hz: float

    def dipole(self, start: int, stop: int, fs: float) -> Floats:
        """Samples `start:stop` of the three axes, in mV."""
        first, last = np.searchsorted(self.beats_s, (start / fs - _AFTER_S, stop / fs + _BEFORE_S))
        beats_s = self.beats_s[first:last, None]
        rr_s = beats_s - self.beats_s[first - 1 : last - 1, None]
        offsets = np.arange(-round(_BEFORE_S * fs), round(_AFTER_S * fs))
        samples = np.rint(beats_s * fs).astype(np.int64) + offsets
        stretch = np.ones((len(self.waves), *beats_s.shape))
        stretch[_T_WAVES] = np.cbrt(np.minimum(rr_s, 1.5))  # Fridericia's rule for the QT interval.
        centre_s, width_s = self.waves[:, 0, None, None], self.waves[:, 1, None, None]
        bumps = np.exp(-0.5 * np.square(((samples / fs - beats_s) / stretch - centre_s) / width_s))
        bumps *= 1 + 0.05 * np.sin(2 * np.pi * self.breathing_hz * beats_s)
        inside = (samples >= start) & (samples < stop)
        axes = self.waves[:, 2:].T @ bumps[:, inside]
        return np.array([np.bincount(samples[inside] - start, axis, stop - start) for axis in axes])


def draw_heart(rng: np.random.Generator, duration_s: float, rr_jitter: float) -> Heart:
    """A heart with its own rate and wave shapes. Breathing and a Mayer wave modulate the rate."""
    mean_rr_s, breathing_hz = 60 / rng.uniform(56, 88), rng.uniform(0.2, 0.3)
    waves = _WAVES.copy()
    waves[:, 1] *= rng.uniform(0.92, 1.15)
    waves[:, 2:] *= rng.uniform(0.8, 1.2) * rng.uniform(0.85, 1.15, (len(waves), 3))
    lead_in_s = rng.uniform(4, 5)
    nominal_s = np.arange(0, 1.3 * duration_s + 30, mean_rr_s)
    swing = sum(
        depth * np.sin(2 * np.pi * (hz * nominal_s + rng.random()))
        for depth, hz in ((0.035, breathing_hz), (0.025, 0.1), (0.06, 0.003))
    )
    rr_s = mean_rr_s * (1 + swing + rr_jitter * rng.uniform(-1, 1, len(nominal_s)))
    return Heart(np.cumsum(np.maximum(rr_s, _SHORTEST_RR_S)) - lead_in_s, waves, breathing_hz)


def lead_names(leads: int | tuple[str, ...]) -> tuple[str, ...]:
    """Up to three leads are those of a Holter recorder, and more are the first of the standard twelve."""
    if isinstance(leads, int):
        if not 1 <= leads <= len(LEAD_VECTORS):
            raise UsageError(f"a synthetic record has 1 to {len(LEAD_VECTORS)} leads, not {leads}")
        return (_FEW_LEADS if leads <= len(_FEW_LEADS) else tuple(LEAD_VECTORS))[:leads]
    if not leads or len(set(leads)) < len(leads) or set(leads) - LEAD_VECTORS.keys():
        raise UsageError(f"synthetic leads must be different ones of {', '.join(LEAD_VECTORS)}")
    return leads
