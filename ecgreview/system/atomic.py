"""Writes that leave either the old file or the whole new one, whenever the program stops."""

import os
import secrets
import shutil
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from ecgreview.model.errors import FileError
from ecgreview.system.folders import cache_folder

# Within `all_or_none`: the scratch file that is to take each path's place.
_waiting: ContextVar[dict[Path, Path] | None] = ContextVar("waiting", default=None)


@contextmanager
def replacing(path: Path, *, durable: bool = False) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` if the block ends without an error.

    `durable` also waits for the disk, so that the file survives a power cut. An `OSError` comes out as
    a `FileError` that names `path`.
    """
    scratch, waiting = _scratch_beside(path), _waiting.get()
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        if durable:
            _flush(scratch, os.O_RDWR)
        if waiting is None or durable or path.is_relative_to(cache_folder()):
            scratch.replace(path)
        else:
            _delete(waiting.pop(path, None))
            waiting[path] = scratch
    except OSError as error:
        raise FileError(path, f"cannot be written: {_reason(error)}") from error
    finally:
        if current(path) != scratch:
            _delete(scratch)
    if durable:
        with suppress(OSError):  # Windows and some network drives cannot flush a folder.
            _flush(path.parent, os.O_RDONLY)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """For what cannot be written in one step: an `OSError` comes out as a `FileError` that names `path`."""
    try:
        yield
    except OSError as error:
        raise FileError(path, f"cannot be written: {error.strerror}", "choose another folder") from error


def write_atomically(path: Path, content: bytes | str, *, durable: bool = False) -> None:
    with replacing(path, durable=durable) as scratch:
        scratch.write_bytes(content.encode() if isinstance(content, str) else content)


@contextmanager
def all_or_none() -> Iterator[None]:
    """The files that this thread writes in the block replace the old ones at its end: all of them, or none.

    Also a decorator. A block within another joins it. Durable files and the cache do not wait.
    """
    if _waiting.get() is not None:
        yield
        return
    waiting: dict[Path, Path] = {}
    token = _waiting.set(waiting)
    try:
        yield
        _replace_all(waiting)
    finally:
        _waiting.reset(token)
        for scratch in waiting.values():
            _delete(scratch)


def current(path: Path) -> Path:
    """Where to read what was last written to `path`, which may still wait for the end of `all_or_none`."""
    return (_waiting.get() or {}).get(path, path)


def take_back(path: Path) -> None:
    """Within `all_or_none`: leave `path` as it was before the block."""
    _delete((_waiting.get() or {}).pop(path, None))


def _replace_all(waiting: Mapping[Path, Path]) -> None:
    spares: dict[Path, Path] = {}
    done: list[Path] = []
    try:
        for path in filter(Path.exists, waiting):
            spares[path] = _scratch_beside(path)
            _keep_spare(path, spares[path])
        for path, scratch in waiting.items():
            scratch.replace(path)
            done.append(path)
    except BaseException as error:
        stuck = [each.name for each in done if not _restore(each, spares.pop(each, None))]
        if not isinstance(error, OSError):
            raise
        outcome = f"{', '.join(stuck)} are already new" if stuck else "no file was replaced"
        remedy = "close any program that has it open, and run again"
        raise FileError(path, f"cannot be written: {_reason(error)}, so {outcome}", remedy) from error
    finally:
        for spare in spares.values():
            _delete(spare)


def _keep_spare(path: Path, spare: Path) -> None:
    if sys.platform != "win32":  # There, a link to a file that is open could not be deleted again.
        with suppress(OSError):
            os.link(path, spare)
            return
    shutil.copy2(path, spare)


def _restore(path: Path, spare: Path | None) -> bool:
    try:
        if spare:
            spare.replace(path)
        else:
            path.unlink(missing_ok=True)
    except OSError:
        return False
    return True


def _scratch_beside(path: Path) -> Path:
    return path.with_name(f".{secrets.token_hex(6)}.tmp")


def _delete(scratch: Path | None) -> None:
    if scratch:
        with suppress(OSError):
            scratch.unlink()


def _reason(error: OSError) -> str:
    return error.strerror or type(error).__name__


def _flush(path: Path, mode: int) -> None:
    descriptor = os.open(path, mode)
    try:
        if not _flush_drive(descriptor):
            os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _flush_drive(descriptor: int) -> bool:
    """On macOS, `fsync` leaves the data in the drive's own cache. Some of its file systems can do no more."""
    with suppress(ImportError, AttributeError, OSError):
        import fcntl

        fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)  # type: ignore[attr-defined,unused-ignore]
        return True
    return False
