"""A mapping that is filled when it is first used."""

from collections.abc import Callable, Iterator, Mapping
from functools import cache
from typing import TypeVar

_T = TypeVar("_T")


class Lazy(Mapping[str, _T]):
    """Finding a record's labels takes a look at its folder or its whole file, and most runs need none."""

    def __init__(self, find: Callable[[], Mapping[str, _T]]) -> None:
        self._find = cache(find)

    def __getitem__(self, name: str) -> _T:
        return self._find()[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._find())

    def __len__(self) -> int:
        return len(self._find())
