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
from ecgreview.model.arrays import Booleans, Floats
from ecgreview.model.intervals import Intervals
from ecgreview.scoring.votes import count_masks_at, tally

_SHORTEST_PAUSE, _SHORTEST_RUN, _BRIEF = 2 * STEP_HZ, 1 * STEP_HZ, 2 * STEP_HZ
# Clear beats for this long, or for this share of a short lead, are a sign of a heart. So is a fast rhythm.
_SIGN, _SIGN_SHARE = 4 * STEP_HZ, 0.07
# How far such a sign counts.
_NEAR = 600 * STEP_HZ
# The model measures against the beats nearby, and loses that scale when they stay away for this long.
_LASTING = 8 * STEP_HZ
# How far to either side of a lasting suspect stretch the heart may be the cause of anything.
_AROUND = 60 * STEP_HZ
# A quarter and twice the beats' height, as log10 of power.
_SILENT, _NO_TRANSIENT = -1.2, 0.6
# A stop lasts this many seconds at an eighth of the beats' height or less.
_STOP_S, _STOPPED = 2.6, -1.8
# Tapping or rubbing an electrode seldom goes on for longer.
_BURST = 12 * STEP_HZ
# The model blurs the edges of an event by about this much.
_EDGE = 1 * STEP_HZ
# Steps at a time, so that a week takes no more memory than a day.
_BLOCK = 1 << 16


class Ruling(NamedTuple):
    """`suspect` may be the heart. `off`, which is flat, and `spoilt` cannot be, whatever the model says."""

    suspect: Intervals = Intervals()
    off: Intervals = Intervals()
    spoilt: Intervals = Intervals()


class _Witness(NamedTuple):
    """What one lead says about the heart."""

    beating: Intervals
    maybe_fast: Intervals

    def rescaled(self, factor: float) -> _Witness:
        return self if factor == 1 else _Witness(*(each.rescaled(factor) for each in self))


def rule(leads: Sequence[Signs], step_s: Sequence[float]) -> list[Ruling]:
    """For the leads of one record, each with the length of its steps."""
    flats = [_flat(signs) for signs in leads]
    witnesses = [
        _Witness(signs.beating - flat, signs.maybe_fast.at_least(_SHORTEST_RUN))
        for signs, flat in zip(leads, flats, strict=True)
    ]
    rulings = []
    for lead, (signs, flat) in enumerate(zip(leads, flats, strict=True)):
        others = [each.rescaled(step_s[at] / step_s[lead]) for at, each in enumerate(witnesses) if at != lead]
        fast, mimicked = _fast(signs, others)
        steps = len(signs.activity)
        sign = min(_SIGN, round(_SIGN_SHARE * steps))
        near_heart = ((signs.readable - flat).at_least(sign) | fast).widened(_NEAR)
        suspect = fast | _pauses(signs, flat & near_heart, fast, others)
        suspect = _with_edges(suspect | _arrest(signs, suspect, others) & near_heart, signs)
        spoilt = near_heart.complement(0, steps) | mimicked | _bursts(signs, suspect, others)
        rulings.append(Ruling(suspect, flat - suspect, spoilt))
    return rulings


def _flat(signs: Signs) -> Intervals:
    return _closed(signs.pause, _EDGE).at_least(_SHORTEST_PAUSE) | _long_silences(signs) | _stops(signs)


def _fast(signs: Signs, others: Sequence[_Witness]) -> tuple[Intervals, Intervals]:
    """A fast rhythm, and what mimics one: the heart changes all leads, and a fault leaves others beating."""
    if not others or not signs.maybe_fast:
        return signs.fast.at_least(_SHORTEST_RUN), Intervals()
    beating, agreeing = zip(*others, strict=True)
    starts, stops, _ = tally([*beating, *agreeing], signs.maybe_fast)
    support = count_masks_at(agreeing, starts) - count_masks_at(beating, starts)
    denied = Intervals.from_edges(starts[support < 0], stops[support < 0])
    borne_out = Intervals.from_edges(starts[support > 0], stops[support > 0])
    fast = (signs.fast - denied | borne_out & signs.unusable).at_least(_SHORTEST_RUN)
    bursts = signs.fast - signs.maybe_fast.widened(_EDGE).at_least(_BURST)
    return fast, (bursts & denied).at_least(_SHORTEST_RUN)


