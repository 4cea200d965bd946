"""The steps of about 0.2 s in which a lead is judged, and what a model says about each."""

import math
from typing import NamedTuple

import numpy as np

from ecgreview.model.arrays import Floats

CAUSES = SATURATION, LEAD_OFF, MUSCLE, MOTION = ("saturation", "lead_off", "muscle", "motion")
# Less signal than this holds no two beats to compare.
SHORTEST_S = 2.0
# A gap up to this long is bridged. A longer one splits the lead.
BRIDGE_S = 1.5


class Judgement(NamedTuple):
    """A value for each step. The first four are probabilities, and `limited` includes `unusable`.

    Attributes
    ----------
    pause, fast
        That the lead looks like a pause, and like a fast wide or fibrillating rhythm.
    cause
        The index into `CAUSES` to name if the step is masked.
    activity
        log10 of the peak power from 4.5 Hz up, and infinite where no heart can be the cause.
    """

    unusable: Floats
    limited: Floats
    pause: Floats
    fast: Floats
    cause: Floats
    activity: Floats


def unjudged(steps: int) -> Floats:
    """The rows of a `Judgement` on the scraps between gaps that a loose contact leaves."""
    values = np.array([1, 1, 0, 0, CAUSES.index(LEAD_OFF), np.inf], dtype=np.float32)
    return np.repeat(values[:, None], steps, axis=1)


def step_count(samples: int, step_samples: float) -> int:
    """How many steps it takes to cover `samples`."""
    return math.ceil(samples / step_samples - 1e-6)
