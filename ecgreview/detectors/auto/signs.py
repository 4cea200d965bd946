"""What a lead's judgement comes to at the chosen limits, in a form small enough to keep for a week."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ecgreview.detectors.auto.steps import CAUSES, Judgement
from ecgreview.model.arrays import Floats
from ecgreview.model.intervals import Intervals

# A rhythm that is this likely counts once another lead bears it out. Beats count while all else is less so.
_POSSIBLE = 0.15
# A step whose quality is this close to the limit counts as uncertain.
_NEAR = 0.25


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
    causes: np.ndarray
    activity: Floats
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

    @classmethod
    def joined(cls, parts: Sequence[Signs]) -> Signs:
        """`parts` follow each other from the lead's first step on."""
        return cls(
            Intervals.union_of(part.unusable for part in parts),
            Intervals.union_of(part.limited for part in parts),
            Intervals.union_of(part.pause for part in parts),
            Intervals.union_of(part.fast for part in parts),
            Intervals.union_of(part.maybe_fast for part in parts),
            Intervals.union_of(part.readable for part in parts),
            Intervals.union_of(part.beating for part in parts),
            np.concatenate([np.empty(0, np.uint8), *(part.causes for part in parts)]),
            np.concatenate([np.empty(0, np.float16), *(part.activity for part in parts)]),
            sum(part.uncertain for part in parts),
        )

    def by_cause(self) -> dict[str, Intervals]:
        return {name: Intervals.from_mask(self.causes == index) for index, name in enumerate(CAUSES)}
