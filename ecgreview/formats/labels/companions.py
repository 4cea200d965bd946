"""Labels that lie beside a recording: WFDB annotation files, BUT QDB tables, the challenge's lists."""

import os
import re
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, lru_cache, partial
from pathlib import Path

from ecgreview.formats.format import START_BYTES
from ecgreview.formats.labels.butqdb import RATERS, butqdb_for
from ecgreview.formats.recordings.wfdb.annotations import read_annotations
from ecgreview.formats.recordings.wfdb.events import read_events
from ecgreview.formats.recordings.wfdb.header import read_header
from ecgreview.formats.recordings.wfdb.labels import quality_raters, read_beats, read_quality
from ecgreview.formats.registry import extensions, recognised
from ecgreview.formats.shared.files import read_start, read_whole
from ecgreview.formats.shared.lazy import Lazy
from ecgreview.formats.shared.limits import MAX_ANNOTATION_BYTES
from ecgreview.model.beats import Beats
from ecgreview.model.errors import FileError
from ecgreview.model.events import Event
from ecgreview.model.record import Record
from ecgreview.model.review import Review

_NOT_ANNOTATIONS = re.compile(
    r"(hea|dat)(-*|_?old|_?orig|_?bak|\d*)|orig|mat|d\d+|xyz|xws|edf|bdf|rec|xml|npy|npz|csv|tsv|txt|json|html?|md|pdf|png|jpe?g|svg|zip|gz"
    r"|bak|tmp|log|wav|flac|xlsx?|docx?|py|m",
    re.IGNORECASE,
)
_VERDICT_LISTS = ("acceptable", "unacceptable")
# A folder that changed this recently may change again without its time stamp showing it.
_SETTLED_S = 2.0
_QUICKLY_LISTED = 64


def with_companions(record: Record, path: Path) -> Record:
    """The record with the raters, annotators and events of its folder added to those within its file."""
    files = cache(partial(_annotation_files, path))

    def raters() -> dict[str, Callable[[], Review]]:
        found: dict[str, Callable[[], Review]] = {
            name: partial(_quality, file, path, record) for name, file in quality_raters(files()).items()
        }
        if grade := _challenge_grade(path):
            found["challenge"] = lambda: replace(record.blank_review(), grade=grade)
        if path.stem.endswith("_ECG") and (table := path.with_name(f"{path.stem[:-4]}_ANN.csv")).is_file():
            found |= {name: partial(_butqdb_rater, table, record, name) for name in RATERS}
        return {**found, **record.raters}

    def annotators() -> dict[str, Callable[[], Beats]]:
        found: dict[str, Callable[[], Beats]] = {
            name: partial(_beats, file, path, record) for name, file in files().items() if _has_beats(file)
        }
        return {**found, **record.annotators}

    def events() -> list[Event]:
        found = list(record.load_events())
        for file in files().values():
            with suppress(FileError):  # It is listed as an annotator, and asking for that gives the reason.
                found += read_events(file, frame_rate(path, record), record.duration_s)
        return found

    return replace(record, raters=Lazy(raters), annotators=Lazy(annotators), load_events=events)


def frame_rate(path: Path, record: Record) -> float:
    """The rate at which annotations count unless their file states another."""
    if path.suffix.lower() == ".hea":
        return read_header(path).fs
    return (record.leads or record.channels)[0].fs


def could_be_annotator(extension: str) -> bool:
    return bool(re.fullmatch(r"[\w-]+", extension)) and not _NOT_ANNOTATIONS.fullmatch(extension)


def _quality(file: Path, path: Path, record: Record) -> Review:
    return read_quality(file, record.channels, frame_rate(path, record))


def _butqdb_rater(table: Path, record: Record, name: str) -> Review:
    return butqdb_for(table, record).get(name) or record.blank_review()


def _beats(file: Path, path: Path, record: Record) -> Beats:
    return read_beats(file, frame_rate(path, record))


def _has_beats(file: Path) -> bool:
    """A damaged file counts, so that asking for its beats gives the reason."""
    try:
        annotations, _ = read_annotations(file)
    except FileError:
        return True
    symbols = {each.symbol for each in annotations}
    return "~" not in symbols or not symbols <= {"~", '"'}


def _annotation_files(path: Path) -> dict[str, Path]:
    try:
        stamp = path.parent.stat().st_mtime_ns
    except OSError:
        return {}
    count, annotators = _listing(path.parent, stamp)
    if count <= _QUICKLY_LISTED and time.time() - stamp / 1e9 < _SETTLED_S:
        count, annotators = _listing.__wrapped__(path.parent, stamp)
    # WFDB names the annotations of `a.edf` either `a.atr` or `a.edf.atr`.
    files = {
        e: path.with_name(f"{stem}.{e}") for stem in (path.stem, path.name) for e in annotators.get(stem, ())
    }
    if path.suffix[1:].isdecimal():  # The next file of a DICOM series is no annotator.
        files = {name: file for name, file in files.items() if not name.isdecimal()}
    signal_files: Sequence[str] = ()
    if files and path.suffix.lower() == ".hea":
        with suppress(FileError):
            signal_files = read_header(path).signal_files
    return {
        name: file
        for name, file in sorted(files.items())
        if file.name not in signal_files and file != path and not _is_recording(file)
    }


def _is_recording(file: Path) -> bool:
    """The extension alone cannot tell: `.ecg` names both Holter recordings and annotations."""
    with suppress(FileError):
        return file.suffix[1:].lower() in extensions() and bool(recognised(read_start(file, START_BYTES)))
    return False


@lru_cache(maxsize=16)
def _listing(folder: Path, stamp: int) -> tuple[int, dict[str, list[str]]]:
    """How many files there are, and the annotators by record. `stamp` makes a changed folder a new key."""
    count, annotators = 0, dict[str, list[str]]()
    is_annotator = cache(could_be_annotator)
    with suppress(OSError), os.scandir(folder) as entries:
        for count, entry in enumerate(entries, 1):  # noqa: B007
            stem, _, extension = entry.name.rpartition(".")
            if stem and is_annotator(extension) and entry.is_file():
                annotators.setdefault(stem, []).append(extension)
    return count, annotators


def _challenge_grade(path: Path) -> str | None:
    grades = []
    for grade in _VERDICT_LISTS:
        listing = path.with_name(f"RECORDS-{grade}")
        with suppress(OSError):
            status = listing.stat()
            if path.stem in _listed_records(listing, (status.st_mtime_ns, status.st_size)):
                grades.append(grade)
    return "indeterminate" if len(grades) > 1 else next(iter(grades), None)


@lru_cache(maxsize=16)
def _listed_records(listing: Path, stamp: tuple[int, int]) -> frozenset[str]:
    content = read_whole(listing, MAX_ANNOTATION_BYTES, "a list of records")
    encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    return frozenset(line.strip() for line in content.decode(encoding, "replace").splitlines())
