"""Telling the heart from artifact, by the other leads and by what came before.

The model sees one lead and a few seconds, in which a pause looks like a detached electrode and fibrillation
like a tremor. Everything here is in steps.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ecgreview.detectors.auto.signs import Signs
from ecgreview.detectors.auto.windows import STEP_HZ, highest
from ecgreview.model.intervals import Intervals
from ecgreview.scoring.votes import count_masks_at, tally

_SHORTEST_PAUSE, _SHORTEST_RUN = 2 * STEP_HZ, 1 * STEP_HZ
# Beats for this long, or a fast rhythm, are a sign of a heart, and this is how far such a sign counts.
_SIGN, _NEAR = 1 * STEP_HZ, 600 * STEP_HZ
# The model measures against the beats nearby, and loses that scale in a silence of this length.
_LONG_SILENCE = 8 * STEP_HZ
# A silence has at most a quarter of the beats' height. This is that ratio as log10 of power.
_SILENT = -1.2
# The model blurs the edges of an event by about this much.
_EDGE = 1 * STEP_HZ


class Ruling(NamedTuple):
    """`suspect` may be the heart. `off` is flat and cannot be, and `heartless` has no sign of one nearby."""

    suspect: Intervals = Intervals()
    off: Intervals = Intervals()
    heartless: Intervals = Intervals()


class _Witness(NamedTuple):
    """What one lead says about the heart."""

    beating: Intervals
    maybe_fast: Intervals

    def rescaled(self, factor: float) -> _Witness:
        return self if factor == 1 else _Witness(*(each.rescaled(factor) for each in self))


def rule(leads: Sequence[Signs], step_s: Sequence[float]) -> list[Ruling]:
    """For the leads of one record, each with the length of its steps."""
    flats = [signs.pause.at_least(_SHORTEST_PAUSE) | _long_silences(signs) for signs in leads]
    witnesses = [
        _Witness(signs.beating - flat, signs.maybe_fast.at_least(_SHORTEST_RUN))
        for signs, flat in zip(leads, flats, strict=True)
    ]
    rulings = []
    for lead, signs in enumerate(leads):
        others = [each.rescaled(step_s[at] / step_s[lead]) for at, each in enumerate(witnesses) if at != lead]
        fast = _fast(signs, others)
        near_heart = ((signs.readable - flats[lead]).at_least(_SIGN) | fast).widened(_NEAR)
        suspect = _with_edges(fast | _pauses(flats[lead] & near_heart, others), signs)
        heartless = near_heart.complement(0, len(signs.activity))
        rulings.append(Ruling(suspect, flats[lead] - suspect, heartless))
    return rulings


def _fast(signs: Signs, others: Sequence[_Witness]) -> Intervals:
    """The heart changes all leads at once, while an artifact that mimics it leaves the others beating."""
    if not others or not signs.maybe_fast:
        return signs.fast.at_least(_SHORTEST_RUN)
    beating, agreeing = zip(*others, strict=True)
    starts, stops, _ = tally([*beating, *agreeing], signs.maybe_fast)
    support = count_masks_at(agreeing, starts) - count_masks_at(beating, starts)
    denied = Intervals.from_edges(starts[support < 0], stops[support < 0])
    borne_out = Intervals.from_edges(starts[support > 0], stops[support > 0])
    return (signs.fast - denied | borne_out & signs.unusable).at_least(_SHORTEST_RUN)


def _pauses(flat: Intervals, others: Sequence[_Witness]) -> Intervals:
    """A flat lead is off if another beats meanwhile."""
    if not flat:
        return flat
    beaten_through = Intervals.union_of((flat & each.beating).at_least(_SHORTEST_PAUSE) for each in others)
    return (flat - beaten_through.widened(_EDGE)).at_least(_SHORTEST_PAUSE).widened(_EDGE // 2)


def _with_edges(suspect: Intervals, signs: Signs) -> Intervals:
    """What the model masks only at the edge of a stretch belongs to it. What no heart can cause does not."""
    if not suspect:
        return suspect
    reach = suspect.widened(_EDGE)
    blur = signs.unusable - signs.unusable.touching(signs.unusable - reach)
    return (suspect | blur).clipped(0, len(signs.activity)) - Intervals.from_mask(np.isinf(signs.activity))


def _long_silences(signs: Signs) -> Intervals:
    """Where the lead stays far below its last beats, or its first, having faded as a heart does."""
    beats, found = signs.beating.at_least(_SHORTEST_PAUSE), []
    without_beats = beats.complement(0, len(signs.activity)).at_least(_LONG_SILENCE)
    for start, stop in without_beats.touching(signs.pause | signs.fast) if beats else ():
        nearest = max(int(beats.stops.searchsorted(start, "right")) - 1, 0)
        activity = signs.activity[beats.starts[nearest] : beats.stops[nearest]][-10 * STEP_HZ :]
        height = np.median(highest(activity.astype(float), 2.2))
        found.append(Intervals.from_mask(signs.activity[start:stop] < height + _SILENT, start))
    return Intervals.union_of(found).at_least(_LONG_SILENCE) - signs.fast
