"""What tuning and training share: the records that have a gold standard, and their folds."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from ecgreview.batch.run import in_order, run_batch
from ecgreview.batch.tasks import LeftOut, Task
from ecgreview.model.arrays import Integers
from ecgreview.model.errors import EcgReviewError, FileError, UsageError
from ecgreview.model.work import Work
from ecgreview.study.study import Entry, Study

# Fewer records leave a fold without one, and a cross-validation of so few says nothing.
FOLDS = FEWEST_RECORDS = 5

_T = TypeVar("_T")


@dataclass
class Intake:
    """Runs tasks over a study's records, and keeps count of those that fail or have no gold standard."""

    study: Study
    reference: str
    failed: list[EcgReviewError] = field(default_factory=list)
    _left_out: list[LeftOut] = field(default_factory=list)

    @property
    def failures(self) -> tuple[EcgReviewError, ...]:
        return (*self.study.unreadable, *self.failed)

    def run(
        self, task: Task[_T | LeftOut], entries: Sequence[Entry], work: Work
    ) -> Iterator[tuple[Entry, _T]]:
        with closing(in_order(run_batch(task, entries, work))) as results:
            for index, result in results:
                if isinstance(result, FileError):
                    self.failed.append(result)
                elif isinstance(result, LeftOut):
                    self._left_out.append(result)
                else:
                    yield entries[index], result

    def marks(self, entry: Entry, signals: frozenset[str]) -> frozenset[str]:
        """For `deal_folds`: the marks of a record's signals, and one for its subject."""
        subject = self.study.subject_of(entry)
        return signals if subject is None else signals | {f"subject {subject}"}

    def require_enough(self, records: int, doing: str) -> None:
        if records >= FEWEST_RECORDS:
            return
        known = {name for each in self._left_out for name in each.with_data} | set(self.study.stored_raters())
        if not records and known and self.reference not in known and not self.failed:
            raise UsageError(
                f"these records have no rater '{self.reference}'; there are: {', '.join(sorted(known))}"
            )
        message = (
            f"{doing} needs at least {FEWEST_RECORDS} records reviewed by {self.reference}, and there "
            f"{'is' if records == 1 else 'are'} {records}; review {FEWEST_RECORDS - records} more"
        )
        reasons = Counter(each.reason for each in self._left_out if not each.absent)
        notes = [f"{count} with {reason}" for reason, count in reasons.most_common(2)]
        if self.failures:
            notes.append(f"{len(self.failures)} failed, such as {self.failures[0]}")
        raise EcgReviewError(message + (f" (left out: {'; '.join(notes)})" if notes else ""))


def deal_folds(signals: Sequence[frozenset[str]], positive: Sequence[bool], seed: int) -> Integers:
    """A fold for each record. Records that share a mark in `signals` (copies, or one subject) stay together.

    Those that hold the positive class are spread evenly.
    """
    if seed < 0:
        raise UsageError(f"the seed must be 0 or more, not {seed}")
    groups, first_with = np.arange(len(signals)), dict[str, int]()
    for index, marks in enumerate(signals):
        for mark in sorted(marks):
            earlier = groups[first_with.setdefault(mark, index)]
            if earlier != groups[index]:
                groups[groups == groups[index]] = earlier
    order = sorted(
        np.random.default_rng(seed).permutation(np.unique(groups)), key=lambda group: positive[group]
    )
    if len(order) < 2:
        raise EcgReviewError(
            "the reviewed records are all of one subject or copies of one signal; review other records too"
        )
    fold_of = {group: place % FOLDS for place, group in enumerate(order)}
    return np.array([fold_of[group] for group in groups])
