"""Results kept on disk between runs. Any of them may vanish at any time, and a failed write is no error."""

import hashlib
import os
import random
import shutil
import threading
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from ecgreview.model.errors import FileError
from ecgreview.system.atomic import write_atomically
from ecgreview.system.folders import cache_folder
from ecgreview.system.version import VERSION

DEFAULT_LIMIT_MB = 8192
# Raise this when the reading of a file is corrected: the results on it are then out of date.
_READINGS = 2
_TRIMS_PER_LIMIT = 32
_KEPT_FREE_BYTES = 256 << 20

_lock = threading.Lock()
# A random start, so that many short runs trim as often as one long run.
_share_written = random.random()


def file_stamp(paths: Iterable[Path]) -> str:
    """Part of a key that changes whenever one of the files does."""
    stats = ((path.resolve(), path.stat()) for path in paths)
    return repr([(str(path), stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns) for path, stat in stats])


def entry_path(key: str) -> Path:
    """Where `key` is kept, for entries too large for `load` and `store`. Call `note_written` after."""
    digest = hashlib.sha256(f"{VERSION} {_READINGS}\n{key}".encode(errors="backslashreplace")).hexdigest()
    return cache_folder() / digest[:2] / digest[2:40]


def load(key: str) -> bytes | None:
    path = entry_path(key)
    try:
        content = path.read_bytes()
    except OSError:
        return None
    mark_used(path)
    return content


def store(key: str, content: bytes) -> None:
    if has_room(len(content)):
        with suppress(FileError):
            write_atomically(entry_path(key), content)
            note_written(len(content))


def has_room(size: int) -> bool:
    """The cache must never take the last of a disk that the reviews may need."""
    try:
        cache_folder().mkdir(parents=True, exist_ok=True)
        return shutil.disk_usage(cache_folder()).free - size >= _KEPT_FREE_BYTES
    except OSError:
        return False


def mark_used(path: Path) -> None:
    with suppress(OSError):
        os.utime(path)


def note_written(size: int) -> None:
    """Trim the cache now and then: listing it after every write would cost more than it saves."""
    global _share_written
    with _lock:
        _share_written += size * _TRIMS_PER_LIMIT / max(limit_bytes(), 1)
        if _share_written < 1:
            return
        _share_written = 0.0
    trim()


def limit_bytes() -> int:
    stated = os.environ.get("ECGREVIEW_CACHE_MB", "")
    return (int(stated) if stated.isdecimal() else DEFAULT_LIMIT_MB) << 20


def trim() -> None:
    """Delete the entries that were used longest ago until the rest fit the limit."""
    entries = []
    for path in cache_folder().glob("??/*"):
        with suppress(OSError):
            stat = path.stat()
            entries.append((stat.st_mtime_ns, stat.st_size, path))
    excess = sum(size for _, size, _ in entries) - limit_bytes()
    for _, size, path in sorted(entries):
        if excess <= 0:
            break
        with suppress(OSError):
            path.unlink()
            excess -= size
