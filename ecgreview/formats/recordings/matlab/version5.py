"""The variables of a MATLAB 5 file, which is also what `-v6` and `-v7` write.

SciPy reads the format too, but one wrong byte in a file crashes the whole process there.
"""

import math
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgreview.formats.arrays.tree import MAX_DEPTH, Numbers, Place, Value
from ecgreview.formats.shared.libraries import Inflater
from ecgreview.formats.shared.limits import check_variable_count
from ecgreview.model.errors import FileError

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED, _UTF8 = 14, 15, 16
_NUMBER_TYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
    17: "u2",
    18: "u4",
}
_CELL, _STRUCT, _CHAR, _NUMERIC = 1, 2, 4, range(6, 16)
_COMPLEX = 0x800
_LONGEST_TEXT = 1 << 16

# A type, and the bytes of that type.
_Element = tuple[int, memoryview]


def read_variables(path: Path, content: bytes) -> dict[Place, Value]:
    """Objects, functions, and sparse and complex arrays are passed over."""
    file = _File(path, {b"IM": "<", b"MI": ">"}[content[126:128]])
    inflate = Inflater(path)
    for element in file.elements(memoryview(content)[_HEADER_BYTES:]):
        kind, body = (
            next(file.elements(memoryview(inflate(element[1])))) if element[0] == _COMPRESSED else element
        )
        if kind == _MATRIX:
            file.add(None, body)
    return file.values


class _File:
    def __init__(self, path: Path, order: str) -> None:
        self.values: dict[Place, Value] = {}
        self._path, self._order, self._count = path, order, 0

    def elements(self, content: memoryview) -> Iterator[_Element]:
        at = 0
        while at + 8 <= len(content):
            self._count += 1
            check_variable_count(self._path, self._count // 5)
            kind, size = struct.unpack_from(f"{self._order}II", content, at)
            if kind >> 16:  # Up to four bytes share the tag.
                yield kind & 0xFFFF, content[at + 4 : at + 4 + min(kind >> 16, 4)]
                size = 0
            elif at + 8 + size > len(content):
                raise FileError(
                    self._path, "is truncated: a variable claims more than it holds", "copy it again"
                )
            else:
                yield kind, content[at + 8 : at + 8 + size]
            at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)

    def add(self, place: Place | None, matrix: memoryview) -> None:
        """`place` is None for a variable, which has its own name."""
        if not matrix or len(place or ()) > MAX_DEPTH:
            return
        parts = self.elements(matrix)
        flags = int(self._numbers(next(parts))[0])
        kind = flags & 0xFF
        if kind not in (_CELL, _STRUCT, _CHAR, *_NUMERIC) or flags & _COMPLEX:
            return
        shape, name = self._numbers(next(parts))[:64].tolist(), _name(next(parts)[1])
        if not (place or name) or not math.prod(shape):  # The variable without a name holds objects.
            return
        place = place or (name,)
        if kind == _CELL:
            for number, (_, cell) in enumerate(parts, 1):
                self.add((*place, str(number)), cell)
        elif kind == _STRUCT:
            self._add_fields(place, parts, is_single=math.prod(shape) == 1)
        elif kind == _CHAR:
            self._add_text(place, next(parts), shape[0])
        elif numbers := Numbers.of(self._numbers(next(parts)).reshape(shape, order="F")):
            self.values[place] = numbers

    def _add_fields(self, place: Place, parts: Iterator[_Element], *, is_single: bool) -> None:
        width, (_, names) = int(self._numbers(next(parts))[0]), next(parts)
        for number, (_, field) in enumerate(parts):
            member, at = divmod(number * width, len(names))
            self.add(
                (*place, *(() if is_single else (str(member + 1),)), _name(names[at : at + width])), field
            )

    def _add_text(self, place: Place, element: _Element, rows: int) -> None:
        kind, content = element
        if max(len(content), rows) <= _LONGEST_TEXT:
            text = (
                bytes(content).decode(errors="replace")
                if kind == _UTF8
                else "".join(map(chr, self._numbers(element)))
            )
            self.values[place] = [
                text[row::rows].encode(errors="replace").decode().strip() for row in range(rows)
            ]

    def _numbers(self, element: _Element) -> NDArray[Any]:
        return np.frombuffer(element[1], self._order + _NUMBER_TYPES[element[0]])


def _name(content: memoryview) -> str:
    return bytes(content[:256]).partition(b"\0")[0].decode("latin-1")
