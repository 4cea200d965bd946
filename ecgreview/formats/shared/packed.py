"""Integers that are packed into odd numbers of bits."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def signed(values: NDArray[Any], bits: int) -> NDArray[Any]:
    """The two's complement value of each number's lowest `bits`."""
    spare = 8 * values.itemsize - bits
    return (values << spare) >> spare


def from_24_bits(octets: NDArray[np.uint8]) -> NDArray[np.int32]:
    """Little-endian triples of bytes."""
    wide = np.zeros((octets.size // 3, 4), np.uint8)
    wide[:, 1:] = octets.reshape(-1, 3)
    return (wide.view("<i4").ravel() >> 8).astype(np.int32, copy=False)


def undo_differences(values: NDArray[np.int64], order: int) -> NDArray[np.int64]:
    """16-bit samples from their first or second differences. The first `order` values are samples."""
    if order not in (0, 1, 2):
        raise ValueError(f"there are no differences of order {order}")
    if order == 0 or len(values) <= order:
        return values
    if order == 2:
        values = np.concatenate([values[:1], np.cumsum([values[1] - values[0], *values[2:].tolist()])])
    return np.cumsum(values).astype(np.int16).astype(np.int64)
