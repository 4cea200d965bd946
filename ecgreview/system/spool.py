"""A row of numbers in a temporary file, since a week of them would not fit in memory."""

import tempfile
import threading
import weakref
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ecgreview.model.errors import EcgReviewError

_IN_MEMORY_BYTES = 1 << 20


class Spool:
    """Values that are written once and then read by window, from any thread. It can be sliced as an array."""

    def __init__(self, dtype: DTypeLike = np.float64) -> None:
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        self._lock = threading.Lock()
        self._type, self._length = np.dtype(dtype), 0
        weakref.finalize(self, self._file.close)

    def append(self, values: NDArray[Any]) -> None:
        try:
            self._file.write(values.astype(self._type).tobytes())
        except OSError as error:
            raise EcgReviewError(
                f"the detector's scores do not fit the temporary folder: {error.strerror}"
            ) from error
        self._length += len(values)

    def read(self, start: int, stop: int) -> NDArray[Any]:
        with self._lock:
            self._file.seek(start * self._type.itemsize)
            return np.frombuffer(self._file.read(max(stop - start, 0) * self._type.itemsize), self._type)

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, part: slice) -> NDArray[Any]:
        start, stop, _ = part.indices(self._length)
        return self.read(start, stop)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self[:], dtype)
