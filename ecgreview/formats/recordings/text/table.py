"""A text file's numbers: in memory if it is small, else parsed once into the cache."""

import hashlib
import json
import os
import tempfile
import threading
import weakref
from collections.abc import Callable, Iterable
from contextlib import closing, suppress
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ecgreview.formats.recordings.text.headings import Heading
from ecgreview.formats.recordings.text.layout import Layout, find_layout
from ecgreview.formats.recordings.text.parser import TableParser, value_columns
from ecgreview.formats.recordings.text.source import text_blocks, text_encoding
from ecgreview.formats.shared.blocks import BLOCK_BYTES, Blocks, block_parts
from ecgreview.formats.shared.checksum import canonical, digest_of_parts
from ecgreview.formats.shared.files import file_size, unreadable
from ecgreview.formats.tables.table import Shape, Table
from ecgreview.model.arrays import Floats
from ecgreview.model.errors import FileError
from ecgreview.model.options import ReadOptions
from ecgreview.system import cache
from ecgreview.system.atomic import replacing

_IN_MEMORY_BYTES = 2 << 20
_LENGTH_BYTES = 8
_CLOCK = Heading("time", "s")


@dataclass(frozen=True)
class _Summary:
    rows: int
    shapes: list[Shape]
    checksum: str
    notices: list[str]


def read_text_table(
    path: Path, options: ReadOptions, notices: list[str]
) -> tuple[Table, list[Heading], Layout]:
    """The table, with a heading for each column. Clock times have become seconds."""
    encoding = text_encoding(path, options.encoding, notices)
    with closing(text_blocks(path, encoding)) as texts:
        layout = find_layout(path, next(texts, ""), options.decimal)
    headings = [
        _CLOCK if layout.kinds[index] == "clock" else layout.headings[index] if layout.headings else Heading()
        for index in value_columns(layout)
    ]
    parse = partial(_parse, path, encoding, layout)
    key = None
    if file_size(path) <= _IN_MEMORY_BYTES:
        blocks: list[Floats] = []
        summary = parse(blocks.append)
        columns = np.concatenate(blocks).T.copy()
        columns.flags.writeable = False

        def read(column: int, start: int, stop: int) -> Floats:
            return columns[column, start:stop]
    else:
        try:
            key = f"text table {cache.file_stamp([path])} {encoding} {layout}"
            stored = _load(path, key) or _store(path, key, parse)
        except OSError as error:
            raise unreadable(path, error) from error
        summary, read = stored.summary, stored.read
    notices += summary.notices
    return Table(summary.rows, summary.shapes, read, lambda: summary.checksum, key), headings, layout


def _parse(path: Path, encoding: str, layout: Layout, keep: Callable[[Floats], object]) -> _Summary:
    parser, columns = TableParser(path, layout), value_columns(layout)
    shapes, digests, rows = [Shape() for _ in columns], [hashlib.sha256() for _ in columns], 0
    with closing(text_blocks(path, encoding)) as texts:
        for block in parser.blocks(texts):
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
    return _Summary(
        rows, shapes, digest_of_parts(each.digest() for each in hashed or digests), parser.notices
    )


class _StoredTable:
    """Rows of float64, then the summary as JSON and its length.

    The file stays open, so that clearing the cache does not take it from a record that is in use.
    """

    def __init__(self, path: Path, file: BinaryIO) -> None:
        weakref.finalize(self, file.close)
        end = file.seek(-_LENGTH_BYTES, os.SEEK_END)
        size = end - int.from_bytes(file.read(), "little")
        file.seek(size)
        fields = json.loads(file.read(min(end - size, 1 << 20)))
        self.summary = _Summary(**fields | {"shapes": [Shape(**shape) for shape in fields["shapes"]]})
        width, lock = len(self.summary.shapes), threading.Lock()
        if size != 8 * width * self.summary.rows:
            raise ValueError("the entry is incomplete")
        self._block_rows = rows = max(BLOCK_BYTES // (8 * width), 1)

        def decode(number: int) -> Floats:
            offset = 8 * width * rows * number
            try:
                with lock:
                    file.seek(offset)
                    values = np.frombuffer(file.read(min(8 * width * rows, size - offset)), "<f8")
                return values.reshape(min(rows, (size - offset) // (8 * width)), width).T.copy()
            except (OSError, ValueError) as error:
                raise FileError(path, "its copy in the cache cannot be read", "open it again") from error

        self._blocks = Blocks(decode)

    def read(self, column: int, start: int, stop: int) -> Floats:
        parts = block_parts(start, stop, self._block_rows)
        return _joined(self._blocks[number][column, low:high] for number, low, high in parts)


def _joined(parts: Iterable[Floats]) -> Floats:
    return np.concatenate([np.empty(0), *parts])


def _load(path: Path, key: str) -> _StoredTable | None:
    entry = cache.entry_path(key)
    with suppress(OSError, ValueError, TypeError, KeyError, OverflowError):
        stored = _StoredTable(path, entry.open("rb"))
        cache.mark_used(entry)
        return stored
    return None


def _store(path: Path, key: str, parse: Callable[[Callable[[Floats], object]], _Summary]) -> _StoredTable:
    def write(file: BinaryIO) -> int:
        summary = json.dumps(asdict(parse(lambda block: file.write(block.astype("<f8").tobytes())))).encode()
        file.write(summary + len(summary).to_bytes(_LENGTH_BYTES, "little"))
        return file.tell()

    entry = cache.entry_path(key)
    try:
        with replacing(entry) as scratch, scratch.open("wb") as file:
            size = write(file)
        if stored := _load(path, key):
            cache.note_written(size)
            return stored
    except FileError as error:
        if error.path != entry:
            raise
    spare = tempfile.TemporaryFile()  # noqa: SIM115 - the table closes it
    try:
        write(spare)
    except BaseException:
        spare.close()
        raise
    return _StoredTable(path, spare)
