"""A study's records with their results in columns, so that 100,000 of them sort and filter at once."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np
from numpy.typing import ArrayLike

from ecgreview.batch.survey import RecordRow
from ecgreview.gui.state.own_work import STATES, OwnWork
from ecgreview.model.arrays import Booleans, Floats, Integers
from ecgreview.model.review import ReviewState
from ecgreview.scoring.confusion import Counts
from ecgreview.study.study import Entry


@dataclass(frozen=True)
class Filter:
    """Keeps the records whose `column` is from `low` to `high`, both included."""

    column: str
    low: float
    high: float
    text: str


class Roster:
    """A column is a float for each record, NaN until known.

    The columns are the fields of `OwnWork`, and the results: `usable_pct`, `longest_clean_s`,
    `acceptable`, `gold_acceptable`, `uncertainty`, `fitted`, `kappa`, `samples` scored,
    `favours_masks`, and `layer NAME` for each layer's share.
    """

    def __init__(self, entries: Sequence[Entry] = ()) -> None:
        self.entries = entries
        self.position = {entry.name: at for at, entry in enumerate(entries)}
        self.failures: dict[int, str] = {}
        self._columns: dict[str, Floats] = {"state": np.zeros(len(entries))}
        self._counts = np.zeros((len(entries), 4), dtype=np.int64)
        self._levels = np.zeros((len(entries), 9), dtype=np.int64)
        self._lower_names = np.array([entry.name.lower() for entry in entries], dtype=np.dtypes.StringDType())

    def __len__(self) -> int:
        return len(self.entries)

    @property
    def layers(self) -> list[str]:
        return [name.removeprefix("layer ") for name in self._columns if name.startswith("layer ")]

    @property
    def has_counts(self) -> Booleans:
        return ~np.isnan(self.column("samples"))

    @property
    def scored(self) -> Integers:
        """tp, fp, fn and tn of each record that has reviewed samples."""
        return self._counts[self.has_counts]

    @property
    def levels(self) -> Integers:
        """The 3×3 table of all records."""
        return np.asarray(self._levels.sum(axis=0)).reshape(3, 3)

    def column(self, name: str) -> Floats:
        if name not in self._columns:
            self._columns[name] = np.full(len(self), np.nan)
        return self._columns[name]

    def state(self, at: int) -> ReviewState:
        return STATES[int(self._columns["state"][at])]

    @property
    def to_review(self) -> Booleans:
        return self.column("state") < STATES.index("reviewed")

    @property
    def to_grade(self) -> Booleans:
        return np.isnan(self.column("grade"))

    @property
    def to_settle(self) -> Booleans:
        return self.column("disputes") > 0

    def set_own(self, at: int, own: OwnWork) -> None:
        for name, value in own._asdict().items():
            self.column(name)[at] = np.nan if value is None else value

    def forget_own(self) -> None:
        for name in OwnWork._fields:
            self.column(name)[:] = 0 if name == "state" else np.nan

    def set_counts(
        self, at: int, counts: Counts | None, levels: ArrayLike | None, favours_masks: bool
    ) -> None:
        self.column("favours_masks")[at] = favours_masks
        self._levels[at] = 0 if levels is None else np.ravel(levels)
        self._counts[at] = astuple(counts or Counts())
        self.column("samples")[at] = counts.total if counts and counts.total else np.nan
        self.column("kappa")[at] = np.nan if counts is None or counts.kappa is None else counts.kappa

    def set_gold_verdict(self, at: int, acceptable: bool | None) -> None:
        self.column("gold_acceptable")[at] = np.nan if acceptable is None else acceptable

    def put(self, row: RecordRow) -> None:
        at = self.position[row.name]
        self.failures.pop(at, None)
        if row.failure:
            self.failures[at] = row.failure
            return
        names = ("usable_pct", "longest_clean_s", "acceptable", "gold_acceptable", "uncertainty", "fitted")
        values = {name: getattr(row, name) for name in names}
        for name, value in (values | {f"layer {name}": pct for name, pct in row.layer_pct.items()}).items():
            self.column(name)[at] = np.nan if value is None else value
        self.set_counts(at, row.counts, row.levels, row.favours_masks)

    def forget_results(self) -> None:
        self._columns = {name: self.column(name) for name in OwnWork._fields}
        self._counts[:] = self._levels[:] = 0
        self.failures.clear()

    def select(
        self, name_part: str, filters: Sequence[Filter], sort_by: str | None, descending: bool
    ) -> Integers:
        """The positions of the records that pass, in order. Those without a value come last."""
        keep = np.ones(len(self), dtype=bool)
        if name_part:
            keep &= np.strings.find(self._lower_names, name_part.lower()) >= 0
        for each in filters:
            keep &= (self.column(each.column) >= each.low) & (self.column(each.column) <= each.high)
        chosen = np.flatnonzero(keep)
        if sort_by is None:
            return chosen[::-1] if descending else chosen
        keys = self.column(sort_by)[chosen]
        return chosen[np.argsort(-keys if descending else keys, kind="stable")]
