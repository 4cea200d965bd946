"""How the rows of a table of counts came to be scored, which decides their weights and the intervals."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, Protocol, Self

from ecgreview.model.arrays import Booleans, Floats, Integers

Interval = tuple[float, float]
# From rows of column totals to a row for each figure and a column for each row of totals. NaN is undefined.
Statistic = Callable[[Floats], Floats]


class Case(NamedTuple):
    """A kind of sample that could exist although none was seen, such as artifact that is missed.

    Attributes
    ----------
    row
        What one such sample adds to the table.
    masked
        Whether it is masked, by the index of each of those tested whose mask it depends on.
    """

    row: Floats
    masked: Mapping[int, bool]


class Design(Protocol):
    """A row is a record or a window, and the columns are counts that can be added up."""

    def totals(self, table: Floats | Integers) -> Floats:
        """The column sums that the rows stand for."""

    def intervals(
        self, table: Floats | Integers, statistic: Statistic, cases: Sequence[Case] = ()
    ) -> list[Interval | None]:
        """The 95% interval of each figure."""

    def among(self, rows: Booleans) -> Self | None:
        """The design of some of the rows, or None if they do not allow an estimate."""
