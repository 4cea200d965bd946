"""From the scores of all records to the figures of `summary.json`, which the report then shows."""

import hashlib
from array import array
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from ecgreview.model.arrays import Integers
from ecgreview.report.design_summary import People, rounded_counts
from ecgreview.report.further_figures import CurveTally, Point, ceiling_summary, estimated_levels
from ecgreview.report.main_figures import Sampling, compared, shares
from ecgreview.report.scores import Making, RecordScore, Score
from ecgreview.report.wording import counted, mask_caveat
from ecgreview.scoring.bootstrap import Bootstrap
from ecgreview.scoring.cohort import as_table
from ecgreview.scoring.confusion import Counts
from ecgreview.scoring.curves import ScoreCounts
from ecgreview.scoring.stratified import StratifiedSample
from ecgreview.scoring.verdicts import VerdictScore, score_verdicts

Json = dict[str, Any]

# Where the rule for short clean stretches makes this share of the gold standard's artifact, the figures
# without it are given too.
_MUCH_FILLED = 0.05
_RECORDS_NAMED = 5
_REGION_SHARES = ("gold_touched", "gold_covered", "tested_touched", "tested_covered")
# Beyond so many subjects, several share a histogram of scores and are resampled together.
_MOST_HISTOGRAMS = 1000


