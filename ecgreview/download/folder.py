"""A database's folder on this machine, which holds whole records of one version."""

from __future__ import annotations

import filecmp
import shutil
import tempfile
from pathlib import Path

from ecgreview.download.server import DownloadError, Server
from ecgreview.model.work import Work
from ecgreview.system.documents import read_if_present

_VERSIONS_FILE = ".versions"


class Versions:
    """Which version each record was fetched from: a line for each, in a hidden file."""

    def __init__(self, folder: Path, wanted: str) -> None:
        self._path, self._wanted = folder / _VERSIONS_FILE, wanted
        lines = (read_if_present(self._path) or b"").decode(errors="replace").splitlines()
        self._known = {main: version for main, _, version in (line.partition("\t") for line in lines)}
        for main, version in self._known.items():
            if wanted and version not in ("", wanted) and (folder / main).exists():
                raise DownloadError(
                    f"{folder} holds version {version}, not {wanted}; "
                    f"choose another folder, or ask for {folder.name}/{version}"
                )

    def has(self, main: str) -> bool:
        return self._known.get(main) == self._wanted and (self._path.parent / main).exists()

    def note(self, main: str) -> None:
        with self._path.open("a", encoding="utf-8") as file:
            file.write(f"{main}\t{self._wanted}\n")


class Staging:
    """A hidden folder whose files move into place if the block succeeds: the first one fetched, last.

    A file that is there already is never replaced, as reviews may rest on it. It must be the same.
    """

    def __init__(self, target: Path) -> None:
        self._target = target
        self._paths: dict[str, None] = {}
        self.folder = Path(tempfile.mkdtemp(prefix=".download-", dir=target))

    def __enter__(self) -> Staging:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        try:
            if not failure:
                self._move_into_place()
        finally:
            shutil.rmtree(self.folder, ignore_errors=True)

    def _move_into_place(self) -> None:
        present = [path for path in self._paths if (self._target / path).exists()]
        for path in present:
            if not filecmp.cmp(self.folder / path, self._target / path, shallow=False):
                raise DownloadError(
                    f"{self._target / path} differs from the server's, and may be of another version; "
                    "choose another folder, or delete it"
                )
        for path in reversed(self._paths):
            if path not in present:
                (self._target / path).parent.mkdir(parents=True, exist_ok=True)
                (self.folder / path).replace(self._target / path)

    def fetch(self, server: Server, path: str, work: Work, *, optional: bool = False) -> None:
        if path in self._paths:
            return
        (self.folder / path).parent.mkdir(parents=True, exist_ok=True)
        with (self.folder / path).open("wb") as file:
            found = server.get(server.url(path), file.write, work)
        if found:
            self._paths[path] = None
        elif not optional:
            raise DownloadError(f"the server has no {server.url(path, shown=True)}; check the name")
