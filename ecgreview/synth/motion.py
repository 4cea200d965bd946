"""Two electrode accelerometers under the protocol of Sweeney, McLoone and Ward."""

import numpy as np

from ecgreview.model.arrays import Floats
from ecgreview.model.record import Channel
from ecgreview.synth.artifacts import Artifact, smooth_noise
from ecgreview.synth.blocks import BLOCK_S, block_sources

# Each minute has an epoch of whole-body motion, one of differential motion and one of rest.
EPOCH_S = 20.0
_CYCLE_S = 3 * EPOCH_S
_BODY_G, _DIFFERENTIAL_G, _SENSOR_NOISE_G = 0.15, 0.1, 0.003
_STEP_S, _FOOTFALL_S, _FOOTFALL_G = 0.55, 0.025, 0.8
_BAND_HZ = (1.0, 8.0)
_STEPS_PER_G = 1000
_RANGE_G = (-4.0, 4.0)


def protocol_artifacts(duration_s: float) -> list[Artifact]:
    """Only differential motion disturbs the ECG."""
    starts_s = np.arange(EPOCH_S, duration_s, _CYCLE_S).tolist()
    return [Artifact("motion", start_s, start_s + EPOCH_S) for start_s in starts_s]


def accelerometers(seed: int, duration_s: float, fs: float) -> tuple[Channel, ...]:
    """Three axes for each of two sensors, in g. The second is mounted at another angle."""
    samples, size = round(duration_s * fs), round(BLOCK_S * fs)
    mounting = np.linalg.qr(np.random.default_rng([seed, 10]).standard_normal((3, 3)))[0]
    mounting *= np.linalg.det(mounting)

    def block(index: int) -> Floats:
        times_s = np.arange(index * size, min((index + 1) * size, samples)) / fs
        rng, cycle_s = np.random.default_rng([seed, 11, index]), times_s % _CYCLE_S
        body = _BODY_G * smooth_noise(rng, times_s, _BAND_HZ)
        body[1] += _FOOTFALL_G * np.exp(-0.5 * np.square((times_s % _STEP_S - _STEP_S / 2) / _FOOTFALL_S))
        body *= Artifact("motion", 0, 2 * EPOCH_S).envelope(cycle_s)
        body[1] += 1.0  # Gravity.
        twisting = _DIFFERENTIAL_G * Artifact("motion", EPOCH_S, 2 * EPOCH_S).envelope(cycle_s)
        first, second = (body + twisting * smooth_noise(rng, times_s, _BAND_HZ) for _ in range(2))
        axes = np.vstack((first, mounting @ second))
        return np.rint((axes + rng.normal(0, _SENSOR_NOISE_G, axes.shape)) * _STEPS_PER_G) / _STEPS_PER_G

    names = [f"acc{sensor}_{axis}" for sensor in "12" for axis in "xyz"]
    return tuple(
        Channel(name, fs, samples, source, "accelerometer", "g", header_rails=_RANGE_G)
        for name, source in zip(names, block_sources(block, size, len(names)), strict=True)
    )
