"""The consensus of several raters over a whole study."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial

from ecgreview.batch.agreeing import check_raters
from ecgreview.batch.detection import Subject
from ecgreview.batch.run import run_batch
from ecgreview.batch.tasks import LeftOut
from ecgreview.model.errors import EcgReviewError, UsageError
from ecgreview.model.review import Review
from ecgreview.model.work import Work
from ecgreview.result_files.outputs import Ledger
from ecgreview.scoring.consensus import majority
from ecgreview.study.store import Conflict
from ecgreview.study.study import Entry, Study


@dataclass(frozen=True)
class ConsensusBuilt:
    """Record names: those `built` now, those `kept` as they were, and those that not all have reviewed."""

    built: tuple[str, ...]
    kept: tuple[str, ...]
    left_out: tuple[str, ...]
    failures: tuple[EcgReviewError, ...]


def build_consensus(study: Study, raters: Sequence[str], name: str, work: Work) -> ConsensusBuilt:
    """Save the raters' majority as the rater `name`, for each record that all of them have reviewed.

    A review that `name` already has may have been adjudicated, so it is always kept.
    """
    check_consensus_name(raters, name)
    ledger = Ledger(study)
    built: list[str] = []
    kept: list[str] = []
    task = partial(_merge, tuple(raters), name, study.settings.harmless)
    with closing(ledger.sift(run_batch(task, study.entries, work))) as usable:
        for entry, review in usable:
            (built if review and _saved(entry, name, review) else kept).append(entry.name)
    if not built and not kept:
        raise ledger.nothing_to("merge")
    left_out = (each["record"] for each in ledger.summary()["left_out"] if not each["failed"])
    return ConsensusBuilt(tuple(built), tuple(kept), tuple(left_out), tuple(ledger.failures))


def check_consensus_name(raters: Sequence[str], name: str) -> None:
    check_raters(raters)
    if not name.strip() or name in raters:
        raise UsageError("the consensus needs a name of its own, which is not one of the raters'")


def _merge(
    raters: Sequence[str], name: str, harmless: frozenset[str], entry: Entry, work: Work
) -> Review | LeftOut | None:
    """None if the record has its consensus."""
    subject = Subject(entry, None)
    if entry.review_path(name).exists() or name in subject.record.raters:
        return None
    reviews = {rater: review for rater in raters if (review := subject.review(rater))}
    if len(reviews) < len(raters):
        return LeftOut.lacking([rater for rater in raters if rater not in reviews], subject.record)
    merged = majority(reviews, harmless)
    if not any(lead.reviewed for lead in merged.leads.values()) and not all(
        r.grade for r in reviews.values()
    ):
        return LeftOut("no span that all reviewed, and not a grade from each")
    return replace(merged, checksum=subject.record.checksum)


def _saved(entry: Entry, name: str, review: Review) -> bool:
    try:
        entry.save(name, review, replaces=None)
    except Conflict:
        return False
    return True
