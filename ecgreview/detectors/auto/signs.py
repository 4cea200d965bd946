"""What a lead's judgement comes to at the chosen limits, in a form small enough to keep for a week."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ecgreview.detectors.auto.steps import CAUSES, Judgement
from ecgreview.model.arrays import Floats
from ecgreview.model.intervals import Intervals
from ecgreview.system.spool import Spool

# A rhythm that is this likely counts once another lead bears it out. Beats count while all else is less so.
_POSSIBLE = 0.15
# A step whose quality is this close to the limit counts as uncertain.
_NEAR = 0.25
# Apart, the parts take several times the memory of their ranges.
_MOST_PARTS = 32


class Signs(NamedTuple):
    """Sets of steps. `readable` clearly show beats of any kind, and `beating` those of an ordinary rhythm.

    `causes` has the index of each step's cause, and `activity` is that of a `Judgement`.
    """

    unusable: Intervals
    limited: Intervals
    pause: Intervals
    fast: Intervals
    maybe_fast: Intervals
    readable: Intervals
    beating: Intervals
    causes: np.ndarray | Spool
    activity: Floats | Spool
    uncertain: int

    @classmethod
    def of(cls, judged: Judgement, first: int, sensitivity: float) -> Signs:
        """For the steps from `first` on."""
        quality = 1 - judged.unusable
        clear = (judged.unusable < 2 * _POSSIBLE * (1 - sensitivity)) & (judged.pause < _POSSIBLE)
        masks = (
            quality < sensitivity,
            1 - judged.limited < sensitivity,
            judged.pause > 0.5,
            judged.fast > 0.5,
            judged.fast > _POSSIBLE,
            clear,
            clear & (judged.fast <= _POSSIBLE),
        )
        unusable, limited, pause, fast, maybe_fast, readable, beating = (
            Intervals.from_mask(each, first) for each in masks
        )
        causes, activity = judged.cause.astype(np.uint8), judged.activity.astype(np.float16)
        uncertain = int(np.sum(np.abs(quality - sensitivity) < _NEAR))
        return cls(unusable, limited, pause, fast, maybe_fast, readable, beating, causes, activity, uncertain)

    def by_cause(self) -> dict[str, Intervals]:
        causes = self.causes[:]
        return {name: Intervals.from_mask(causes == index) for index, name in enumerate(CAUSES)}


class Collector:
    """Joins the signs of a lead's chunks, which follow each other from its first step on."""

    def __init__(self) -> None:
        self._parts: list[Signs] = []
        self._causes, self._activity = Spool(np.uint8), Spool(np.float16)

    def add(self, part: Signs) -> None:
        self._causes.append(part.causes[:])
        self._activity.append(part.activity[:])
        self._parts.append(part._replace(causes=self._causes, activity=self._activity))
        if len(self._parts) > _MOST_PARTS:
            self._parts = [self.joined()]

    def joined(self) -> Signs:
        parts = self._parts
        return Signs(
            Intervals.union_of(part.unusable for part in parts),
            Intervals.union_of(part.limited for part in parts),
            Intervals.union_of(part.pause for part in parts),
            Intervals.union_of(part.fast for part in parts),
            Intervals.union_of(part.maybe_fast for part in parts),
            Intervals.union_of(part.readable for part in parts),
            Intervals.union_of(part.beating for part in parts),
            self._causes,
            self._activity,
            sum(part.uncertain for part in parts),
        )
