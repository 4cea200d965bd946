"""Which files belong to a WFDB record, whose header stands for them all."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from ecgreview.formats.format import START_BYTES
from ecgreview.formats.recordings.wfdb.header import read_header
from ecgreview.formats.registry import extension_of, extensions, recognised
from ecgreview.formats.shared.files import read_start
from ecgreview.model.errors import FileError

_SIGNAL_EXTENSIONS = ("dat", "mat")
# PhysioNet puts notes, or the same samples again, in a .txt of the same name.
_BESIDE_A_HEADER = (*_SIGNAL_EXTENSIONS, "txt")
# Several databases keep their beats in an `.ecg`, and Holter recorders their signal.
_SHARED_SUFFIX = ".ecg"
_PLAIN_TEXT = re.compile(rb"(\xef\xbb\xbf)?[\t\r\n -~]*")


def header_of(path: Path) -> Path | None:
    """The header, if `path` is a record's name, or one of its signal or annotation files."""
    extension, present = extension_of(path.name), path.exists()
    if (
        present
        and extension in extensions()
        and extension not in _SIGNAL_EXTENSIONS
        and not _is_annotation_file(path)
    ):
        return None
    names = [f"{path.name}.hea"]
    if present or extension == "dat":
        names += [f"{path.stem}.hea", f"{path.stem}.HEA"]
    namesake = next(filter(Path.is_file, map(path.with_name, names)), None)
    return namesake or (_header_naming(path) if present else None)


def members_among(folder: Path, names: Sequence[str]) -> set[str]:
    """The signal files and segments of the folder's records. Few headers have to be read to know them."""
    stems = {name: name.rpartition(".")[0] for name in names}
    headers = {stems[name]: name for name in names if extension_of(name) == "hea"}
    if not headers:
        return set()
    signal_files = {name for name in names if extension_of(name) in _SIGNAL_EXTENSIONS}
    members = {name for name in names if stems[name] in headers and extension_of(name) in _BESIDE_A_HEADER}
    members |= {
        name
        for name in names
        if name.endswith(_SHARED_SUFFIX) and stems[name] in headers and _is_annotation_file(folder / name)
    }
    # Only a header without a signal file of its own name can be a list of segments.
    with_signal_file = {stems[name] for name in signal_files}
    members |= _named_by(folder, (name for stem, name in headers.items() if stem not in with_signal_file))
    if signal_files - members:
        members |= _named_by(folder, headers.values())
    return members


def _is_annotation_file(path: Path) -> bool:
    with suppress(FileError):
        return path.suffix == _SHARED_SUFFIX and not recognised(read_start(path, START_BYTES))
    return False


def _header_naming(path: Path) -> Path | None:
    """Text, as the `.dat` files of TELE are, is never a signal file and needs no search."""
    if _PLAIN_TEXT.fullmatch(read_start(path, 256)):
        return None
    headers = sorted(path.parent.glob("*.hea"))
    return next((each for each in headers if path.name in _named_by(path.parent, [each.name])), None)


def _named_by(folder: Path, headers: Iterable[str]) -> set[str]:
    named: set[str] = set()
    for name in headers:
        with suppress(FileError):
            header = read_header(folder / name)
            named |= {*header.signal_files, *(f"{segment}.hea" for segment, _ in header.segments)} - {name}
    return named
