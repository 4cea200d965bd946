"""NumPy `.npy` arrays of samples, read by window and never unpickled."""

import io
import tokenize
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgreview.formats.format import Format
from ecgreview.formats.recordings.text.headings import Heading, TitleFacts
from ecgreview.formats.shared.blocks import BLOCK_BYTES, Blocks, block_parts
from ecgreview.formats.shared.checksum import digest_of_channels, remembered
from ecgreview.formats.shared.files import file_size, read_exactly, read_start
from ecgreview.formats.shared.limits import check_channel_count
from ecgreview.formats.tables.record import place_table
from ecgreview.formats.tables.table import Shape, Table
from ecgreview.model.arrays import Floats
from ecgreview.model.errors import FileError
from ecgreview.model.options import ReadOptions
from ecgreview.model.record import Record

MAGIC = b"\x93NUMPY"
_HEADER_BYTES = 1 << 14
# Enough rows to tell a column of times from a lead without reading days of signal.
_SURVEYED_ROWS = 1 << 16


def open_npy(path: Path, options: ReadOptions, name: str) -> Record:
    table = read_npy_table(path)
    return place_table(path, name, table, [Heading()] * len(table.shapes), TitleFacts(), options, []).record


def read_npy_table(path: Path) -> Table:
    """The longer axis is time. The table's shapes describe only its first rows."""
    shape, fortran_order, dtype, offset = _read_header(path)
    if dtype.hasobject:
        raise FileError(
            path, "holds pickled objects, which are never loaded", "save a plain array of numbers"
        )
    sizes = [size for size in shape if size != 1]
    if dtype.kind not in "biuf" or len(sizes) > 2 or min(shape, default=0) < 0:
        raise FileError(path, "is not an array of real numbers in one or two dimensions")
    outer, inner = [1, 1, *(reversed(sizes) if fortran_order else sizes)][-2:]
    rows, width = max(outer, inner), min(outer, inner)
    if not width:
        raise FileError(path, "holds no samples")
    check_channel_count(path, width)
    if file_size(path) - offset < rows * width * dtype.itemsize:
        raise FileError(path, f"is truncated: it holds less than the {rows} samples claimed", "copy it again")
    block_rows = max(BLOCK_BYTES // (width * dtype.itemsize), 1)

    def values(first: int, count: int) -> NDArray[Any]:
        return np.frombuffer(
            read_exactly(path, offset + first * dtype.itemsize, count * dtype.itemsize), dtype
        )

    def decode(number: int) -> NDArray[Any]:
        first = number * block_rows
        count = min(block_rows, rows - first)
        if outer >= inner:
            return values(first * width, count * width).reshape(count, width).T.copy()
        return np.stack([values(column * rows + first, count) for column in range(width)])

    blocks = Blocks(decode)

    def read(column: int, start: int, stop: int) -> Floats:
        parts = [
            blocks[number][column, low:high] for number, low, high in block_parts(start, stop, block_rows)
        ]
        with np.errstate(invalid="ignore", over="ignore"):
            joined = np.concatenate([np.empty(0), *parts]).astype(np.float64, copy=False)
        joined[np.isinf(joined)] = np.nan
        return joined

    shapes = [Shape() for _ in range(width)]
    for column, summary in enumerate(shapes):
        summary.add(read(column, 0, min(rows, _SURVEYED_ROWS)))
    stored = [(rows, partial(read, column)) for column in range(width)]
    return Table(rows, shapes, read, remembered([path], partial(digest_of_channels, stored)))


def _read_header(path: Path) -> tuple[tuple[int, ...], bool, np.dtype[Any], int]:
    start = io.BytesIO(read_start(path, _HEADER_BYTES))
    if not start.getvalue().startswith(MAGIC):
        raise FileError(path, "is not a NumPy .npy file", "save it with numpy.save")
    try:
        with warnings.catch_warnings(action="ignore"):
            major, _ = np.lib.format.read_magic(start)
            read = np.lib.format.read_array_header_1_0 if major == 1 else np.lib.format.read_array_header_2_0
            return *read(start), start.tell()
    except (ValueError, TypeError, SyntaxError, IndexError, RecursionError, tokenize.TokenError) as error:
        raise FileError(path, "has a truncated or damaged .npy header") from error


FORMAT = Format("NumPy", ("npy",), open_npy, recognises=lambda start: start.startswith(MAGIC), by_window=True)
