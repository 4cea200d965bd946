"""Labels as EDF+ annotations, with the lead after `@@` as the EDF+ standard texts have it."""

import re
from collections.abc import Callable, Collection
from functools import partial
from pathlib import Path

from ecgreview.formats.labels.spans import REVIEWED, Span, review_layers, review_of_spans, states_reviewed
from ecgreview.formats.recordings.edf.file import EdfFile, Note
from ecgreview.model.errors import FileError
from ecgreview.model.record import Record
from ecgreview.model.review import DEFAULT_LABELS, Review
from ecgreview.system.atomic import replacing

_OWN_RATER = "edf"
_ARTIFACT = re.compile(
    r"art[ie]fa[ck]t|nois[ey]|^bad(?![a-z])|motion|^movement$|muscle|(lead|electrode)s?.?(off|fail|pop)|saturat"
    r"|clipp|unreadable|unusable|wander|mains|interference|signal.?los[st]|(poor|low).?(signal|quality)",
    re.IGNORECASE,
)
_DENIAL = re.compile(r"^(no|without|end of)\b|.free\b", re.IGNORECASE)


def own_raters(file: EdfFile, record: Record) -> dict[str, Callable[[], Review]]:
    """The rater `edf`, if the recording's annotations mark artifact."""
    try:
        spans = _spans(file.notes(), ())
    except FileError:
        return {
            _OWN_RATER: partial(read_edf_labels, file.path, record, (), [])
        }  # Asking for it gives the reason.
    return {_OWN_RATER: partial(_review, file.path, spans, record)} if spans else {}


def read_edf_labels(path: Path, record: Record, labels: Collection[str], notices: list[str]) -> Review:
    """Annotations count if they speak of artifact or are one of `labels`."""
    notes = EdfFile(path).notes()
    spans = _spans(notes, labels)
    if notes and not spans:
        remedy = "add their texts to the study's labels if they do"
        raise FileError(path, "holds no annotations with a duration that mark artifact", remedy)
    if len(spans) < len(notes):
        notices.append("Annotations that have no duration or do not mark artifact are left out.")
    return _review(path, spans, record)


def write_edf_labels(review: Review, path: Path) -> None:
    """An EDF+ file of annotations alone, with no patient and the anonymous start date."""
    import edfio

    annotations = [
        edfio.EdfAnnotation(start / lead.fs, (stop - start) / lead.fs, f"{layer}@@{name}")
        for name, lead in review.leads.items()
        for layer, start, stop in review_layers(lead)
    ]
    with replacing(path) as scratch:
        edfio.Edf([], annotations=annotations).write(scratch)


def _spans(notes: list[Note], labels: Collection[str]) -> list[Span]:
    spans = []
    for onset, duration, text in notes:
        layer, _, lead = text.rpartition("@@") if "@@" in text else (text, "", "")
        if duration > 0 and layer and onset + duration > 0:
            spans.append(
                Span(lead, layer, max(onset, 0.0), onset + duration, False, f"the annotation at {onset:g} s")
            )
    if states_reviewed(span.layer for span in spans):
        return spans
    known = {*labels, *(label.name for label in DEFAULT_LABELS)}
    return [
        s for s in spans if s.layer in known or (_ARTIFACT.search(s.layer) and not _DENIAL.search(s.layer))
    ]


def _review(path: Path, spans: list[Span], record: Record) -> Review:
    # The last annotation of a recording often lasts longer than the recording.
    end_s = record.duration_s
    inside = [span._replace(stop=min(span.stop, end_s)) if span.start <= end_s else span for span in spans]
    return review_of_spans(path, inside, record, lists_reviewed=any(span.layer == REVIEWED for span in spans))
