"""A folder of reviews: one file for each rater and record, and a spare copy of each."""

from __future__ import annotations

import hashlib
import itertools
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from ecgreview.model.errors import FileError
from ecgreview.model.review import Review
from ecgreview.study.review_file import format_review, parse_rater, parse_review
from ecgreview.system.atomic import write_atomically
from ecgreview.system.documents import read_if_present
from ecgreview.system.names import safe_name

_LOCK_WAIT_S = 10
_SPARES = ".spare"
DRAW_FILE = "windows.json"
SCORES_SUFFIX = ".scores"


class Conflict(FileError):
    """Someone else has changed the file since it was read."""


@dataclass(frozen=True)
class StoredReview:
    review: Review
    revision: str


@dataclass(frozen=True)
class ReviewStore:
    """Reviews by rater and record key: the record's path below its study."""

    folder: Path

    def path(self, rater: str, key: str) -> Path:
        *folders, name = (safe_name(part) for part in key.split("/"))
        return self.folder.joinpath(safe_name(rater), *folders, f"{name}.json")

    def raters(self) -> list[str]:
        folders = (path for path in self.folder.glob("[!.]*") if path.is_dir())
        return sorted({name for folder in folders if (name := _rater_in(folder))})

    def load(self, rater: str, key: str) -> StoredReview | None:
        """The review, None if there is none, or `DamagedFile` or `NewerFormat`. Nothing is changed."""
        path = self.path(rater, key)
        content = read_if_present(path)
        return None if content is None else StoredReview(parse_review(path, content), _revision(content))

    def save(self, rater: str, key: str, review: Review, replaces: str | None) -> str:
        """Write the review and return its revision.

        `replaces` is the revision that the caller last read or wrote, or None for a new review. If the
        file holds anything else, it stays as it is and `Conflict` is raised.
        """
        path, content = self.path(rater, key), format_review(review, key, rater)
        with self.locked():
            present = read_if_present(path)
            if present not in (None, content) and _revision(present or b"") != replaces:
                raise Conflict(path, "was changed by another window or program")
            write_atomically(path, content, durable=True)
            with suppress(FileError):  # The review itself is safe.
                write_atomically(self._spare(path), content)
        return _revision(content)

    def last_good(self, rater: str, key: str) -> Review | None:
        """The spare copy, which is what this program last saved."""
        spare = self._spare(self.path(rater, key))
        with suppress(FileError):
            return parse_review(spare, read_if_present(spare) or b"")
        return None

    def set_aside(self, rater: str, key: str, why: str) -> Path:
        """Rename the file to `NAME.json.WHY-N`, where it is kept but no longer read."""
        path = self.path(rater, key)
        with self.locked():
            aside = unused_name(path, why)
            try:
                path.rename(aside)
            except OSError as error:
                raise FileError(path, f"cannot be set aside: {error.strerror}") from error
        return aside

    def keep_aside(self, rater: str, key: str, review: Review, why: str) -> Path:
        """Write a review that is not to be used beside the one that is."""
        with self.locked():
            aside = unused_name(self.path(rater, key), why)
            write_atomically(aside, format_review(review, key, rater), durable=True)
        return aside

    def copy_from(self, other: ReviewStore) -> None:
        """Take over whichever of the other's reviews, scores and windows can be read and are not here yet."""
        with suppress(OSError):
            patterns = ("[!.]*/**/*.json", f"[!.]*/**/*{SCORES_SUFFIX}", DRAW_FILE)
            for path in [path for pattern in patterns for path in other.folder.glob(pattern)]:
                target = self.folder / path.relative_to(other.folder)
                with suppress(OSError):
                    if not target.exists():
                        write_atomically(target, path.read_bytes())

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keep other processes from writing between a check and the write that relies on it."""
        from filelock import FileLock, Timeout

        lock = FileLock(self.folder / ".lock", timeout=_LOCK_WAIT_S, mode=0o666)
        try:
            # No parents: on a vanished network drive they would be made anew on the local disk.
            self.folder.mkdir(exist_ok=True)
            with suppress(NotImplementedError):  # Some network drives have no locks.
                lock.acquire()
        except Timeout as error:
            raise FileError(self.folder, "is locked by another program") from error
        except OSError as error:
            cause = f"cannot be written: {error.strerror}"
            raise FileError(self.folder, cause, "choose another folder for the reviews") from error
        try:
            yield
        finally:
            lock.release()

    def _spare(self, path: Path) -> Path:
        return self.folder / _SPARES / path.relative_to(self.folder)


def _revision(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def unused_name(path: Path, why: str) -> Path:
    names = (path.with_name(f"{path.name}.{why}-{number}") for number in itertools.count(1))
    return next(name for name in names if not name.exists())


def _rater_in(folder: Path) -> str | None:
    for path in folder.rglob("*.json"):
        if safe_name(folder.name) == folder.name:
            return folder.name
        with suppress(FileError):
            name = parse_rater(path, read_if_present(path) or b"")
            if safe_name(name) == folder.name:
                return unicodedata.normalize("NFC", name)
    return None