def _bursts(signs: Signs, suspect: Intervals, others: Sequence[_Witness]) -> Intervals:
    """With several leads a mask costs less, so it takes in what a lone lead would get away with.

    That is the beats beside a brief artifact, and a doubtful burst that another lead beats through.
    """
    if not others:
        return Intervals()
    brief = signs.unusable - signs.unusable.at_least(_BRIEF) - suspect
    doubted = signs.readable.complement(0, len(signs.activity)) & signs.limited
    bursts = doubted.at_least(_BRIEF) - doubted.at_least(_BURST)
    unshared = Intervals.union_of((bursts & each.beating).at_least(_BRIEF) for each in others)
    return brief.widened(_EDGE // 2) | bursts.touching(unshared)


def _pauses(signs: Signs, flat: Intervals, fast: Intervals, others: Sequence[_Witness]) -> Intervals:
    """A flat lead is off if another beats meanwhile, unless it has faded out of a lasting fast rhythm."""
    if not flat:
        return flat
    beaten_through = Intervals.union_of((flat & each.beating).at_least(_SHORTEST_PAUSE) for each in others)
    without_beats = (signs.beating - flat).at_least(_SIGN).complement(0, len(signs.activity))
    beaten_through -= without_beats.touching(fast.at_least(_LASTING))
    return (flat - beaten_through.widened(_EDGE)).at_least(_SHORTEST_PAUSE).widened(_EDGE // 2)


def _with_edges(suspect: Intervals, signs: Signs) -> Intervals:
    """What the model masks only at the edge of a stretch belongs to it. What no heart can cause does not."""
    if not suspect:
        return suspect
    reach = suspect.widened(_EDGE)
    blur = signs.unusable - signs.unusable.touching(signs.unusable - reach)
    return (suspect | blur).clipped(0, len(signs.activity)) - Intervals.from_mask(np.isinf(signs.activity))


def _arrest(signs: Signs, suspect: Intervals, others: Sequence[_Witness]) -> Intervals:
    """A heart that has stopped or fibrillates gives all manner of waves, until some lead beats again."""
    lasting = _closed(suspect, 2 * _EDGE).at_least(_LASTING)
    if not lasting:
        return lasting
    doubtful = signs.unusable & lasting.widened(_AROUND) & _below_beats(signs, _NO_TRANSIENT, lasting)
    beaten_through = Intervals.union_of(each.beating.at_least(_LASTING) for each in others)
    return (doubtful - beaten_through).at_least(_SHORTEST_RUN)


def _closed(spans: Intervals, gap: int) -> Intervals:
    """With the gaps up to about that length filled."""
    return spans.widened(gap // 2).widened(-(gap // 2))


def _stops(signs: Signs) -> Intervals:
    """Where clear beats end without a jolt. The model alone takes a very clean pause for a loose lead."""
    activity, stop_steps = signs.activity[:], round(_STOP_S * STEP_HZ)
    dips = Intervals.union_of(_dips(activity, first) for first in range(0, len(activity), _BLOCK))
    starts = dips.starts - stop_steps // 2
    before = starts[:, None] + np.arange(-_LASTING, 0)
    readable = signs.readable.contains(before)
    follows_beats = readable.sum(axis=1) >= _SHORTEST_PAUSE
    before, readable = before[follows_beats], readable[follows_beats]
    heights = _beat_heights(activity[np.maximum(before, 0)].astype(np.float32), readable)
    calm = activity[before[:, -_BRIEF:]].max(axis=1) < heights + _NO_TRANSIENT
    found = []
    for start, limit in zip((before[calm, -1] + 1).tolist(), heights[calm] + _STOPPED, strict=True):
        first, last = _run_through(activity[start : start + _NEAR] < limit, stop_steps // 2)
        found.append((start + first, start + last))
    return Intervals(found).at_least(stop_steps)


def _dips(activity: Floats, first: int) -> Intervals:
    """In one block, the steps amid a stretch that is far quieter than the second to either side."""
    margin = min(first, _LASTING)
    block = activity[first - margin : first + _BLOCK + _LASTING].astype(np.float32)
    deep = highest(block, _STOP_S) < highest(block, _STOP_S + 2) + _STOPPED
    return Intervals.from_mask(deep[margin : margin + _BLOCK], first)


def _beat_heights(activity: Floats, readable: Booleans) -> Floats:
    """For each row, the usual peak among its readable steps, as if those followed each other."""
    order = np.argsort(~readable, axis=1, kind="stable")
    packed = np.take_along_axis(np.where(readable, activity, -np.inf), order, axis=1)
    return np.nanmedian(np.where(np.sort(~readable, axis=1), np.nan, highest(packed, 2.2)), axis=1)


def _run_through(mask: Booleans, place: int) -> tuple[int, int]:
    """The run of true values that holds `place`, which is empty if there is none."""
    if not mask[place]:
        return place, place
    back, on = (int(np.append(part, False).argmin()) for part in (mask[place::-1], mask[place:]))
    return place + 1 - back, place + on


def _long_silences(signs: Signs) -> Intervals:
    """Where the lead stays far below its beats, having faded as a heart does."""
    return _below_beats(signs, _SILENT, signs.pause | signs.fast).at_least(_LASTING) - signs.fast


def _below_beats(signs: Signs, ratio: float, marks: Intervals) -> Intervals:
    """In the long stretches without beats that hold one of `marks`, the steps that are that much weaker.

    `ratio` is log10 of power, against the last beats or, if none came before, the first.
    """
    beats, found = signs.beating.at_least(_SHORTEST_PAUSE), []
    without_beats = beats.complement(0, len(signs.activity)).at_least(_LASTING)
    for start, stop in without_beats.touching(marks) if beats else ():
        nearest = max(int(beats.stops.searchsorted(start, "right")) - 1, 0)
        activity = signs.activity[beats.starts[nearest] : beats.stops[nearest]][-10 * STEP_HZ :]
        height = np.median(highest(activity.astype(float), 2.2))
        found.append(Intervals.from_mask(signs.activity[start:stop] < height + ratio, start))
    return Intervals.union_of(found)
