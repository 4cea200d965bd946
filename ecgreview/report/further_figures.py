"""The figures of `summary.json` that hold for any design: levels, curves and the raters' ceiling."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ecgreview.model.arrays import Floats, Integers
from ecgreview.report.design_summary import rounded_counts
from ecgreview.scoring.ceiling import ceiling_cases, ceiling_pairs, kappa_and_dice, mean_kappas
from ecgreview.scoring.confusion import Counts
from ecgreview.scoring.curves import AREAS, BINS, MASK_CELLS, ScoreCounts, areas, curve_points, merged
from ecgreview.scoring.design import Case, Design, Interval, Statistic
from ecgreview.scoring.levels import LEVELS, WEIGHTINGS, level_cases, weighted_kappas
from ecgreview.scoring.stratified import confusion_cases

Json = dict[str, Any]
Point = tuple[float, float, float, float]


def estimates(
    design: Design, table: Floats | Integers, statistic: Statistic, cases: Sequence[Case]
) -> list[Json]:
    return _with_intervals(
        statistic(design.totals(table)[None])[:, 0], design.intervals(table, statistic, cases)
    )


def levels_summary(table: Floats | Integers, intervals: Sequence[Interval | None]) -> Json:
    """From the nine cells of a `level_table`, and the intervals of its weighted kappas."""
    return {
        "names": list(LEVELS),
        "table": np.rint(table).astype(np.int64).reshape(3, 3).tolist(),
        "weighted_kappa": dict(
            zip(WEIGHTINGS, _with_intervals(weighted_kappas(table)[:, 0], intervals), strict=True)
        ),
    }


def estimated_levels(design: Design, tables: Integers, tested: int) -> Json:
    return levels_summary(
        design.totals(tables), design.intervals(tables, weighted_kappas, level_cases(tested))
    )


class CurveTally:
    """The histograms of one detector's scores, a row for each group of records or windows."""

    def __init__(self) -> None:
        self._groups: dict[int, ScoreCounts] = {}

    @property
    def groups(self) -> list[int]:
        return list(self._groups)

    def add(self, group: int, counts: ScoreCounts) -> None:
        self._groups[group] = (
            ScoreCounts.joined((self._groups[group], counts)) if group in self._groups else counts
        )

    def summary(self, design: Design, gross: Counts, tested: int) -> tuple[Json, list[Point]] | None:
        """None unless there is artifact, clean signal, and some score between 0 and 1."""
        used = ScoreCounts.joined(self._groups.values()).cells
        if np.isin(used, MASK_CELLS).all() or gross.se is None or gross.sp is None:
            return None
        table = np.zeros((len(self._groups), 2 * BINS))
        for row, counts in zip(table, self._groups.values(), strict=True):
            row[counts.cells] = counts.samples
        histogram = design.totals(table)
        coarse, exact = merged(table, histogram), areas(histogram[None])
        # Merging moves the areas a little, which must not move their intervals off them.
        shift = exact - areas(design.totals(coarse)[None])
        ends = merged((np.arange(2 * BINS) == MASK_CELLS[:, None]).astype(np.float64), histogram)
        cases = [case._replace(row=case.row @ ends) for case in confusion_cases(tested)]
        intervals = design.intervals(coarse, lambda totals: np.clip(areas(totals) + shift, 0, 1), cases)
        summary = dict(zip(AREAS, _with_intervals(exact[:, 0], intervals), strict=True)) | {
            "in_use": {"se": gross.se, "sp": gross.sp, "ppv": gross.ppv},
            "artifact_share": (gross.tp + gross.fn) / gross.total,
        }
        return summary, curve_points(histogram)


def ceiling_summary(design: Design, table: Integers, raters: Sequence[str], tested: Sequence[str]) -> Json:
    """`table` has the `ceiling_counts` of each row."""
    names, pairs = [*raters, *tested], ceiling_pairs(len(raters), len(tested))
    cases, totals = ceiling_cases(len(raters), len(tested)), design.totals(table).reshape(-1, 4)
    by_pair = estimates(design, table, kappa_and_dice, cases)
    theirs, *means = estimates(design, table, partial(mean_kappas, raters=len(raters)), cases)
    return {
        "raters": list(raters),
        "samples": rounded_counts(totals[0]).total,
        "pairs": [
            {"a": names[a], "b": names[b], "between_raters": b < len(raters), "kappa": kappa, "dice": dice}
            for (a, b), kappa, dice in zip(pairs, by_pair, by_pair[len(pairs) :], strict=False)
        ],
        "mean_kappa": theirs,
        "tested": [
            {"name": name, "mean_kappa": mean, "difference": difference}
            for name, mean, difference in zip(tested, means, means[len(tested) :], strict=False)
        ],
    }


def _with_intervals(values: Iterable[float], intervals: Sequence[Interval | None]) -> list[Json]:
    return [
        {"value": None if np.isnan(value) else float(value), "interval": interval}
        for value, interval in zip(values, intervals, strict=True)
    ]
