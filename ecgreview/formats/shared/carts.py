"""From the leads that an electrocardiograph stored to a record."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgreview.formats.shared.channel_names import MV_PER_UNIT, standard_unit
from ecgreview.formats.shared.checksum import digest_of_arrays, remembered
from ecgreview.formats.shared.limits import check_channel_count, check_rate
from ecgreview.formats.shared.signals import Signal, make_channels
from ecgreview.formats.tables.timeline import Timeline
from ecgreview.model.arrays import Floats
from ecgreview.model.errors import FileError
from ecgreview.model.lead_names import LIMB_LEADS, STANDARD_LEADS
from ecgreview.model.options import ReadOptions
from ecgreview.model.record import Record

_INDEPENDENT_LEADS = frozenset(STANDARD_LEADS) - LIMB_LEADS.keys()
_PULSE_MV, _PULSE_ERROR_MV = 1.0, 0.02
_PULSE_WITHIN_S, _SHORTEST_PULSE_S = 1.0, 0.04
# The leads of a printed page follow one another within seconds.
_LATEST_LEAD_S = 3600.0

# The numbers that SCP-ECG gives leads, which DICOM has taken over.
_CODED_RUNS = {
    1: "I II V1 V2 V3 V4 V5 V6 V7 V2R V3R V4R V5R V6R V7R X Y Z CC5 CM5 LA RA LL fI fE fC fA fM fF fH",
    61: "III aVR aVL aVF -aVR V8 V9 V8R V9R D A J",
}
LEADS_BY_CODE = {
    code: name for first, names in _CODED_RUNS.items() for code, name in enumerate(names.split(), first)
}


@dataclass(frozen=True)
class StoredLead:
    """A sample is `digits * scale + origin` in `unit`, and is missing where its digits are `padding`."""

    name: str
    fs: float
    digits: NDArray[Any]
    scale: float
    unit: str
    origin: float = 0.0
    start_s: float = 0.0
    padding: float | None = None
    is_lead: bool = True

    def read(self, start: int, stop: int) -> Floats:
        digits = self.digits[start:stop]
        values = digits.astype(np.float64) * self.scale + self.origin
        return values if self.padding is None else np.where(digits == self.padding, np.nan, values)


def cart_record(
    path: Path,
    name: str,
    stored: Sequence[StoredLead],
    options: ReadOptions,
    notices: list[str],
    hashed: Sequence[NDArray[Any]] = (),
) -> Record:
    """The checksum is that of the leads' digits, unless `hashed` holds what they were rebuilt from."""
    check_channel_count(path, len(stored))
    signals = _with_limb_leads(_without_pulse(_side_by_side(path, stored), notices), notices)
    channels = make_channels(path, signals, options, notices)
    checksum = remembered([path], partial(digest_of_arrays, hashed or [each.digits for each in stored]))
    return Record(name, channels, options.mains, tuple(notices), compute_checksum=checksum)


def _side_by_side(path: Path, stored: Sequence[StoredLead]) -> list[Signal]:
    """Where leads were recorded one after another, each is missing while the others run."""
    for lead in stored:
        check_rate(path, lead.fs)
        if not (0 < abs(lead.scale) < 1e12 and abs(lead.origin) < 1e18):
            raise FileError(path, "is damaged: the scale of a lead cannot be right")
    first_s = min((lead.start_s for lead in stored), default=0.0)
    if not all(lead.start_s - first_s <= _LATEST_LEAD_S for lead in stored):
        raise FileError(path, "has leads that start more than an hour apart, which is the limit")
    end_s = max((lead.start_s + len(lead.digits) / lead.fs for lead in stored), default=0.0)
    in_turns = any(lead.start_s != first_s for lead in stored)
    signals = []
    for lead in stored:
        count, before = len(lead.digits), round((lead.start_s - first_s) * lead.fs)
        after = max(round((end_s - first_s) * lead.fs) - before - count, 0) if in_turns else 0
        timeline = Timeline(path, lead.fs, count, [(0, before), (count, after)])
        signal = Signal(lead.name, lead.fs, timeline.samples, partial(timeline.read, lead.read), lead.unit)
        signals.append(replace(signal, is_lead=lead.is_lead, counts_per_unit=1 / abs(lead.scale)))
    return signals


def _without_pulse(signals: list[Signal], notices: list[str]) -> list[Signal]:
    """Some carts end every lead with the 1 mV pulse that they print."""
    leads = [each for each in signals if each.is_lead and each.samples]
    if len({(each.fs, each.samples, each.unit) for each in leads}) != 1:
        return signals
    fs, samples, mv_per_unit = (
        leads[0].fs,
        leads[0].samples,
        MV_PER_UNIT.get(standard_unit(leads[0].unit) or ""),
    )
    if not mv_per_unit:
        return signals
    first = max(samples - round(_PULSE_WITHIN_S * fs) - 1, 1)
    tail_mv = mv_per_unit * np.array([each.source(first, samples) for each in leads])
    is_high = abs(tail_mv - _PULSE_MV) <= _PULSE_ERROR_MV
    is_drawn = (is_high | (tail_mv == 0)).all(axis=0)
    length = int(np.cumprod(is_drawn[::-1]).sum())
    pulse = is_high[:, is_high.shape[1] - length :].any(axis=0)
    if pulse.sum() < _SHORTEST_PULSE_S * fs or pulse.all():
        return signals
    notices.append(f"The last {length / fs:.3g} s hold the calibration pulse and are left out.")
    return [replace(each, samples=samples - length) if each in leads else each for each in signals]


def _with_limb_leads(signals: list[Signal], notices: list[str]) -> list[Signal]:
    by_name = {each.name: each for each in reversed(signals)}
    absent = [name for name in LIMB_LEADS if name not in by_name]
    if not absent or not by_name.keys() >= _INDEPENDENT_LEADS:
        return signals
    one, two = by_name["I"], by_name["II"]
    if (one.fs, one.samples, one.unit) != (two.fs, two.samples, two.unit):
        return signals

    def mixed(shares: tuple[float, float]) -> Callable[[int, int], Floats]:
        return lambda start, stop: shares[0] * one.source(start, stop) + shares[1] * two.source(start, stop)

    derived = [replace(one, name=name, source=mixed(LIMB_LEADS[name])) for name in absent]
    notices.append(f"Derived from leads I and II, as the file does not store them: {', '.join(absent)}.")
    rank = {name: place for place, name in enumerate(STANDARD_LEADS)}
    return sorted([*signals, *derived], key=lambda each: rank.get(each.name, len(rank)))


def lead_name(text: str) -> str:
    """`aVR` for `AVR`. Any other name stays."""
    return next((name for name in STANDARD_LEADS if name.lower() == text.strip().lower()), text.strip())
