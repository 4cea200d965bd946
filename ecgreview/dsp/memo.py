"""Keeping one record's filter outputs, so that moving a threshold does not run the filters again."""

import io
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from ecgreview.model.arrays import Floats
from ecgreview.system import cache

_MEMORY_BYTES = 16 << 20


class ArrayMemo:
    """A `Memo` that fills a fixed amount of memory and puts the rest in the cache folder.

    `signal_key` must change whenever the record's samples do.
    """

    def __init__(self, signal_key: str, memory_bytes: int = _MEMORY_BYTES) -> None:
        self._signal_key = signal_key
        self._free_bytes = memory_bytes
        self._arrays: dict[str, Floats] = {}
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker keeps everything in the cache folder, where the other processes find it."""
        return ArrayMemo, (self._signal_key, 0)

    def __call__(self, key: str, compute: Callable[[], Floats]) -> Floats:
        if key in self._arrays:
            return self._arrays[key]
        disk_key = f"memo {self._signal_key} {key}"
        if content := cache.load(disk_key):
            with suppress(ValueError, EOFError):
                stored: Floats = np.load(io.BytesIO(content))
                return stored
        array = compute()
        with self._lock:
            if array.nbytes <= self._free_bytes:
                self._free_bytes -= array.nbytes
                self._arrays[key] = array
                return array
        buffer = io.BytesIO()
        np.save(buffer, array)
        cache.store(disk_key, buffer.getvalue())
        return array
