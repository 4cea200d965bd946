"""From the scores of all records to the figures of `summary.json`, which the report then shows."""

import hashlib
from array import array
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from ecgreview.model.arrays import Floats, Integers
from ecgreview.report.scores import Making, RecordScore, Score
from ecgreview.report.wording import counted, mask_caveat
from ecgreview.scoring import bootstrap
from ecgreview.scoring.cohort import as_table, summarize
from ecgreview.scoring.confusion import FIGURES, Counts, ratio
from ecgreview.scoring.verdicts import VerdictScore, score_verdicts

Json = dict[str, Any]

# Where the rule for short clean stretches makes this share of the gold standard's artifact, the figures
# without it are given too.
_MUCH_FILLED = 0.05
_RECORDS_NAMED = 5


class _Columns:
    """All that is kept of one detector or rater: a few numbers for each record."""

    def __init__(self) -> None:
        self.counts, self.as_drawn, self.regions = array("q"), array("q"), array("q")
        self.labels: dict[str, array[int]] = {}
        self.verdicts: list[bool | None] = []
        self.fitted = 0

    def add(self, score: Score) -> None:
        self.verdicts.append(score.acceptable)
        self.fitted += score.fitted
        if score.leads:
            for label, hits in score.labels.items():
                self.labels.setdefault(label, array("q")).extend((len(self.counts) // 4, *hits))
            self.counts.extend(vars(score.counts).values())
            self.as_drawn.extend(vars(score.as_drawn).values())
            self.regions.extend((*score.gold_regions, *score.tested_regions))


class ValidationTally:
    """Gathers the records of a validation of the named detectors or raters, the first being the main one."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names = names
        self._columns = [_Columns() for _ in names]
        self._gold: list[bool | None] = []
        self._makings: Counter[Making] = Counter()
        self._contradictory: list[str] = []
        self._digest = hashlib.sha256()
        self._min_clean_s = self._scored_s = 0.0

    def __len__(self) -> int:
        return len(self._gold)

    def add(self, name: str, record: RecordScore) -> None:
        for columns, score in zip(self._columns, record.scores, strict=True):
            columns.add(score)
        self._gold.append(record.gold_acceptable)
        if record.contradicts_grade and record.scores[0].leads:
            self._contradictory.append(name)
        self._makings[record.making] += 1
        self._digest.update(record.labels_digest)
        self._min_clean_s = record.min_clean_s
        self._scored_s += record.scored_s

    @property
    def has_masks(self) -> bool:
        return bool(self._columns[0].counts)

    @property
    def filled_share(self) -> float:
        """The share of the gold standard's artifact that only the rule for short clean stretches makes."""
        first = self._columns[0]
        ruled, drawn = (
            Counts(*_table(each, 4).sum(axis=0).tolist()) for each in (first.counts, first.as_drawn)
        )
        artifact = ruled.tp + ruled.fn
        return (artifact - drawn.tp - drawn.fn) / artifact if artifact else 0.0

    def gold_standard(self, rater: str) -> Json:
        def reviews(flag: str) -> int:
            return sum(count for making, count in self._makings.items() if getattr(making, flag))

        return {
            "rater": rater,
            "reviews": len(self),
            "came_with_data": reviews("with_data"),
            "blind": reviews("blind"),
            "algorithm_seen": reviews("algorithm_seen"),
            "copied": reviews("copied_from"),
            "copied_from": sorted({source for making in self._makings for source in making.copied_from}),
            "min_clean_s": self._min_clean_s,
            "scored_s": round(self._scored_s, 6),
            "checksum": f"sha256:{self._digest.hexdigest()}",
            "filled_share": self.filled_share,
            "unacceptable_without_regions": self._contradictory,
            "warnings": self._warnings(rater),
        }

    def _warnings(self, rater: str) -> list[str]:
        warnings = [caveat] if self.has_masks and (caveat := mask_caveat(rater)) else []
        if names := self._contradictory:
            listed = ", ".join(names[:_RECORDS_NAMED]) + " and more" * (len(names) > _RECORDS_NAMED)
            warnings.append(
                f"{rater} graded {counted(len(names), 'record')} as poor or unacceptable but left no region "
                f"in the reviewed spans, which are thus scored as clean: {listed}. Draw the artifact, or "
                "unmark the record (Shift+R) so that only its grade counts."
            )
        return warnings

    def tested(self, seed: int) -> list[Json]:
        """For each, its `masks` and its `verdicts` against the gold standard, or None for either."""
        tables = [_table(columns.counts, 4) for columns in self._columns]
        masks = _compared(tables if self.has_masks else [None] * len(tables), seed)
        verdicts = _compared(self._verdict_tables(), seed)
        for columns, of_masks, of_verdicts in zip(self._columns, masks, verdicts, strict=True):
            if of_masks:
                of_masks |= _shares(columns, seed)
                much = self.filled_share >= _MUCH_FILLED
                of_masks["as_drawn"] = _compared([_table(columns.as_drawn, 4)], seed)[0] if much else None
            if of_verdicts:
                del of_verdicts["per_record"], of_verdicts["intervals"]["mean"]
                (of_verdicts["difference"] or {}).pop("mean", None)
                baseline = VerdictScore(Counts(**of_verdicts["counts"])).majority_baseline
                of_verdicts |= {"positive_class": VerdictScore.positive_class, "majority_baseline": baseline}
        return [
            {"name": name, "fitted_on": fitted_on(name, columns.fitted, len(self)), "masks": m, "verdicts": v}
            for name, columns, m, v in zip(self._names, self._columns, masks, verdicts, strict=True)
        ]

    def _verdict_tables(self) -> list[Integers | None]:
        """Over the graded records on which all who give verdicts gave one."""
        judging = [any(verdict is not None for verdict in each.verdicts) for each in self._columns]
        said = [each.verdicts for each, judges in zip(self._columns, judging, strict=True) if judges]
        rows = [row for row in zip(self._gold, *said, strict=True) if None not in row]
        tables = (
            as_table([score_verdicts([(bool(row[1 + k]), bool(row[0]))]).counts for row in rows])
            for k in range(len(said))
        )
        return [next(tables) if judges and rows else None for judges in judging]


def fitted_on(name: str, fitted: int, records: int) -> Json:
    these = "1 record" if records == 1 else f"these {records:,} records"
    statement = (
        f"{name} was fitted on {fitted:,} of {these}, so these figures are better than new records will give."
    )
    return {"records": fitted, "statement": statement if fitted else None}


def _table(numbers: "array[int]", width: int) -> Integers:
    return np.array(numbers, dtype=np.int64).reshape(-1, width)


def _compared(tables: Sequence[Integers | None], seed: int) -> list[Json | None]:
    """The figures of each table of the same records, and their `difference` from those of the first."""
    results: list[Json | None] = []
    first = None
    for table in tables:
        if table is None:
            results.append(None)
            continue
        cohort, resampled = summarize(table), bootstrap.replicate(table, seed)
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
    return dict(zip(FIGURES, map(bootstrap.interval, replicates), strict=True))


def _differences(these: Json, those: Json, replicates: Floats) -> Json:
    return {
        name: {
            "value": None if None in (these[name], those[name]) else these[name] - those[name],
            "interval": ci,
        }
        for name, ci in _intervals(replicates).items()
    }


def _shares(columns: _Columns, seed: int) -> Json:
    """Se for each gold label, and the regions that were found."""
    regions, labels = _table(columns.regions, 6), sorted(columns.labels)
    parts = np.hstack((regions[:, [1, 2, 4, 5]], np.zeros((len(regions), len(labels)), np.int64)))
    wholes = np.hstack((regions[:, [0, 0, 3, 3]], np.zeros((len(regions), len(labels)), np.int64)))
    for column, label in enumerate(labels, start=4):
        rows, found, samples = _table(columns.labels[label], 3).T
        parts[rows, column], wholes[rows, column] = found, samples
    sums = (
        parts.sum(axis=0).tolist(),
        wholes.sum(axis=0).tolist(),
        np.count_nonzero(wholes, axis=0).tolist(),
    )
    shares = [
        {"found": found, "of": of, "records": records, "share": ratio(found, of), "interval": interval}
        for found, of, records, interval in zip(
            *sums, bootstrap.share_intervals(parts, wholes, seed), strict=True
        )
    ]
    names = ("gold_touched", "gold_covered", "tested_touched", "tested_covered")
    return {
        "regions": dict(zip(names, shares, strict=False)),
        "labels": dict(zip(labels, shares[4:], strict=True)),
    }
