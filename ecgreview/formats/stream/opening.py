"""What a stream's first second says about its columns, by the rules that hold for a text file."""

import re
from collections.abc import Generator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ecgreview.formats.recordings.text.description import Description
from ecgreview.formats.recordings.text.devices import describe
from ecgreview.formats.recordings.text.headings import Heading, TitleFacts
from ecgreview.formats.recordings.text.layout import Layout, find_layout
from ecgreview.formats.recordings.text.source import Source
from ecgreview.formats.recordings.text.table import described_columns
from ecgreview.formats.stream.dropouts import Dropouts
from ecgreview.formats.stream.rows import Rows
from ecgreview.formats.tables.record import Placed, place_table
from ecgreview.formats.tables.table import Shape, Table
from ecgreview.model.arrays import Floats
from ecgreview.model.errors import FileError
from ecgreview.model.options import ReadOptions
from ecgreview.model.record import Record
from ecgreview.model.work import Work


@dataclass(frozen=True)
class Opening:
    """`record` holds the channels and the notices, and `first_line` is the first that is a row.

    Channel `n` is column `columns[n]` of the rows, times `factors[n]`. `whole` says that no row has decimals.
    """

    record: Record
    first_line: int
    rows: Rows
    dropouts: Dropouts | None
    columns: list[int]
    factors: Floats
    whole: bool


def read_opening(path: Path, lines: Sequence[str], options: ReadOptions) -> Opening:
    layout, device, first_line = _layout(path, lines, options)
    values = Rows(layout, device).parse(lines[first_line:])
    if not values.size:
        raise FileError(path, "holds no rows of numbers")
    headings, facts = described_columns(layout, device)
    facts = replace(facts, every=())
    whole = not re.search(
        r"\d[.]\d" if layout.separator == "," else r"\d[.,]\d", "\n".join(lines[first_line:])
    )
    if whole and not (options.unit or options.gain or np.nan_to_num(values).any()):
        options = replace(options, unit="counts")  # The electrodes are not on yet, so nothing speaks for mV.
    placed, factors = _place(path, values, _named(path, values, headings, facts, options), facts, options)
    columns = list(placed.columns.values())
    dropouts = _dropouts(values, columns, placed)
    return Opening(placed.record, first_line, Rows(layout, device), dropouts, columns, factors, whole)


def _layout(path: Path, lines: Sequence[str], options: ReadOptions) -> tuple[Layout, Description, int]:
    text = "\n".join(lines) + "\n"

    def blocks(work: Work | None) -> Generator[str, None, None]:
        yield text

    device = next(iter(describe(Source(path, "", len(text), blocks))), Description())
    above = device.first_line or 0
    table = "".join(device.rewrite(["\n".join(lines[above:]) + "\n"]))
    layout = find_layout(path, table, options.decimal, device)
    return layout, device, above + layout.first_line


def _named(
    path: Path, values: Floats, headings: list[Heading], facts: TitleFacts, options: ReadOptions
) -> list[Heading]:
    """Without a heading, `--leads` names the leads in their order."""
    if not options.leads or any(each.name and not each.is_time for each in headings):
        return headings
    placed, _ = _place(path, values, headings, facts, replace(options, leads=None))
    if len(placed.columns) != len(options.leads) or placed.columns.keys() >= set(options.leads):
        return headings
    names = dict(zip(placed.columns.values(), options.leads, strict=True))
    return [Heading(names.get(column, each.name), each.unit) for column, each in enumerate(headings)]


def _place(
    path: Path, values: Floats, headings: list[Heading], facts: TitleFacts, options: ReadOptions
) -> tuple[Placed, Floats]:
    shapes = [Shape() for _ in headings]
    for shape, column in zip(shapes, values.T, strict=True):
        shape.add(column)
    held = values.copy()
    table = Table(len(held), shapes, lambda column, start, stop: held[start:stop, column], str)
    placed = place_table(path, "live", table, headings, facts, options, [])
    held[:] = 1  # What the channels make of a 1 is their calibration.
    return placed, np.array([channel.read(0, 1)[0] for channel in placed.record.channels])


def _dropouts(values: Floats, signals: Sequence[int], placed: Placed) -> Dropouts | None:
    """From the first column that is no signal and that climbs."""
    places = placed.timeline.spacing.place_of(np.arange(len(values)))
    for column in sorted(set(range(values.shape[1])) - set(signals)):
        known = np.flatnonzero(~np.isnan(values[:, column]))
        stamps = values[known, column]
        if len(known) > 1 and stamps[-1] > stamps[0] and (np.diff(stamps) >= 0).all():
            period = (stamps[-1] - stamps[0]) / (places[known[-1]] - places[known[0]])
            return Dropouts(column, stamps, float(period), placed.timeline.fs)
    return None
