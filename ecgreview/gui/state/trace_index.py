"""Min/max indexes that make any zoom of a long record as cheap as a short strip."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import TypeVar

import numpy as np

from ecgreview.dsp.chunks import map_chunks
from ecgreview.dsp.reduce import BLOCKS, INDEX_CHUNK, index_chunk, index_rows
from ecgreview.model.arrays import Floats
from ecgreview.model.errors import FileError
from ecgreview.model.record import Channel
from ecgreview.model.work import Work
from ecgreview.system import cache
from ecgreview.system.atomic import replacing

_T = TypeVar("_T")
_ROW_BYTES = 8
# Smaller indexes are quicker to build than to look after on disk.
_IN_MEMORY_BYTES = 1 << 20


def build_indexes(channels: Mapping[str, Channel], signal_key: str | None, work: Work) -> dict[str, Floats]:
    """An index for each named channel. With a `signal_key`, large ones live in the cache folder."""
    indexes: dict[str, Floats] = {}
    if signal_key is not None:
        large = {name: each for name, each in channels.items() if _size(each) > _IN_MEMORY_BYTES}
        with suppress(FileError, OSError, ValueError):  # Without a usable cache, memory has to do.
            indexes = _on_disk(large, signal_key, work)
    rest = {name: each for name, each in channels.items() if name not in indexes}
    for name, chunks in _by_chunks(rest, _levels, work).items():
        levels = (chunk[level] for level in range(len(BLOCKS)) for chunk in chunks)
        indexes[name] = np.concatenate([np.empty((0, 2), np.float32), *levels])
    return indexes


def _size(channel: Channel) -> int:
    return index_rows(channel.samples)[-1] * _ROW_BYTES


def _on_disk(channels: Mapping[str, Channel], signal_key: str, work: Work) -> dict[str, Floats]:
    paths = {name: cache.entry_path(f"index {BLOCKS} {signal_key} {name}") for name in channels}
    absent = {
        name: channel
        for name, channel in channels.items()
        if not (paths[name].exists() and paths[name].stat().st_size == _size(channel))
    }
    if absent and not cache.has_room(sum(map(_size, absent.values()))):
        return {}
    with ExitStack() as stack:
        files = {name: stack.enter_context(replacing(paths[name])) for name in absent}
        for file in files.values():
            file.touch()
        _by_chunks(absent, partial(_write_levels, files), work)
    indexes: dict[str, Floats] = {}
    for name, path in paths.items():
        cache.mark_used(path)
        indexes[name] = np.memmap(path, np.float32, "r").reshape(-1, 2)
    cache.note_written(sum(map(_size, absent.values())))
    return indexes


def _levels(channel: Channel, start: int, stop: int) -> list[Floats]:
    return index_chunk(channel.read(start, stop))


def _write_levels(files: Mapping[str, Path], channel: Channel, start: int, stop: int) -> None:
    levels = _levels(channel, start, stop)
    # Plain writes: the pages of a writable map would count as the process's memory.
    with files[channel.name].open("r+b") as file:
        for first, block, rows in zip(index_rows(channel.samples), BLOCKS, levels, strict=False):
            file.seek((first + start // block) * _ROW_BYTES)
            file.write(rows.tobytes())


def _by_chunks(
    channels: Mapping[str, Channel], function: Callable[[Channel, int, int], _T], work: Work
) -> dict[str, list[_T]]:
    named = sorted((replace(each, name=name) for name, each in channels.items()), key=lambda each: each.fs)
    results: dict[str, list[_T]] = {}
    for fs, same_rate in groupby(named, key=lambda each: each.fs):
        group = list(same_rate)
        stage = work.part(len(results) / len(named), (len(results) + len(group)) / len(named))
        results |= map_chunks(group, function, stage, chunk_s=INDEX_CHUNK / fs)
    return results
