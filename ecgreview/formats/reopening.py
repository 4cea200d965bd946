"""A record whose channels can be pickled: the process that gets them opens the file for itself."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from ecgreview.model.errors import FileError
from ecgreview.model.record import InMemory, Record


@dataclass(frozen=True)
class Opening:
    """One opening of a file. `open` does it again, and can be pickled."""

    file: Path
    size_and_time: tuple[int, int]
    open: Callable[[], Record] = field(compare=False)
    token: bytes = field(default_factory=lambda: os.urandom(16))

    @classmethod
    def of(cls, file: Path, open: Callable[[], Record]) -> "Opening":
        return cls(file.absolute(), _size_and_time(file), open)


def sendable(record: Record, opening: Opening, in_memory: bool) -> Record:
    """A record that lies `in_memory` lends its samples instead, or every worker would hold them too."""
    if in_memory:
        channels = (replace(each, source=InMemory(each.source)) for each in record.channels)
        return replace(record, channels=tuple(channels))
    channels = (
        replace(each, source=_Part(each.source, opening, (each.name, each.samples)))
        for each in record.channels
    )
    checksum = record.compute_checksum and _Part(record.compute_checksum, opening, None)
    return replace(record, channels=tuple(channels), compute_checksum=checksum)


class _Part:
    """A channel's source, or without a `channel` the function that computes the checksum."""

    def __init__(self, call: Callable[..., Any], opening: Opening, channel: tuple[str, int] | None) -> None:
        self._call, self._place = call, (opening, channel)

    def __call__(self, *arguments: int) -> Any:
        return self._call(*arguments)

    def __reduce__(self) -> tuple[Any, ...]:
        return _found_again, self._place


def _found_again(opening: Opening, channel: tuple[str, int] | None) -> object:
    record = _reopened(opening)
    if channel is None:
        return record.compute_checksum
    return {(each.name, each.samples): each.source for each in record.channels}[channel]


@lru_cache(maxsize=2)
def _reopened(opening: Opening) -> Record:
    if _size_and_time(opening.file) != opening.size_and_time:
        raise FileError(opening.file, "has changed since it was opened")
    return opening.open()


def _size_and_time(file: Path) -> tuple[int, int]:
    try:
        stat = file.stat()
    except OSError:  # The reader says what is wrong.
        return 0, 0
    return stat.st_size, stat.st_mtime_ns
