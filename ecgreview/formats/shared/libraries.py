"""Calling a library on a file that may be damaged, and unpacking within limits."""

import logging
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from ecgreview.formats.shared.files import file_size
from ecgreview.formats.shared.limits import ALWAYS_UNPACKED_BYTES, MAX_LOADED_BYTES, MAX_UNPACKING_FACTOR
from ecgreview.model.errors import Cancelled, FileError

_silenced = ContextVar("silenced", default=False)


@contextmanager
def as_damage(path: Path, format: str, *loggers: str) -> Iterator[None]:
    """Any failure becomes a `FileError`. A library's own words are dropped, as they may quote a patient."""
    for name in loggers:
        logging.getLogger(name).addFilter(_is_heard)
    token = _silenced.set(True)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (FileError, ImportError, Cancelled):
        raise
    except Exception:
        raise FileError(path, f"is truncated, damaged or not {format}", "export or copy it again") from None
    finally:
        _silenced.reset(token)


def _is_heard(record: logging.LogRecord) -> bool:
    return not _silenced.get()


def unpacking_limit(path: Path) -> int:
    """How many bytes the file may stand for. No recording packs as well as a file that is made to."""
    return max(ALWAYS_UNPACKED_BYTES, MAX_UNPACKING_FACTOR * file_size(path))


def unpacks_to_too_much(path: Path, limit: int) -> FileError:
    cause = f"unpacks to more than {limit >> 20} MB, the limit for a file of its size"
    return FileError(path, cause, "save it without compression, or as EDF")


class Inflater:
    """Unpacks the deflated parts of one file into memory, all within one limit."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._limit = self._left = min(unpacking_limit(path), MAX_LOADED_BYTES)

    def __call__(self, packed: bytes | memoryview, window_bits: int = zlib.MAX_WBITS) -> bytes:
        stream = zlib.decompressobj(window_bits)
        content = stream.decompress(packed, self._left + 1)
        self._left -= len(content)
        if self._left < 0:
            raise unpacks_to_too_much(self._path, self._limit)
        if not stream.eof:
            raise FileError(self._path, "is truncated within its compressed data", "copy it again")
        return content
