"""Labels as EDF+ annotations, with the lead after `@@` as the EDF+ standard texts have it."""

from collections.abc import Callable, Collection
from datetime import date, datetime, time
from functools import partial
from pathlib import Path

from ecgreview.formats.labels.artifact_words import artifact_leads
from ecgreview.formats.labels.spans import (
    REVIEWED,
    UNNAMED_LABEL,
    UNREVIEWED,
    Span,
    review_layers,
    review_of_spans,
    states_reviewed,
)
from ecgreview.formats.recordings.edf.file import EdfFile
from ecgreview.model.errors import FileError
from ecgreview.model.events import Event, within
from ecgreview.model.record import Record, Start
from ecgreview.model.review import FIRST_LABELS, Review
from ecgreview.system.atomic import replacing

_OWN_RATER = "edf"
_EDF_YEARS = range(1985, 2085)
_DAY_S = 86400
# An instant at the start of its region, which other viewers show as a note.
_COMMENT = "comment: "


def own_raters(file: EdfFile, record: Record) -> dict[str, Callable[[], Review]]:
    """The rater `edf`, if the recording's annotations mark artifact."""
    try:
        spans = _spans(file.notes(), (), record)
    except FileError:
        return {
            _OWN_RATER: partial(read_edf_labels, file.path, record, (), [])
        }  # Asking for it gives the reason.
    return {_OWN_RATER: partial(_review, file.path, spans, record)} if spans else {}


def read_edf_labels(path: Path, record: Record, labels: Collection[str], notices: list[str]) -> Review:
    """Annotations count if they speak of artifact or are one of `labels`."""
    file = EdfFile(path)
    notes, late_s = file.notes(), _seconds_after(file.start(), record)
    if late_s:
        notes = [note._replace(onset_s=note.onset_s + late_s) for note in notes]
        side = "after" if late_s > 0 else "before"
        distance = f"starts {abs(late_s):.10g} s {side} record {record.name}"
        if notes and not within(notes, record.duration_s):
            remedy = "correct its start time, or give the labels as CSV"
            raise FileError(path, f"{distance}, so all its annotations lie outside it", remedy)
        notices.append(f"{path.name} {distance}, and its annotations are moved to match.")
    spans = _spans(notes, labels, record)
    if notes and not spans:
        remedy = "add their texts to the study's labels if they do"
        raise FileError(path, "holds no annotations with a duration that mark artifact", remedy)
    if any(not _spans([note], labels, record) for note in notes) and not _is_own_export(spans):
        notices.append("Annotations that have no duration or do not mark artifact are left out.")
    return _review(path, spans, record)


def write_edf_labels(review: Review, record: Record, path: Path) -> None:
    """An EDF+ file of annotations alone, with no patient. Viewers align it by the record's start."""
    import edfio

    annotations = [
        edfio.EdfAnnotation(start / lead.fs, (stop - start) / lead.fs, f"{layer}@@{name}")
        for name, lead in review.leads.items()
        for layer, start, stop in review_layers(lead)
    ]
    annotations += [
        edfio.EdfAnnotation(start / lead.fs, None, f"{_COMMENT}{text}@@{name}")
        for name, lead in review.leads.items()
        for start, text in lead.regions.comments.items()
    ]
    day = record.start.date() if record.start and record.start.year in _EDF_YEARS else None
    recording = edfio.Recording(startdate=day)
    with replacing(path) as scratch:
        edfio.Edf([], recording=recording, starttime=record.time_of_day, annotations=annotations).write(
            scratch
        )


def _seconds_after(start: Start, record: Record) -> float:
    """How much later than the record a file starts. Unless both have a date, their clocks are compared."""
    if start is None or record.time_of_day is None:
        return 0.0
    if isinstance(start, datetime) and record.start:
        return (start - record.start.replace(tzinfo=None)).total_seconds()
    clock = start if isinstance(start, time) else start.time()
    gap = datetime.combine(date.min, clock) - datetime.combine(date.min, record.time_of_day)
    late_s = gap.total_seconds() % _DAY_S
    return late_s if late_s < max(record.duration_s, _DAY_S / 2) else late_s - _DAY_S


def _spans(notes: list[Event], labels: Collection[str], record: Record) -> list[Span]:
    spans, comments = [], {}
    for onset, duration, text in notes:
        layer, _, lead = text.rpartition("@@") if "@@" in text else (text, "", "")
        if not duration and layer.startswith(_COMMENT):
            comments[lead, onset] = layer.removeprefix(_COMMENT)
        if duration > 0 and layer and onset + duration > 0:
            spans.append(
                Span(lead, layer, max(onset, 0.0), onset + duration, False, f"the annotation at {onset:g} s")
            )
    if _is_own_export(spans):
        return [span._replace(comment=comments.get((span.lead, span.start), "")) for span in spans]
    known = {
        *labels,
        REVIEWED,
        UNREVIEWED,
        *(each.name for each in FIRST_LABELS if each.name != UNNAMED_LABEL),
    }
    marks = []
    for span in spans:
        leads = [span.lead] if span.layer in known else artifact_leads(span.layer, record.channels)
        marks += [span] if leads and span.lead else [span._replace(lead=lead) for lead in leads]
    return marks


def _is_own_export(spans: list[Span]) -> bool:
    """Then every annotation is a label, whatever its words."""
    return states_reviewed(span.layer for span in spans if span.lead)


def _review(path: Path, spans: list[Span], record: Record) -> Review:
    # The last annotation of a recording often lasts longer than the recording.
    end_s = record.duration_s
    inside = [span._replace(stop=min(span.stop, end_s)) if span.start <= end_s else span for span in spans]
    return review_of_spans(path, inside, record, lists_reviewed=any(span.layer == REVIEWED for span in spans))
