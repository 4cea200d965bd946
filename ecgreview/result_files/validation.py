"""The files of `validate`."""

from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from ecgreview.batch.judging import Judge
from ecgreview.batch.run import run_batch
from ecgreview.model.detector import Detector
from ecgreview.model.errors import EcgReviewError, FileError, UsageError
from ecgreview.model.work import Work
from ecgreview.report.examples import Examples, Strip
from ecgreview.report.quality_summary import QualityTally
from ecgreview.report.scores import RecordScore
from ecgreview.report.validation_summary import ValidationTally
from ecgreview.result_files.outputs import Exported, Ledger, described, table, verdict_word, write_json
from ecgreview.scoring import bootstrap
from ecgreview.scoring.confusion import FIGURES, Counts
from ecgreview.scoring.verdicts import VerdictScore, score_verdicts
from ecgreview.study.study import Study
from ecgreview.system.atomic import all_or_none

_SCORE_COLUMNS = ("tp", "fp", "fn", "tn", "se", "sp", "ppv", "npv", "kappa")
PER_RECORD_COLUMNS = ("record", "lead", *_SCORE_COLUMNS, "fitted_on")
COMPARISON_COLUMNS = ("record", "detector", *_SCORE_COLUMNS, "verdict", "gold_verdict", "fitted_on")


@all_or_none()
def export_validation(
    study: Study,
    out: Path,
    work: Work,
    reference: str,
    detectors: Sequence[Detector] = (),
    against: str | None = None,
    scheduler: str | None = None,
    seed: int = 0,
) -> Exported:
    """Score the detectors, and the rater `against`, on the same records against the rater `reference`.

    The first of them fills `per_record.csv` and the top of `summary.json`. `seed` is the bootstrap's.
    """
    from ecgreview.report.page import write_validation_report

    if not detectors and against is None:
        raise UsageError("name a detector or a rater to score")
    names = _told_apart([each.title for each in detectors] + ([] if against is None else [against]))
    judge = Judge(reference, tuple(detectors), against, study.settings)
    ledger, tally, quality, examples = Ledger(study), ValidationTally(names), QualityTally(), Examples()
    results = run_batch(
        judge,
        study.entries,
        work.part(0, 0.9),
        scheduler=scheduler,
        is_cached=judge.is_cached,
    )
    with (
        table(out / "per_record.csv") as per_record,
        table(out / "comparison.csv") as comparison,
        closing(ledger.sift(results)) as usable,
    ):
        for entry, result in usable:
            ledger.used(entry, result.checksum, result.notices)
            tally.add(entry.name, result)
            examples.add(entry.name, result)
            if result.quality:
                quality.add(result.quality)
            per_record.add(_per_record_rows(entry.name, result))
            comparison.add(_comparison_rows(entry.name, names, result))
        if not len(tally):
            raise ledger.nothing_to("score")
        tested = tally.tested(seed)
        if not (tested[0]["masks"] or tested[0]["verdicts"]):
            raise EcgReviewError(
                f"there is nothing to score: no record has a verdict from all of {', '.join(names)}"
            )
        work.progress(0.95)
        # Rows without a lead count a verdict. They stand in only where no mask was scored.
        rows = (row for row in per_record.rows() if (row[1] is not None) == tally.has_masks)
        files = [per_record.write(PER_RECORD_COLUMNS, rows), comparison.write(COMPARISON_COLUMNS)]
    for index, each in enumerate(tested):
        each["detector"] = described(detectors[index]) if index < len(detectors) else None
    summary = {
        **_headline(tested[0]),
        "reference": tally.gold_standard(reference),
        "tested": tested,
        "quality": quality.summary() if len(quality) else None,
        "bootstrap": {"resamples": bootstrap.RESAMPLES, "level": bootstrap.LEVEL, "seed": seed},
        **ledger.summary(),
    }
    files.append(write_json(out / "summary.json", summary))
    strips = list(_strips(study, examples))
    files.append(
        write_validation_report(
            out / "report.html", summary, quality.histograms(), strips, examples.misjudged
        )
    )
    work.progress(1)
    return Exported(tuple(files), tuple(ledger.failures), summary)


def _headline(first: dict[str, Any]) -> dict[str, Any]:
    """The figures at the top of `summary.json`: the masks', or the verdicts' if no mask was scored."""
    main = first["masks"] or first["verdicts"]
    return {
        "unit": "samples" if first["masks"] else "records",
        "positive_class": "artifact" if first["masks"] else VerdictScore.positive_class,
        "counts": main["counts"],
        "gross": main["gross"],
        "per_record": main.get("per_record")
        or {name: {"mean": None, "sd": None, "n": 0} for name in FIGURES},
        "intervals": main["intervals"],
        "verdicts": first["verdicts"],
        "detector": first["detector"],
        "fitted_on": first["fitted_on"],
    }


def _cells(counts: Counts) -> list[object]:
    return [getattr(counts, column) if counts.total else None for column in _SCORE_COLUMNS]


def _per_record_rows(name: str, record: RecordScore) -> Iterator[Sequence[object]]:
    score = record.scores[0]
    for lead, counts in score.leads.items():
        yield name, lead, *_cells(counts), int(score.fitted)
    if score.acceptable is not None and record.gold_acceptable is not None:
        counts = score_verdicts([(score.acceptable, record.gold_acceptable)]).counts
        yield name, None, *_cells(counts), int(score.fitted)


def _comparison_rows(name: str, tested: Sequence[str], record: RecordScore) -> Iterator[Sequence[object]]:
    gold = verdict_word(record.gold_acceptable)
    for label, score in zip(tested, record.scores, strict=True):
        yield name, label, *_cells(score.counts), verdict_word(score.acceptable), gold, int(score.fitted)


def _told_apart(names: list[str]) -> list[str]:
    earlier = (names[:index].count(name) for index, name in enumerate(names))
    return [f"{name} ({uses + 1})" if uses else name for name, uses in zip(names, earlier, strict=True)]


def _strips(study: Study, examples: Examples) -> Iterator[Strip]:
    entries = {entry.name: entry for entry in study.entries}
    for name, worst in examples.worst():
        with suppress(FileError):  # The record was scored. If it has since gone, only its picture is lost.
            lead = entries[name].open().channel(worst.lead)
            yield Strip(name, worst, lead.read(worst.start, worst.stop), lead.fs, lead.unit)
