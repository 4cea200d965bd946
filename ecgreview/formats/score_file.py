"""A score for every sample or step of a record's leads, on disk, so that its length costs no memory.

The file is a ZIP archive. `scores.json` names the leads with their rates, and the members `0`, `1` and so on
hold each lead's scores as little-endian 16-bit indices into `scoring.curves.THRESHOLDS`.
"""

import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from ecgreview.model.arrays import Floats
from ecgreview.model.errors import FileError
from ecgreview.scoring.curves import Bins, binned
from ecgreview.system.atomic import replacing
from ecgreview.system.documents import DamagedFile, format_document, parse_document

FORMAT_VERSION = 1
_INDEX = "scores.json"
_CHUNK = 1 << 18


class Curve(NamedTuple):
    """One lead's scores, `fs` of them to a second. `chunks()` goes through them from the start."""

    fs: float
    chunks: Callable[[], Iterator[Bins]]

    @classmethod
    def of(cls, read: Callable[[int, int], Floats], fs: float, length: int) -> Self:
        """From a function that reads scores from 0, clean, to 1, artifact."""
        starts = range(0, length, _CHUNK)
        return cls(fs, lambda: (binned(read(start, min(start + _CHUNK, length))) for start in starts))


def write_scores(path: Path, curves: Mapping[str, Curve], checksum: str) -> None:
    index = {"checksum": checksum, "leads": {name: curve.fs for name, curve in curves.items()}}
    with (
        replacing(path) as scratch,
        zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        with archive.open(_INDEX, "w") as member:
            member.write(format_document(FORMAT_VERSION, index).encode())
        for number, curve in enumerate(curves.values()):
            with archive.open(str(number), "w", force_zip64=True) as member:
                for chunk in curve.chunks():
                    member.write(chunk.astype("<u2").tobytes())


def read_scores(path: Path, checksum: str) -> dict[str, Curve]:
    """The curves by lead, after a check of the whole file and of the signal that they were made for."""

    def curves(index: dict[str, Any]) -> dict[str, Curve]:
        if index["checksum"] != checksum:
            raise FileError(path, "holds the scores of another signal", "import them again")
        rates = enumerate(index["leads"].items())
        return {name: Curve(float(fs), partial(_chunks, path, str(number))) for number, (name, fs) in rates}

    with _opened(path) as archive:
        if archive.testzip():
            raise zipfile.BadZipFile
        return parse_document(path, archive.read(_INDEX), FORMAT_VERSION, curves)


def _chunks(path: Path, name: str) -> Iterator[Bins]:
    with _opened(path) as archive, archive.open(name) as member:
        while content := member.read(2 * _CHUNK):
            yield np.frombuffer(content, "<u2")


@contextmanager
def _opened(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(path) as archive:
            yield archive
    except OSError as error:
        raise FileError(path, f"cannot be read: {error.strerror}") from error
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, NotImplementedError) as error:
        raise DamagedFile(path, "is a damaged file of scores", "import them again") from error
