"""The table of numbers in a text."""

import hashlib
from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from ecgreview.formats.recordings.text.cells import Numbers
from ecgreview.formats.recordings.text.description import Description
from ecgreview.formats.recordings.text.headings import Heading, TitleFacts
from ecgreview.formats.recordings.text.layout import Layout, find_layout
from ecgreview.formats.recordings.text.lines import table_lines
from ecgreview.formats.recordings.text.parser import TableParser, value_columns
from ecgreview.formats.recordings.text.source import Source
from ecgreview.formats.recordings.text.storage import Summary, kept
from ecgreview.formats.shared.checksum import canonical, digest_of_parts
from ecgreview.formats.shared.progress import opening_work
from ecgreview.formats.tables.spacing import Spacing
from ecgreview.formats.tables.table import Shape, Table
from ecgreview.model.arrays import Floats
from ecgreview.model.errors import FileError

_MAX_EVENTS = 20_000
_CLOCK = Heading("time", "s")


@dataclass(frozen=True)
class TextTable:
    """A table with a heading for each column. Clock times have become seconds.

    Attributes
    ----------
    columns, lines
        Where in the file its columns and rows stand.
    events
        The line and the text of each.
    """

    table: Table
    headings: list[Heading]
    facts: TitleFacts
    columns: list[int]
    lines: Spacing
    events: list[tuple[int, str]]
    notices: list[str]


class _Regrouped(Exception):
    """The later rows show that a mark groups thousands."""

    def __init__(self, numbers: Numbers) -> None:
        self.numbers = numbers


def read_text_table(
    source: Source, decimal: str | None, device: Description | None = None, *, as_released: bool = False
) -> TextTable:
    """`as_released` reads as the first release did: with no line break in a cell, and no guess checked."""
    device = device or Description()
    lines = partial(table_lines, source, device, as_released=as_released)
    with closing(lines(None, [])) as blocks:
        layout = find_layout(source.path, next(blocks, ""), decimal, device)

    def parse(layout: Layout, keep: Callable[[Floats], object]) -> Summary:
        parser, events = TableParser(source.path, layout, device.first_line or 0), list[tuple[int, str]]()
        with closing(lines(opening_work(), events)) as blocks:
            summary = _summarised(source.path, layout, parser, blocks, keep)
        if not as_released and (numbers := parser.recheck.numbers(source.path)) != layout.numbers:
            raise _Regrouped(numbers)
        return replace(summary, events=events[:_MAX_EVENTS])

    key = f"text rows {source.key} {layout} {device} {as_released}" if source.is_large else None
    try:
        summary, read = kept(source.path, key, partial(parse, layout))
    except _Regrouped as found:  # It is kept under the first guess, where the next opening looks for it.
        summary, read = kept(source.path, key, partial(parse, replace(layout, numbers=found.numbers)))
    headings, facts = described_columns(layout, device)
    table = Table(summary.rows, summary.shapes, read, lambda: summary.checksum, key)
    spacing = Spacing(summary.rows, summary.skips)
    return TextTable(table, headings, facts, value_columns(layout), spacing, summary.events, summary.notices)


def described_columns(layout: Layout, device: Description) -> tuple[list[Heading], TitleFacts]:
    """A heading for each of `value_columns`, and what the title and the device say about them."""
    columns = value_columns(layout)
    headings = [
        _CLOCK if layout.kinds[index] == "clock" else layout.headings[index] if layout.headings else Heading()
        for index in columns
    ]
    facts = layout.facts
    if layout.roles:
        every = [column.every for column in device.columns] + [1] * len(layout.roles)
        roles = tuple(layout.roles[index] for index in columns)
        facts = replace(facts, roles=roles, every=tuple(every[index] for index in columns))
    return headings, facts


def _summarised(
    path: Path, layout: Layout, parser: TableParser, texts: Iterable[str], keep: Callable[[Floats], object]
) -> Summary:
    columns, work = value_columns(layout), opening_work()
    shapes, digests, rows = [Shape() for _ in columns], [hashlib.sha256() for _ in columns], 0
    for block in parser.blocks(texts):
        work.check()
        keep(block)
        rows += len(block)
        for shape, digest, values in zip(shapes, digests, block.T.copy(), strict=True):
            shape.add(values)
            digest.update(canonical(values).data)
    if not rows or not columns:
        raise FileError(path, "holds no samples")
    # Times, counters and 0/1 labels are left out: correcting a label does not make another signal.
    hashed = [
        digest
        for digest, shape, column in zip(digests, shapes, columns, strict=True)
        if not (layout.kinds[column] == "clock" or shape.is_binary or shape.is_counter or shape.is_ramp)
    ]
    checksum = digest_of_parts(each.digest() for each in hashed or digests)
    return Summary(rows, shapes, checksum, parser.notices, parser.skips, [])
