"""Reading bytes, with every failure as a `FileError`."""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from ecgreview.model.errors import FileError


@contextmanager
def reading(path: Path) -> Iterator[BinaryIO]:
    try:
        file_size(path)
        with path.open("rb") as file:
            yield file
    except OSError as error:
        raise unreadable(path, error) from error


def unreadable(path: Path, error: OSError) -> FileError:
    if isinstance(error, FileNotFoundError | NotADirectoryError):
        return FileError(path, "does not exist", "check the path")
    return FileError(path, f"cannot be read: {error.strerror or type(error).__name__}")


def file_size(path: Path) -> int:
    try:
        status = path.stat()
    except OSError as error:
        raise unreadable(path, error) from error
    if not stat.S_ISREG(status.st_mode):  # Opening a pipe would wait for ever.
        raise FileError(path, "is not a regular file")
    return status.st_size


def read_whole(path: Path, limit: int, what: str) -> bytes:
    with reading(path) as file:
        if os.fstat(file.fileno()).st_size > limit:
            raise FileError(path, f"is larger than {limit >> 20} MB, the limit for {what}")
        return file.read()


def read_start(path: Path, size: int) -> bytes:
    with reading(path) as file:
        return file.read(size)


def read_exactly(path: Path, offset: int, size: int) -> bytes:
    """The file is opened anew each time, so that no thread shares a position and nothing needs closing."""
    with reading(path) as file:
        file.seek(offset)
        content = file.read(size)
    if len(content) < size:
        raise FileError(path, "has become shorter since it was opened", "open it again")
    return content
