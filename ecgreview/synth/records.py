"""Seeded synthetic records with their known truth."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ecgreview.model.arrays import Floats
from ecgreview.model.beats import Beats
from ecgreview.model.errors import UsageError
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Channel, Record
from ecgreview.model.regions import Regions
from ecgreview.model.review import LeadReview, Review
from ecgreview.synth import amplifier
from ecgreview.synth.artifacts import LABELS, Artifact, disturbance_mv, draw_artifacts, overload, smooth_noise
from ecgreview.synth.blocks import BLOCK_S, block_sources
from ecgreview.synth.heart import LEAD_VECTORS, Heart, draw_heart, lead_names
from ecgreview.synth.motion import accelerometers, protocol_artifacts

TRUTH_RATER = "truth"
TRUE_BEATS = "atr"

_RATES_HZ = (50.0, 10_000.0)
_DURATIONS_S = (1.0, 31 * 86_400.0)
_NOISE_MV = 0.008
_LEAD_OFF_NOISE_MV = 0.0005


@dataclass(frozen=True, eq=False)
class Synthetic:
    """`truth` marks the artifact, not the mild wander and mains. `beats` go on under an artifact."""

    record: Record
    truth: Review
    beats: Beats


def synthesize(
    seed: int,
    *,
    duration_s: float = 25.0,
    fs: float = 500.0,
    leads: int | tuple[str, ...] = 1,
    artifacts: Sequence[Artifact] | None = None,
    motion_protocol: bool = False,
    mains_hz: float = 50.0,
    rr_jitter: float = 0.015,
    name: str = "synthetic",
) -> Synthetic:
    """A record whose channels compute only the window that is read. The same seed gives the same samples.

    Parameters
    ----------
    leads
        How many, from 1 to 12, or their standard names.
    artifacts
        None draws them at random, and `()` gives a clean record.
    motion_protocol
        Add two three-axis accelerometers. Each minute then has 20 s of whole-body motion, 20 s of
        differential motion, which alone disturbs the ECG, and 20 s of rest.
    rr_jitter
        The largest random change of an RR interval, as a share of the mean. 0.4 is as irregular as
        atrial fibrillation.
    """
    for what, value, (low, high) in (
        ("rate in Hz", fs, _RATES_HZ),
        ("length in s", duration_s, _DURATIONS_S),
    ):
        if not low <= value <= high:
            raise UsageError(
                f"a synthetic record's {what} must be from {low:.0f} to {high:.0f}, not {value:g}"
            )
    if seed < 0:
        raise UsageError(f"the seed must be 0 or more, not {seed}")
    names, samples, fs = lead_names(leads), round(duration_s * fs), float(fs)
    heart = draw_heart(np.random.default_rng([seed, 0]), duration_s, rr_jitter)
    if artifacts is None:
        rng = np.random.default_rng([seed, 1])
        artifacts = (
            protocol_artifacts(duration_s) if motion_protocol else draw_artifacts(rng, duration_s, names)
        )
    scene = _Scene(seed, fs, samples, round(BLOCK_S * fs), names, heart, tuple(artifacts), mains_hz)
    channels = tuple(
        Channel(lead, fs, samples, source, header_rails=amplifier.RAILS_MV)
        for lead, source in zip(names, block_sources(scene.block, scene.size, len(names)), strict=True)
    )
    if motion_protocol:
        channels += accelerometers(seed, duration_s, fs)
    truth = Review({lead: scene.truth(lead) for lead in names})
    peaks = np.rint(heart.beats_s * fs).astype(np.int64)
    peaks = peaks[(peaks >= 0) & (peaks < samples)]
    beats = Beats(fs, peaks, ("N",) * len(peaks))
    record = Record(
        name, channels, raters={TRUTH_RATER: lambda: truth}, annotators={TRUE_BEATS: lambda: beats}
    )
    return Synthetic(record, truth, beats)


@dataclass(frozen=True, eq=False)
class _Scene:
    """All that a record's leads follow from. `size` is the length of a block."""

    seed: int
    fs: float
    samples: int
    size: int
    leads: tuple[str, ...]
    heart: Heart
    artifacts: tuple[Artifact, ...]
    mains_hz: float

    def truth(self, lead: str) -> LeadReview:
        def mask(kind: str) -> Intervals:
            chosen = (each for each in self.artifacts if each.kind == kind and each.touches(lead))
            return Intervals(self._span(each) for each in chosen).clipped(0, self.samples)

        regions = Regions.from_layers((label, mask(kind)) for kind, label in LABELS.items())
        return LeadReview(self.fs, self.samples, regions, Intervals.span(0, self.samples))

    def block(self, index: int) -> Floats:
        start, stop = index * self.size, min((index + 1) * self.size, self.samples)
        first = max(0, start - round(amplifier.SETTLING_S * self.fs))
        times_s = np.arange(first, stop) / self.fs
        hiss = np.random.default_rng([self.seed, 2, index])
        vectors = np.array([LEAD_VECTORS[lead] for lead in self.leads])
        dipole = self.heart.dipole(first, stop, self.fs) + self._background_mv(times_s)
        values = vectors @ (dipole + hiss.normal(0, _NOISE_MV, dipole.shape))
        active = []
        for number, artifact in enumerate(self.artifacts):
            if artifact.start_s < times_s[-1] and artifact.stop_s > times_s[0]:
                begins, ends = self._span(artifact)
                span = slice(max(begins - first, 0), ends - first)
                rows = [row for row, lead in enumerate(self.leads) if artifact.touches(lead)]
                if len(times_s[span]):
                    active.append((artifact, rows, span))
                    rng = np.random.default_rng([self.seed, 3, number])
                    disturbance = vectors[rows] @ disturbance_mv(artifact.kind, rng, times_s[span])
                    values[rows, span] += artifact.envelope(times_s[span]) * disturbance
        values = amplifier.band_limited(values, self.fs)
        # These two are faults of the amplifier itself, which its filters do not shape.
        for artifact, rows, span in active:
            envelope = artifact.envelope(times_s[span])
            if artifact.kind == "saturation":
                rail_mv = amplifier.RAILS_MV[(self.seed + round(artifact.start_s)) % 2]
                values[rows, span] += envelope * rail_mv * overload(artifact, times_s[span])
            elif artifact.kind == "lead_off":
                values[rows, span] *= 1 - envelope
                values[rows, span] += envelope * hiss.normal(0, _LEAD_OFF_NOISE_MV, len(envelope))
        return amplifier.digitised(values[:, start - first :])

    def _span(self, artifact: Artifact) -> tuple[int, int]:
        return round(artifact.start_s * self.fs), round(artifact.stop_s * self.fs)

    def _background_mv(self, times_s: Floats) -> Floats:
        """Wander and mains, mild enough to leave the ECG usable."""
        rng = np.random.default_rng([self.seed, 4])
        wander = rng.uniform(0.02, 0.07) * smooth_noise(rng, times_s, (0.08, 0.4), tones=3)
        if self.mains_hz >= self.fs / 2:
            return wander
        return wander + rng.uniform(0.002, 0.015, (3, 1)) * np.sin(2 * np.pi * self.mains_hz * times_s)
