"""The quality measures of a whole study, gathered record by record."""

from array import array
from typing import Any

import numpy as np

from ecgreview.report.histograms import LONGEST_CLEAN, USABLE, Histogram, Measure, histogram, measures
from ecgreview.scoring.cohort import spread_of
from ecgreview.scoring.quality import Quality

CLEAN_STRETCH_S = 10.0


class QualityTally:
    """Keeps only columns of numbers, since a study may hold 100,000 records."""

    def __init__(self) -> None:
        self._usable, self._longest = array("d"), array("d")
        self._layers: dict[str, array[float]] = {}

    def __len__(self) -> int:
        return len(self._usable)

    def add(self, quality: Quality) -> None:
        for name in quality.layer_pct.keys() - self._layers.keys():
            self._layers[name] = array("d", [0.0]) * len(self)
        for name, column in self._layers.items():
            column.append(quality.layer_pct.get(name, 0.0))
        self._usable.append(quality.usable_pct)
        self._longest.append(quality.longest_clean_s)

    def histograms(self) -> list[Histogram]:
        return [histogram(each, self._column(each)) for each in measures(self._layers)] if len(self) else []

    def summary(self) -> dict[str, Any]:
        usable, longest = self._column(USABLE), self._column(LONGEST_CLEAN)
        return {
            "records": len(self),
            "wholly_clean": int((usable == 100).sum()),
            "wholly_unusable": int((usable == 0).sum()),
            "with_10_s_clean": int((longest >= CLEAN_STRETCH_S).sum()),
            "measures": [self._describe(each) for each in self.histograms()],
        }

    def _describe(self, bars: Histogram) -> dict[str, Any]:
        values = self._column(bars.measure)
        spread = spread_of(values)
        return {
            "title": bars.measure.title,
            "unit": bars.measure.unit,
            "mean": spread.mean,
            "sd": spread.sd,
            "quartiles": np.quantile(values, [0.25, 0.5, 0.75]).tolist(),
            "edges": bars.edges.tolist(),
            "records": bars.counts.tolist(),
        }

    def _column(self, measure: Measure) -> np.ndarray:
        if measure.layer is not None:
            return np.array(self._layers[measure.layer])
        return np.array(self._usable if measure == USABLE else self._longest)
