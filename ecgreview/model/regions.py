"""The labelled regions that a rater drew on one lead."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecgreview.model.arrays import Integers
from ecgreview.model.intervals import Intervals


class Region(NamedTuple):
    start: int
    stop: int
    label: str


class Regions:
    """Immutable, sorted regions that never overlap. They may touch, which is what a split leaves.

    A region may have a comment. Each piece that is left of it keeps that, and regions that join pool theirs.
    """

    __slots__ = ("_codes", "_comments", "_names", "_starts", "_stops")

    def __init__(self, regions: Iterable[tuple[int, int, str]] = ()) -> None:
        rows = sorted(regions)
        self._comments: Mapping[int, str] = {}
        self._names = tuple(dict.fromkeys(row[2] for row in rows))
        code_of = {name: code for code, name in enumerate(self._names)}
        self._starts = np.array([row[0] for row in rows], dtype=np.int64)
        self._stops = np.array([row[1] for row in rows], dtype=np.int64)
        self._codes = np.array([code_of[row[2]] for row in rows], dtype=np.int32)
        if (self._stops <= self._starts).any() or (self._starts[1:] < self._stops[:-1]).any():
            raise ValueError("regions are empty or overlap")

    @classmethod
    def from_layers(cls, layers: Iterable[tuple[str, Intervals]]) -> Regions:
        """Regions from (label, mask) pairs. Where masks overlap, the earlier pair keeps the samples."""
        rows: list[tuple[int, int, str]] = []
        taken = Intervals()
        for label, mask in layers:
            rows += [(start, stop, label) for start, stop in mask - taken]
            taken |= mask
        return cls(rows)

    @classmethod
    def _of(
        cls,
        starts: Integers,
        stops: Integers,
        codes: NDArray[np.int32],
        names: tuple[str, ...],
        comments: Mapping[int, str],
    ) -> Regions:
        result = object.__new__(cls)
        result._starts, result._stops, result._codes, result._names = starts, stops, codes, names
        result._comments = comments
        return result

    def __len__(self) -> int:
        return len(self._starts)

    def __getitem__(self, index: int) -> Region:
        return Region(int(self._starts[index]), int(self._stops[index]), self._names[self._codes[index]])

    def __iter__(self) -> Iterator[Region]:
        return map(Region, *self.columns())

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Regions):
            return NotImplemented
        return self is other or (
            self._comments == other._comments
            and np.array_equal(self._starts, other._starts)
            and np.array_equal(self._stops, other._stops)
            and np.array_equal(self._codes, other._codes_among(self._names))
        )

    def _codes_among(self, names: tuple[str, ...]) -> NDArray[np.int32]:
        """Each region's label as its place in `names`, or -1."""
        return np.array([names.index(name) if name in names else -1 for name in self._names], np.int32)[
            self._codes
        ]

    def __repr__(self) -> str:
        return f"Regions({[tuple(region) for region in self]})"

    @property
    def labels(self) -> tuple[str, ...]:
        """The labels in use."""
        return tuple(self._names[code] for code in np.bincount(self._codes).nonzero()[0])

    @property
    def starts(self) -> Integers:
        return self._starts

    def columns(self) -> tuple[list[int], list[int], list[str]]:
        """The starts, stops and labels, which for thousands of regions is far quicker than iterating."""
        return (
            self._starts.tolist(),
            self._stops.tolist(),
            [self._names[code] for code in self._codes.tolist()],
        )

    @property
    def comments(self) -> Mapping[int, str]:
        """By the first sample of their region."""
        return self._comments

    def commented(self, texts: Iterable[tuple[int, str]]) -> Regions:
        """With each text, on one line, as the comment of the region at its sample. Empty is none."""
        comments = dict(self._comments)
        for sample, text in texts:
            if (index := self.index_at(sample)) is not None:
                printable = "".join(each if each >= " " else " " for each in text)
                comments[int(self._starts[index])] = " ".join(printable.split())
        return Regions._of(self._starts, self._stops, self._codes, self._names, _filled(comments))

    def mask_without(self, labels: Collection[str]) -> Intervals:
        """The samples under any other label."""
        return self.mask(set(self._names) - set(labels) if labels else None)

    def mask(self, labels: Collection[str] | None = None) -> Intervals:
        """The samples under the given labels, or under any."""
        if labels is None:
            return Intervals.from_edges(self._starts, self._stops)
        wanted = np.array([name in labels for name in self._names], dtype=bool)
        keep = wanted[self._codes]
        return Intervals.from_edges(self._starts[keep], self._stops[keep])

    def index_at(self, sample: int) -> int | None:
        found = self.overlapping(sample, sample + 1)
        return found[0] if found else None

    def overlapping(self, start: int, stop: int) -> range:
        """The indices of the regions that share a sample with `start:stop`."""
        first = int(self._stops.searchsorted(start, side="right"))
        return range(first, max(first, int(self._starts.searchsorted(stop, side="left"))))

    def within(self, start: int, stop: int) -> Regions:
        """The regions that share a sample with `start:stop`, uncut."""
        hit = self.overlapping(start, stop)
        part = slice(hit.start, hit.stop)
        comments = (
            {at: self._comments[at] for at in self._comments.keys() & self._starts[part].tolist()}
            if self._comments
            else {}
        )
        return Regions._of(self._starts[part], self._stops[part], self._codes[part], self._names, comments)

    def erased(self, start: int, stop: int) -> Regions:
        return self._with(start, stop, [])

    def painted(self, start: int, stop: int, label: str, comment: str = "") -> Regions:
        """With a new region, which joins those of its label that it overlaps and trims the others."""
        hit = self.overlapping(start, stop)
        if hit and stop > start:
            first, last = self[hit[0]], self[hit[-1]]
            start = min(start, first.start) if first.label == label else start
            stop = max(stop, last.stop) if last.label == label else stop
        joined = [self[index] for index in hit if self[index].label == label] if self._comments else []
        texts = [comment, *(self._comments.get(region.start, "") for region in joined)]
        return self._with(start, stop, [Region(start, stop, label)], _pooled(texts))

    def joined(self, other: Regions) -> Regions:
        """With the other's regions, which must not overlap these."""
        names = tuple(dict.fromkeys((*self._names, *other._names)))
        codes = other._codes_among(names)
        order = np.argsort(np.concatenate((self._starts, other._starts)), kind="stable")
        starts = np.concatenate((self._starts, other._starts))[order]
        stops = np.concatenate((self._stops, other._stops))[order]
        if (starts[1:] < stops[:-1]).any():
            raise ValueError("regions overlap")
        comments = {**self._comments, **other._comments}
        return Regions._of(starts, stops, np.concatenate((self._codes, codes))[order], names, comments)

    def split(self, sample: int) -> Regions:
        """With the region at `sample` cut in two there. No sample changes its label."""
        index = self.index_at(sample)
        if index is None:
            return self
        region = self[index]
        return self._with(
            sample, region.stop, [region._replace(start=sample)], self._comments.get(region.start, "")
        )

    def _with(self, start: int, stop: int, middle: list[Region], comment: str = "") -> Regions:
        """With `start:stop` cleared and `middle`, which has that comment, put in its place."""
        if stop <= start:
            return self
        hit = self.overlapping(start, stop)
        comments = {at: text for at, text in self._comments.items() if not start <= at < stop}
        comments[start] = comment
        if hit and self[hit[0]].start < start:
            middle = [self[hit[0]]._replace(stop=start), *middle]
        if hit and self[hit[-1]].stop > stop:
            middle = [*middle, self[hit[-1]]._replace(start=stop)]
            comments[stop] = self._comments.get(self[hit[-1]].start, "")
        names = tuple(dict.fromkeys((*self._names, *(region.label for region in middle))))

        def spliced(column: NDArray[np.generic], values: list[int]) -> NDArray[np.generic]:
            return np.concatenate((column[: hit.start], np.array(values, column.dtype), column[hit.stop :]))

        return Regions._of(
            spliced(self._starts, [region.start for region in middle]).astype(np.int64, copy=False),
            spliced(self._stops, [region.stop for region in middle]).astype(np.int64, copy=False),
            spliced(self._codes, [names.index(r.label) for r in middle]).astype(np.int32, copy=False),
            names,
            _filled(comments),
        )


def _filled(comments: Mapping[int, str]) -> dict[int, str]:
    return {start: text for start, text in comments.items() if text}


def _pooled(texts: Iterable[str]) -> str:
    """Each clause once, so that splitting and joining again leaves a comment as it was."""
    different = list(dict.fromkeys(filter(None, texts)))
    if len(different) == 1:
        return different[0]
    return "; ".join(dict.fromkeys(clause for text in different for clause in text.split("; ")))
