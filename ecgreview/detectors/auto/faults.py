"""Faults that can be read off the samples, without a model. `low` and `high` are each step's extremes."""

import numpy as np

from ecgreview.detectors.auto.windows import highest, lowest, mean
from ecgreview.model.arrays import Booleans, Floats
from ecgreview.model.record import Channel

# No beating heart leaves a lead constant, or within two counts, for this long.
_CONSTANT_S, _FLICKER_S = 2.2, 3.4
# In a pause, the body's own noise changes more samples than this leaves.
_UNCHANGED_SHARE = 0.93
# As shares of the range between the rails.
_ON_RAIL, _BY_RAIL, _OFF_CENTRE = 0.01, 0.06, 0.3


def stillness(rows: Floats, low: Floats, high: Floats) -> tuple[Booleans, Booleans]:
    """The steps that are as good as constant, and those in which only the converter's last count changes."""
    constant = highest(highest(high, _CONSTANT_S) == lowest(low, _CONSTANT_S), _CONSTANT_S)
    changes = np.abs(np.diff(rows.ravel(), append=rows[-1, -1]))
    unchanged, starts = changes == 0, np.arange(0, rows.size, rows.shape[1])
    changes[unchanged] = np.inf
    count = lowest(np.minimum.reduceat(changes, starts), _FLICKER_S)
    flickers = highest(high, _FLICKER_S) - lowest(low, _FLICKER_S) < 2.5 * count
    if flickers.any():
        seldom = mean(unchanged.reshape(rows.shape).mean(axis=1), _FLICKER_S) > _UNCHANGED_SHARE
        constant = np.maximum(constant, highest(flickers & seldom, _FLICKER_S))
    return constant.astype(bool), highest(flickers, _FLICKER_S).astype(bool)


def on_rail(lead: Channel, low: Floats, high: Floats) -> Booleans:
    """The steps of 0.6 s or more at a known limit of the amplifier. A clipped beat leaves it sooner."""
    rails = lead.rails or lead.header_rails
    if not rails:
        return np.zeros(len(low), dtype=bool)
    reach = _ON_RAIL * (rails[1] - rails[0])
    near = [(low >= rail - reach) & (high <= rail + reach) for rail in rails]
    return highest(lowest(near[0] | near[1], 0.6), 1.0).astype(bool)


def by_rail(lead: Channel, low: Floats, high: Floats) -> Booleans:
    """The steps whose baseline has drifted so far that the signal comes close to a stated rail.

    A header's range does not count, as many programs fit it tightly around a clean signal.
    """
    if not lead.rails:
        return np.zeros(len(low), dtype=bool)
    bottom, top = lead.rails
    near, far = _BY_RAIL * (top - bottom), _OFF_CENTRE * (top - bottom)
    close = (high > top - near) & (low > top - far) | (low < bottom + near) & (high < bottom + far)
    return highest(close, 1.0).astype(bool)
