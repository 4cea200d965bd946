"""Several raters over a whole study: their agreement and their consensus."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from ecgreview.batch.detection import Subject
from ecgreview.batch.run import run_batch
from ecgreview.batch.tasks import LeftOut
from ecgreview.model.errors import EcgReviewError, UsageError
from ecgreview.model.review import Review
from ecgreview.model.work import Work
from ecgreview.report.wording import mask_caveat
from ecgreview.result_files.outputs import Exported, Ledger, table, write_json
from ecgreview.scoring.agreement import Agreement, agreement_intervals, measure_agreement
from ecgreview.scoring.bootstrap import LEVEL, RESAMPLES
from ecgreview.scoring.confusion import Counts
from ecgreview.scoring.consensus import majority
from ecgreview.scoring.verdicts import score_verdicts
from ecgreview.study.settings import StudySettings
from ecgreview.study.store import Conflict
from ecgreview.study.study import Entry, Study
from ecgreview.system.atomic import all_or_none

_PAIR_COLUMNS = ("rater_a", "rater_b", "both", "only_a", "only_b", "neither", "kappa", "dice")
AGREEMENT_COLUMNS = ("record", *_PAIR_COLUMNS, "fleiss")


@dataclass(frozen=True)
class ConsensusBuilt:
    """Record names: those `built` now, those `kept` as they were, and those that not all have reviewed."""

    built: tuple[str, ...]
    kept: tuple[str, ...]
    left_out: tuple[str, ...]
    failures: tuple[EcgReviewError, ...]


class _Measured(NamedTuple):
    agreement: Agreement
    checksum: str
    blind: dict[str, bool]
    acceptable: dict[str, bool]


def study_agreement(study: Study, raters: Sequence[str], work: Work) -> Agreement:
    """Pooled over all records. One that cannot be read is left out; `export_agreement` lists those."""
    measured = _measure(study, raters, work, Ledger(study))
    return sum((each.agreement for _, each in measured), measure_agreement(dict.fromkeys(raters, Review({}))))


@all_or_none()
def export_agreement(study: Study, raters: Sequence[str], out: Path, work: Work, seed: int = 0) -> Exported:
    """Write the agreement on each record, and pooled with intervals from a bootstrap with `seed`."""
    ledger, records, grades = Ledger(study), [], []
    reviews = {rater: {"reviews": 0, "blind": 0} for rater in raters}
    with table(out / "agreement.csv") as rows:
        for entry, (agreement, _, blind, acceptable) in _measure(study, raters, work.part(0, 0.95), ledger):
            records.append(agreement)
            grades.append(acceptable)
            pairs = agreement.pairs.items()
            rows.add(
                (entry.name, *_cells(*pair).values(), agreement.fleiss) for pair in pairs if pair[1].total
            )
            for rater, was_blind in blind.items():
                reviews[rater]["reviews"] += 1
                reviews[rater]["blind"] += was_blind
        if not records:
            raise ledger.nothing_to("compare")
        for rater in (rater for rater in raters if not reviews[rater]["reviews"]):
            raise UsageError(
                f"'{rater}' has reviewed no record that another has; check the name or leave it out"
            )
        csv = rows.write(AGREEMENT_COLUMNS)
    pooled, intervals = sum(records, Agreement()), agreement_intervals(records, seed)
    summary = {
        "raters": reviews,
        "warnings": [text for rater in raters if pooled.samples and (text := mask_caveat(rater))],
        "pairs": [
            _cells(pair, counts)
            | {"samples": counts.total, "intervals": intervals.pairs[pair]._asdict()}
            | _on_grades(pair, grades)
            for pair, counts in pooled.pairs.items()
        ],
        "fleiss": {"kappa": pooled.fleiss, "samples": pooled.samples, "interval": intervals.fleiss},
        "bootstrap": {"resamples": RESAMPLES, "level": LEVEL, "seed": seed},
        **ledger.summary(),
    }
    work.progress(1)
    return Exported((csv, write_json(out / "agreement.json", summary)), tuple(ledger.failures), summary)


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
    _check_raters(raters)
    if not name.strip() or name in raters:
        raise UsageError("the consensus needs a name of its own, which is not one of the raters'")


def _check_raters(raters: Sequence[str]) -> None:
    if len(raters) < 2 or len(set(raters)) < len(raters):
        raise UsageError("name at least two raters, each once")


def _measure(
    study: Study, raters: Sequence[str], work: Work, ledger: Ledger
) -> Iterator[tuple[Entry, _Measured]]:
    _check_raters(raters)
    task = partial(_measure_one, tuple(raters), study.settings)
    with closing(ledger.sift(run_batch(task, study.entries, work))) as usable:
        for entry, measured in usable:
            ledger.used(entry, measured.checksum)
            yield entry, measured


def _measure_one(
    raters: Sequence[str], settings: StudySettings, entry: Entry, work: Work
) -> _Measured | LeftOut:
    subject = Subject(entry, None)
    reviews = {rater: review for rater in raters if (review := subject.review(rater))}
    if len(reviews) < 2:
        return LeftOut.lacking([rater for rater in raters if rater not in reviews], subject.record)
    everyone = {rater: reviews.get(rater, Review({})) for rater in raters}
    agreement = measure_agreement(everyone, settings.harmless, settings.first_s, settings.rule_s())
    graded = {rater: each.acceptable for rater, each in reviews.items() if each.acceptable is not None}
    if len(graded) < 2 and not any(counts.total for counts in agreement.pairs.values()):
        return LeftOut("no span that two raters reviewed, and no two grades")
    blind = {rater: each.blind for rater, each in reviews.items()}
    return _Measured(agreement, subject.record.checksum, blind, graded)


def _on_grades(pair: tuple[str, str], records: Sequence[Mapping[str, bool]]) -> dict[str, Any]:
    """How far two raters agree on which records are acceptable."""
    first, second = pair
    counts = score_verdicts((each[first], each[second]) for each in records if {*pair} <= each.keys()).counts
    return {"graded_records": counts.total, "grade_kappa": counts.kappa}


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


def _cells(pair: tuple[str, str], counts: Counts) -> dict[str, Any]:
    values = (*pair, counts.tp, counts.fn, counts.fp, counts.tn, counts.kappa, counts.dice)
    return dict(zip(_PAIR_COLUMNS, values, strict=True))
