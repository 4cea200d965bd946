"""Stretches of artifact, and the waveforms that they lay over the leads."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ecgreview.model.arrays import Floats

Kind = Literal["saturation", "muscle", "lead_off", "motion"]

LABELS: dict[Kind, str] = {
    "saturation": "rail",
    "muscle": "high_frequency",
    "lead_off": "low_power",
    "motion": "other",
}
_DURATIONS_S: dict[Kind, tuple[float, float]] = {
    "saturation": (1.5, 4.0),
    "muscle": (1.5, 6.0),
    "lead_off": (3.5, 8.0),
    "motion": (2.0, 6.0),
}
_MEAN_CLEAN_S = 22.0
_FADE_S = 0.08


@dataclass(frozen=True)
class Artifact:
    """One stretch of artifact, in the named `leads` or else in all."""

    kind: Kind
    start_s: float
    stop_s: float
    leads: tuple[str, ...] = ()

    def touches(self, lead: str) -> bool:
        return not self.leads or lead in self.leads

    def envelope(self, times_s: Floats) -> Floats:
        """1 within the stretch and 0 outside. It fades inside, so that the truth holds all of it."""
        inside_s = np.minimum(times_s - self.start_s, self.stop_s - times_s)
        return np.sin(np.pi / 2 * np.clip(inside_s / _FADE_S, 0, 1)) ** 2


def draw_artifacts(rng: np.random.Generator, duration_s: float, leads: tuple[str, ...]) -> list[Artifact]:
    """Stretches that never overlap and take about a sixth of the time."""
    # A limb electrode reaches every lead, but a chest electrode only its own.
    chest = [lead for lead in leads if lead.startswith("V")]
    kinds, artifacts = list(LABELS), []
    start_s = rng.exponential(_MEAN_CLEAN_S) - 2
    while start_s < duration_s - 1:
        kind = kinds[rng.integers(len(kinds))]
        stop_s = max(start_s, 0) + rng.uniform(*_DURATIONS_S[kind])
        touched = (chest[rng.integers(len(chest))],) if chest and rng.random() < 0.5 else ()
        artifacts.append(Artifact(kind, start_s, stop_s, touched))
        start_s = stop_s + 1 + rng.exponential(_MEAN_CLEAN_S)
    return artifacts


def smooth_noise(
    rng: np.random.Generator, times_s: Floats, band_hz: tuple[float, float], tones: int = 16
) -> Floats:
    """Three axes of unit variance. A sum of tones is a function of time, and so has no seams."""
    hz = np.exp(rng.uniform(np.log(band_hz[0]), np.log(band_hz[1]), (3, tones, 1)))
    turns = hz * times_s + rng.random((3, tones, 1))
    # Single precision is several times faster, and exact enough once the whole turns are gone.
    angles = (2 * np.pi * (turns - np.floor(turns))).astype(np.float32)
    return np.sin(angles).sum(axis=1, dtype=np.float64) * np.sqrt(2 / tones)


def disturbance_mv(kind: Kind, rng: np.random.Generator, times_s: Floats) -> Floats:
    """The three axes of what the electrodes pick up during an artifact of this kind."""
    if kind == "muscle":
        strength_mv = rng.uniform(0.3, 0.5) * (1 + 0.25 * np.tanh(smooth_noise(rng, times_s, (0.5, 3), 4)))
        # Seeded by the time too, or each block of a long burst would repeat the last.
        hiss = np.random.default_rng([rng.integers(1 << 32), round(1000 * times_s[0])])
        return strength_mv * hiss.standard_normal((3, len(times_s)))
    if kind == "lead_off":
        return np.zeros((3, len(times_s)))
    slow_mv = rng.uniform(0.45, 0.7) * smooth_noise(rng, times_s, (0.6, 4))
    return slow_mv + 0.2 * smooth_noise(rng, times_s, (4, 14))


def overload(artifact: Artifact, times_s: Floats) -> Floats:
    """The amplifier's output during saturation, in units of its rail: pinned, then recovering."""
    progress = (times_s - artifact.start_s) / (artifact.stop_s - artifact.start_s)
    return 2.0 * np.exp(-12 * np.maximum(progress - 0.6, 0))
