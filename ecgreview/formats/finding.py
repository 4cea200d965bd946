"""Telling recordings from the other files in a folder, with as little reading as possible."""

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from ecgreview.formats.recordings.text.probe import holds_signal
from ecgreview.formats.recordings.wfdb.header import read_header
from ecgreview.formats.shared.files import read_start, unreadable
from ecgreview.model.errors import FileError

_TEXT = ("csv", "tsv", "txt")
_SIGNAL_FILES = ("dat", "mat")
# PhysioNet puts notes, or the same samples again, in a .txt of the same name.
_BESIDE_A_HEADER = ("dat", "txt")
_RECORDINGS = ("hea", "edf", "bdf", "xml", "npy", "dat", *_TEXT)
_SKIPPED_FOLDERS = ("__MACOSX", "__pycache__")
_SELDOM_RECORDINGS = re.compile(
    r"records(-.*)?|reference(-v\d+|-original)?|(readme|licen[cs]e|sha\d+sums|md5sums).*|annotators|changelog|changes|notes"
    r"|copying|citation|requirements|metadata|participants|subject-info|.*_ann|(.*[-_.])?(labels|annotations)"
    r"|masks|~\$.*"
)
# Our own results, and tables of intervals.
_TABLE_HEADING = re.compile(
    rb"one_minus_sp,|(record|rater|rater_a|detector),(lead|verdict|tp|reason|cause|rater\w*|detector|record|grade|tested|start_s)[,\r\n]"
    rb"|(\w*,){0,3}(start|onset|begin)%b,(stop|end|offset|duration)%b[,\r\n]"
    % ((rb"(time)?([ _]\(?\w{1,7}\)?)?",) * 2),
    re.IGNORECASE,
)
_AS_PLAIN_CSV = (bytes.maketrans(b";\t", b",,"), b'\0"\xef\xbb\xbf\xff\xfe')


def find_records(folder: Path) -> list[Path]:
    """The recordings at or below `folder`, broken ones included. A WFDB record is its header."""
    found: list[Path] = []
    pending, visited = [folder], set()
    while pending:
        current = pending.pop()
        try:
            status = current.stat()
            identity = (status.st_dev, status.st_ino) if status.st_ino else current.resolve()
            if identity in visited:  # A link may lead back up.
                continue
            visited.add(identity)
            with os.scandir(current) as listing:
                entries = [(each.name, _is_folder(each)) for each in listing if each.name[0] != "."]
        except OSError as error:
            if current == folder:
                raise unreadable(folder, error) from error
            found.append(current)  # Opening it reports that records may have been missed.
            continue
        files = [name for name, is_folder in entries if not is_folder]
        below = (name for name, is_folder in entries if is_folder and not _is_skipped(current / name, files))
        pending += [current / name for name in sorted(below, reverse=True)]
        found += _recordings(current, files)
    return found


def resolve_record(path: Path) -> Path:
    """The file that stands for a record: the header, if `path` is any part of a WFDB record or its name."""
    extension = path.suffix[1:].lower()
    try:
        if path.is_dir():
            os.scandir(path).close()
            raise FileError(path, "is a folder", "name one record")
        present = path.exists()
        if present and extension in _RECORDINGS and extension != "dat":
            return path
        for header in (f"{path.name}.hea", f"{path.stem}.hea", f"{path.stem}.HEA"):
            if path.with_name(header).is_file() and (
                present or header == f"{path.name}.hea" or extension == "dat"
            ):
                return path.with_name(header)
        if present:
            return _header_naming(path) or path
        for candidate in (path.with_name(f"{path.name}.{each}") for each in _RECORDINGS):
            if candidate.is_file():
                return candidate
    except OSError as error:
        raise unreadable(path, error) from error
    raise FileError(path, "does not exist", "check the path")


def _is_folder(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_dir()
    except OSError:
        return False


def _is_skipped(folder: Path, files_beside: list[str]) -> bool:
    """Our own folders are known by more than their names, which a user's may have too."""
    if folder.name == "reviews":
        return any(os.path.exists(folder / name) for name in ("study.json", ".spare"))  # noqa: PTH110 - never raises
    return folder.name in _SKIPPED_FOLDERS or (
        folder.name == "clean" and "clean_stretches.csv" in files_beside
    )


def _header_naming(path: Path) -> Path | None:
    """Text, as the `.dat` files of TELE are, is never a signal file and needs no search."""
    if re.fullmatch(rb"(\xef\xbb\xbf)?[\t\r\n -~]*", read_start(path, 256)):
        return None
    headers = sorted(path.parent.glob("*.hea"))
    return next((each for each in headers if path.name in _named_by(path.parent, [each.name])), None)


def _recordings(folder: Path, names: list[str]) -> list[Path]:
    split = [
        (name, stem, extension.lower()) for name in names for stem, _, extension in [name.rpartition(".")]
    ]
    headers = {stem: name for name, stem, extension in split if extension == "hea"}
    with_signal = {stem for _, stem, extension in split if extension in _SIGNAL_FILES}
    # Only a header without a signal file of its own name can be a list of segments.
    parts = _named_by(folder, (name for stem, name in headers.items() if stem not in with_signal))
    if any(e == "dat" and stem not in headers and name not in parts for name, stem, e in split):
        parts |= _named_by(folder, headers.values())
    return [
        folder / name
        for name, stem, extension in sorted(split)
        if stem
        and extension in _RECORDINGS
        and name not in parts
        and not (extension in _BESIDE_A_HEADER and stem in headers)
        and (extension in ("hea", "dat", "npy") or _may_be_recording(folder / name, stem, extension))
    ]


def _named_by(folder: Path, headers: Iterable[str]) -> set[str]:
    parts: set[str] = set()
    for name in headers:
        with suppress(FileError):
            header = read_header(folder / name)
            parts |= {*header.signal_files, *(f"{segment}.hea" for segment, _ in header.segments)} - {name}
    return parts


def _may_be_recording(path: Path, stem: str, extension: str) -> bool:
    """In doubt it is one, so that the user hears why it cannot be read."""
    try:
        start = read_start(path, 4096 if extension == "xml" else 512)
    except FileError:
        return True
    if extension in _TEXT:
        if _TABLE_HEADING.match(start.translate(*_AS_PLAIN_CSV)):
            return False
        return not _SELDOM_RECORDINGS.fullmatch(stem.lower()) or holds_signal(path)
    if extension == "xml":
        root = re.search(rb"<([A-Za-z_][\w.:-]*)[\s>]", re.sub(rb"(?s)\0|<!--.*?(-->|$)", b"", start))
        return root is None or root[1].endswith(b"AnnotatedECG")
    return not (start[252:256].strip() == b"1" and start[257:271] == b"DF Annotations")
