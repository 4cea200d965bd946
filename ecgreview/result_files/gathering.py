"""The batch run of a validation, over whole records or over random windows."""

from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any, NamedTuple

from ecgreview.batch.judging import Judge
from ecgreview.batch.run import run_batch
from ecgreview.batch.tasks import LeftOut, T, Task
from ecgreview.batch.window_judging import (
    Selection,
    Shares,
    Windowed,
    WindowJudge,
    parts_by_place,
)
from ecgreview.model.work import Work
from ecgreview.report.quality_summary import QualityTally
from ecgreview.report.scores import RecordScore
from ecgreview.result_files.outputs import Ledger
from ecgreview.result_files.windows import design_of
from ecgreview.scoring.confusion import Counts
from ecgreview.scoring.stratified import StratifiedSample
from ecgreview.study.draw import Draw
from ecgreview.study.study import Entry, Study


class ScoredRecord(NamedTuple):
    """`weights` says how many windows each part of the score stands for."""

    entry: Entry
    score: RecordScore
    weights: Sequence[float]


class Gathered:
    """`records` yields whole records as they are scored. Windows need all records first, for their weights.

    With a draw there are also the `sample`, its `design`, and each of the `windows` with weight and counts.
    """

    def __init__(
        self, study: Study, judge: Judge, draw: Draw | None, work: Work, scheduler: str | None, seed: int
    ) -> None:
        self._study, self._judge, self._work, self._scheduler = study, judge, work, scheduler
        self.ledger, self.quality = Ledger(study), QualityTally()
        self.sample: StratifiedSample | None = None
        self.design: dict[str, Any] | None = None
        self.windows: dict[int, tuple[float, Counts]] = {}
        self.records = self._in_windows(draw, seed) if draw else self._whole()

    def _run(self, task: Task[T | LeftOut]) -> closing[Generator[tuple[Entry, T], None, None]]:
        entries, is_cached = self._study.entries, self._judge.is_cached
        results = run_batch(task, entries, self._work, scheduler=self._scheduler, is_cached=is_cached)
        return closing(self.ledger.sift(results))

    def _note(self, entry: Entry, result: RecordScore | Windowed) -> None:
        self.ledger.used(entry, result.checksum, result.notices)
        if result.quality:
            self.quality.add(result.quality)

    def _whole(self) -> Generator[ScoredRecord, None, None]:
        with self._run(self._judge) as usable:
            for entry, result in usable:
                self._note(entry, result)
                yield ScoredRecord(entry, result, [1])

    def _in_windows(self, draw: Draw, seed: int) -> Generator[ScoredRecord, None, None]:
        with self._run(WindowJudge(self._judge, Shares.of(self._study, draw))) as usable:
            found = list(usable)
        if not found:
            raise self.ledger.nothing_to("score")
        for entry, result in found:
            self._note(entry, result)
        selection = Selection.of(draw, {self._study.key_of(entry): each for entry, each in found}, seed)
        self.sample, self.design = selection.sample, design_of(draw, selection, self.ledger.failures)
        weights, parts = selection.weights, parts_by_place(each for _, each in found)
        self.windows = {place: (weight, parts[place].scores[0].counts) for place, weight in weights.items()}
        kept = ((entry, each.score, [at for at in each.places if at in weights]) for entry, each in found)
        return (
            ScoredRecord(
                entry, replace(score, parts=tuple(parts[at] for at in own)), [weights[at] for at in own]
            )
            for entry, score, own in kept
            if score and own
        )
