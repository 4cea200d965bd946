"""Beat annotations."""

from dataclasses import dataclass, field

from ecgreview.model.arrays import Integers
from ecgreview.model.intervals import Intervals


@dataclass(frozen=True, eq=False)
class Beats:
    """Sorted beat positions in samples at `fs`, with one WFDB symbol each.

    `flutter` holds the ventricular flutter or fibrillation episodes, in which beats are not scored.
    """

    fs: float
    samples: Integers
    symbols: tuple[str, ...]
    flutter: Intervals = field(default_factory=Intervals)
