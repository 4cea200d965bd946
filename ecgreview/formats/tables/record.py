"""From a table of numbers to a record: which columns are time, leads or labels."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ecgreview.formats.labels.sample_flags import lead_of_flags
from ecgreview.formats.recordings.text.headings import Heading, TitleFacts, time_unit
from ecgreview.formats.shared.channel_names import kind_of
from ecgreview.formats.shared.limits import check_channel_count
from ecgreview.formats.shared.signals import Signal, make_channels
from ecgreview.formats.shared.starts import unix_start
from ecgreview.formats.tables.table import Shape, Table
from ecgreview.formats.tables.time_base import Column
from ecgreview.formats.tables.timeline import Timeline, find_timeline
from ecgreview.model.arrays import Floats
from ecgreview.model.beats import Beats
from ecgreview.model.errors import FileError, OptionNeeded
from ecgreview.model.options import ReadOptions
from ecgreview.model.record import Channel, Record
from ecgreview.model.review import Review

_ALGORITHM_RATER = "software"
_SKIP = "-"


@dataclass(frozen=True)
class Placed:
    """A record, with the column of each channel and the sample of each row."""

    record: Record
    columns: dict[str, int]
    timeline: Timeline
    by_profile: bool


def place_table(
    path: Path,
    name: str,
    table: Table,
    headings: Sequence[Heading],
    facts: TitleFacts,
    options: ReadOptions,
    notices: list[str],
) -> Placed:
    check_channel_count(path, len(headings))
    # In any language, a column that climbs and has a unit of time is the time.
    headings = [
        Heading("time", heading.unit) if time_unit(heading.unit) and shape.is_ramp else heading
        for heading, shape in zip(headings, table.shapes, strict=True)
    ]
    named = any(heading.name and not heading.is_time for heading in headings)
    roles = options.columns if not named and len(options.columns or ()) == len(headings) else None
    if options.columns and not named and not roles:
        notices.append(
            f"The profile describes {len(options.columns)} columns, but this file has {len(headings)}."
        )
    stated = {column: role for column, role in enumerate(facts.roles) if role in ("lead", "other")}
    indexes = {
        column: heading
        for column, heading in enumerate(headings)
        if (roles[column] == _SKIP if roles else column not in stated)
        and _is_index(column, heading, table.shapes, roles)
    }
    try:
        timeline = find_timeline(path, table, indexes, facts.fs, options.fs, notices)
    except OptionNeeded as error:
        raise OptionNeeded(
            path, error.cause, error.remedy + _profile_hint(table, named), error.option
        ) from None
    sources = [partial(timeline.read, partial(table.read, column)) for column in range(len(headings))]
    if roles:
        columns = {
            c: (Heading(role), True) for c, role in enumerate(roles) if role != _SKIP and ":" not in role
        }
    else:
        others = {c: h for c, h in enumerate(headings) if c not in indexes}
        if facts.lead and not named:
            others = _of_one_lead(path, table, others)
        columns = _signal_columns(table, others, facts)
    if not columns:
        raise FileError(path, "holds times or row numbers but no signal")
    signals = [
        _signal(
            heading,
            timeline,
            sources[column],
            facts.every[column] if facts.every else 1,
            is_lead=stated[column] == "lead" if column in stated else is_lead,
            is_other=stated.get(column) == "other" or _is_digital(heading, table.shapes[column]),
        )
        for column, (heading, is_lead) in columns.items()
    ]
    channels = make_channels(path, signals, options, notices)
    raters: dict[str, Callable[[], Review]] = {}
    annotators: dict[str, Callable[[], Beats]] = {}
    for role, source in zip(roles or (), sources, strict=False):
        kind, _, who = role.partition(":")
        if kind == "rater":
            raters[who] = partial(_mask_review, path, source, channels, who == _ALGORITHM_RATER)
        elif kind == "beats":
            annotators[who] = partial(_marked_beats, path, source, timeline)
    stamps = (table.shapes[column].first for column, heading in indexes.items() if not heading.is_counter)
    start = facts.start or next(filter(None, map(unix_start, stamps)), None)
    record = Record(name, channels, options.mains, tuple(notices), raters, annotators, table.checksum)
    placed = {channel.name: column for channel, column in zip(channels, columns, strict=True)}
    return Placed(record.starting_at(start), placed, timeline, bool(roles))


def _signal(
    heading: Heading, timeline: Timeline, source: Column, every: int, *, is_lead: bool, is_other: bool
) -> Signal:
    def thinned(start: int, stop: int) -> Floats:
        return source(start * every, (stop - 1) * every + 1)[::every]

    fs, samples = timeline.fs / every, -(-timeline.samples // every)
    read = source if every == 1 else thinned
    return Signal(heading.name, fs, samples, read, heading.unit, is_lead=is_lead, is_other=is_other)


def _is_digital(heading: Heading, shape: Shape) -> bool:
    """`DI` and `D2` name both leads and digital inputs."""
    return not heading.unit and shape.is_binary and re.fullmatch(r"DI|D\d", heading.name) is not None


def _is_index(column: int, heading: Heading, shapes: Sequence[Shape], roles: Sequence[str] | None) -> bool:
    shape = shapes[column]
    if heading.is_time or heading.is_counter:
        return True
    if len(shapes) == 1 or heading.unit:
        return False
    if heading.name:  # `i` is a lead or an index.
        is_other = kind_of(*heading) == "other"
        return (shape.is_counter and (is_other or heading.name == "i")) or (
            is_other and column == 0 and shape.is_ramp
        )
    return (bool(roles) or column < len(shapes) - 1) and (shape.is_counter or (column < 2 and shape.is_ramp))


def _of_one_lead(path: Path, table: Table, headings: dict[int, Heading]) -> dict[int, Heading]:
    """The columns of a file whose title names a single lead, after a spreadsheet has saved it again."""
    filled = {column: heading for column, heading in headings.items() if table.shapes[column].count}
    shapes = [table.shapes[column] for column in filled]
    if len(shapes) == 2 and all(shape.whole for shape in shapes) and 0 <= shapes[1].low < 90 < shapes[1].high:
        cause = "names one lead, but its numbers seem to be split into two columns at the decimal comma"
        raise FileError(path, cause, "open the file as the device wrote it")
    return filled or headings


def _signal_columns(
    table: Table, headings: dict[int, Heading], facts: TitleFacts
) -> dict[int, tuple[Heading, bool]]:
    """Each column's name and unit, and whether it is a lead for want of a name that could tell."""
    if facts.lead and len(headings) == 1:
        headings = {c: h if kind_of(*h) == "ecg" else Heading("", h.unit) for c, h in headings.items()}
    unnamed = [column for column, heading in headings.items() if not heading.name]
    if len(unnamed) < len(headings):
        unnamed = [column for column in unnamed if headings[column].unit]
    flags = [column for column in unnamed if table.shapes[column].is_binary]
    # A column of zeros is a flat lead, unless it stands among other columns of flags.
    if any(table.shapes[column].high for column in flags) and len(flags) < len(unnamed):
        unnamed = [column for column in unnamed if column not in flags]
    columns = {}
    for column, (name, unit) in headings.items():
        is_lead = column in unnamed
        if is_lead and len(unnamed) == 1:
            name = facts.lead or "ECG"
        if is_lead or len(headings) == 1 or kind_of(name, unit) == "ecg":
            unit = unit or facts.unit
        columns[column] = (Heading(name or f"column {column + 1}", unit), is_lead)
    return columns


def _profile_hint(table: Table, named: bool) -> str:
    shapes = table.shapes
    if not named and len(shapes) == 4 and all(shape.is_binary for shape in shapes[1:]):
        return ", or --profile tele if it is from the TELE database"
    if not named and len(shapes) == 13 and shapes[0].is_counter:
        return ", or --profile cinc2011 if it is from the Challenge 2011"
    return ""


def _mask_review(path: Path, source: Column, channels: Sequence[Channel], is_algorithm: bool) -> Review:
    lead = lead_of_flags(path, source, channels[0].fs, channels[0].samples)
    return Review({each.name: lead for each in channels if each.kind == "ecg"}, is_algorithm=is_algorithm)


def _marked_beats(path: Path, source: Column, timeline: Timeline) -> Beats:
    marks = lead_of_flags(path, source, timeline.fs, timeline.samples).artifact().starts
    return Beats(timeline.fs, marks, ("N",) * len(marks))
