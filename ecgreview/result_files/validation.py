"""The files of `validate`."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from ecgreview.batch.agreeing import check_raters
from ecgreview.batch.drawing import DrawRequest
from ecgreview.batch.judging import Judge
from ecgreview.formats.shared.csv_output import write_csv
from ecgreview.model.detector import Detector
from ecgreview.model.errors import EcgReviewError, FileError, UsageError
from ecgreview.model.work import Work
from ecgreview.report.examples import Examples, Strip
from ecgreview.report.scores import RecordScore
from ecgreview.report.validation_summary import ValidationTally
from ecgreview.result_files.gathering import Gathered
from ecgreview.result_files.outputs import Exported, described, table, verdict_word, write_json
from ecgreview.result_files.windows import Plan, plan_requested, plan_stored, write_windows
from ecgreview.scoring import bootstrap
from ecgreview.scoring.confusion import FIGURES, Counts
from ecgreview.scoring.verdicts import VerdictScore, score_verdicts
from ecgreview.study.study import Study
from ecgreview.system.atomic import all_or_none

_SCORE_COLUMNS = ("tp", "fp", "fn", "tn", "se", "sp", "ppv", "npv", "kappa")
PER_RECORD_COLUMNS = ("record", "lead", *_SCORE_COLUMNS, "fitted_on")
COMPARISON_COLUMNS = ("record", "detector", *_SCORE_COLUMNS, "verdict", "gold_verdict", "fitted_on")
SUBJECT_COLUMNS = ("subject", "records", *_SCORE_COLUMNS)
CURVE_COLUMNS = ("detector", "threshold", "se", "sp", "ppv")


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
    *,
    request: DrawRequest | None = None,
    use_windows: bool = True,
    raters: Sequence[str] = (),
) -> Exported:
    """Score the detectors, and the rater `against`, on the same records against the rater `reference`.

    The first of them fills `per_record.csv` and the top of `summary.json`. `seed` is the bootstrap's.

    Parameters
    ----------
    request
        Score random windows. While too few are reviewed, the summary has only `design` and its `next_step`.
    use_windows
        Without a request, score the study's stored windows if the reference has begun on them.
    raters
        Two or more, whose agreement is set beside the detectors'.
    """
    if not detectors and against is None:
        raise UsageError("name a detector or a rater to score")
    if raters:
        check_raters(raters)
    if request and not use_windows:
        raise UsageError("--windows cannot go with --no-windows")
    reviewers, plan = [reference] if against is None else [reference, against], Plan(study)
    if request:
        source = detectors[0] if detectors else reviewers[1]
        plan = plan_requested(study, request, source, reviewers, work.part(0, 0.6), scheduler)
        work = work.part(0.6, 1)
    elif use_windows:
        plan = plan_stored(study, reviewers, work.part(0, 0))
    if plan.draw and not plan.is_ready:
        design = {"kind": "windows", "notes": list(plan.notes), "next_step": f"{plan.progress(reviewers)}."}
        listed = write_windows(out / "windows.csv", study, plan.draw, {})
        return Exported((listed,), study.unreadable, {"design": design})
    judge = Judge(reference, tuple(detectors), against, plan.study.settings, tuple(raters))
    return _export(plan, judge, out, work, scheduler, seed)


def _export(plan: Plan, judge: Judge, out: Path, work: Work, scheduler: str | None, seed: int) -> Exported:
    from ecgreview.report.page import write_validation_report

    study, examples = plan.study, Examples()
    names = _told_apart(
        [each.title for each in judge.detectors] + ([] if judge.against is None else [judge.against])
    )
    grouped = study.settings.subjects is not None
    with table(out / "per_record.csv") as per_record, table(out / "comparison.csv") as comparison:
        gathered = Gathered(study, judge, plan.draw, work.part(0, 0.9), scheduler, seed)
        tally = ValidationTally(names, grouped, seed, gathered.sample)
        with closing(gathered.records) as records:
            for entry, result, weights in records:
                subject = study.subject_of(entry)
                tally.add(entry.name, subject, result)
                examples.add(entry.name, result)
                more = [subject] if grouped else []
                per_record.add((*row, *more) for row in _per_record_rows(entry.name, result, weights))
                comparison.add((*row, *more) for row in _comparison_rows(entry.name, names, result, weights))
        if not len(tally):
            raise gathered.ledger.nothing_to("score")
        tested = tally.tested()
        if not (tested[0]["masks"] or tested[0]["verdicts"]):
            raise EcgReviewError(
                f"there is nothing to score: no record has a verdict from all of {', '.join(names)}"
            )
        work.progress(0.95)
        # Rows without a lead count a verdict. They stand in only where no mask was scored.
        rows = (row for row in per_record.rows() if (row[1] is not None) == tally.has_masks)
        added = ["subject"] if grouped else []
        files = [
            per_record.write([*PER_RECORD_COLUMNS, *added], rows),
            comparison.write([*COMPARISON_COLUMNS, *added]),
        ]
    for index, each in enumerate(tested):
        each["detector"] = described(judge.detectors[index]) if index < len(judge.detectors) else None
    design = plan.added_to(gathered.design or tally.subjects_design())
    ceiling = tally.ceiling(judge.raters) if judge.raters and tally.has_masks else None
    if judge.raters and not ceiling:
        design["warnings"].append(
            f"{', '.join(judge.raters)} have reviewed too little in common to be compared; check the names."
        )
    summary = {
        **_headline(tested[0]),
        "reference": tally.gold_standard(judge.reference),
        "tested": tested,
        "design": design,
        "subjects": tally.people.summary(tally.by_subject() if grouped else []),
        "ceiling": ceiling,
        "quality": gathered.quality.summary() if len(gathered.quality) else None,
        "bootstrap": {"resamples": bootstrap.RESAMPLES, "level": bootstrap.LEVEL, "seed": seed},
        **gathered.ledger.summary(),
    }
    if plan.draw:
        files.append(write_windows(out / "windows.csv", study, plan.draw, gathered.windows))
    if grouped:
        files.append(
            _write(out / "per_subject.csv", SUBJECT_COLUMNS, map(_subject_row, summary["subjects"]["table"]))
        )
    if curves := tally.curve_points:
        points = ((name, *point) for name, each in curves.items() for point in each)
        files.append(_write(out / "curves.csv", CURVE_COLUMNS, points))
    files.append(write_json(out / "summary.json", summary))
    strips, histograms = list(_strips(study, examples)), gathered.quality.histograms()
    misjudged = [] if plan.draw else examples.misjudged
    files.append(write_validation_report(out / "report.html", summary, histograms, strips, misjudged, curves))
    work.progress(1)
    return Exported(tuple(files), tuple(gathered.ledger.failures), summary)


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
        "levels": main.get("levels"),
        "curves": main.get("curves"),
    }


def _cells(counts: Counts) -> list[object]:
    return [getattr(counts, column) if counts.total else None for column in _SCORE_COLUMNS]


def _by_lead(record: RecordScore, tested: int, weights: Sequence[float]) -> dict[str, Counts]:
    leads: dict[str, Counts] = {}
    for part, weight in zip(record.parts, weights, strict=True):
        for lead, counts in part.scores[tested].leads.items():
            leads[lead] = leads.get(lead, Counts()) + counts.scaled(weight)
    return leads


def _per_record_rows(name: str, record: RecordScore, weights: Sequence[float]) -> Iterator[Sequence[object]]:
    score = record.scores[0]
    for lead, counts in _by_lead(record, 0, weights).items():
        yield name, lead, *_cells(counts), int(score.fitted)
    if score.acceptable is not None and record.gold_acceptable is not None:
        counts = score_verdicts([(score.acceptable, record.gold_acceptable)]).counts
        yield name, None, *_cells(counts), int(score.fitted)


def _comparison_rows(
    name: str, tested: Sequence[str], record: RecordScore, weights: Sequence[float]
) -> Iterator[Sequence[object]]:
    gold = verdict_word(record.gold_acceptable)
    for index, (label, score) in enumerate(zip(tested, record.scores, strict=True)):
        counts = sum(_by_lead(record, index, weights).values(), Counts())
        yield name, label, *_cells(counts), verdict_word(score.acceptable), gold, int(score.fitted)


def _subject_row(subject: Mapping[str, Any]) -> Sequence[object]:
    return subject["subject"], subject["records"], *_cells(Counts(**subject["counts"]))


def _write(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> Path:
    write_csv(path, header, rows)
    return path


def _told_apart(names: list[str]) -> list[str]:
    earlier = (names[:index].count(name) for index, name in enumerate(names))
    return [f"{name} ({uses + 1})" if uses else name for name, uses in zip(names, earlier, strict=True)]


def _strips(study: Study, examples: Examples) -> Iterator[Strip]:
    entries = {entry.name: entry for entry in study.entries}
    for name, worst in examples.worst():
        with suppress(FileError):  # The record was scored. If it has since gone, only its picture is lost.
            lead = entries[name].open().channel(worst.lead)
            yield Strip(name, worst, lead.read(worst.start, worst.stop), lead.fs, lead.unit)
