"""From features to a probability of artifact and its likeliest cause at each step, and on to masks."""

import numpy as np
from scipy.special import expit

from ecgreview.detectors.auto import features
from ecgreview.detectors.auto.features import Piece, as_table
from ecgreview.detectors.auto.model import Model
from ecgreview.detectors.auto.windows import STEP_HZ, highest, mean, quantile
from ecgreview.model.arrays import Booleans, Floats
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Channel

CAUSES = SATURATION, LEAD_OFF, MUSCLE, MOTION = ("saturation", "lead_off", "muscle", "motion")
MIN_CLEAN_S = 5.0
_SMOOTHING_S = 0.6
_RAIL_SHARE = 0.01


def judge(lead: Channel, model: Model, first: int, last: int) -> Floats:
    """Two rows for the steps `first:last`: the probability of artifact, and an index into `CAUSES`."""
    # Scraps of signal between gaps are too short to judge. They are what a loose contact leaves.
    result = np.array(
        [np.ones(last - first), np.full(last - first, CAUSES.index(LEAD_OFF))], dtype=np.float32
    )
    for piece in features.pieces(lead, first, last):
        start, stop = max(first, piece.first), min(last, piece.first + len(piece.dead))
        if start < stop:
            log_odds = model.log_odds(as_table(piece.features))
            both = np.array([probability(log_odds, piece.dead | piece.stuck), _causes(piece, lead)])
            result[:, start - first : stop - first] = both[:, start - piece.first : stop - piece.first]
    return result


def probability(log_odds: Floats, certain: Booleans) -> Floats:
    return np.where(certain, 1.0, expit(mean(log_odds, _SMOOTHING_S)))


def in_samples(steps: Intervals, lead: Channel) -> Intervals:
    return steps.rescaled(lead.fs / STEP_HZ).clipped(0, lead.samples)


def with_short_gaps_filled(mask: Intervals, lead: Channel) -> Intervals:
    """Too little clean signal beside artifact is of no use. A short strip without artifact is left alone."""
    return mask.with_gaps_filled(lead.samples_in(MIN_CLEAN_S), lead.samples) if mask else mask


def _causes(piece: Piece, lead: Channel) -> Floats:
    """The cause to name if a step is masked. These are rules, since no training set labels causes."""
    found = piece.features
    quiet = (found["swing"] < 0.3) & (found["qrs_peak"] < -1.3)
    only_hum = found["hum_to_qrs"] > 2.5
    pinned = piece.stuck | ((found["plateau"] > 0.5) & (highest(found["swing"], 20) > 1.6))
    if rails := lead.rails or lead.header_rails:
        reach = _RAIL_SHARE * (rails[1] - rails[0])
        pinned |= (np.abs(piece.level - rails[0]) <= reach) | (np.abs(piece.level - rails[1]) <= reach)
    rapid = np.maximum(found["fast_floor"], found["hiss_floor"])
    slow = np.maximum(found["slow_floor"] - 0.7, found["mid_floor"] - 0.3)
    rules = [
        highest(pinned.astype(float), 1.4) > 0,
        quantile((piece.dead | quiet | only_hum).astype(float), 0.7, 3) > 0,
        mean(rapid - slow, 1.4) > 0,
    ]
    return np.select(rules, range(len(rules)), CAUSES.index(MOTION))
