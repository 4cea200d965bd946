"""PhysioNet, or a mirror of its `files/` tree. Nothing else uses the network.

The addresses and the layout are those of the wfdb package. Its own transfer has no time limit, progress or
cancelling, and asks PhysioNet for the version even when a mirror is set, so the files are streamed here.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from urllib.parse import quote, urlsplit

from ecgreview.formats.shared.limits import MAX_HEADER_BYTES
from ecgreview.model.errors import EcgReviewError, UsageError
from ecgreview.model.work import Work

VERSION = r"\d+\.\d+(?:\.\d+)?"

_PATIENCE_S = 20
_CHUNK_BYTES = 1 << 16


class DownloadError(EcgReviewError):
    """The server cannot be reached or does not have what was asked for."""


class ServerFault(DownloadError):
    """The trouble may be the server's or the network's, and not this file's."""


class Server:
    def __init__(self, mirror: str, work: Work) -> None:
        import requests

        if not re.match(r"https?://[^/\s\[\]]+|https?://\[[\da-f:]+\]", mirror):
            raise UsageError("the mirror must be an address that starts with https:// or http://")
        self._base, self._work, self._session = mirror.rstrip("/"), work, requests.Session()
        self._host = urlsplit(mirror).netloc.rpartition("@")[2]

    def __enter__(self) -> Server:
        return self

    def __exit__(self, *_: object) -> None:
        self._session.close()

    def url(self, path: str, *, shown: bool = False) -> str:
        url = f"{self._base}/{quote(path)}"
        return urlsplit(url).path.lstrip("/") if shown else url

    def enter(self, database: str, version: str | None) -> str:
        """Make paths count from the database's folder: its latest version, unless one is named.

        Returns the version, which is empty on a mirror that has none.
        """
        site, self._base = self._base, self.url(database)
        if version is None and site.endswith("/files"):
            page = self._text(f"{site.removesuffix('/files')}/content/{quote(database)}/")
            version = next(iter(re.findall(rf"Version:\s*({VERSION})", page)), None)
        if version is None and not self.lines("RECORDS"):
            listed = re.findall(rf'href="(?:[^"]*/)?({VERSION})/"', self._text(f"{self._base}/"))
            version = max(listed, key=lambda each: [int(part) for part in each.split(".")], default=None)
            version = version or ("1.0.0" if self.lines("1.0.0/RECORDS") else None)
        self._base += f"/{version}" if version else ""
        return version or ""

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
                    raise ServerFault(
                        f"{self._host} refuses {path}; a restricted database must be fetched by hand"
                    )
                if response.status_code != 200:
                    raise ServerFault(
                        f"{self._host} answered {response.status_code} for {path}; try again later"
                    )
                length, done = response.headers.get("Content-Length", ""), 0
                size = int(length) if length.isdecimal() else 0
                for chunk in response.iter_content(_CHUNK_BYTES):
                    keep(chunk)
                    done += len(chunk)
                    work.progress(min(done / size, 1.0) if size else 0.0)
        except requests.exceptions.ChunkedEncodingError as error:
            raise ServerFault(f"{self._host} broke off while sending {path}; try again") from error
        except requests.RequestException as error:
            raise ServerFault(
                f"{self._host} cannot be reached or does not answer; check the network"
            ) from error
        return True
