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
