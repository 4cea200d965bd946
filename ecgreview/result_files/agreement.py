"""How far raters agree over a whole study, and the files of `agreement`."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ecgreview.batch.agreeing import AgreementTask, Measured, check_raters
from ecgreview.batch.run import run_batch
from ecgreview.batch.window_judging import Selection, Shares
from ecgreview.model.errors import EcgReviewError, UsageError
from ecgreview.model.work import Work
from ecgreview.report.design_summary import People
from ecgreview.report.further_figures import levels_summary
from ecgreview.report.wording import mask_caveat
from ecgreview.result_files.outputs import Exported, Ledger, table, write_json
from ecgreview.result_files.windows import Plan, design_of, plan_stored
from ecgreview.scoring.agreement import Agreement, Pair, agreement_intervals
from ecgreview.scoring.bootstrap import LEVEL, RESAMPLES
from ecgreview.scoring.confusion import Counts
from ecgreview.scoring.design import Design
from ecgreview.scoring.verdicts import score_verdicts
from ecgreview.study.draw import Draw
from ecgreview.study.study import Entry, Study
from ecgreview.system.atomic import all_or_none

Json = dict[str, Any]

_PAIR_COLUMNS = ("rater_a", "rater_b", "both", "only_a", "only_b", "neither", "kappa", "dice")
AGREEMENT_COLUMNS = ("record", *_PAIR_COLUMNS, "fleiss")


class StudyAgreement(NamedTuple):
    """`records` has each one's name and share of `pooled`. `summary` is what `agreement.json` holds."""

    pooled: Agreement
    records: list[tuple[str, Agreement]]
    summary: Json
    failures: tuple[EcgReviewError, ...]


def study_agreement(
    study: Study, raters: Sequence[str], work: Work, seed: int = 0, use_windows: bool = True
) -> StudyAgreement:
    """Pooled over the records, or estimated from the study's random windows if the raters work on those."""
    check_raters(raters)
    plan = plan_stored(study, raters, work.part(0, 0.05)) if use_windows else Plan(study)
    study, ledger, people = plan.study, Ledger(plan.study), People(study.settings.subjects is not None)
    task = AgreementTask(tuple(raters), study.settings, Shares.of(study, plan.draw) if plan.draw else None)
    with closing(ledger.sift(run_batch(task, study.entries, work.part(0.05, 0.95)))) as usable:
        found = list(usable)
    if not found:
        raise ledger.nothing_to("compare")
    for entry, measured in found:
        ledger.used(entry, measured.checksum)
    reviews = {rater: _reviews_by(rater, [each for _, each in found]) for rater in raters}
    design: Design
    if plan.draw:
        rows, design, stated, shares = _weighted(study, plan.draw, found, ledger, seed)
    else:
        shares = [(entry, measured.parts[0]) for entry, measured in found]
        rows = [agreement for _, agreement in shares]
    subjects = [people.number(entry.name, study.subject_of(entry)) for entry, _ in shares]
    if not plan.draw:
        design, stated = people.bootstrap(subjects, seed), people.design(subjects)
    pooled, intervals = sum((each for _, each in shares), Agreement()), agreement_intervals(rows, design)
    grades = [measured.acceptable for _, measured in found]
    summary = {
        "raters": reviews,
        "warnings": [text for rater in raters if pooled.samples and (text := mask_caveat(rater))],
        "pairs": [
            _cells(pair, counts)
            | {"samples": counts.total, "intervals": intervals.pairs[pair]._asdict()}
            | _on_grades(pair, grades)
            | {"levels": _levels(pooled.levels.get(pair), intervals.levels[pair])}
            for pair, counts in pooled.pairs.items()
        ],
        "fleiss": {"kappa": pooled.fleiss, "samples": pooled.samples, "interval": intervals.fleiss},
        "design": plan.added_to(stated),
        "subjects": people.summary(_by_subject(people, subjects, [each for _, each in shares])),
        "bootstrap": {"resamples": RESAMPLES, "level": LEVEL, "seed": seed},
        **ledger.summary(),
    }
    work.progress(1)
    return StudyAgreement(
        pooled, [(entry.name, each) for entry, each in shares], summary, tuple(ledger.failures)
    )


@all_or_none()
def export_agreement(
    study: Study, raters: Sequence[str], out: Path, work: Work, seed: int = 0, use_windows: bool = True
) -> Exported:
    from ecgreview.report.page import write_agreement_report

    with table(out / "agreement.csv") as rows:
        _, records, summary, failures = study_agreement(study, raters, work, seed, use_windows)
        for name, agreement in records:
            pairs = (pair for pair in agreement.pairs.items() if pair[1].total)
            rows.add((name, *_cells(*pair).values(), agreement.fleiss) for pair in pairs)
        files = [rows.write(AGREEMENT_COLUMNS), write_json(out / "agreement.json", summary)]
    taken = (out / "summary.json").exists() or (out / "detection.json").exists()
    files.append(
        write_agreement_report(out / ("agreement.html" if taken else "report.html"), summary, records)
    )
    return Exported(tuple(files), failures, summary)


def _weighted(
    study: Study, draw: Draw, found: Sequence[tuple[Entry, Measured]], ledger: Ledger, seed: int
) -> tuple[list[Agreement], Design, Json, list[tuple[Entry, Agreement]]]:
    """The windows that count, their design and its summary, and each record's weighted sum of them."""
    selection = Selection.of(draw, {study.key_of(entry): each for entry, each in found}, seed)
    stated, weights = design_of(draw, selection, ledger.failures), selection.weights
    parts = {place: part for _, measured in found for place, part in measured.parts.items()}
    shares = [
        (entry, sum((parts[place].scaled(weights[place]) for place in own), Agreement()))
        for entry, measured in found
        if (own := weights.keys() & measured.places)
    ]
    return [parts[place] for place in selection.counting], selection.sample, stated, shares


def _reviews_by(rater: str, records: Sequence[Measured]) -> dict[str, int]:
    blind = [each.blind[rater] for each in records if rater in each.blind]
    if not blind:
        raise UsageError(f"'{rater}' has reviewed no record that another has; check the name or leave it out")
    return {"reviews": len(blind), "blind": sum(blind)}


def _levels(cells: Sequence[int] | None, intervals: Sequence[Any]) -> Json | None:
    """Only where both raters use the middle level."""
    table = np.array(cells or [0] * 9).reshape(3, 3)
    return levels_summary(table, intervals) if table[1].any() and table[:, 1].any() else None


def _by_subject(people: People, subjects: Sequence[int], records: Sequence[Agreement]) -> list[Json]:
    sums: dict[int, Agreement] = {}
    for number, agreement in zip(subjects, records, strict=True) if people.grouped else ():
        sums[number] = sums.get(number, Agreement()) + agreement
    return [
        {"subject": people.names[number], "records": people.records[number], "fleiss": each.fleiss}
        | {"samples": each.samples, "pairs": [_cells(*pair) for pair in each.pairs.items()]}
        for number, each in sums.items()
    ]


def _on_grades(pair: Pair, records: Sequence[Mapping[str, bool]]) -> Json:
    """How far two raters agree on which records are acceptable."""
    first, second = pair
    counts = score_verdicts((each[first], each[second]) for each in records if {*pair} <= each.keys()).counts
    return {"graded_records": counts.total, "grade_kappa": counts.kappa}


def _cells(pair: Pair, counts: Counts) -> Json:
    values = (*pair, counts.tp, counts.fn, counts.fp, counts.tn, counts.kappa, counts.dice)
    return dict(zip(_PAIR_COLUMNS, values, strict=True))
