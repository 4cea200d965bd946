"""Scoring beats against a reference over a whole study, overall and outside a mask."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ecgreview.formats.csv_output import write_csv
from ecgreview.model.beats import Beats
from ecgreview.model.detector import Detector
from ecgreview.model.errors import EcgReviewError, FileError, NotApplicable, UsageError
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Channel, Record
from ecgreview.model.work import Work
from ecgreview.scoring.beats import LEARNING_S, MATCH_WINDOW_S, match_beats, summarise_beats
from ecgreview.scoring.confusion import Counts
from ecgreview.study.study import Entry, Study, analysed_part
from ecgreview.system.atomic import write_atomically
from ecgreview.system.documents import format_document
from ecgreview.system.version import VERSION

FORMAT_VERSION = 1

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
    """

    reference: str
    test: str | None = None
    lead: str | None = None
    mask: Detector | str | None = None
    skip_s: float | None = None

    def __post_init__(self) -> None:
        if self.skip_s is not None and not 0 <= self.skip_s < float("inf"):
            raise UsageError("the seconds to skip must be 0 or more")


@dataclass(frozen=True)
class RecordBeats:
    """`outside` and `masked_pct`, the mask's share of the scored time, are None without a mask."""

    record: str
    lead: str
    checksum: str
    skipped_s: float
    overall: Counts
    outside: Counts | None = None
    masked_pct: float | None = None
    fitted_on: bool = False


@dataclass(frozen=True)
class BeatScores:
    """`left_out` gives the reason for each record without the labels, and `failures` each error."""

    task: BeatTask
    first_s: float | None
    records: tuple[RecordBeats, ...]
    left_out: Mapping[str, str]
    failures: Mapping[str, FileError]

    def summary(self) -> dict[str, Any]:
        from ecgreview.dsp import qrs

        task, mask = self.task, self.task.mask
        summary: dict[str, Any] = dict(summarise_beats([each.overall for each in self.records]))
        if mask is not None:
            summary["outside_mask"] = {
                "mask": {"rater": mask} if isinstance(mask, str) else {"detector": mask.describe()},
                "fitted_on": [each.record for each in self.records if each.fitted_on],
                **summarise_beats([each.outside for each in self.records if each.outside]),
            }
        return summary | {
            "versions": {"ecgreview": VERSION} | ({} if task.test else {"qrs_detector": qrs.VERSION}),
            "reference": task.reference,
            "test": task.test,
            "parameters": {"match_window_s": MATCH_WINDOW_S, "skip_s": task.skip_s, "first_s": self.first_s},
            "checksums": {each.record: each.checksum for each in self.records},
            "left_out": dict(self.left_out),
            "failed": {name: error.cause for name, error in self.failures.items()},
        }


class _Unlabelled(Exception):
    """A record lacks the labels, which is no failure."""


def score_beats(study: Study, task: BeatTask, work: Work | None = None) -> BeatScores:
    work, count = work or Work(), len(study.entries)
    records, left_out, failures = [], {}, {}
    for index, entry in enumerate(study.entries):
        part = work.part(index / count, (index + 1) / count)
        try:
            records.append(_score_record(entry, task, study, part))
        except _Unlabelled as reason:
            left_out[entry.name] = str(reason)
        except EcgReviewError as error:
            failures[entry.name] = (
                error if isinstance(error, FileError) else FileError(entry.path, str(error))
            )
        part.progress(1)
    return BeatScores(task, study.settings.first_s, tuple(records), left_out, failures)


def write_beat_scores(scores: BeatScores, folder: Path) -> None:
    """Write `beats.csv` and `beats.json`."""
    header = ["record", *_FIGURES, "lead", "skipped_s"]
    if scores.task.mask is not None:
        header += [*(f"outside_{name}" for name in _FIGURES), "masked_pct"]
    rows = []
    for each in scores.records:
        row = [each.record, *(getattr(each.overall, name) for name in _FIGURES), each.lead, each.skipped_s]
        if each.outside:
            row += [*(getattr(each.outside, name) for name in _FIGURES), each.masked_pct]
        rows.append(row)
    write_csv(folder / "beats.csv", header, rows)
    write_atomically(folder / "beats.json", format_document(FORMAT_VERSION, scores.summary()))


def _score_record(entry: Entry, task: BeatTask, study: Study, work: Work) -> RecordBeats:
    from ecgreview.dsp.qrs import detect_beats

    whole = entry.open()
    reference = _annotated(whole.annotators, task.reference)
    record = analysed_part(whole, study.settings.first_s)
    lead = _chosen_lead(record, task.lead)
    skip_s = (LEARNING_S if record.duration_s > LEARNING_S else 0.0) if task.skip_s is None else task.skip_s
    if skip_s >= record.duration_s > 0:
        raise _Unlabelled(f"ends within the {skip_s:g} s that are skipped")
    if task.test:
        tested = _annotated(whole.annotators, task.test)
    else:
        found = detect_beats(lead, work.part(0, 0.5))
        tested = Beats(lead.fs, found, ("Q",) * len(found))
    match = match_beats(tested, reference, skip_s, record.duration_s)
    result = (entry.name, lead.name, whole.checksum, skip_s, match.counts())
    if task.mask is None:
        return RecordBeats(*result)
    if isinstance(task.mask, str):
        mask, fitted_on = _rater_mask(entry, whole, task.mask, lead, study), False
    else:
        mask = task.mask.assess(record, work.part(0.5, 1)).leads[lead.name].final
        fitted_on = task.mask.was_fitted_on(whole)
    first = lead.samples_in(skip_s)
    masked_pct = 100 * mask.clipped(first, lead.samples).total / max(lead.samples - first, 1)
    return RecordBeats(*result, match.counts(mask, lead.fs), masked_pct, fitted_on)


def _annotated(annotators: Mapping[str, Callable[[], Beats]], name: str) -> Beats:
    if name not in annotators:
        raise _Unlabelled(f"has no beats by '{name}' (its annotators: {', '.join(annotators) or 'none'})")
    return annotators[name]()


def _chosen_lead(record: Record, name: str | None) -> Channel:
    for lead in record.leads:
        if name is None or lead.name == name:
            return lead
    if not record.leads:
        raise NotApplicable("no channel is recognisably ECG; name the leads with --leads")
    raise NotApplicable(f"has no lead '{name}'; choose from {', '.join(lead.name for lead in record.leads)}")


def _rater_mask(entry: Entry, record: Record, rater: str, lead: Channel, study: Study) -> Intervals:
    review = entry.review(rater, record)
    drawn = review.leads.get(lead.name) if review else None
    if not (drawn and drawn.reviewed):
        raise _Unlabelled(f"has no review of lead {lead.name} by '{rater}'")
    return drawn.artifact(study.settings.harmless) | drawn.reviewed.complement(0, lead.samples)
