"""Finding recordings, and opening one with the reader for its format."""

import re
from collections.abc import Callable
from pathlib import Path

from ecgreview.formats.finding import find_records, resolve_record
from ecgreview.formats.labels.companions import with_companions
from ecgreview.formats.recordings.aecg import open_aecg
from ecgreview.formats.recordings.edf.file import is_edf
from ecgreview.formats.recordings.edf.record import open_edf
from ecgreview.formats.recordings.npy import MAGIC, open_npy
from ecgreview.formats.recordings.text.record import open_text
from ecgreview.formats.recordings.wfdb.record import open_wfdb, wfdb_files
from ecgreview.formats.shared.files import read_start
from ecgreview.model.errors import FileError
from ecgreview.model.options import ReadOptions
from ecgreview.model.record import Record

__all__ = ["find_records", "open_record", "record_files", "resolve_record"]

_Reader = Callable[[Path, ReadOptions, str], Record]
_BY_EXTENSION: dict[str, _Reader] = {".edf": open_edf, ".bdf": open_edf, ".xml": open_aecg, ".npy": open_npy}


def open_record(path: Path, options: ReadOptions | None = None, name: str | None = None) -> Record:
    """Open a recording, or raise `FileError`: `OptionNeeded` if one of `options` would settle it."""
    path = resolve_record(path)
    return with_companions(_reader(path)(path, options or ReadOptions(), name or path.stem), path)


def record_files(path: Path) -> list[Path]:
    """Every file that the signal depends on."""
    path = resolve_record(path)
    return wfdb_files(path) if path.suffix.lower() == ".hea" else [path]


def _reader(path: Path) -> _Reader:
    """What the file starts with counts for more than its extension."""
    if path.suffix.lower() == ".hea":
        return open_wfdb
    start = read_start(path, 256)
    if not start:
        raise FileError(path, "is empty")
    if is_edf(start):
        return open_edf
    if start.startswith(MAGIC):
        return open_npy
    if re.match(rb"(\xef\xbb\xbf)?\s*<(\?xml|AnnotatedECG)", start):
        return open_aecg
    return _BY_EXTENSION.get(path.suffix.lower(), open_text)
