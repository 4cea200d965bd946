"""Finding recordings, and opening one with the reader for its format."""

from pathlib import Path

from ecgreview.formats.companions import with_companions
from ecgreview.formats.files import read_start
from ecgreview.formats.finding import find_records, resolve_record
from ecgreview.formats.text_record import open_text
from ecgreview.formats.wfdb_record import open_wfdb, wfdb_files
from ecgreview.model.errors import FileError
from ecgreview.model.options import ReadOptions
from ecgreview.model.record import Record

__all__ = ["find_records", "open_record", "record_files", "resolve_record"]


def open_record(path: Path, options: ReadOptions | None = None, name: str | None = None) -> Record:
    """Open a recording, or raise `FileError`: `OptionNeeded` if one of `options` would settle it."""
    path = resolve_record(path)
    reader = open_wfdb if path.suffix.lower() == ".hea" else open_text
    if not read_start(path, 8):
        raise FileError(path, "is empty")
    return with_companions(reader(path, options or ReadOptions(), name or path.stem), path)


def record_files(path: Path) -> list[Path]:
    """Every file that the signal depends on."""
    path = resolve_record(path)
    return wfdb_files(path) if path.suffix.lower() == ".hea" else [path]
