"""From a file's arrays to a record: their rates, units and names."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ecgreview.formats.arrays.choice import (
    FEWEST_SAMPLES,
    Array,
    column_names,
    likeliest,
    long_arrays,
    signal_arrays,
)
from ecgreview.formats.arrays.markers import find_events, find_start
from ecgreview.formats.arrays.tree import Tree
from ecgreview.formats.recordings.text.headings import Heading, parse_heading, time_unit
from ecgreview.formats.shared.channel_names import kind_of, says_nothing
from ecgreview.formats.shared.checksum import digest_of_channels, remembered
from ecgreview.formats.shared.signals import Signal, make_channels
from ecgreview.formats.tables.table import Table
from ecgreview.formats.tables.timeline import Timeline, find_timeline
from ecgreview.model.arrays import Floats
from ecgreview.model.errors import FileError, OptionNeeded
from ecgreview.model.lead_names import LIMB_LEADS, STANDARD_LEADS
from ecgreview.model.options import ReadOptions
from ecgreview.model.record import Record

# Patterns for `plain` names.
_RATE = r"(sf|fs|fsamp(le)?|sr|srate|sfreq|samp(le|ling)?(rate|freq|frequency))(hz)?"
_PERHAPS_RATE = r"(rate|freq|frequency)(hz)?|hz"
_INTERVAL = r"dt|ts|isi|(sample|sampling)(interval|period)|interval"
_UNIT = r"(physical|signal|y)?units?"
_SCALE = r"conversion|scalefactor"
# How much of a limb lead may be left once its share of I and II is taken out.
_LIMB_ERROR = 0.1


def tree_record(path: Path, name: str, tree: Tree, options: ReadOptions, remedy: str = "") -> Record:
    arrays, notices = long_arrays(path, tree), list[str]()
    candidates = signal_arrays(tree, arrays)
    if not candidates:
        remedy = remedy or f"save it as a vector or a matrix of at least {FEWEST_SAMPLES} samples"
        raise FileError(path, "holds no array of numbers that could be a signal", remedy)
    likely, is_certain = likeliest(tree, candidates)
    asked = {lead.casefold() for lead in options.leads or ()}
    wanted = [each for each in candidates if each in likely or each.name.casefold() in asked]
    signals: list[Signal] = []
    picked = [
        lead
        for lead in options.leads or ()
        if lead.casefold() not in {each.name.casefold() for each in wanted}
    ]
    for array in [*wanted, *(each for each in candidates if each not in wanted)]:
        try:
            timeline = _timeline(path, tree, array, arrays, options, notices if array in wanted else [])
        except OptionNeeded:
            if array in wanted:
                raise
            continue
        if array in wanted or _lasts_as_long(timeline, signals[0]):
            columns = _signals(tree, array, timeline, array in wanted, notices)
            picked += [each.name for each in columns if each.is_lead and array.name.casefold() in asked]
            signals += [
                replace(each, is_lead=each.is_lead and is_certain and array in likely) for each in columns
            ]
    channels = make_channels(path, signals, replace(options, leads=tuple(picked) or None), notices)
    if not is_certain and not picked:
        channels = tuple(replace(each, kind="other") if each.kind == "ecg" else each for each in channels)
        listed = ", ".join(each.name for each in likely)
        notices = [f"The ECG could be any of these arrays: {listed}. Choose with --leads."]
    hashed = [(each.numbers.rows, partial(each.numbers.read, n)) for each in arrays for n in each.waves]
    flat = [
        (each.numbers.rows, partial(each.numbers.read, n))
        for each in arrays
        for n in range(each.numbers.width)
    ]
    checksum = remembered([path], partial(digest_of_channels, hashed or flat))
    record = Record(name, channels, options.mains, tuple(notices), compute_checksum=checksum)
    events = partial(find_events, tree, channels[0].fs)
    return replace(record, load_events=events).starting_at(find_start(tree, likely[0].place))


def _lasts_as_long(timeline: Timeline, main: Signal) -> bool:
    """Otherwise it is no signal of the same recording, or the rate that was found is not its own."""
    return abs(timeline.samples / timeline.fs / (main.samples / main.fs) - 1) < 0.05


def _stated_rate(tree: Tree, array: Array) -> float | None:
    if rate := tree.number_near(array.place, _RATE):
        return rate
    interval = tree.number_near(array.place, _INTERVAL)
    unit = "".join(tree.texts_near(array.place, f"({_INTERVAL})units?", 1))
    # Without a unit, an interval of a tenth or more may be in milliseconds.
    size = time_unit(unit) if unit else 1.0 if interval and interval < 0.1 else None
    return float(f"{1 / (interval * size):.7g}") if interval and size else None


def _own_times(tree: Tree, array: Array) -> dict[int, Heading]:
    """The array's columns of times or row numbers."""
    headings = [parse_heading(each) for each in column_names(tree, array)] or [Heading()] * len(array.shapes)
    return {
        column: heading
        for column, (heading, shape) in enumerate(zip(headings, array.shapes, strict=True))
        if len(headings) > 1 and (heading.is_time or shape.is_counter or (column < 2 and shape.is_ramp))
    }


