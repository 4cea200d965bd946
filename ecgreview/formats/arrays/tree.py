"""The named arrays and texts of a file, and what those near an array say about it."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgreview.model.arrays import Floats

# The names that lead to a value, as in `("ECG", "data")`. A cell's name is its number.
Place = tuple[str, ...]
# Deeper than any export, and far from Python's own limit.
MAX_DEPTH = 32
# Structs that describe the arrays beside them. The last is where NWB keeps the rate.
_HEADER = re.compile(r"hdr|header|heasig|info|meta(data)?|param(eter)?s|settings|config|startingtime")


@dataclass(frozen=True)
class Numbers:
    """Real numbers in one or two dimensions. Time runs along `rows`, the longer of them."""

    rows: int
    width: int
    stored: Callable[[int, int, int], NDArray[Any]]

    @classmethod
    def of(cls, array: NDArray[Any]) -> "Numbers | None":
        table = np.atleast_2d(array.squeeze())
        if table.ndim > 2 or not table.size or table.dtype.kind not in "iuf":
            return None
        columns = table.T if table.shape[0] > table.shape[1] else table
        return cls(columns.shape[1], len(columns), lambda column, start, stop: columns[column, start:stop])

    def read(self, column: int, start: int, stop: int) -> Floats:
        with np.errstate(invalid="ignore", over="ignore"):
            values = self.stored(column, start, stop).astype(np.float64)
        return np.where(abs(values) < 1e100, values, np.nan)


Value = Numbers | list[str]


def plain(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "", name.lower())


class Tree:
    def __init__(self, values: Mapping[Place, Value]) -> None:
        self.values = dict(sorted(values.items(), key=lambda item: [part.zfill(9) for part in item[0]]))
        self._children: dict[Place, dict[str, Value]] = defaultdict(dict)
        for place, value in self.values.items():
            self._children[place[:-1]][plain(place[-1])] = value
        self._headers: dict[Place, list[Place]] = defaultdict(list)
        for parent, members in list(self._children.items()):
            if parent and _HEADER.fullmatch(plain(parent[-1])):
                self._headers[parent[:-1]].append(parent)
            # A cell array of texts is a list of them.
            if parent and all(name.isdigit() and isinstance(each, list) for name, each in members.items()):
                texts = ["".join(each[:1]) for each in members.values() if isinstance(each, list)]
                self._children[parent[:-1]][plain(parent[-1])] = texts

    def within(self, place: Place, names: str) -> Iterator[Value]:
        """The fields or attributes of `place` whose `plain` names match a pattern."""
        return (value for name, value in self._children.get(place, {}).items() if re.fullmatch(names, name))

    def near(self, place: Place, names: str) -> Iterator[Value]:
        """The nearest first: the array's own, its neighbours' such as `fs_ecg` and `fs`, and those above."""
        yield from self.within(place, names)
        for depth in reversed(range(len(place))):
            own, parent = plain(place[depth]), place[:depth]
            yield from self.within(parent, f"{own}({names})|({names}){own}")
            yield from self.within(parent, names)
            for header in self._headers.get(parent, ()):
                yield from self.within(header, names)

    def number_within(self, place: Place, names: str) -> float | None:
        return next(filter(None, map(_positive_number, self.within(place, names))), None)

    def texts_within(self, place: Place, names: str) -> list[str]:
        return next((each for each in self.within(place, names) if isinstance(each, list)), [])

    def number_near(self, place: Place, names: str) -> float | None:
        return next(filter(None, map(_positive_number, self.near(place, names))), None)

    def texts_near(self, place: Place, names: str, *counts: int) -> list[str]:
        """The nearest list that has one of these lengths."""
        lists = (each for each in self.near(place, names) if isinstance(each, list) and len(each) in counts)
        return next(lists, [])


def _positive_number(value: Value) -> float | None:
    """Also from a text such as `250 Hz`, or from a list that repeats it for each channel."""
    if isinstance(value, list):
        written = re.fullmatch(r"(?i)\s*(\d+\.?\d*) ?(hz)?\s*", value[0]) if len(value) == 1 else None
        return float(written[1]) if written else None
    if value.width > 1 or value.rows > 1024:
        return None
    numbers = value.read(0, 0, value.rows)
    return float(numbers[0]) if numbers[0] > 0 and (numbers == numbers[0]).all() else None
