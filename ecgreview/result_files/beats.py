"""Scoring beats against a reference over a whole study, overall and outside a mask."""

from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from ecgreview.batch.run import run_batch
from ecgreview.batch.tasks import LeftOut
from ecgreview.model.beats import Beats
from ecgreview.model.detector import Detector
from ecgreview.model.errors import NotApplicable, UsageError
from ecgreview.model.record import Channel, Record
from ecgreview.model.species import HUMAN, Species
from ecgreview.model.work import Work
from ecgreview.result_files.outputs import Exported, Ledger, described, table, write_json
from ecgreview.scoring.beats import LEARNING_S, match_beats, match_window_s, summarise_beats
from ecgreview.scoring.confusion import Counts
from ecgreview.study.settings import StudySettings
from ecgreview.study.study import Entry, Study, analysed_part
from ecgreview.system.atomic import all_or_none

_FIGURES = ("tp", "fn", "fp", "se", "ppv")


@dataclass(frozen=True)
class BeatTask:
    """What is scored against the annotator `reference`.

    Attributes
    ----------
    test
        A second annotator. None runs our QRS detector.
    lead
        The lead to detect in and to take the mask from. None is each record's first.
    mask
        A detector or a rater's name. What a rater has not reviewed counts as masked.
    skip_s
        The time left out at the start. None is the standard's 5 min, or nothing in a record no longer.
    species
        Sets the pace of the QRS detector and the width of the match window.
    """

    reference: str
    test: str | None = None
    lead: str | None = None
    mask: Detector | str | None = None
    skip_s: float | None = None
    species: Species = HUMAN

    def __post_init__(self) -> None:
        if self.skip_s is not None and not 0 <= self.skip_s < float("inf"):
            raise UsageError("the seconds to skip must be 0 or more")


@dataclass(frozen=True)
class _Scored:
    """`outside` and `masked_pct`, the mask's share of the scored time, are None without a mask."""

    lead: str
    checksum: str
    skipped_s: float
    overall: Counts
    notices: tuple[str, ...]
    outside: Counts | None = None
    masked_pct: float | None = None
    fitted_on: bool = False

    def cells(self) -> list[object]:
        cells = [*(getattr(self.overall, name) for name in _FIGURES), self.lead, self.skipped_s]
        if self.outside:
            cells += [*(getattr(self.outside, name) for name in _FIGURES), self.masked_pct]
        return cells


@all_or_none()
def export_beats(study: Study, task: BeatTask, out: Path, work: Work) -> Exported:
    """Write each record's figures to `beats.csv`, and the gross and average ones to `beats.json`."""
    from ecgreview.dsp import qrs

    ledger, mask, records = Ledger(study), task.mask, dict[str, _Scored]()
    header = ["record", *_FIGURES, "lead", "skipped_s"]
    if mask is not None:
        header += [*(f"outside_{name}" for name in _FIGURES), "masked_pct"]
    results = run_batch(partial(_score, task, study.settings), study.entries, work)
    with table(out / "beats.csv") as rows, closing(ledger.sift(results)) as usable:
        for entry, scored in usable:
            ledger.used(entry, scored.checksum, scored.notices)
            rows.add([[entry.name, *scored.cells()]])
            records[entry.name] = scored
        if not records:
            raise ledger.nothing_to("score")
        csv = rows.write(header)
    summary: dict[str, Any] = {
        "reference": task.reference,
        "test": {"annotator": task.test} if task.test else {"qrs_detector_version": qrs.VERSION},
        "parameters": {
            "match_window_s": match_window_s(task.species),
            "skip_s": task.skip_s,
            "species": task.species.name,
        },
        **summarise_beats([each.overall for each in records.values()]),
    }
    if mask is not None:
        summary["outside_mask"] = {
            "mask": {"rater": mask} if isinstance(mask, str) else {"detector": described(mask)},
            "fitted_on": [name for name, each in records.items() if each.fitted_on],
            **summarise_beats([each.outside for each in records.values() if each.outside]),
        }
    summary |= ledger.summary()
    return Exported((csv, write_json(out / "beats.json", summary)), tuple(ledger.failures), summary)


def _score(task: BeatTask, settings: StudySettings, entry: Entry, work: Work) -> _Scored | LeftOut:
    from ecgreview.dsp.qrs import detect_beats

    whole = entry.open()
    for name in (task.reference, task.test):
        if name is not None and name not in whole.annotators:
            return LeftOut(f"no beats by '{name}' (annotators: {', '.join(whole.annotators) or 'none'})")
    record = analysed_part(whole, settings.first_s)
    lead = _chosen_lead(record, task.lead)
    skip_s = (LEARNING_S if record.duration_s > LEARNING_S else 0.0) if task.skip_s is None else task.skip_s
    if skip_s >= record.duration_s > 0:
        return LeftOut(f"ends within the {skip_s:g} s that are skipped")
    if task.test:
        tested = whole.annotators[task.test]()
    else:
        found = detect_beats(lead, work.part(0, 0.5), task.species)
        tested = Beats(lead.fs, found, ("Q",) * len(found))
    match = match_beats(tested, whole.annotators[task.reference](), skip_s, record.duration_s, task.species)
    scored = _Scored(lead.name, whole.checksum, skip_s, match.counts(), whole.notices)
    if task.mask is None:
        return scored
    if isinstance(task.mask, str):
        review = entry.review(task.mask, whole)
        if review is None:
            return LeftOut.lacking([task.mask], whole)
        drawn = review.leads.get(lead.name)
        if not (drawn and drawn.reviewed):
            return LeftOut(f"lead {lead.name} is not reviewed by {task.mask}")
        mask = drawn.artifact(settings.harmless) | drawn.reviewed.complement(0, lead.samples)
    else:
        assessment = task.mask.assess(record, work.part(0.5, 1))
        mask, notices = assessment.leads[lead.name].final, whole.notices + assessment.notices
        scored = replace(scored, notices=notices, fitted_on=task.mask.was_fitted_on(whole))
    first = lead.samples_in(skip_s)
    masked_pct = 100 * mask.clipped(first, lead.samples).total / max(lead.samples - first, 1)
    return replace(scored, outside=match.counts(mask, lead.fs), masked_pct=masked_pct)


def _chosen_lead(record: Record, name: str | None) -> Channel:
    for lead in record.leads:
        if name is None or lead.name == name:
            return lead
    if not record.leads:
        raise NotApplicable("no channel is recognisably ECG; name the leads with --leads")
    raise NotApplicable(f"has no lead '{name}'; choose from {', '.join(lead.name for lead in record.leads)}")
