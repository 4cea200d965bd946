"""How a run's figures and intervals came about: from records, from subjects, or from random windows."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from ecgreview.model.arrays import Floats, Integers
from ecgreview.report.wording import counted
from ecgreview.scoring.bootstrap import ENOUGH_SUBJECTS, FEWEST_SUBJECTS, RESAMPLES, Bootstrap
from ecgreview.scoring.confusion import Counts
from ecgreview.scoring.strata import STRATA
from ecgreview.scoring.stratified import StratifiedSample

Json = dict[str, Any]

_RECORDS_NAMED = 3


class People:
    """Numbers the subjects of a run as they turn up. A record without one is a subject of its own."""

    def __init__(self, grouped: bool) -> None:
        self.grouped = grouped
        self.names: list[str] = []
        self.records: list[int] = []
        self._numbers: dict[str, int] = {}
        self._unassigned: list[str] = []

    def number(self, record: str, subject: str | None) -> int:
        """Call it once for each record."""
        number = len(self.names) if subject is None else self._numbers.setdefault(subject, len(self.names))
        if number == len(self.names):
            self.names.append(subject or record)
            self.records.append(0)
        if subject is None and self.grouped:
            self._unassigned.append(record)
        self.records[number] += 1
        return number

    def bootstrap(self, numbers: Sequence[int], seed: int) -> Bootstrap:
        """For rows of these subjects."""
        return Bootstrap(seed, np.array(numbers, dtype=np.int64) if self.grouped else None)

    def design(self, numbers: Sequence[int]) -> Json:
        """`numbers` are the subjects of the rows that the main figures rest on."""
        kind, count, warnings = "subjects" if self.grouped else "records", len(set(numbers)), []
        statement = (
            f"Intervals (CI) are 95% percentile intervals from {RESAMPLES:,} bootstrap resamples of the "
            + (f"{counted(count, 'subject')}, each with all of its records." if self.grouped else "records.")
        )
        if self.grouped and count < FEWEST_SUBJECTS:
            statement = f"The records come from {counted(count, 'subject')}."
            warnings.append(f"Too few subjects for an interval: {count}, where it takes {FEWEST_SUBJECTS}.")
        elif self.grouped and count < ENOUGH_SUBJECTS:
            warnings.append(f"With only {count} subjects, the intervals tend to be too narrow.")
        if names := self._unassigned:
            listed = ", ".join(names[:_RECORDS_NAMED]) + " and more" * (len(names) > _RECORDS_NAMED)
            warnings.append(
                f"No subject was found for {counted(len(names), 'record')}; each counts as its own: {listed}."
            )
        return {"kind": kind, "statement": statement, "warnings": warnings}

    def summary(self, table: list[Json]) -> Json | None:
        return {"count": len(table), "unassigned": self._unassigned, "table": table} if self.grouped else None

    def table(self, numbers: Sequence[int], counts: Floats | Integers) -> list[Json]:
        """Each subject's gross figures, from rows of tp, fp, fn and tn."""
        sums = np.zeros((len(self.names), 4))
        np.add.at(sums, np.array(numbers, dtype=np.int64), counts)
        pooled = {number: rounded_counts(sums[number]) for number in dict.fromkeys(numbers)}
        return [
            {
                "subject": self.names[number],
                "records": self.records[number],
                "counts": asdict(each),
                "gross": each.figures(),
            }
            for number, each in pooled.items()
        ]


def rounded_counts(totals: Floats) -> Counts:
    return Counts(*map(round, totals.tolist()))


def window_design(
    sample: StratifiedSample, drawn: Sequence[int], window_s: float, source: str, seed: int
) -> Json:
    """`drawn` is the stratum of each window of the draw, reviewed or not."""
    sizes, reviewed = sample.census.windows.tolist(), sample.reviewed.tolist()
    strata = [
        {"name": name, "meaning": meaning, "windows": size, "drawn": drawn.count(index), "reviewed": done}
        | {"weight": size / done if done else None}
        for index, ((name, meaning), size, done) in enumerate(
            zip(STRATA.items(), sizes, reviewed, strict=True)
        )
        if size
    ]
    statement = (
        f"The figures are estimates for the whole recordings, from {sum(reviewed):,} reviewed of "
        f"{counted(len(drawn), 'window')} of {window_s:g} s. These were drawn at random (seed {seed}) from "
        f"all {sum(sizes):,}, by strata from the mask of {source}, and their counts are weighted back."
    )
    return {
        "kind": "windows",
        "statement": statement,
        "warnings": [],
        "window_s": window_s,
        "seed": seed,
        "strata_from": source,
        "windows": sum(sizes),
        "drawn": len(drawn),
        "reviewed": sum(reviewed),
        "strata": strata,
    }
