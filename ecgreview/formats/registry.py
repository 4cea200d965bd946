"""The list of formats, and which of them a file is in."""

from functools import cache
from importlib import import_module
from pathlib import Path

from ecgreview.formats.format import START_BYTES, Format
from ecgreview.formats.shared.files import read_start

# The modules below `recordings` that hold a `FORMAT`. The first that recognises a file gets it. A file that
# none recognises goes to the last with its extension, or else to the very last.
_MODULES = (
    "wfdb.record",
    "edf.record",
    "muse",
    "philips",
    "aecg",
    "dicom",
    "scp.record",
    "ishne",
    "matlab.record",
    "hdf5",
    "biopac",
    "xdf",
    "npy",
    "xlsx.record",
    "text.gzipped",
    "text.record",
)


@cache
def formats() -> tuple[Format, ...]:
    return tuple(import_module(f"ecgreview.formats.recordings.{module}").FORMAT for module in _MODULES)


def format_names(extension: str | None = None) -> str:
    """Such as `WFDB, EDF or text`: all formats, or those of an extension with its usual one first."""
    named = [each for each in reversed(formats()) if extension in each.extensions] if extension else formats()
    *others, last = (each.name for each in named)
    return f"{', '.join(others)} or {last}" if others else last


def extensions() -> list[str]:
    return list(dict.fromkeys(extension for each in formats() for extension in each.extensions))


def extension_of(name: str) -> str:
    """In lower case. The digits that end a name such as `1.2.840.17` are none."""
    stem, _, extension = name.rpartition(".")
    return extension.lower() if stem and not extension.isdecimal() else ""


def recognised(start: bytes) -> Format | None:
    return next((each for each in formats() if each.recognises(start)), None)


def identify(path: Path) -> tuple[Format, bytes]:
    """A file's format and its start. The main file of a record of several is known by its name, unread."""
    extension = extension_of(path.name)
    by_name = next((each for each in reversed(formats()) if extension in each.extensions), formats()[-1])
    if by_name.files:
        return by_name, b""
    start = read_start(path, START_BYTES)
    return recognised(start) or by_name, start
