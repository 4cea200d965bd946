"""A plug-in's scores in a temporary file, since a week of them would not fit in memory."""

import tempfile
import threading
import weakref

import numpy as np

from ecgreview.model.arrays import Floats
from ecgreview.model.errors import EcgReviewError

_IN_MEMORY_BYTES = 1 << 20
_BYTES_EACH = 8


class Spool:
    """Values that are written once and then read by window, from any thread."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        self._lock = threading.Lock()
        self.length = 0
        weakref.finalize(self, self._file.close)

    def append(self, values: Floats) -> None:
        try:
            self._file.write(values.astype(np.float64).tobytes())
        except OSError as error:
            raise EcgReviewError(
                f"the plug-in's scores do not fit the temporary folder: {error.strerror}"
            ) from error
        self.length += len(values)

    def read(self, start: int, stop: int) -> Floats:
        with self._lock:
            self._file.seek(start * _BYTES_EACH)
            return np.frombuffer(self._file.read((stop - start) * _BYTES_EACH), np.float64)
