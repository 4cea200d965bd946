"""The decoded parts of files that were read last, shared by all records and threads.

Files interleave their channels, and each lead is read on its own. Without this, twelve leads would
decode the same bytes twelve times.
"""

import threading
from collections import OrderedDict
from collections.abc import Callable, Iterator
from typing import Any

from numpy.typing import NDArray

# Small enough that a page decodes little that it does not show.
BLOCK_BYTES = 1 << 18
# Holds a chunk of ten minutes, with its margins, of 15 leads at 1000 Hz.
_BUDGET_BYTES = 32 << 20

_lock = threading.Lock()
_blocks: OrderedDict[tuple[object, int], NDArray[Any]] = OrderedDict()
_held_bytes = 0


class Blocks:
    """The blocks of one open file. `decode` makes a block from its number."""

    def __init__(self, decode: Callable[[int], NDArray[Any]]) -> None:
        self._decode = decode
        self._token = object()  # Not `self`: the cache must not keep a closed record alive.
        self._decoding = threading.Lock()

    def __getitem__(self, number: int) -> NDArray[Any]:
        key = (self._token, number)
        if (block := _recall(key)) is not None:
            return block
        with self._decoding:
            if (block := _recall(key)) is None:
                block = self._decode(number)
                _keep(key, block)
        return block


def block_parts(start: int, stop: int, size: int) -> Iterator[tuple[int, int, int]]:
    """For `start:stop` in blocks of `size`: each block's number and the range within it."""
    for number in range(start // size, -(-stop // size)):
        yield number, max(start - number * size, 0), min(stop - number * size, size)


def _recall(key: tuple[object, int]) -> NDArray[Any] | None:
    with _lock:
        block = _blocks.get(key)
        if block is not None:
            _blocks.move_to_end(key)
        return block


def _keep(key: tuple[object, int], block: NDArray[Any]) -> None:
    global _held_bytes
    block.flags.writeable = False
    with _lock:
        _blocks[key] = block
        _held_bytes += block.nbytes
        while _held_bytes > _BUDGET_BYTES and len(_blocks) > 1:
            _held_bytes -= _blocks.popitem(last=False)[1].nbytes
