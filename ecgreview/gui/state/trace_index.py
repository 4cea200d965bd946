"""Min/max indexes that make any zoom of a long record as cheap as a short strip."""

import threading
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from dataclasses import replace
from itertools import groupby
from typing import BinaryIO

import numpy as np

from ecgreview.dsp.chunks import map_chunks
from ecgreview.dsp.reduce import BLOCKS, INDEX_CHUNK, index_chunk, index_rows
from ecgreview.model.arrays import Floats
from ecgreview.model.errors import FileError
from ecgreview.model.record import Channel
from ecgreview.model.work import Work
from ecgreview.system import cache
from ecgreview.system.atomic import replacing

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
    tables = {name: np.empty((_size(each) // _ROW_BYTES, 2), np.float32) for name, each in rest.items()}
    _fill(rest, tables, work)
    return indexes | tables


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
        # Plain writes: the pages of a writable map would count as this process's memory.
        files = {
            name: stack.enter_context(stack.enter_context(replacing(paths[name])).open("wb"))
            for name in absent
        }
        _fill(absent, files, work)
    indexes: dict[str, Floats] = {}
    for name, path in paths.items():
        cache.mark_used(path)
        indexes[name] = np.memmap(path, np.float32, "r").reshape(-1, 2)
    cache.note_written(sum(map(_size, absent.values())))
    return indexes


def _fill(channels: Mapping[str, Channel], targets: Mapping[str, Floats | BinaryIO], work: Work) -> None:
    lock = threading.Lock()

    def index(channel: Channel, start: int, stop: int) -> None:
        target, levels = targets[channel.name], index_chunk(channel.read(start, stop))
        for first, block, rows in zip(index_rows(channel.samples), BLOCKS, levels, strict=False):
            row = first + start // block
            if isinstance(target, np.ndarray):
                target[row : row + len(rows)] = rows
                continue
            with lock:
                target.seek(row * _ROW_BYTES)
                target.write(rows.tobytes())

    named = sorted((replace(each, name=name) for name, each in channels.items()), key=lambda each: each.fs)
    done = 0
    for fs, same_rate in groupby(named, key=lambda each: each.fs):
        group = list(same_rate)
        stage = work.part(done / len(named), (done + len(group)) / len(named))
        map_chunks(group, index, stage, chunk_s=INDEX_CHUNK / fs)
        done += len(group)
