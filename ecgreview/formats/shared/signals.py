"""From signals as a file states them to channels: which are leads, and in what unit.

What a file states comes before the reading options, because those hold for a whole study and may have
been given for another file in it. Only a unit that makes the amplitude implausible gives way.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import numpy as np

from ecgreview.formats.shared.channel_names import (
    MV_PER_UNIT,
    kind_of,
    says_nothing,
    standard_unit,
    unique_names,
)
from ecgreview.formats.shared.limits import check_rate
from ecgreview.model.arrays import Floats
from ecgreview.model.errors import FileError
from ecgreview.model.options import ReadOptions
from ecgreview.model.record import Channel, ChannelKind

# Narrower than a factor of 1000, so that at most one unit fits a time column that names none.
LIKELY_HZ = (40.0, 20_000.0)
# Peak to peak. Beyond these no electrode fault explains the signal, but a factor of 1000 does.
_PLAUSIBLE_MV = (0.02, 200.0)
# Narrower, because here nothing but the amplitude speaks for mV.
_TYPICAL_MV = (0.05, 30.0)
_PROBE_S = 10.0
_PROBED_LEADS = 12


@dataclass(frozen=True)
class Signal:
    """A channel before the reading options. `source` and `limits` are in `unit`, which is empty if unknown.

    Attributes
    ----------
    is_lead, is_other
        The format says that this is ECG, or that it is not, whatever its name.
    counts_per_unit
        How the stored integers were scaled to `unit`.
    gain_assumed
        That scale is the format's default, so that the user's gain replaces it.
    """

    name: str
    fs: float
    samples: int
    source: Callable[[int, int], Floats]
    unit: str = ""
    limits: tuple[float, float] | None = None
    is_lead: bool = False
    counts_per_unit: float = 1.0
    gain_assumed: bool = False
    is_other: bool = False


def make_channels(
    path: Path, signals: Sequence[Signal], options: ReadOptions, notices: list[str]
) -> tuple[Channel, ...]:
    """Adds to `notices` whatever was assumed or looks wrong."""
    if not any(signal.samples for signal in signals):
        raise FileError(path, "holds no samples")
    for signal in signals:
        check_rate(path, signal.fs)
    names = unique_names(
        " ".join(signal.name.split()) or ("ECG" if len(signals) == 1 else f"signal {number}")
        for number, signal in enumerate(signals, 1)
    )
    kinds = _kinds(signals, names, options, notices)
    leads = [signal for signal, kind in zip(signals, kinds, strict=True) if kind == "ecg"]
    if leads and options.fs and not any(abs(lead.fs / options.fs - 1) < 1e-3 for lead in leads):
        notices.append(f"The file's own rate of {leads[0].fs:g} Hz is used, not {options.fs:g} Hz.")
    if leads and (slowest := min(lead.fs for lead in leads)) < LIKELY_HZ[0]:
        notices.append(f"A rate of {slowest:g} Hz is implausible for an ECG: check the file's unit of time.")
    probes = {
        unit: _probe([lead for lead in leads if lead.unit == unit]) for unit in {lead.unit for lead in leads}
    }
    channels = []
    for signal, name, kind in zip(signals, names, kinds, strict=True):
        if kind == "ecg":
            factor = _mv_per_value(signal, probes[signal.unit], options, notices)
            channels.append(_lead(signal, name, factor, options))
        else:
            channel = Channel(name, signal.fs, signal.samples, signal.source, kind, signal.unit)
            channels.append(channel)
    notices[:] = dict.fromkeys(notices)
    return tuple(channels)


def _kinds(
    signals: Sequence[Signal], names: Sequence[str], options: ReadOptions, notices: list[str]
) -> list[ChannelKind]:
    kinds: list[ChannelKind] = [
        "ecg" if each.is_lead else "other" if each.is_other else kind_of(each.name, each.unit)
        for each in signals
    ]
    if "ecg" not in kinds:
        candidates = [
            index for index, kind in enumerate(kinds) if kind == "other" and not signals[index].is_other
        ]
        if len(candidates) == 1 and says_nothing(signals[candidates[0]].name, signals[candidates[0]].unit):
            kinds[candidates[0]] = "ecg"
    picked = set()
    for wanted in _rejoined(options.leads or (), names):
        found = {wanted} & set(names) or {name for name in names if name.casefold() == wanted.casefold()}
        if not found:
            notices.append(f"There is no channel '{wanted}' to use as a lead.")
        picked |= found
    if not picked:
        voltages = [standard_unit(each.unit) in MV_PER_UNIT for each in signals]
        passed_over = [
            n for n, kind, volts in zip(names, kinds, voltages, strict=True) if volts and kind != "ecg"
        ]
        if passed_over:
            notices.append(
                f"Not taken as ECG, though in a unit of voltage: {', '.join(passed_over)}. "
                "To change that, state --leads."
            )
        return kinds
    return [
        "ecg" if name in picked else "other" if kind == "ecg" else kind
        for name, kind in zip(names, kinds, strict=True)
    ]


@dataclass(frozen=True)
class _Probe:
    """The typical peak-to-peak range of some leads, None if they are flat, and whether they are integers."""

    swing: float | None
    whole_numbers: bool

    def within(self, factor: float, bounds: tuple[float, float] = _PLAUSIBLE_MV) -> bool:
        return self.swing is None or bounds[0] <= self.swing * factor <= bounds[1]


def _probe(leads: Sequence[Signal]) -> _Probe:
    swings, whole_numbers, telling = [], True, False
    for lead in leads[:_PROBED_LEADS]:
        size = min(max(round(_PROBE_S * lead.fs), 2), lead.samples, 1 << 16)
        places = (0.5,) if lead.samples < 6 * size else (0.1, 0.5, 0.9)
        for place in places if size else ():
            start = int(place * (lead.samples - size))
            values = lead.source(start, start + size)
            swing = float(np.fmax.reduce(values)) - float(np.fmin.reduce(values))
            if swing > 0 and size >= lead.fs:  # Less than a second may hold no beat.
                swings.append(swing)
            # Zeros and gaps look the same in any unit.
            telling = telling or bool(np.fmax.reduce(np.abs(values)) > 0) if not lead.unit else True
            if whole_numbers and not lead.unit:
                whole_numbers = np.array_equal(values, np.rint(values), equal_nan=True)
    return _Probe(median(swings) if swings else None, whole_numbers and telling)


def _mv_per_value(lead: Signal, probe: _Probe, options: ReadOptions, notices: list[str]) -> float | None:
    """None leaves the lead uncalibrated."""
    own_unit = standard_unit(lead.unit)
    own = MV_PER_UNIT.get(own_unit or "")
    by_unit = MV_PER_UNIT.get(options.unit or "")
    by_gain = lead.counts_per_unit / options.gain if options.gain else None
    asked = by_unit or by_gain
    if own is None:
        factor = by_gain or (by_unit if by_unit and probe.within(by_unit) else None) if own_unit else asked
        if factor is None and not lead.unit and options.unit is None:
            return _guess(probe, notices)
        if factor is None and lead.unit and not own_unit:
            notices.append(f"The unit '{lead.unit}' is no voltage, so its leads are uncalibrated.")
    elif lead.gain_assumed and by_gain:
        factor = by_gain
    elif not probe.within(own) and (options.unit == "counts" or asked) and probe.within(asked or np.nan):
        factor = asked
        notices.append(f"The file's unit, {own_unit}, is implausible, so the one that you stated is used.")
    elif not probe.within(own) and options.unit == "counts" and not asked:
        factor = None
    else:
        factor = own
        if lead.gain_assumed:
            notices.append(
                f"The header states no gain, so {lead.counts_per_unit:g} counts per mV is assumed."
            )
        elif asked and abs(asked / own - 1) > 1e-9:
            notices.append(f"The file's own calibration in {own_unit} is used, not the stated unit or gain.")
    if factor and probe.swing and not probe.within(factor):
        notices.append(
            f"The leads swing by about {probe.swing * factor:.3g} mV, which is implausible for an ECG: "
            "check the unit, and correct it with --unit or --gain."
        )
    return factor


def _guess(probe: _Probe, notices: list[str]) -> float | None:
    if not probe.whole_numbers and probe.within(1.0, _TYPICAL_MV):
        notices.append("The file states no unit. The amplitude suggests mV; if not, state --unit.")
        return 1.0
    reason = "its values are whole numbers" if probe.whole_numbers else "the amplitude is implausible for mV"
    notices.append(
        f"The file states no unit and {reason}, so the leads are uncalibrated: state --unit or --gain."
    )
    return None


def _lead(signal: Signal, name: str, factor: float | None, options: ReadOptions) -> Channel:
    scale, read = factor or 1.0, signal.source
    # Dividing by 1000 gives the very number that a file in mV would hold; multiplying by 0.001 does not.
    divisor = float(f"{1 / scale:.15g}")
    source = read if scale == 1.0 else lambda start, stop: read(start, stop) / divisor
    limits = signal.limits and (signal.limits[0] / divisor, signal.limits[1] / divisor)
    unit = "counts" if factor is None else "mV"
    return Channel(name, signal.fs, signal.samples, source, "ecg", unit, options.rails, limits)


def _rejoined(wanted: Sequence[str], names: Sequence[str]) -> list[str]:
    """The command line splits its list at commas, which a channel's own name may hold."""
    rest = list(wanted)
    for name in names:
        parts = [part.strip() for part in name.split(",")]
        for at in range(len(rest) if len(parts) > 1 else 0):
            if rest[at : at + len(parts)] == parts:
                rest[at : at + len(parts)] = [name]
    return rest
