"""Text recordings in gzip files, as BIDS keeps them."""

from collections.abc import Mapping
from pathlib import Path

from ecgreview.formats.format import START_BYTES, Format, Reader
from ecgreview.formats.passed_over import is_never_recording
from ecgreview.formats.recordings.text import record as text
from ecgreview.formats.recordings.text.devices.bids import sidecars
from ecgreview.formats.recordings.text.probe import may_be_table
from ecgreview.formats.recordings.text.source import text_source
from ecgreview.formats.recordings.text.unpacking import unpacked_start
from ecgreview.formats.registry import extension_of, recognised
from ecgreview.model.errors import FileError
from ecgreview.model.options import ReadOptions
from ecgreview.model.record import Record

# The scans and settings that lie beside BIDS recordings.
_NOT_SIGNALS = ("nii", "gii", "json")


def open_gzipped(path: Path, options: ReadOptions, name: str) -> Record:
    start = unpacked_start(path, START_BYTES)
    if (inner := recognised(start)) or start[257:262] == b"ustar":
        cause = f"is compressed {inner.name if inner else 'tar'}, but only text is read through gzip"
        raise FileError(path, cause, "unpack it first")
    return text.open_text(path, options, name)


def _may_be_recording(path: Path, _: bytes) -> bool:
    if is_never_recording(path.stem) or extension_of(path.stem) in _NOT_SIGNALS:
        return False
    start = unpacked_start(path, START_BYTES)
    return may_be_table(Path(path.stem).stem, start, lambda: text_source(path, None))


def _parts(path: Path, _: bytes) -> Mapping[str, Reader]:
    return text.text_parts(path, unpacked_start(path, START_BYTES))


FORMAT = Format(
    "gzipped text",
    ("gz",),
    open_gzipped,
    is_recording=_may_be_recording,
    parts=_parts,
    files=lambda path: [path, *sidecars(path)],
    by_window=True,
)
