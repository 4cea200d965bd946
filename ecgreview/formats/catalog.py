"""Opening a recording with the reader for its format.

A record is known by the path of its main file. One of several in a file has `#` and its name after that.
"""

from functools import partial
from pathlib import Path

from ecgreview.formats.finding import find_records, records_in, resolve_record, split_part
from ecgreview.formats.format import Format, Reader
from ecgreview.formats.labels.companions import with_companions
from ecgreview.formats.registry import extension_of, extensions, identify
from ecgreview.formats.reopening import Opening, sendable
from ecgreview.model.errors import FileError
from ecgreview.model.options import ReadOptions
from ecgreview.model.record import Record

__all__ = [
    "find_records",
    "open_record",
    "record_files",
    "records_in",
    "resolve_record",
    "split_part",
    "stem_of",
]


def open_record(path: Path, options: ReadOptions | None = None, name: str | None = None) -> Record:
    """Open a recording, or raise `FileError`: `OptionNeeded` if one of `options` would settle it."""
    path = resolve_record(path)
    file, part = split_part(path)
    format, start = identify(file)
    opening = Opening.of(file, partial(open_record, path, options, name))
    record = _reader(file, part, format, start)(file, options or ReadOptions(), name or stem_of(path))
    record = sendable(record, opening, in_memory=not format.by_window)
    # The labels of `a.csv#2` are called `a#2.atr`.
    return with_companions(record, file.with_stem(f"{file.stem}#{part}") if part else file)


def record_files(path: Path) -> list[Path]:
    """Every file that the signal depends on."""
    file, _ = split_part(resolve_record(path))
    format, _ = identify(file)
    return format.files(file) if format.files else [file]


def stem_of(path: Path) -> str:
    """A record's name: `a` for `a.edf` or `a.csv.gz`, and `a#2` for `a.csv#2`."""
    file, part = split_part(path)
    is_dicom_uid = all(number.isdecimal() for number in file.name.split("."))
    stem = file.name if is_dicom_uid else file.stem
    if extension_of(file.name) == "gz" and extension_of(stem) in extensions():
        stem = Path(stem).stem
    return f"{stem}#{part}" if part else stem


def _reader(file: Path, part: str, format: Format, start: bytes) -> Reader:
    if not start and not format.files:
        raise FileError(file, "is empty")
    parts = format.parts(file, start)
    if part in parts:
        return parts[part]
    if len(parts) > 1:
        cause = f"has no recording '{part}'" if part else f"holds {len(parts)} recordings"
        raise FileError(file, cause, f"name one, as in {file.name}#{next(iter(parts))}")
    if part:
        raise FileError(file, f"has no recording '{part}'", "name the file alone")
    return format.open
