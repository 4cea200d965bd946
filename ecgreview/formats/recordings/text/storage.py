"""A text file's numbers: in memory if it is small, else parsed once into the cache."""

import json
import os
import tempfile
import threading
import weakref
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ecgreview.formats.shared.blocks import BLOCK_BYTES, Blocks, block_parts
from ecgreview.formats.shared.files import unreadable
from ecgreview.formats.tables.table import Shape
from ecgreview.model.arrays import Floats
from ecgreview.model.errors import FileError
from ecgreview.system import cache
from ecgreview.system.atomic import replacing

_LENGTH_BYTES = 8
_MAX_SUMMARY_BYTES = 64 << 20


@dataclass(frozen=True)
class Summary:
    rows: int
    shapes: list[Shape]
    checksum: str
    notices: list[str]
    skips: list[tuple[int, int]]
    events: list[tuple[int, str]]


Parse = Callable[[Callable[[Floats], object]], Summary]


def kept(path: Path, key: str | None, parse: Parse) -> tuple[Summary, Callable[[int, int, int], Floats]]:
    if key:
        try:
            stored = _load(path, key) or _store(path, key, parse)
        except OSError as error:
            raise unreadable(path, error) from error
        return stored.summary, stored.read
    blocks: list[Floats] = []
    summary = parse(blocks.append)
    columns = np.concatenate(blocks).T.copy()
    columns.flags.writeable = False
    return summary, lambda column, start, stop: columns[column, start:stop]


class _StoredTable:
    """Rows of float64, then the summary as JSON and its length.

    The file stays open, so that clearing the cache does not take it from a record that is in use.
    """

    def __init__(self, path: Path, file: BinaryIO) -> None:
        weakref.finalize(self, file.close)
        end = file.seek(-_LENGTH_BYTES, os.SEEK_END)
        size = end - int.from_bytes(file.read(), "little")
        file.seek(size)
        fields = json.loads(file.read(min(end - size, _MAX_SUMMARY_BYTES)))
        self.summary = Summary(**fields | {"shapes": [Shape(**shape) for shape in fields["shapes"]]})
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


def _store(path: Path, key: str, parse: Parse) -> _StoredTable:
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
