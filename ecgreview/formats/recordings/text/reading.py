"""From a text's table to a record, and to what the first release made of the same file."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ecgreview.formats.recordings.text.description import SEAM, Description
from ecgreview.formats.recordings.text.devices import described_by_first_release
from ecgreview.formats.recordings.text.source import Source
from ecgreview.formats.recordings.text.table import TextTable, read_text_table
from ecgreview.formats.tables.record import Placed, place_table
from ecgreview.model.arrays import Integers
from ecgreview.model.errors import FileError, OptionNeeded
from ecgreview.model.events import Event
from ecgreview.model.former import FormerChannel, FormerReading
from ecgreview.model.options import ReadOptions
from ecgreview.model.record import Record

_SEAMS_NAMED = 5


@dataclass(frozen=True)
class _Reading:
    text: TextTable
    placed: Placed

    def file_columns(self) -> dict[str, int]:
        return {name: self.text.columns[column] for name, column in self.placed.columns.items()}


def text_record(source: Source, description: Description, options: ReadOptions, name: str) -> Record:
    then = _as_first_released(source, options, name) if description.columns and options.columns else None
    if then and then.placed.by_profile:  # The user has said what the columns are.
        return then.placed.record
    now = _place(source, read_text_table(source, options.decimal, description), options, name)
    names = {channel.name.casefold() for channel in now.placed.record.channels}
    if description.device and {lead.casefold() for lead in options.leads or ()} - names:
        now = _place(source, now.text, _with_todays_names(options, _former(source, options, now)), name)
    record, timeline = now.placed.record, now.placed.timeline
    rows = now.text.lines.row_at([line for line, _ in now.text.events]).astype(np.int64)
    onsets_s = (timeline.spacing.place_of(rows) / timeline.fs).tolist()
    events = [Event(onset_s, 0.0, text) for onset_s, (_, text) in zip(onsets_s, now.text.events, strict=True)]
    return replace(
        record,
        notices=(*description.notices, *record.notices, *_shortfall(description, now.text), *_seams(events)),
        load_events=lambda: events,
        load_former=lambda: _former(source, options, now) if description.keeps_lines else None,
    )


def _place(source: Source, text: TextTable, options: ReadOptions, name: str) -> _Reading:
    notices = [*source.notices, *text.notices]
    return _Reading(
        text, place_table(source.path, name, text.table, text.headings, text.facts, options, notices)
    )


def _shortfall(description: Description, text: TextTable) -> list[str]:
    if description.rows in (None, text.table.rows):
        return []
    return [f"The header claims {description.rows} samples, but the file holds {text.table.rows}."]


def _seams(events: list[Event]) -> list[str]:
    seams = [f"{event.onset_s:g} s" for event in events if event.text == SEAM]
    if not seams:
        return []
    places = ", ".join(seams[:_SEAMS_NAMED]) + (" and later" if len(seams) > _SEAMS_NAMED else "")
    return [
        f"The file's {len(seams) + 1} blocks were recorded apart, and are joined end to end, at {places}."
    ]


def _as_first_released(
    source: Source, options: ReadOptions, name: str, fs: float | None = None
) -> _Reading | None:
    """`fs` stands in for a rate that the user had to state then."""
    try:
        text = read_text_table(source, options.decimal, described_by_first_release(source), as_released=True)
        try:
            return _place(source, text, options, name)
        except OptionNeeded:
            return _place(source, text, replace(options, fs=fs), name)
    except FileError:
        return None


def _former(source: Source, options: ReadOptions, now: _Reading) -> FormerReading | None:
    then = _as_first_released(source, options, "", now.placed.timeline.fs)
    if then is None:
        return None
    names = {column: name for name, column in now.file_columns().items()}
    channels = {}
    for old, column in then.file_columns().items():
        name = names.get(column)
        every = round(now.placed.timeline.fs / now.placed.record.channel(name).fs) if name else 1
        channels[old] = FormerChannel(then.placed.timeline.samples, name, partial(_moved, then, now, every))
    return FormerReading(then.placed.record.checksum, channels)


def _moved(then: _Reading, now: _Reading, every: int, edges: Integers) -> Integers:
    """An edge stays before the same line of the file. Within a dropout, it keeps its distance from it."""
    old, new = then.placed.timeline.spacing, now.placed.timeline.spacing
    old_rows = old.row_at(edges)
    rows = now.text.lines.row_at(then.text.lines.place_of(old_rows))
    earliest = np.where(rows > 0, new.place_of(np.maximum(rows - 1, 0)) + 1, 0)
    moved = np.maximum(new.place_of(rows) - (old.place_of(old_rows) - edges), earliest)
    return -(-moved // every)


def _with_todays_names(options: ReadOptions, former: FormerReading | None) -> ReadOptions:
    """Scripts and stored studies name channels as the first release did."""
    renamed = {old.casefold(): each.name for old, each in former.channels.items()} if former else {}
    return replace(options, leads=tuple(renamed.get(lead.casefold()) or lead for lead in options.leads or ()))
