"""A detector beside the raters: its agreement with each of them, and theirs with each other."""

from collections.abc import Sequence
from itertools import combinations, product

import numpy as np

from ecgreview.model.arrays import Floats
from ecgreview.model.intervals import Intervals
from ecgreview.scoring.cohort import figures_of, ratios
from ecgreview.scoring.confusion import FIGURES, Counts
from ecgreview.scoring.design import Case
from ecgreview.scoring.masks import compare


def ceiling_pairs(raters: int, tested: int) -> list[tuple[int, int]]:
    """Indices into the raters followed by those tested: first the raters' pairs, then each one tested."""
    against = product(range(raters, raters + tested), range(raters))
    return [*combinations(range(raters), 2), *((rater, each) for each, rater in against)]


def ceiling_counts(
    raters: Sequence[Intervals], tested: Sequence[Intervals], scored: Intervals
) -> list[Counts]:
    masks = [*raters, *tested]
    return [compare(masks[b], masks[a], scored).counts for a, b in ceiling_pairs(len(raters), len(tested))]


def kappa_and_dice(totals: Floats) -> Floats:
    """For rows with tp, fp, fn and tn of several pairs: each pair's kappa, and then each pair's Dice."""
    counts = totals.reshape(-1, 4)
    tp, fp, fn, _ = counts.T
    both = (figures_of(counts)[FIGURES.index("kappa")], ratios(2 * tp, 2 * tp + fp + fn))
    return np.vstack([each.reshape(len(totals), -1).T for each in both])


def mean_kappas(totals: Floats, raters: int) -> Floats:
    """The raters' mean kappa, that of each one tested with them, and then each of those minus the raters'."""
    kappas, among = np.split(kappa_and_dice(totals), 2)[0], raters * (raters - 1) // 2
    theirs = kappas[:among].mean(axis=0)
    tested = kappas[among:].reshape(-1, raters, len(totals)).mean(axis=1)
    return np.vstack((theirs, tested, tested - theirs))


def vote_patterns(voters: int) -> list[tuple[bool, ...]]:
    """Who calls a sample artifact: all, none, and each one against the rest."""
    alone = [tuple(each == voter for each in range(voters)) for voter in range(-1, voters)]
    return list(dict.fromkeys((*alone, *(tuple(not vote for vote in votes) for votes in alone))))


def pair_cells(votes: Sequence[bool], pairs: Sequence[tuple[int, int]]) -> Floats:
    """What one sample adds to the tp, fp, fn and tn of each pair."""
    return np.concatenate([np.eye(4)[2 * (not votes[b]) + (not votes[a])] for a, b in pairs])


def ceiling_cases(raters: int, tested: int) -> list[Case]:
    pairs = ceiling_pairs(raters, tested)
    patterns = vote_patterns(raters + tested)
    return [Case(pair_cells(votes, pairs), dict(enumerate(votes[raters:]))) for votes in patterns]
