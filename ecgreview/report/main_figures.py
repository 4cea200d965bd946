"""Se, Sp, PPV, NPV, accuracy and kappa with their intervals, from records or from random windows."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from ecgreview.model.arrays import Floats, Integers
from ecgreview.report.design_summary import rounded_counts
from ecgreview.report.further_figures import estimates
from ecgreview.scoring.bootstrap import Bootstrap, interval, replicate, share_intervals
from ecgreview.scoring.cohort import Spread, figures_of, ratios, summarize
from ecgreview.scoring.confusion import FIGURES, ratio
from ecgreview.scoring.design import Case
from ecgreview.scoring.stratified import StratifiedSample, confusion_cases

Json = dict[str, Any]
Sampling = Bootstrap | StratifiedSample


def compared(tables: Sequence[Integers | None], design: Sampling, first: int = 0) -> list[Json | None]:
    """The figures of each table of the same rows, and their `difference` from those of the first.

    `first` is that one's place among all who are tested.
    """
    if isinstance(design, Bootstrap):
        return _resampled(tables, design)
    present = [table for table in tables if table is not None]
    results: list[Json | None] = []
    for index, table in enumerate(present):
        result = estimated(table, design, first + index)
        if index:
            cases = confusion_cases(first, first + index)
            paired = estimates(design, np.hstack((present[0], table)), _second_minus_first, cases)
            result["difference"] = {"gross": dict(zip(FIGURES, paired, strict=True))}
        results.append(result)
    return results


def estimated(table: Integers, sample: StratifiedSample, tested: int) -> Json:
    """The whole recordings' figures. A few windows say too little of one record for a mean over records."""
    counts = rounded_counts(sample.totals(table))
    intervals = sample.intervals(table, figures_of, confusion_cases(tested))
    return {
        "windows": len(table),
        "counts": asdict(counts),
        "gross": counts.figures(),
        "per_record": dict.fromkeys(FIGURES, asdict(Spread(None, None, 0))),
        "intervals": {"gross": dict(zip(FIGURES, intervals, strict=True)), "mean": dict.fromkeys(FIGURES)},
        "difference": None,
    }


def shares(parts: Integers, wholes: Integers, design: Sampling, tested: int) -> list[Json]:
    """For each column, the share of the wholes that was found. `records` counts the rows that have any."""
    if isinstance(design, Bootstrap):
        intervals = share_intervals(parts, wholes, design.seed, design.subjects)
    else:
        cases = [Case(np.array([found, 1.0]), {tested: found}) for found in (False, True)]
        columns = (np.column_stack(each) for each in zip(parts.T, wholes.T, strict=True))
        intervals = [design.intervals(each, _share, cases)[0] for each in columns]
    sums = (map(round, design.totals(each).tolist()) for each in (parts, wholes))
    return [
        {"found": found, "of": of, "records": rows, "share": ratio(found, of), "interval": span}
        for found, of, rows, span in zip(
            *sums, np.count_nonzero(wholes, axis=0).tolist(), intervals, strict=True
        )
    ]


def _share(totals: Floats) -> Floats:
    return ratios(totals[:, :1], totals[:, 1:]).T


def _second_minus_first(totals: Floats) -> Floats:
    return figures_of(totals[:, 4:]) - figures_of(totals[:, :4])


def _resampled(tables: Sequence[Integers | None], design: Bootstrap) -> list[Json | None]:
    results: list[Json | None] = []
    first = None
    for table in tables:
        if table is None:
            results.append(None)
            continue
        cohort, resampled = summarize(table), replicate(table, design.seed, design.subjects)
        gross, means = cohort.gross.figures(), {name: each.mean for name, each in cohort.per_record.items()}
        difference = first and {
            "gross": _differences(gross, first[0], resampled.gross - first[2].gross),
            "mean": _differences(means, first[1], resampled.mean - first[2].mean),
        }
        first = first or (gross, means, resampled)
        results.append(
            {
                "records": len(table),
                "counts": asdict(cohort.gross),
                "gross": gross,
                "per_record": {name: asdict(spread) for name, spread in cohort.per_record.items()},
                "intervals": {"gross": _intervals(resampled.gross), "mean": _intervals(resampled.mean)},
                "difference": difference,
            }
        )
    return results


def _intervals(replicates: Floats) -> Json:
    return dict(zip(FIGURES, map(interval, replicates), strict=True))


def _differences(these: Json, those: Json, replicates: Floats) -> Json:
    return {
        name: {
            "value": None if None in (these[name], those[name]) else these[name] - those[name],
            "interval": ci,
        }
        for name, ci in _intervals(replicates).items()
    }
