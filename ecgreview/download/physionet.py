"""Fetching a PhysioNet database or record, with the files that belong to each record."""

import os
import posixpath
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from ecgreview.download.folder import Staging, Versions
from ecgreview.download.server import VERSION, DownloadError, Server, ServerFault
from ecgreview.formats.recordings.wfdb.header import NO_FILE, read_header
from ecgreview.formats.recordings.wfdb.record import open_wfdb
from ecgreview.model.errors import FileError, UsageError
from ecgreview.model.options import ReadOptions
from ecgreview.model.work import Work

_MAX_DEPTH = 8
# After this many faults of the server in a row, each further record would only wait for its own.
_FAULTS_IN_A_ROW = 5
_VERDICT_LISTS = ("RECORDS-acceptable", "RECORDS-unacceptable")


class Incomplete(DownloadError):
    """Some entries failed, each with a line in `failures`. `path` holds the others, if there are any."""

    def __init__(self, failures: Sequence[str], path: Path | None) -> None:
        more = f" (and {len(failures) - 1} more)" if len(failures) > 1 else ""
        super().__init__(failures[0] + more)
        self.failures, self.path = failures, path


def download(name: str, out: Path, work: Work, mirror: str | None = None) -> Path:
    """Fetch `DATABASE[/VERSION][/RECORD]` into `out/DATABASE`, and return the record or the folder.

    A record appears only once all its files are complete, and one that is there already is kept, so a
    cancelled download resumes. A bad entry does not stop the others: `Incomplete` is raised at the end.
    `mirror` defaults to `ECGREVIEW_MIRROR`, and then to PhysioNet.
    """
    parts = name.strip().strip("/").split("/")
    if not all(map(_is_plain, parts)):
        raise UsageError(f"'{name}' is not a PhysioNet name such as mitdb, mitdb/100 or mitdb/1.0.0/100")
    database = parts.pop(0)
    version = parts.pop(0) if parts and re.fullmatch(VERSION, parts[0]) else None
    inner, folder = "/".join(parts).removesuffix(".hea"), out / database
    failures: list[str] = []
    with Server(mirror or os.environ.get("ECGREVIEW_MIRROR") or _physionet(), work) as server:
        versions = Versions(folder, server.enter(database, version))
        records = _records(server, inner, failures)
        if not records and not failures:
            raise DownloadError(
                f"{name}: the server has no list of its records; check the name, or name a record"
            )
        try:
            folder.mkdir(parents=True, exist_ok=True)
            arrived = _fetch_records(server, records, folder, versions, work, failures)
            for place in sorted(set(map(posixpath.dirname, arrived))) if records != [inner] else ():
                lists = [posixpath.join(place, each) for each in _VERDICT_LISTS]
                try:
                    _fetch_missing(server, lists, folder, work)
                except DownloadError as error:
                    failures.append(str(error))
                    break
        except OSError as error:
            raise FileError(folder, f"cannot be written: {error.strerror}") from error
    work.progress(1.0)
    path = folder / (_main_file(inner) if records == [inner] else inner)
    if failures:
        raise Incomplete(failures, path if arrived else None)
    return path


def _physionet() -> str:
    from wfdb.io.download import config

    return str(config.db_index_url)


def _is_plain(part: str) -> bool:
    """Whether a name from the user or the server stays inside the folder, on every system."""
    return re.fullmatch(r"\w[\w.+()-]*", part) is not None


def _checked(path: str) -> str:
    if not all(map(_is_plain, path.split("/"))):
        raise DownloadError(f"the server lists the file '{path[:80]}', which is not a plain name")
    return path


def _records(server: Server, inner: str, failures: list[str]) -> list[str]:
    """Those at or below `inner`, which is a record, a folder or nothing."""
    records = list(_listed(server, inner, failures))
    if inner and not records and not failures:
        below = [line for line in server.lines("RECORDS") if line.startswith(f"{inner}/") and line[-1] != "/"]
        records = below or [inner]
    return list(dict.fromkeys(records))


