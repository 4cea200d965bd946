"""Reading text through gzip, within a limit on how much it unpacks to."""

import gzip
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, cast

from ecgreview.formats.shared.files import reading
from ecgreview.formats.shared.limits import MAX_UNPACKING_FACTOR
from ecgreview.model.errors import FileError
from ecgreview.model.work import Work

GZIP_MAGIC = b"\x1f\x8b"
# Less than for binary formats, since text is slow to parse.
_ALWAYS_ALLOWED_BYTES = 32 << 20
_STEP_BYTES = 1 << 20


@contextmanager
def unpacked(path: Path) -> Iterator[tuple[BinaryIO, BinaryIO]]:
    """The content, and the file itself, whose position tells how far it is read."""
    with reading(path) as file:
        is_packed = file.read(2) == GZIP_MAGIC
        file.seek(0)
        try:
            yield cast(BinaryIO, gzip.GzipFile(fileobj=file)) if is_packed else file, file
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise FileError(
                path, "is a truncated or damaged gzip file", "copy or download it again"
            ) from error


def unpacked_start(path: Path, size: int) -> bytes:
    with unpacked(path) as (content, _):
        return content.read(size)


def check_packing(path: Path, work: Work) -> None:
    """Unpacking is many times quicker than parsing, so a bad archive is refused before any of that."""
    with unpacked(path) as (content, file):
        while content is not file and content.read(_STEP_BYTES):
            work.check()
            check_unpacked_size(path, file.tell(), content.tell())


def check_unpacked_size(path: Path, packed: int, size: int) -> None:
    if size > max(MAX_UNPACKING_FACTOR * packed, _ALWAYS_ALLOWED_BYTES):
        cause = f"unpacks to more than {MAX_UNPACKING_FACTOR} times its size, which is the limit"
        raise FileError(path, cause, "unpack it yourself if it is a recording")
