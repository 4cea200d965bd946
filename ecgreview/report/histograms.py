"""The histograms of Redmond et al.'s Figures 5 to 9, as numbers. The window and the report both draw them."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from ecgreview.model.arrays import Floats, Integers
from ecgreview.model.assessment import LIMITED, MISSING, SUSPECT, is_cause

_PERCENT_BINS = 20
_MOST_TIME_BINS = 25
_TIME_STEPS_S = (0.5, 1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 1200, 1800, 3600, 7200, 14400, 43200)
_USUAL_SHARE = 0.98
_PAPER_ORDER = ("high_frequency", "rail", "low_power")


class Measured(Protocol):
    """One record's quality measures."""

    @property
    def usable_pct(self) -> float: ...
    @property
    def longest_clean_s(self) -> float: ...
    @property
    def layer_pct(self) -> Mapping[str, float]: ...


@dataclass(frozen=True)
class Measure:
    """What one histogram counts. `unit` is `%` or `s`, and `layer` is set for the share of one mask layer."""

    title: str
    unit: str
    layer: str | None = None

    def of(self, record: Measured) -> float:
        if self.layer is not None:
            return record.layer_pct.get(self.layer, 0.0)
        return record.usable_pct if self.unit == "%" else record.longest_clean_s


USABLE = Measure("Usable signal", "%")
LONGEST_CLEAN = Measure("Longest clean stretch", "s")
_NO_CAUSES = (Measure("Limited signal", "%", LIMITED), Measure("Suspect rhythm", "%", SUSPECT))


@dataclass(frozen=True, eq=False)
class Histogram:
    """Each bin holds its lower edge, and the last holds its upper edge too.

    The bins are equally wide, but the last is wider if it gathers a few far longer records.
    """

    measure: Measure
    edges: Floats
    counts: Integers

    @property
    def even_edges(self) -> Floats:
        """Where to draw the bars, so that a wide last bin does not crowd out the others."""
        return np.arange(len(self.edges)) * self.edges[1]

    def bin_of(self, values: ArrayLike) -> Integers:
        """The bar that each value falls in."""
        return _bins(self.edges, values)


def measures(layers: Iterable[str]) -> tuple[Measure, ...]:
    """The usable share, the share of each cause among `layers`, the longest clean stretch, and other layers.

    With the layers of `redmond` these are the paper's five, in its order.
    """
    names = set(layers)
    causes = set(filter(is_cause, names)) - {MISSING}
    ordered = [name for name in _PAPER_ORDER if name in causes] + sorted(causes - set(_PAPER_ORDER))
    shares = (Measure(f"{name.replace('_', ' ').capitalize()} mask", "%", name) for name in ordered)
    return (USABLE, *shares, LONGEST_CLEAN, *(each for each in _NO_CAUSES if each.layer in names))


def histogram(measure: Measure, values: ArrayLike) -> Histogram:
    """Count one value of the measure for each record. NaN is left out."""
    known = np.asarray(values, dtype=np.float64)
    known = known[~np.isnan(known)]
    if measure.unit == "%":
        edges: Floats = np.linspace(0.0, 100.0, _PERCENT_BINS + 1)
    else:
        edges = _time_edges(known)
    return Histogram(measure, edges, np.bincount(_bins(edges, known), minlength=len(edges) - 1))


def _time_edges(values_s: Floats) -> Floats:
    longest_s = float(values_s.max(initial=1.0))
    usual_s = max(float(np.quantile(values_s, _USUAL_SHARE)), 1.0) if len(values_s) else longest_s
    if longest_s > 2 * usual_s:
        return np.append(_even_time_edges(usual_s), math.ceil(longest_s))
    return _even_time_edges(longest_s)


def _even_time_edges(longest_s: float) -> Floats:
    least_s = longest_s / _MOST_TIME_BINS
    step_s = next((step for step in _TIME_STEPS_S if step >= least_s), 86400 * math.ceil(least_s / 86400))
    return np.arange(math.ceil(longest_s / step_s) + 1, dtype=np.float64) * step_s


def _bins(edges: Floats, values: ArrayLike) -> Integers:
    return np.searchsorted(edges[1:-1], np.asarray(values, dtype=np.float64), side="right")
