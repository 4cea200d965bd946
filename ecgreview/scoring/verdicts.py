"""Record-level scoring: verdicts against grades, and several raters' grades as one."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar

from ecgreview.model.review import ACCEPTABLE_SCORE, GRADE_SCORES
from ecgreview.scoring.confusion import Counts, ratio

# In hundredths, so that a mean of exactly 0.70 is not lost to rounding.
_POINTS = {grade: round(100 * score) for grade, score in GRADE_SCORES.items()}
_POINTS["acceptable"] = _POINTS["adequate"]


@dataclass(frozen=True)
class VerdictScore:
    """Counts of records. As in the papers of the PhysioNet/CinC Challenge 2011, acceptable is positive."""

    positive_class: ClassVar[str] = "acceptable"

    counts: Counts

    @property
    def majority_baseline(self) -> float | None:
        """The accuracy of always giving the gold standard's more common answer."""
        acceptable = self.counts.tp + self.counts.fn
        return ratio(max(acceptable, self.counts.total - acceptable), self.counts.total)


def score_verdicts(pairs: Iterable[tuple[bool, bool]]) -> VerdictScore:
    """Score (the detector says acceptable, the gold standard says acceptable), one pair for each record."""
    seen = Counter(pairs)
    return VerdictScore(Counts(seen[True, True], seen[True, False], seen[False, True], seen[False, False]))


def merge_grades(grades: Iterable[str | None]) -> str | None:
    """The challenge's rule, or None if nobody gave a grade.

    A mean score under 0.70 is `unacceptable`. Any other is `acceptable` if at most one rater said
    unacceptable, and else `indeterminate`. Of grades that are merged already, `acceptable` counts as
    adequate and `indeterminate` abstains.
    """
    given = [grade for grade in grades if grade is not None]
    points = [_POINTS[grade] for grade in given if grade != "indeterminate"]
    if not points:
        return "indeterminate" if given else None
    if sum(points) < round(100 * ACCEPTABLE_SCORE) * len(points):
        return "unacceptable"
    return "acceptable" if given.count("unacceptable") <= 1 else "indeterminate"
