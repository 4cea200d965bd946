"""Motion quality of Sweeney et al., "A simple bio-signals quality measure for in-home monitoring"."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ecgreview.detectors.sweeney.accelerometers import (
    HOW_TO_ASSIGN,
    Sensor,
    find_sensors,
    g_per_unit,
    mounting,
)
from ecgreview.dsp import filters
from ecgreview.dsp.chunks import derived, map_chunks, missing_samples
from ecgreview.dsp.resample import read_at_rate
from ecgreview.model.arrays import Floats
from ecgreview.model.assessment import FINAL, MISSING, Assessment, LeadAssessment, Trace
from ecgreview.model.detector import Detector, parameter
from ecgreview.model.errors import NotApplicable, UsageError
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Channel, Record
from ecgreview.model.work import Memo, Work

# Samples `start:stop` of each axis, in rows.
_Axes = Callable[[int, int], Floats]

_SETTLING_PERIODS = 5.0
_PROBES, _PROBE_S = 30, 60
_QUIET_SHARE = 0.1
_NOTICEABLE_TURN = 0.25


class _Motion(NamedTuple):
    """One sensor on the common time axis, with gravity and without."""

    raw: _Axes
    dynamic: _Axes


@dataclass(frozen=True)
class Sweeney(Detector):
    name = "sweeney"
    version = "1"
    may_give_curve = False
    summary = "Motion quality from the difference of two electrode accelerometers (Sweeney, McLoone, Ward)"

    form: str = parameter(
        "auto",
        "differential subtracts two sensors, single uses the first, auto uses what there is",
        choices=("auto", "differential", "single"),
    )
    sensor_1: str = parameter("", "The first sensor's axes; empty finds them by name", picks_channels=True)
    sensor_2: str = parameter("", "The second sensor's axes, in the same order", picks_channels=True)
    limit_sd: float = parameter(
        3.0, "A sample beyond this many SD is motion", low=0, high=100, search=(0.3, 8)
    )
    floor_g: float = parameter(
        0.05, "The limit is at least this; 0 turns the floor off", low=0, high=100, search=(0.005, 0.5)
    )
    floor_noise_rms: float = parameter(
        6.0, "In an unknown unit the floor is this many times the RMS at rest", low=0, high=1000
    )
    window_s: float = parameter(1.0, "Quality is the share without motion in this window", low=0.05, high=60)
    min_quality: float = parameter(
        0.99, "Mask where the quality is below this", low=0, high=1, search=(0.5, 1)
    )
    gravity_hz: float = parameter(0.5, "Slower changes are gravity and posture", low=0.05, high=5)
    low_pass_hz: float = parameter(20.0, "Faster changes are sensor noise", low=1, high=1000)
    align: bool = parameter(True, "Turn the second sensor's axes onto the first's")

    def __post_init__(self) -> None:
        if self.gravity_hz >= self.low_pass_hz:
            raise UsageError("gravity_hz must be below low_pass_hz")

    def _assess(self, record: Record, work: Work) -> Assessment:
        sensors, notices = self._sensors(record)
        axes = [axis for sensor in sensors for axis in sensor]
        in_g = all(g_per_unit(axis) for axis in axes)
        fs = max(axis.fs for axis in axes)
        samples = round(max(axis.duration_s for axis in axes) * fs)
        memo = work.memo
        motions = [
            self._motion(sensor, fs, in_g, lambda key, compute: memo(key, compute)) for sensor in sensors
        ]

        def curve(name: str, read: _Axes, signed: bool = False) -> Channel:
            def source(start: int, stop: int) -> Floats:
                rows = read(start, stop)
                return rows[0] if signed and len(rows) == 1 else np.linalg.norm(rows, axis=0)

            return Channel(name, fs, samples, source, "other", "g" if in_g else axes[0].unit)

        signal, traces = motions[0].dynamic, []
        if len(motions) == 2:
            traces = [Trace(curve(f"Sensor {n}", each.dynamic, True)) for n, each in enumerate(motions, 1)]
            signal = self._difference(motions, traces[0].channel, in_g, notices)
        size = curve("Difference" if len(motions) == 2 else "Sensor 1", signal)
        limit = self._limit(size, signal, in_g, notices, work.part(0, 0.4))
        traces.append(Trace(size, limit))
        quality = self._quality(size, limit)

        def scan(channel: Channel, start: int, stop: int) -> tuple[Intervals, int]:
            values = channel.read(start, stop)
            return Intervals.from_mask(values < self.min_quality, start), int(np.isnan(values).sum())

        chunks = map_chunks([quality], scan, work.part(0.4, 0.8))[quality.name]
        motion = Intervals.union_of(mask for mask, _ in chunks)
        unknown_s = sum(count for _, count in chunks) / fs + record.duration_s - quality.duration_s
        if unknown_s >= self.window_s:
            notices.append(f"The accelerometers have no data for {unknown_s:.0f} s, which is left unmasked.")
        missing, leads = missing_samples(record.leads, work.part(0.8, 1)), {}
        for lead in record.leads:
            masked = motion.rescaled(lead.fs / fs).clipped(0, lead.samples)
            layers = {"motion": masked, MISSING: missing[lead.name], FINAL: masked | missing[lead.name]}
            leads[lead.name] = LeadAssessment(
                layers, tuple(traces), Trace(quality, self.min_quality, value_range=(0.0, 1.0))
            )
        memo = Work().memo  # The windows that are looked at later are not worth keeping.
        return Assessment(leads, notices=tuple(notices))

    def _sensors(self, record: Record) -> tuple[list[Sensor], list[str]]:
        sensors, notices = find_sensors(record, (self.sensor_1, self.sensor_2)), []
        if self.form == "single":
            sensors = sensors[:1]
        elif len(sensors) == 1:
            if self.form == "differential":
                raise NotApplicable(
                    f"the differential form needs two sensors; set form=single, or {HOW_TO_ASSIGN}"
                )
            notices.append(
                "With one accelerometer the single form is used, which masks whole-body motion too."
            )
        elif len(sensors[0]) != len(sensors[1]):
            raise NotApplicable(f"the two sensors need the same number of axes; {HOW_TO_ASSIGN}")
        axes = [axis for sensor in sensors for axis in sensor]
        if len(units := {axis.unit for axis in axes}) > 1 and not all(map(g_per_unit, axes)):
            raise NotApplicable(
                f"the axes are in different units ({', '.join(sorted(units))}); {HOW_TO_ASSIGN}"
            )
        for axis in axes:
            if not filters.can_carry(axis.fs, self.gravity_hz):
                raise NotApplicable(f"{axis.name} at {axis.fs:g} Hz is too slow to tell motion from gravity")
        if not (self.sensor_1 or self.sensor_2):
            named = (", ".join(axis.name for axis in sensor) for sensor in sensors)
            notices.append(" ".join(f"Sensor {n} is {names}." for n, names in enumerate(named, 1)))
        return sensors, notices

    def _motion(self, sensor: Sensor, fs: float, in_g: bool, memo: Memo) -> _Motion:
        scales = np.array([[g_per_unit(axis) if in_g else 1.0] for axis in sensor])

        def without_gravity(axis: Channel) -> Channel:
            sections = filters.band_pass(axis.fs, self.gravity_hz, self.low_pass_hz, order=2)
            pad = axis.samples_in(2 / self.gravity_hz)

            def transform(values: Floats) -> Floats:
                # Mirrored ends: a record that begins in mid-motion must not look like a step in gravity.
                padded = np.pad(values - values[0], pad, mode="reflect")
                return filters.zero_phase(sections, padded)[pad:-pad]

            dynamic = derived(axis, axis.name, transform, _SETTLING_PERIODS / self.gravity_hz)
            key = f"{self.name} {self.version} {axis.name} {self.gravity_hz} {self.low_pass_hz}"
            return replace(
                dynamic,
                source=lambda start, stop: memo(
                    f"{key} {start}:{stop}", partial(dynamic.source, start, stop)
                ),
            )

        def reader(axes: Sensor) -> _Axes:
            return lambda start, stop: scales * [read_at_rate(axis, fs, start, stop) for axis in axes]

        return _Motion(reader(sensor), reader(tuple(map(without_gravity, sensor))))

    def _difference(self, motions: list[_Motion], clock: Channel, in_g: bool, notices: list[str]) -> _Axes:
        first, second = (each.dynamic for each in motions)
        same = np.eye(len(first(0, 1)))
        rotation: Floats = same
        if self.align:
            one, other = _probed_seconds(first, clock), _probed_seconds(second, clock)
            rms = np.sqrt(np.square(one).sum(axis=0).mean(axis=1) + np.square(other).sum(axis=0).mean(axis=1))
            moving, gravity = rms > (self.floor_g if in_g else 0), np.zeros_like(same)
            if in_g:  # Raw counts have an offset that would pass for gravity.
                down, other_down = (_probed_seconds(each.raw, clock).mean(axis=2) for each in motions)
                felt = np.minimum(np.linalg.norm(down, axis=0), np.linalg.norm(other_down, axis=0)) > 0.5
                gravity = down[:, felt] @ other_down[:, felt].T / max(1, felt.sum())
            rotation = mounting(one[:, moving], other[:, moving], gravity)
            if np.abs(rotation - same).max() > _NOTICEABLE_TURN:
                notices.append("Sensor 2 seems to be mounted at another angle, and was turned onto sensor 1.")
        return lambda start, stop: first(start, stop) - rotation @ second(start, stop)

    def _limit(self, size: Channel, signal: _Axes, in_g: bool, notices: list[str], work: Work) -> float:
        """With several axes the SD is that along the main direction of motion, whatever the mounting."""

        def moments(_: Channel, start: int, stop: int) -> tuple[Floats, int]:
            rows = signal(start, stop)
            rows = rows[:, ~np.isnan(rows).any(axis=0)]
            return rows @ rows.T, rows.shape[1]

        chunks = map_chunks([size], moments, work)[size.name]
        count = sum(known for _, known in chunks)
        if count < max(2, size.samples_in(self.window_s)):
            raise NotApplicable(f"sweeney needs {self.window_s:g} s of accelerometer data, and there is less")
        sd = np.sqrt(np.linalg.eigvalsh(np.sum([products for products, _ in chunks], axis=0) / count)[-1])
        floor = self.floor_g
        if floor and not in_g:
            rms = np.sqrt(np.square(_probed_seconds(signal, size)).sum(axis=0).mean(axis=1))
            rms = rms[rms > 0]
            floor = self.floor_noise_rms * float(np.quantile(rms, _QUIET_SHARE)) if len(rms) else 0.0
            notices.append(
                "The accelerometers' unit is not g or m/s², so the floor follows their quietest seconds."
            )
        return max(self.limit_sd * float(sd), floor)

    def _quality(self, size: Channel, limit: float) -> Channel:
        reach = size.samples_in(self.window_s / 2)

        def source(start: int, stop: int) -> Floats:
            first = max(0, start - reach)
            values, middles = size.read(first, stop + reach), np.arange(start, stop) - first
            low, high = np.maximum(middles - reach, 0), np.minimum(middles + reach + 1, len(values))
            moving, known = (np.append(0, np.cumsum(each)) for each in (values > limit, ~np.isnan(values)))
            share = (moving[high] - moving[low]) / np.maximum(known[high] - known[low], 1)
            return np.where(np.isnan(values[middles]), np.nan, 1 - share)

        return replace(size, name="Quality", source=source, unit="")


def _probed_seconds(read: _Axes, clock: Channel) -> Floats:
    """Up to half an hour from all over the record, with the shape (axes, seconds, samples)."""
    second = max(1, clock.samples_in(1))
    size = min(_PROBE_S, clock.samples // second) * second
    probes = min(_PROBES, -(-clock.samples // size)) if size else 1
    starts = np.linspace(0, clock.samples - size, probes).astype(int).tolist()
    rows = np.hstack([read(start, start + size) for start in starts])
    return rows.reshape(len(rows), rows.shape[1] // second, second)
