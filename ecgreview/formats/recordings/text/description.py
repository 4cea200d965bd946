"""What a device's own header says about its table. The general reader finds out whatever is left open."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ecgreview.formats.recordings.text.headings import Role, TitleFacts

# In a line that `rewrite` gives, the text after this sign is an event at that row.
EVENT_SIGN = "\x01"
# The event where two pieces that were recorded apart meet.
SEAM = "New block"

Rewrite = Callable[[Iterable[str]], Iterator[str]]


class Column(NamedTuple):
    """`every` is above 1 for a slower channel, which has a sample only in every so many rows."""

    name: str = ""
    unit: str = ""
    role: Role = "by name"
    every: int = 1


SKIPPED = Column(role="skipped")


@dataclass(frozen=True)
class Description:
    """One recording in a text file.

    Attributes
    ----------
    first_line, stop_line
        The lines that hold its rows, counted from 0.
    decimal
        The decimal mark, where the header shows it.
    rows
        How many the header claims.
    rewrite
        Turns blocks of these lines into ordinary rows. It keeps one line for each, so that errors name
        the right one, unless `keeps_lines` is false.
    """

    device: str = ""
    first_line: int | None = None
    stop_line: int | None = None
    columns: tuple[Column, ...] = ()
    facts: TitleFacts = field(default_factory=TitleFacts)
    decimal: str | None = None
    rows: int | None = None
    notices: tuple[str, ...] = ()
    rewrite: Rewrite = field(default=iter, repr=False)
    keeps_lines: bool = True


def blockwise(change: Callable[[str], str]) -> Rewrite:
    return lambda blocks: map(change, blocks)
