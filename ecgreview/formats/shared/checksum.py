"""The digest that ties reviews to a signal. Reviews store it, so its values must never change."""

import hashlib
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgreview.system import cache

_STEP_SAMPLES = 1 << 17
_WORTH_CACHING_BYTES = 8 << 20

StoredSamples = tuple[int, Callable[[int, int], NDArray[Any]]]


def digest_of_channels(channels: Sequence[StoredSamples]) -> str:
    """SHA-256 of the channels' own SHA-256s. Each channel is its length and a reader of its stored values."""
    digests = [hashlib.sha256() for _ in channels]
    steps = max(-(-samples // _STEP_SAMPLES) for samples, _ in channels) if channels else 0
    # All channels advance together, so that an interleaved file is read once.
    for step in range(steps):
        for digest, (samples, read) in zip(digests, channels, strict=True):
            start, stop = samples * step // steps, samples * (step + 1) // steps
            if stop > start:
                digest.update(canonical(read(start, stop)).data)
    return digest_of_parts(digest.digest() for digest in digests)


def digest_of_arrays(channels: Sequence[NDArray[Any]]) -> str:
    """As float64, so that neither the type nor the byte order in which they are stored matters."""

    def read(values: NDArray[Any], start: int, stop: int) -> NDArray[Any]:
        with np.errstate(invalid="ignore"):
            return values[start:stop].astype(np.float64) + 0.0

    return digest_of_channels([(len(values), partial(read, values)) for values in channels])


def digest_of_parts(parts: Iterable[bytes]) -> str:
    return f"sha256:{hashlib.sha256(b''.join(parts)).hexdigest()}"


def remembered(files: Sequence[Path], compute: Callable[[], str]) -> Callable[[], str]:
    """`compute`, with its result kept in the cache if the files are large."""

    def checksum() -> str:
        key = None
        with suppress(OSError):  # `compute` says what is wrong.
            if sum(path.stat().st_size for path in files) >= _WORTH_CACHING_BYTES:
                key = f"checksum {cache.file_stamp(files)}"
        known = cache.load(key) if key else None
        if known and len(known) == len("sha256:") + 64 and known.isascii():
            return known.decode()
        result = compute()
        if key:
            cache.store(key, result.encode())
        return result

    return checksum


def canonical(values: NDArray[Any]) -> NDArray[Any]:
    if values.dtype.kind == "f":
        # NaN and zero each have several bit patterns.
        return np.where(np.isnan(values), np.inf, values + 0.0).astype("<f8", copy=False)
    return np.ascontiguousarray(values, values.dtype.newbyteorder("<"))