def _listed(server: Server, place: str, failures: list[str], depth: int = 0) -> Iterator[str]:
    """The records in a folder's list. A name that ends in a slash is a folder with a list of its own."""
    lines = server.lines(posixpath.join(place, "RECORDS"))
    if depth and not lines:
        raise DownloadError("the server has no list of this folder's records")
    for line in lines:
        path = posixpath.join(place, line.rstrip("/"))
        if not line.endswith("/"):
            yield path
        elif depth < _MAX_DEPTH:
            try:
                yield from _listed(server, _checked(path), failures, depth + 1)
            except DownloadError as error:
                if isinstance(error, ServerFault) and len(failures) >= _FAULTS_IN_A_ROW:
                    raise
                failures.append(f"{_shown(path)}/: {error}")


def _fetch_records(
    server: Server, records: list[str], folder: Path, versions: Versions, work: Work, failures: list[str]
) -> list[str]:
    """Returns the records that are now in the folder."""
    annotators = [
        name for line in server.lines("ANNOTATORS") or ["atr"] if _is_plain(name := line.split()[0])
    ]
    arrived, faults = [], 0
    for done, record in enumerate(records):
        if faults == _FAULTS_IN_A_ROW:
            failures.append(f"{len(records) - done} more records were not tried; run again to resume")
            break
        stage = work.part(done / len(records), (done + 1) / len(records))
        try:
            if not versions.has(_main_file(_checked(record))):
                _fetch_record(server, record, annotators, folder, stage)
                versions.note(_main_file(record))
            if record.endswith("_ECG"):  # BUT QDB keeps its quality labels in a table.
                _fetch_missing(server, [f"{record.removesuffix('_ECG')}_ANN.csv"], folder, stage)
        except DownloadError as error:
            failures.append(f"{_shown(record)}: {error}")
            faults = faults + 1 if isinstance(error, ServerFault) else 0
        else:
            arrived.append(record)
            faults = 0
        stage.progress(1.0)
    return arrived


def _shown(entry: str) -> str:
    return repr(entry[:80])[1:-1]


def _main_file(record: str) -> str:
    return record if record.lower().endswith((".edf", ".bdf")) else f"{record}.hea"


def _fetch_record(server: Server, record: str, annotators: list[str], folder: Path, work: Work) -> None:
    main = _main_file(record)
    is_edf = main == record
    with Staging(folder) as staging:
        staging.fetch(server, main, work.part(0, 1 if is_edf else 0))
        if not is_edf:
            files = _signal_files(server, staging, main, work.part(0, 0))
            for done, file in enumerate(files):
                staging.fetch(server, file, work.part(done / len(files), (done + 1) / len(files)))
            try:
                open_wfdb(staging.folder / main, ReadOptions(), record)
            except FileError as error:
                raise DownloadError(f"is unusable on the server: {error.cause}") from error
        for annotator in annotators:
            staging.fetch(server, f"{record}.{annotator}", work.part(1, 1), optional=True)


def _signal_files(server: Server, staging: Staging, main: str, work: Work) -> list[str]:
    """Fetches the headers of any segments on the way."""
    place = posixpath.dirname(main)
    try:
        headers = [read_header(staging.folder / main)]
        for segment in dict.fromkeys(name for name, _ in headers[0].segments if name != NO_FILE):
            path = _checked(posixpath.join(place, f"{segment}.hea"))
            staging.fetch(server, path, work)
            headers.append(read_header(staging.folder / path))
    except FileError as error:
        raise DownloadError(f"{error.path.name} on the server {error.cause}") from error
    return list(
        dict.fromkeys(_checked(posixpath.join(place, n)) for each in headers for n in each.signal_files)
    )


def _fetch_missing(server: Server, paths: list[str], folder: Path, work: Work) -> None:
    with Staging(folder) as staging:
        for path in paths:
            if not (folder / path).exists():
                staging.fetch(server, path, work.part(1, 1), optional=True)
