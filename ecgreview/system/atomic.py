"""Writes that leave either the old file or the whole new one, whenever the program stops."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ecgreview.model.errors import FileError


@contextmanager
def replacing(path: Path, *, durable: bool = False) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` if the block ends without an error.

    `durable` also waits for the disk, so that the file survives a power cut. An `OSError` comes out as
    a `FileError` that names `path`.
    """
    scratch = path.with_name(f".{secrets.token_hex(6)}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        if durable:
            _flush(scratch, os.O_RDWR)
        scratch.replace(path)
    except OSError as error:
        raise FileError(path, f"cannot be written: {error.strerror or type(error).__name__}") from error
    finally:
        with suppress(OSError):
            scratch.unlink()
    if durable:
        with suppress(OSError):  # Windows and some network drives cannot flush a folder.
            _flush(path.parent, os.O_RDONLY)


def write_atomically(path: Path, content: bytes | str, *, durable: bool = False) -> None:
    with replacing(path, durable=durable) as scratch:
        scratch.write_bytes(content.encode() if isinstance(content, str) else content)


def _flush(path: Path, mode: int) -> None:
    descriptor = os.open(path, mode)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
