"""What scoring one record hands to the summary and the report."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from ecgreview.model.arrays import Integers
from ecgreview.model.intervals import Intervals
from ecgreview.scoring.confusion import Counts
from ecgreview.scoring.curves import ScoreCounts
from ecgreview.scoring.events import Hits
from ecgreview.scoring.quality import Quality


@dataclass(frozen=True)
class Score:
    """One detector or rater on one record.

    Attributes
    ----------
    leads
        Those with scored samples.
    as_drawn
        All leads' counts without the rule for short clean stretches.
    labels
        For each gold label, (samples found, samples).
    fitted
        The record helped to tune or train the detector.
    levels
        The 3×3 table of `level_table`. It `has_levels` if it could have called any of the record limited.
    curve
        The histogram of its scores, if it gives any.
    """

    leads: Mapping[str, Counts]
    as_drawn: Counts
    labels: Mapping[str, tuple[int, int]]
    gold_regions: Hits
    tested_regions: Hits
    acceptable: bool | None
    reason: str
    fitted: bool
    levels: Integers
    has_levels: bool
    curve: ScoreCounts | None

    @property
    def counts(self) -> Counts:
        return sum(self.leads.values(), Counts())


class Making(NamedTuple):
    """How a review came about. Of labels that come `with_data` nothing more is known."""

    with_data: bool
    blind: bool
    algorithm_seen: bool
    copied_from: tuple[str, ...]


@dataclass(frozen=True)
class Disagreement:
    """A `missed` or `false` stretch, and the masks in the samples `start:stop` that show it."""

    kind: str
    lead: str
    at_s: float
    length_s: float
    start: int
    stop: int
    gold: Intervals
    tested: Intervals
    scored: Intervals


class Part(NamedTuple):
    """A record or a window of it: a `Score` for each of those tested, and the `ceiling_counts` of raters."""

    scores: tuple[Score, ...]
    ceiling: tuple[Counts, ...]
    scored_s: float


@dataclass(frozen=True)
class RecordScore:
    """`parts` are the whole record, or windows of it. `quality` and `disagreements` are the first one's."""

    parts: tuple[Part, ...]
    gold_acceptable: bool | None
    contradicts_grade: bool
    favours_masks: bool
    open_disputes: int
    making: Making
    min_clean_s: float
    quality: Quality | None
    disagreements: tuple[Disagreement, ...]
    notices: tuple[str, ...]
    checksum: str
    labels_digest: bytes

    @property
    def scores(self) -> tuple[Score, ...]:
        """Those of the first part. All parts have the record's verdicts."""
        return self.parts[0].scores
