"""The quality measures of Redmond et al. for one lead."""

from collections.abc import Mapping
from dataclasses import dataclass

from ecgreview.model.assessment import FINAL
from ecgreview.model.intervals import Intervals


@dataclass(frozen=True)
class Quality:
    usable_pct: float
    longest_clean_s: float
    layer_pct: Mapping[str, float]


def measure_quality(layers: Mapping[str, Intervals], samples: int, fs: float) -> Quality:
    clean = layers[FINAL].complement(0, samples)
    whole = max(samples, 1)
    shares = {name: 100 * mask.total / whole for name, mask in layers.items() if name != FINAL}
    return Quality(100 * clean.total / whole, clean.longest / fs, shares)