class _Columns:
    """All that is kept of one detector or rater: a few numbers for each record or window."""

    def __init__(self) -> None:
        self.counts, self.as_drawn, self.regions = array("q"), array("q"), array("q")
        self.labels: dict[str, array[int]] = {}
        self.verdicts: list[bool | None] = []
        self.fitted = 0
        self.levels, self.has_levels = array("q"), False
        self.curves = CurveTally()

    def add_masks(self, score: Score, histogram: int) -> None:
        for label, hits in score.labels.items():
            self.labels.setdefault(label, array("q")).extend((len(self.counts) // 4, *hits))
        self.counts.extend(vars(score.counts).values())
        self.as_drawn.extend(vars(score.as_drawn).values())
        self.regions.extend((*score.gold_regions, *score.tested_regions))
        self.levels.extend(score.levels.ravel().tolist())
        self.has_levels |= score.has_levels
        self.curves.add(histogram, score.curve or ScoreCounts.of_mask(score.counts))


class ValidationTally:
    """Gathers the records of a validation of the named detectors or raters, the first being the main one.

    With a `sample`, the records' parts are its windows, in its order.
    """

    def __init__(
        self, names: Sequence[str], grouped: bool, seed: int, sample: StratifiedSample | None
    ) -> None:
        self._names, self._seed, self._sample = names, seed, sample
        self.people = People(grouped)
        self.curve_points: dict[str, list[Point]] = {}
        # The subject of each record, and of each row of counts.
        self._records: list[int] = []
        self._rows: list[int] = []
        self._masked_records = 0
        self._ceiling = array("q")
        self._columns = [_Columns() for _ in names]
        self._gold: list[bool | None] = []
        self._makings: Counter[Making] = Counter()
        self._contradictory: list[str] = []
        self._favouring_masks: list[str] = []
        self._open_disputes: dict[str, int] = {}
        self._digest = hashlib.sha256()
        self._min_clean_s = self._scored_s = 0.0

    def __len__(self) -> int:
        return len(self._gold)

    def add(self, name: str, subject: str | None, record: RecordScore) -> None:
        self._records.append(person := self.people.number(name, subject))
        for columns, score in zip(self._columns, record.scores, strict=True):
            columns.verdicts.append(score.acceptable)
            columns.fitted += score.fitted
        for part in (part for part in record.parts if part.scores[0].leads):
            histogram = len(self._rows) if self._sample else person % _MOST_HISTOGRAMS
            for columns, score in zip(self._columns, part.scores, strict=True):
                columns.add_masks(score, histogram)
            self._rows.append(person)
            self._ceiling.extend(count for counts in part.ceiling for count in vars(counts).values())
            self._scored_s += part.scored_s
        self._masked_records += bool(record.scores[0].leads)
        self._gold.append(record.gold_acceptable)
        if record.contradicts_grade and record.scores[0].leads:
            self._contradictory.append(name)
        if record.favours_masks:
            self._favouring_masks.append(name)
        if record.open_disputes:
            self._open_disputes[name] = record.open_disputes
        self._makings[record.making] += 1
        self._digest.update(record.labels_digest)
        self._min_clean_s = record.min_clean_s

    @property
    def has_masks(self) -> bool:
        return bool(self._columns[0].counts)

    @property
    def filled_share(self) -> float:
        """The share of the gold standard's artifact that only the rule for short clean stretches makes."""
        first = self._columns[0]
        ruled, drawn = (
            rounded_counts(self._design.totals(_table(each, 4))) for each in (first.counts, first.as_drawn)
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
            "favouring_masks": self._favouring_masks,
            "open_disputes": self._open_disputes,
        }

    def _warnings(self, rater: str) -> list[str]:
        warnings = [caveat] if self.has_masks and (caveat := mask_caveat(rater)) else []
        if names := self._contradictory:
            warnings.append(
                f"{rater} graded {counted(len(names), 'record')} as poor or unacceptable but left no region "
                f"in the reviewed spans, which are thus scored as clean: {_first_of(names)}. Draw the "
                "artifact, or unmark the record (Shift+R) so that only its grade counts."
            )
        if names := self._favouring_masks:
            warnings.append(
                f"In {counted(len(names), 'record')}, {rater} reviewed a far greater share of the time that "
                f"{self._names[0]} masks than of the rest: {_first_of(names)}. Missed artifact lies between "
                "the masks, so sensitivity comes out too high, and only positive predictivity holds. Review "
                "that time too, or use random windows."
            )
        if left := self._open_disputes:
            warnings.append(
                f"The consensus {rater} has yet to settle {counted(sum(left.values()), 'dispute')} between "
                f"its raters, in {counted(len(left), 'record')}: {_first_of(list(left))}. Until then the "
                "majority stands, and a tie is artifact. In the window, X goes to each."
            )
        return warnings

    def tested(self) -> list[Json]:
        """For each, its `masks` and its `verdicts` against the gold standard, or None for either."""
        verdicts = [None] * len(self._names) if self._sample else self._verdicts()
        return [
            {"name": name, "fitted_on": fitted_on(name, columns.fitted, len(self)), "masks": m, "verdicts": v}
            for name, columns, m, v in zip(self._names, self._columns, self._masks(), verdicts, strict=True)
        ]

    def ceiling(self, raters: Sequence[str]) -> Json | None:
        """None if they have too little in common. A window counts only if all have reviewed all of it."""
        table = np.array(self._ceiling, dtype=np.int64).reshape(len(self._rows), -1)
        shared = table[:, :4].sum(axis=1)
        rows = shared == _table(self._columns[0].counts, 4).sum(axis=1) if self._sample else shared > 0
        design = self._design.among(rows)
        return ceiling_summary(design, table[rows], raters, self._names) if design else None

    def subjects_design(self) -> Json:
        return self.people.design(self._rows or self._records)

    def by_subject(self) -> list[Json]:
        """The first one's figures for each subject: of its masks, or else of its verdicts."""
        if not self.has_masks:
            subjects, tables = self._verdict_tables()
            return [] if tables[0] is None else self.people.table(subjects, tables[0])
        weights = self._sample.weights[:, None] if self._sample else 1
        return self.people.table(self._rows, _table(self._columns[0].counts, 4) * weights)

    @property
    def _design(self) -> Sampling:
        return self._sample or self.people.bootstrap(self._rows, self._seed)

    def _masks(self) -> list[Json | None]:
        if not self.has_masks:
            return [None] * len(self._names)
        design, much = self._design, self.filled_share >= _MUCH_FILLED
        masks = compared([_table(columns.counts, 4) for columns in self._columns], design)
        for index, (columns, result) in enumerate(zip(self._columns, masks, strict=True)):
            assert result
            levels = _table(columns.levels, 9)
            both_have_levels = columns.has_levels and levels[:, 3:6].any()
            groups = self._sample or self.people.bootstrap(columns.curves.groups, self._seed)
            curves = columns.curves.summary(groups, Counts(**result["counts"]), index)
            result |= _shares(columns, design, index) | {
                "records": self._masked_records,
                "as_drawn": compared([_table(columns.as_drawn, 4)], design, index)[0] if much else None,
                "levels": estimated_levels(design, levels, index) if both_have_levels else None,
                "curves": curves and curves[0],
            }
            if curves:
                self.curve_points[self._names[index]] = curves[1]
        return masks

    def _verdicts(self) -> list[Json | None]:
        subjects, tables = self._verdict_tables()
        verdicts = compared(tables, self.people.bootstrap(subjects, self._seed))
        for result in filter(None, verdicts):
            del result["per_record"], result["intervals"]["mean"]
            (result["difference"] or {}).pop("mean", None)
            baseline = VerdictScore(Counts(**result["counts"])).majority_baseline
            result |= {"positive_class": VerdictScore.positive_class, "majority_baseline": baseline}
        return verdicts

    def _verdict_tables(self) -> tuple[list[int], list[Integers | None]]:
        """Over the graded records on which all who give verdicts gave one: their subjects, and the counts."""
        judging = [any(verdict is not None for verdict in each.verdicts) for each in self._columns]
        said = [each.verdicts for each, judges in zip(self._columns, judging, strict=True) if judges]
        rows = [row for row in zip(self._records, self._gold, *said, strict=True) if None not in row]
        tables = (
            as_table([score_verdicts([(bool(row[2 + k]), bool(row[1]))]).counts for row in rows])
            for k in range(len(said))
        )
        return [row[0] for row in rows], [next(tables) if judges and rows else None for judges in judging]


def fitted_on(name: str, fitted: int, records: int) -> Json:
    these = "1 record" if records == 1 else f"these {records:,} records"
    statement = (
        f"{name} was fitted on {fitted:,} of {these}, so these figures are better than new records will give."
    )
    return {"records": fitted, "statement": statement if fitted else None}


def _first_of(names: Sequence[str]) -> str:
    return ", ".join(names[:_RECORDS_NAMED]) + " and more" * (len(names) > _RECORDS_NAMED)


def _table(numbers: "array[int]", width: int) -> Integers:
    return np.array(numbers, dtype=np.int64).reshape(-1, width)


def _shares(columns: _Columns, design: Sampling, tested: int) -> Json:
    """Se for each gold label, and the regions that were found. A window would cut regions short."""
    regions, labels = _table(columns.regions, 6), sorted(columns.labels)
    parts, wholes = np.zeros((2, len(regions), len(labels)), np.int64)
    for column, label in enumerate(labels):
        rows, found, samples = _table(columns.labels[label], 3).T
        parts[rows, column], wholes[rows, column] = found, samples
    by_region = None
    if isinstance(design, Bootstrap):
        hits = shares(regions[:, [1, 2, 4, 5]], regions[:, [0, 0, 3, 3]], design, tested)
        by_region = dict(zip(_REGION_SHARES, hits, strict=True))
    return {
        "regions": by_region,
        "labels": dict(zip(labels, shares(parts, wholes, design, tested), strict=True)),
    }
