"""A workbook's sheets as text. Formulas are never run: the values that were last saved are read."""

import io
import re
import zipfile
from collections.abc import Generator, Sequence
from contextlib import closing
from datetime import datetime, time, timedelta
from functools import lru_cache, partial
from itertools import islice
from pathlib import Path
from typing import Any

from ecgreview.formats.recordings.text.source import Source, stamp_of
from ecgreview.formats.recordings.text.unpacking import check_unpacked_size
from ecgreview.formats.shared.files import read_whole
from ecgreview.formats.shared.libraries import as_damage
from ecgreview.formats.shared.limits import MAX_CHANNELS
from ecgreview.formats.shared.progress import opening_work
from ecgreview.formats.shared.refusals import refuse_foreign
from ecgreview.model.errors import FileError
from ecgreview.model.work import Work

_WHAT = "an Excel workbook"
_MAX_FILE_BYTES = 256 << 20
# Sheets are read row by row. The other parts, such as all the texts in cells, are loaded whole.
_MAX_LOADED_BYTES = 32 << 20
_MAX_SHEETS = 256
_EXCELS_ROWS = 1 << 20
_BLOCK_ROWS = 1200
# Parsing a sheet is as slow as parsing text of this many times the file's size.
_SLOWNESS = 30
_THREE_DECIMALS = re.compile(r"-?\d{1,3}\.\d{3}")


class _Content(io.BytesIO):
    """The library may read for long before it returns. Here the user can stop it."""

    def read(self, size: int | None = -1, /) -> bytes:
        opening_work().check()
        return super().read(size)


def sheets_of(path: Path) -> Sequence[Source]:
    return _sheets(path, stamp_of(path))


@lru_cache(maxsize=2)
def _sheets(path: Path, stamp: str) -> Sequence[Source]:
    """The file is held in memory, so that it does not stay open and locked."""
    from openpyxl import load_workbook

    packed = read_whole(path, _MAX_FILE_BYTES, _WHAT)
    if packed.startswith(b"\xd0\xcf\x11\xe0"):
        raise FileError(path, "has a password, or is in Excel's old format", "save it as plain .xlsx or CSV")
    if not packed.startswith(b"PK"):
        refuse_foreign(path, packed[:4096])
    content, size = _Content(packed), len(packed)
    with as_damage(path, _WHAT):
        _check_size(path, zipfile.ZipFile(content).infolist(), size)
        sheets = load_workbook(content, read_only=True, data_only=True, keep_links=False).worksheets
    if len(sheets) > _MAX_SHEETS:
        raise FileError(path, f"has more than {_MAX_SHEETS} sheets, which is the limit")
    return [
        Source(
            path, f"{stamp} sheet {number}", _SLOWNESS * size, partial(_blocks, path, sheet, content, size)
        )
        for number, sheet in enumerate(sheets, 1)
    ]


def _check_size(path: Path, members: Sequence[zipfile.ZipInfo], packed: int) -> None:
    """No member gives more than the size that it claims."""
    check_unpacked_size(path, packed, sum(each.file_size for each in members))
    loaded = (
        each for each in members if not re.search(r"worksheets/|media/|charts/|calcChain", each.filename)
    )
    if sum(each.file_size for each in loaded) > _MAX_LOADED_BYTES:
        cause = f"holds more than {_MAX_LOADED_BYTES >> 20} MB of text and styles, which is the limit"
        raise FileError(path, cause, "save it as CSV")


def _blocks(
    path: Path, sheet: Any, content: _Content, size: int, work: Work | None
) -> Generator[str, None, None]:
    sheet.reset_dimensions()  # Some programs state them wrongly.
    passed = 0
    with closing(sheet.iter_rows(values_only=True)) as rows:
        while True:
            with as_damage(path, _WHAT):
                block = [_cells(path, row) for row in islice(rows, _BLOCK_ROWS)]
            if not block:
                return
            if (passed := passed + len(block)) > _EXCELS_ROWS:
                raise FileError(path, f"has more than the {_EXCELS_ROWS} rows that a sheet can hold")
            if work:
                work.progress(content.tell() / size)
            width = max(map(len, block))
            yield "".join("\t".join(cells + [""] * (width - len(cells))) + "\n" for cells in block)


def _cells(path: Path, row: Sequence[object]) -> list[str]:
    cells = [_text(value) for value in row]
    while cells and not cells[-1]:
        cells.pop()
    if len(cells) > MAX_CHANNELS + 2:
        cause = f"has more than {MAX_CHANNELS} columns, which is the limit"
        raise FileError(path, cause, "save it with one row for each sample")
    return cells


def _text(value: object) -> str:
    if isinstance(value, float):  # One more digit leaves no doubt that the point is a decimal one.
        return f"{value!r}0" if _THREE_DECIMALS.fullmatch(repr(value)) else repr(value)
    if isinstance(value, datetime | time):
        return value.isoformat(timespec="milliseconds")
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return "" if value is None else " ".join(str(value).split())
