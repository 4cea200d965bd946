"""Fetching records from PhysioNet or a mirror of its `files/` tree. Nothing else uses the network.

The addresses and the layout are those of the wfdb package. Its own transfer has no time limit, progress or
cancelling, and asks PhysioNet for the version even when a mirror is set, so the files are streamed here.
"""

from __future__ import annotations

import os
import posixpath
import re
import shutil
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from urllib.parse import quote, urlsplit

from ecgreview.formats.recordings.wfdb.header import NO_FILE, read_header
from ecgreview.formats.recordings.wfdb.record import open_wfdb
from ecgreview.formats.shared.limits import MAX_HEADER_BYTES
from ecgreview.model.errors import EcgReviewError, FileError, UsageError
from ecgreview.model.options import ReadOptions
from ecgreview.model.work import Work

_PATIENCE_S = 20
_CHUNK_BYTES = 1 << 16
_VERSION = r"\d+\.\d+(?:\.\d+)?"
_MAX_DEPTH = 8
_VERDICT_LISTS = ("RECORDS-acceptable", "RECORDS-unacceptable")


class DownloadError(EcgReviewError):
    """The server cannot be reached or does not have what was asked for."""


def download(name: str, out: Path, work: Work, mirror: str | None = None) -> Path:
    """Fetch `DATABASE[/VERSION][/RECORD]` into `out/DATABASE`, and return the record or the folder.

    A record appears only once all its files are complete, and one that is there already is kept, so a
    cancelled download resumes. `mirror` defaults to `ECGREVIEW_MIRROR`, and then to PhysioNet.
    """
    parts = name.strip().strip("/").split("/")
    if not all(map(_is_plain, parts)):
        raise UsageError(f"'{name}' is not a PhysioNet name such as mitdb, mitdb/100 or mitdb/1.0.0/100")
    database = parts.pop(0)
    version = parts.pop(0) if parts and re.fullmatch(_VERSION, parts[0]) else None
    inner = "/".join(parts).removesuffix(".hea")
    with _Server(mirror or os.environ.get("ECGREVIEW_MIRROR") or _physionet(), work) as server:
        server.enter(database, version)
        records = list(_listed(server, inner)) or ([inner] if inner else [])
        if not records:
            raise DownloadError(
                f"{name}: the server has no list of its records; check the name, or name a record"
            )
        annotators = [line.split()[0] for line in server.lines("ANNOTATORS") or ["atr"]]
        folder = out / database
        try:
            folder.mkdir(parents=True, exist_ok=True)
            for done, record in enumerate(records):
                stage = work.part(done / len(records), (done + 1) / len(records))
                main = _fetch_record(
                    server, record, [each for each in annotators if _is_plain(each)], folder, stage
                )
            for place in (
                sorted({posixpath.dirname(record) for record in records}) if records != [inner] else ()
            ):
                _fetch_files(server, folder, work, [posixpath.join(place, each) for each in _VERDICT_LISTS])
        except OSError as error:
            raise FileError(folder, f"cannot be written: {error.strerror}") from error
    work.progress(1.0)
    return main if records == [inner] else folder / inner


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


def _listed(server: _Server, place: str, depth: int = 0) -> Iterator[str]:
    """The records in a folder's list. A name that ends in a slash is a folder with a list of its own."""
    for line in server.lines(posixpath.join(place, "RECORDS")):
        path = _checked(posixpath.join(place, line.rstrip("/")))
        if not line.endswith("/"):
            yield path
        elif depth < _MAX_DEPTH:
            yield from _listed(server, path, depth + 1)


def _fetch_record(server: _Server, record: str, annotators: list[str], folder: Path, work: Work) -> Path:
    is_edf = record.lower().endswith((".edf", ".bdf"))
    main = record if is_edf else f"{record}.hea"
    if (folder / main).exists():
        work.progress(1.0)
        return folder / main
    with _Staging(folder) as staging:
        staging.fetch(server, main, work.part(0, 1 if is_edf else 0))
        if not is_edf:
            files = _signal_files(server, staging, main, work.part(0, 0))
            for done, file in enumerate(files):
                staging.fetch(server, file, work.part(done / len(files), (done + 1) / len(files)))
            try:
                open_wfdb(staging.folder / main, ReadOptions(), record)
            except FileError as error:
                raise DownloadError(f"{record} on the server is unusable: {error.cause}") from error
        for annotator in annotators:
            staging.fetch(server, f"{record}.{annotator}", work.part(1, 1), optional=True)
    return folder / main


def _signal_files(server: _Server, staging: _Staging, main: str, work: Work) -> list[str]:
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