def _timeline(
    path: Path, tree: Tree, array: Array, arrays: Sequence[Array], options: ReadOptions, notices: list[str]
) -> Timeline:
    clock, indexes = array, _own_times(tree, array)
    for other in () if indexes else arrays:
        is_beside = array.place[: len(other.place) - 1] == other.place[:-1]
        fits = (other.numbers.rows, other.numbers.width) == (array.numbers.rows, 1)
        if is_beside and fits and (other.heading.is_time or other.place[-1] == "tm"):
            unit = other.heading.unit or "".join(tree.texts_within(other.place, _UNIT))
            clock, indexes = other, {0: Heading("time", unit if time_unit(unit) else "")}
    table = Table(clock.numbers.rows, clock.shapes, clock.numbers.read, str)
    rate = _stated_rate(tree, array)
    if not (rate or options.fs or indexes) and (rate := tree.number_near(array.place, _PERHAPS_RATE)):
        notices.append(
            f"The file's rate or frequency of {rate:g} is taken for the sampling rate. If not, state --fs."
        )
    return find_timeline(path, table, indexes, rate, options.fs, notices)


def _signals(tree: Tree, array: Array, timeline: Timeline, is_ecg: bool, notices: list[str]) -> list[Signal]:
    """Of an array that `is_ecg`, all columns are leads unless their names tell some apart."""
    width, times = array.numbers.width, _own_times(tree, array)
    columns = [column for column in range(width) if column not in times]
    names = column_names(tree, array)
    if not names and is_ecg and len(columns) == len(STANDARD_LEADS) and (found := _twelve(array, columns)):
        notices.append(
            "The leads have no names. They are named in the usual order, which the limb leads fit."
        )
        names = [found.get(column, "") for column in range(width)]
    if not names:
        own = array.name
        numbers = {column: f" {n}" if len(columns) > 1 else "" for n, column in enumerate(columns, 1)}
        headings = {column: Heading(own + number, array.heading.unit) for column, number in numbers.items()}
    else:
        headings = {column: parse_heading(names[column]) for column in columns}
    units = tree.texts_near(array.place, _UNIT, width, 1) if is_ecg else tree.texts_within(array.place, _UNIT)
    units = units if len(units) == width else [*units, ""][:1] * width
    scale = tree.number_within(array.place, _SCALE) or 1.0

    def read(column: int, start: int, stop: int) -> Floats:
        return timeline.read(partial(array.numbers.read, column), start, stop) * scale

    signals = []
    for column, (name, unit) in headings.items():
        unit, shape = unit or units[column], array.shapes[column]
        is_flag = shape.is_binary and shape.high > shape.low
        could_be = not is_flag and (not names or says_nothing(name, unit) or kind_of(name, unit) == "ecg")
        signals.append(
            Signal(
                name, timeline.fs, timeline.samples, partial(read, column), unit, is_lead=is_ecg and could_be
            )
        )
    if names and any(kind_of(each.name, each.unit) == "ecg" for each in signals):
        return [
            replace(each, is_lead=each.is_lead and kind_of(each.name, each.unit) == "ecg") for each in signals
        ]
    return signals


def _twelve(array: Array, columns: Sequence[int]) -> dict[int, str]:
    """The standard names, if the third to sixth columns are what leads I and II make of them."""
    numbers = array.numbers
    limbs = np.nan_to_num([numbers.read(column, 0, min(numbers.rows, 5000)) for column in columns[:6]])
    limbs -= limbs.mean(axis=1, keepdims=True)
    names = list(STANDARD_LEADS)
    for at in range(2, 6):
        errors = {name: (limbs[at] - np.dot(shares, limbs[:2])).std() for name, shares in LIMB_LEADS.items()}
        names[at] = min(errors, key=errors.__getitem__)
        if not errors[names[at]] < _LIMB_ERROR * limbs[:2].std():
            return {}
    return dict(zip(columns, names, strict=True)) if len(set(names)) == len(names) else {}
