"""One rater's work on one record."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

from ecgreview.model.intervals import Intervals
from ecgreview.model.regions import Regions

# The five-step scale of the PhysioNet/CinC Challenge 2011, with the score of each grade.
GRADE_SCORES = {"excellent": 0.95, "good": 0.85, "adequate": 0.75, "poor": 0.60, "unacceptable": 0.0}
# Grades that stand for several raters' grades merged, where no single step applies.
MERGED_GRADES = ("acceptable", "indeterminate")
ACCEPTABLE_SCORE = 0.70

ReviewState = Literal["unreviewed", "partial", "reviewed"]


@dataclass(frozen=True)
class Label:
    """A name for regions. A label that the study does not list counts as artifact.

    Attributes
    ----------
    artifact
        It counts as artifact where there are two levels.
    limited
        It is the middle one of three levels, at which only the beats can be read.
    """

    name: str
    artifact: bool = True
    limited: bool = False


# These mean the middle level unless a study lists them: our own word, MIT-BIH's, and BUT QDB's class 2.
LIMITED_BY_NAME = frozenset({"limited", "noisy", "qrs_only"})


NEUTRAL_LABEL = "artifact"
# After the neutral one, the causes that `auto` names.
DEFAULT_LABELS = tuple(map(Label, (NEUTRAL_LABEL, "saturation", "lead_off", "muscle", "motion")))
# Those of a study that the first release began, unless it lists others.
FIRST_LABELS = tuple(map(Label, ("rail", "high_frequency", "low_power", "other")))


@dataclass(frozen=True)
class LeadReview:
    """Regions and reviewed spans, in samples of one lead. Outside `reviewed` nothing is known."""

    fs: float
    samples: int
    regions: Regions = field(default_factory=Regions)
    reviewed: Intervals = field(default_factory=Intervals)

    def reviewed_share(self, first_s: float | None = None) -> float:
        samples = self.samples if first_s is None else min(self.samples, round(first_s * self.fs))
        return self.reviewed.clipped(0, samples).total / samples if samples else 1.0

    def artifact(self, harmless: Collection[str] = ()) -> Intervals:
        """The samples under any label that is not `harmless`."""
        return self.regions.mask_without(harmless)


@dataclass(frozen=True)
class Review:
    """Immutable, so that undo is a list of reviews and a saving thread needs no lock.

    Attributes
    ----------
    leads
        By lead name. A lead that is absent is unreviewed.
    checksum
        Of the signal that was reviewed. Empty for labels that come with the data.
    grade
        A key of `GRADE_SCORES`, one of `MERGED_GRADES`, or None.
    blind
        Every edit was made in blind mode, which shows a consensus its own raters and nobody else.
    algorithm_seen
        An algorithm's output was on screen during some edit.
    copied_from
        The detectors or raters whose masks were copied in as a starting point.
    is_algorithm
        The masks are an imported algorithm's result and not a person's.
    settled
        By lead name, the disputes between other raters that this one has decided.
    """

    leads: Mapping[str, LeadReview]
    checksum: str = ""
    grade: str | None = None
    note: str = ""
    blind: bool = False
    algorithm_seen: bool = False
    copied_from: tuple[str, ...] = ()
    is_algorithm: bool = False
    settled: Mapping[str, Intervals] = field(default_factory=dict)

    def with_lead(self, name: str, lead: LeadReview) -> Review:
        return replace(self, leads={**self.leads, name: lead})

    @property
    def state(self) -> ReviewState:
        return self.state_within(None)

    def state_within(self, first_s: float | None) -> ReviewState:
        """The state in a study that analyses only each record's first seconds."""
        leads = self.leads.values()
        if leads and all(lead.reviewed_share(first_s) == 1 for lead in leads):
            return "reviewed"
        begun = self.grade or self.note or any(lead.reviewed or lead.regions for lead in leads)
        return "partial" if begun else "unreviewed"

    @property
    def acceptable(self) -> bool | None:
        """The grade as a two-way verdict. None if there is no grade or it is indeterminate."""
        if self.grade is None or self.grade == "indeterminate":
            return None
        return self.grade == "acceptable" or GRADE_SCORES[self.grade] >= ACCEPTABLE_SCORE

    @cached_property
    def is_blank(self) -> bool:
        """Whether it says nothing about any sample."""
        return not any(lead.reviewed or lead.regions for lead in self.leads.values())

    @property
    def contradicts_grade(self) -> bool:
        """Whether the record is graded as not acceptable, yet all that is reviewed of it counts as clean."""
        drawn = any(lead.regions for lead in self.leads.values())
        return self.acceptable is False and not drawn and not self.is_blank