def _fetch_files(server: _Server, folder: Path, work: Work, paths: list[str]) -> None:
    with _Staging(folder) as staging:
        for path in paths:
            staging.fetch(server, path, work.part(1, 1), optional=True)


class _Staging:
    """A hidden folder whose files move into place if the block succeeds: the first one fetched, last."""

    def __init__(self, target: Path) -> None:
        self._target = target
        self._paths: dict[str, None] = {}
        self.folder = Path(tempfile.mkdtemp(prefix=".download-", dir=target))

    def __enter__(self) -> _Staging:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        try:
            for path in () if failure else reversed(self._paths):
                (self._target / path).parent.mkdir(parents=True, exist_ok=True)
                (self.folder / path).replace(self._target / path)
        finally:
            shutil.rmtree(self.folder, ignore_errors=True)

    def fetch(self, server: _Server, path: str, work: Work, *, optional: bool = False) -> None:
        if path in self._paths or (optional and (self._target / path).exists()):
            return
        (self.folder / path).parent.mkdir(parents=True, exist_ok=True)
        with (self.folder / path).open("wb") as file:
            found = server.get(server.url(path), file.write, work)
        if found:
            self._paths[path] = None
        elif not optional:
            raise DownloadError(f"the server has no {server.url(path, shown=True)}; check the name")


class _Server:
    def __init__(self, mirror: str, work: Work) -> None:
        import requests

        if not re.match(r"https?://[^/\s\[\]]+|https?://\[[\da-f:]+\]", mirror):
            raise UsageError("the mirror must be an address that starts with https:// or http://")
        self._base, self._work, self._session = mirror.rstrip("/"), work, requests.Session()
        self._host = urlsplit(mirror).netloc.rpartition("@")[2]

    def __enter__(self) -> _Server:
        return self

    def __exit__(self, *_: object) -> None:
        self._session.close()

    def url(self, path: str, *, shown: bool = False) -> str:
        url = f"{self._base}/{quote(path)}"
        return urlsplit(url).path.lstrip("/") if shown else url

    def enter(self, database: str, version: str | None) -> None:
        """Make paths count from the database's folder: its latest version, unless one is named."""
        site, self._base = self._base, self.url(database)
        if version is None and site.endswith("/files"):
            page = self._text(f"{site.removesuffix('/files')}/content/{quote(database)}/")
            version = next(iter(re.findall(rf"Version:\s*({_VERSION})", page)), None)
        if version is None and not self.lines("RECORDS"):
            listed = re.findall(rf'href="(?:[^"]*/)?({_VERSION})/"', self._text(f"{self._base}/"))
            version = max(listed, key=lambda each: [int(part) for part in each.split(".")], default=None)
            version = version or ("1.0.0" if self.lines("1.0.0/RECORDS") else None)
        self._base += f"/{version}" if version else ""

    def lines(self, path: str) -> list[str]:
        """Those of a list on the server. There are none if it does not exist."""
        return [line.strip() for line in self._text(self.url(path)).splitlines() if line.strip()]

    def _text(self, url: str) -> str:
        content = bytearray()

        def keep(chunk: bytes) -> None:
            content.extend(chunk)
            if len(content) > MAX_HEADER_BYTES:
                raise DownloadError(
                    f"{self._host} sent a list above the limit of {MAX_HEADER_BYTES >> 20} MB"
                )

        self.get(url, keep, self._work.part(0, 0), may_refuse=url.endswith("/"))
        return content.decode("utf-8-sig", "replace")

    def get(self, url: str, keep: Callable[[bytes], object], work: Work, *, may_refuse: bool = False) -> bool:
        """False if there is no such file. A server `may_refuse` to list a folder."""
        import requests

        work.check()
        path = urlsplit(url).path.lstrip("/")
        try:
            with self._session.get(url, stream=True, timeout=_PATIENCE_S) as response:
                if response.status_code == 404 or (may_refuse and response.status_code == 403):
                    return False
                if response.status_code in (401, 403):
                    raise DownloadError(
                        f"{self._host} refuses {path}; a restricted database must be fetched by hand"
                    )
                if response.status_code != 200:
                    raise DownloadError(
                        f"{self._host} answered {response.status_code} for {path}; try again later"
                    )
                length, done = response.headers.get("Content-Length", ""), 0
                size = int(length) if length.isdecimal() else 0
                for chunk in response.iter_content(_CHUNK_BYTES):
                    keep(chunk)
                    done += len(chunk)
                    work.progress(min(done / size, 1.0) if size else 0.0)
        except requests.exceptions.ChunkedEncodingError as error:
            raise DownloadError(f"{self._host} broke off while sending {path}; try again") from error
        except requests.RequestException as error:
            raise DownloadError(
                f"{self._host} cannot be reached or does not answer; check the network"
            ) from error
        return True
