"""Cutting records into windows, sorting these by a mask, and drawing among them."""

import heapq
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ecgreview.model.arrays import Booleans, Floats, Integers
from ecgreview.model.intervals import Intervals

STRATA = {
    "masked": "At least half masked",
    "partly_masked": "Less than half masked",
    "beside_mask": "Unmasked, next to a window with a mask",
    "clear": "Unmasked, and so are its neighbours",
}
# Most of a draw is shared out thus, so that rare artifact is seen. The rest follows the strata's sizes.
_FIXED_SHARES = np.array([0.35, 0.35, 0.2, 0.1])
_BY_SIZE = 0.4
_FEWEST_EACH = 2


class LeadMask(NamedTuple):
    fs: float
    samples: int
    mask: Intervals


def window_edges_s(duration_s: float, window_s: float) -> Floats:
    """A rest of less than half a window joins the last one, so that no draw is spent on a sliver."""
    count = max(1, int(duration_s / window_s + 0.5))
    return np.append(np.arange(count) * window_s, duration_s)


def masked_by_window(leads: Iterable[LeadMask], edges_s: Floats) -> tuple[Integers, Integers]:
    """For each window, with its leads pooled: the masked samples, and all samples."""
    masked, samples = np.zeros((2, len(edges_s) - 1), np.int64)
    for lead in leads:
        edges = np.minimum(np.rint(edges_s * lead.fs).astype(np.int64), lead.samples)
        masked += np.diff(lead.mask.count_before(edges))
        samples += np.diff(edges)
    return masked, samples


def stratify(masked: Integers, samples: Integers) -> Integers:
    """An index into `STRATA` for each window of one record."""
    touched = np.pad(masked > 0, 1)
    return np.select([2 * masked >= samples, masked > 0, touched[:-2] | touched[2:]], [0, 1, 2], 3)


def allocate(sizes: Sequence[int], windows: int) -> list[int]:
    """How many to draw from strata of these sizes. A larger draw never has fewer of any.

    They are dealt one by one, as seats are by the method of Sainte-Laguë.
    """
    shares = (1 - _BY_SIZE) * _FIXED_SHARES + _BY_SIZE * np.array(sizes) / sum(sizes)
    taken = [0] * len(sizes)

    def turn(stratum: int) -> tuple[int, float, int]:
        return min(taken[stratum], _FEWEST_EACH), (taken[stratum] + 0.5) / shares[stratum], stratum

    queue = sorted(turn(stratum) for stratum, size in enumerate(sizes) if size)
    for _ in range(min(windows, sum(sizes))):
        stratum = heapq.heappop(queue)[-1]
        taken[stratum] += 1
        if taken[stratum] < sizes[stratum]:
            heapq.heappush(queue, turn(stratum))
    return taken


def draw_more(strata: Integers, drawn: Sequence[int], windows: int, seed: int) -> list[int]:
    """The indices into `strata` that bring those `drawn` to this many, in random order.

    Within each stratum, the old and the new together are a simple random sample.
    """
    seed %= 2**64
    earlier, new = np.array(drawn, dtype=np.int64), []
    for stratum, wanted in enumerate(allocate(np.bincount(strata, minlength=len(STRATA)).tolist(), windows)):
        members = np.random.default_rng([seed, 0, stratum]).permutation(np.flatnonzero(strata == stratum))
        free = members[~np.isin(members, earlier)]
        new.append(free[: max(0, wanted - (len(members) - len(free)))])
    order = np.random.default_rng([seed, 1, len(drawn)]).permutation(np.concatenate(new))
    return [int(index) for index in order]


def in_turn(reviewed: Booleans) -> Booleans:
    """Those of the reviewed windows that count, given in the draw's order.

    Any first part of that order is a random sample. A window far ahead of the rater was reviewed for another
    reason, perhaps because it caught the eye, so it waits for its turn. A few skipped ones hold nothing up.
    """
    lead = np.cumsum(np.where(np.append(False, reviewed), 1, -1))
    reached = np.flatnonzero(lead == lead.max())[-1]
    return reviewed & (np.arange(len(reviewed)) < reached)
