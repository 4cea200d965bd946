"""The Huffman codes of SCP-ECG. Damaged ones raise `ValueError` or another of Python's own errors."""

import struct
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ecgreview.model.arrays import Integers

_DEFAULT_TABLE_MARK = 19999
# The bits of the prefix and of the whole code, 0 to switch tables, the value, and the prefix.
_ENTRY = struct.Struct("<BBBhI")
_WIDEST_BITS = 32


class Code(NamedTuple):
    """Stands for `value`, the number in the `literal_bits` after it, or a switch to table `value`."""

    value: int = 0
    literal_bits: int = 0
    is_switch: bool = False


# By their prefixes, written in 0 and 1.
Table = dict[str, Code]

DEFAULT_TABLE: Table = {
    "0": Code(0),
    **{"1" * size + "00": Code(size) for size in range(1, 9)},
    **{"1" * size + "01": Code(-size) for size in range(1, 9)},
    "1111111110": Code(literal_bits=8),
    "1111111111": Code(literal_bits=16),
}


def read_tables(section: bytes) -> list[Table]:
    (count,) = struct.unpack_from("<H", section)
    if count == _DEFAULT_TABLE_MARK:
        return [DEFAULT_TABLE]
    tables, offset = [], 2
    for _ in range(count):
        (entries,) = struct.unpack_from("<H", section, offset)
        first, offset = offset + 2, offset + 2 + entries * _ENTRY.size
        table = {}
        for prefix_bits, all_bits, mode, value, prefix in _ENTRY.iter_unpack(section[first:offset]):
            literal_bits = all_bits - prefix_bits if mode else 0
            if not (0 <= literal_bits <= _WIDEST_BITS and prefix_bits + literal_bits):
                raise ValueError("a code has an impossible length")
            # The prefix is stored with its first bit lowest.
            table[f"{prefix:032b}"[::-1][:prefix_bits]] = Code(value, literal_bits, not mode)
        tables.append(table)
    return tables


def decode(content: bytes, count: int, tables: Sequence[Table]) -> Integers:
    bits = (np.unpackbits(np.frombuffer(content, np.uint8)) + ord("0")).tobytes().decode()
    values: list[int] = []
    table, at = tables[0], 0
    while len(values) < count:
        end = at
        while (code := table.get(bits[at:end])) is None:
            end += 1
            if end - at > _WIDEST_BITS:
                raise ValueError("no code fits")
        value, literal_bits, is_switch = code
        at = end + literal_bits
        if is_switch:
            table = tables[value - 1]
        elif literal_bits:
            values.append(int(bits[end:at], 2) - (int(bits[end]) << literal_bits))
        else:
            values.append(value)
    if at > len(bits):
        raise ValueError("the last code is cut short")
    return np.array(values, np.int64)
