"""Estimates for whole recordings from a stratified random sample of their windows.

The intervals come from Rubin's Bayesian bootstrap within each stratum. Resampling alone takes an error that
was not seen for one that does not exist, which fails where errors are rare. So, like the intervals of Clopper
and Pearson and of Fay and Feuer, each limit allows for one more window of the kind that would move it most.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ecgreview.model.arrays import Booleans, Floats, Integers
from ecgreview.scoring.bootstrap import RESAMPLES, interval
from ecgreview.scoring.design import Case, Interval, Statistic
from ecgreview.scoring.strata import STRATA


@dataclass(frozen=True, eq=False)
class Census:
    """What is known of all windows without a review. Each array ends in an axis for the strata.

    Attributes
    ----------
    samples
        The sum of the windows' samples, and the sum of their squares.
    tested
        For each of those tested, the same of the samples that may be unmasked, and that may be masked.
    """

    windows: Integers
    samples: Floats
    tested: Floats

    @classmethod
    def of(cls, strata: Integers, samples: Integers, tested: Sequence[tuple[Integers, Integers]]) -> Self:
        """From each window's stratum and samples, and its unmasked and masked samples for each one tested."""

        def sums(amounts: Integers) -> list[Floats]:
            values = amounts.astype(np.float64)
            return [np.bincount(strata, each, len(STRATA)).astype(np.float64) for each in (values, values**2)]

        sides = np.array([[sums(side) for side in each] for each in tested]).reshape(-1, 2, 2, len(STRATA))
        return cls(np.bincount(strata, minlength=len(STRATA)), np.array(sums(samples)), sides)

    def __add__(self, other: Self) -> Self:
        return type(self)(
            self.windows + other.windows, self.samples + other.samples, self.tested + other.tested
        )

    def room(self, case: Case, stratum: int) -> tuple[float, float]:
        """How many samples of the stratum could be of this case, and how many of them share a window."""
        sides = [self.tested[index, int(masked)] for index, masked in case.masked.items()]
        total, squares = min((each[:, stratum] for each in (*sides, self.samples)), key=lambda each: each[0])
        return total, squares / total if total else 0.0


@dataclass(frozen=True, eq=False)
class StratifiedSample:
    """A `Design` whose rows are reviewed windows, each from one of the `strata`."""

    strata: Integers
    census: Census
    seed: int

    @property
    def reviewed(self) -> Integers:
        return np.bincount(self.strata, minlength=len(STRATA))

    @property
    def covers_all(self) -> bool:
        """Without a window from each stratum there is no estimate."""
        return bool(len(self.strata) and self.reviewed[self.census.windows > 0].all())

    @property
    def weights(self) -> Floats:
        """How many windows each row stands for."""
        return np.asarray(self.census.windows[self.strata] / self.reviewed[self.strata], dtype=np.float64)

    def totals(self, table: Floats | Integers) -> Floats:
        return np.asarray(self.weights @ table, dtype=np.float64)

    def among(self, rows: Booleans) -> Self | None:
        part = replace(self, strata=self.strata[rows])
        return part if part.covers_all else None

    def intervals(
        self, table: Floats | Integers, statistic: Statistic, cases: Sequence[Case] = ()
    ) -> list[Interval | None]:
        found = [
            [interval(figure) for figure in statistic(totals)] for totals in self._scenarios(table, cases)
        ]
        limits = ([end for span in spans if span for end in span] for spans in zip(*found, strict=True))
        return [(min(ends), max(ends)) if ends else None for ends in limits]

    def _scenarios(self, table: Floats | Integers, cases: Sequence[Case]) -> Iterator[Floats]:
        """The totals, their replicates, and those with one more window of each case in each stratum."""
        random = np.random.default_rng(self.seed % 2**64)
        estimate = self.totals(table)
        replicates, open_strata = np.tile(estimate, (RESAMPLES, 1)), []
        for stratum in np.flatnonzero(self.reviewed < self.census.windows).tolist():
            rows, size = table[self.strata == stratum].astype(np.float64), int(self.census.windows[stratum])
            means = random.dirichlet(np.ones(len(rows)), RESAMPLES) @ rows
            # With the correction for a finite population, which leaves no doubt once all are reviewed.
            spread = np.sqrt(size * (size - len(rows)))
            replicates += spread * (means - rows.mean(axis=0))
            open_strata.append((stratum, means, spread * random.beta(1, len(rows), RESAMPLES)))
        yield estimate[None]
        yield replicates
        for stratum, means, stands_for in open_strata:
            for case in cases:
                room, each = self.census.room(case, stratum)
                if room:
                    replaced = np.minimum(stands_for, room / each)[:, None]
                    yield replicates + replaced * (each * case.row - means)


def confusion_cases(*tested: int) -> list[Case]:
    """Each kind of sample in a table that has tp, fp, fn and tn for each of these in turn."""
    cases = []
    for artifact, *masked in np.ndindex((2,) * (1 + len(tested))):
        cells = [np.eye(4)[2 * (1 - each) + (1 - artifact)] for each in masked]
        cases.append(Case(np.concatenate(cells), dict(zip(tested, map(bool, masked), strict=True))))
    return cases
