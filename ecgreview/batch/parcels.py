"""A function over a record's chunks, packed for another process. The samples stay behind.

A channel of a file travels as the way to open it. One that lies in this process's memory is lent by window.
"""

import io
import pickle
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import cloudpickle

from ecgreview.batch.serving import borrowed_samples
from ecgreview.dsp.memo import ArrayMemo
from ecgreview.model.arrays import Floats
from ecgreview.model.record import InMemory

# More than any model takes: the function holds samples after all, and would send them with every batch.
_LARGEST_BYTES = 16 << 20
_MEMO = -1


class Done(NamedTuple):
    """A batch's results and their time. `kept` is for the sender's memo."""

    results: list[Any]
    seconds: float
    kept: dict[str, Floats]


class Parcel:
    """A process that is `distant` has another cache and no way to borrow. Raises whatever pickling does."""

    def __init__(self, function: Callable[[Any], Any], distant: bool) -> None:
        self._sources: list[InMemory] = []
        self._distant = distant
        with _Limited() as file:
            pickler = cloudpickle.Pickler(file)
            pickler.persistent_id = self._left_behind
            pickler.dump(function)
            self.content = file.getvalue()

    def lend(self, source: int, start: int, stop: int) -> Floats:
        return self._sources[source](start, stop)

    def _left_behind(self, value: object) -> int | None:
        if self._distant:
            return _MEMO if isinstance(value, ArrayMemo) else None
        if not isinstance(value, InMemory):
            return None
        self._sources.append(value)
        return len(self._sources) - 1


def run_parcel(content: bytes, items: Sequence[Any]) -> bytes | None:
    """The pickled `Done`, or None on any failure: the sender then does the batch, and meets the error."""
    kept: dict[str, Floats] = {}

    def memo(key: str, compute: Callable[[], Floats]) -> Floats:
        kept[key] = compute()
        return kept[key]

    class Unpickler(pickle.Unpickler):
        def persistent_load(self, number: int) -> object:
            return memo if number == _MEMO else partial(borrowed_samples, number)

    try:
        function = Unpickler(io.BytesIO(content)).load()
        began = time.perf_counter()
        results = [function(item) for item in items]
        return pickle.dumps(Done(results, time.perf_counter() - began, kept))
    except Exception:
        return None


class _Limited(io.BytesIO):
    def write(self, content: Any) -> int:
        if self.tell() + memoryview(content).nbytes > _LARGEST_BYTES:
            raise pickle.PicklingError("too large to send")
        return super().write(content)
