"""Labelled stretches as other tools list them, and the review that they make of a record."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from ecgreview.model.assessment import FINAL
from ecgreview.model.errors import FileError
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Channel, Record
from ecgreview.model.regions import Regions
from ecgreview.model.review import LeadReview, Review

# Layers that are not labels. A label of the same name is written with `_LABEL_PREFIX`.
REVIEWED, UNREVIEWED = "reviewed", "unreviewed"
UNNAMED_LABEL = "other"
_LABEL_PREFIX = "label:"
_EVERY_LEAD = ("", "all", "*")
# A tool that works in whole windows may run this far past the record's end.
_OVERSHOOT_S = 1.0


class Span(NamedTuple):
    """`start` and `stop` are seconds, or with `in_samples` half-open samples. No `lead` means all of them.

    `place` says where the file has it, for messages.
    """

    lead: str
    layer: str
    start: float
    stop: float
    in_samples: bool
    place: str
    comment: str = ""


def review_layers(lead: LeadReview) -> Iterator[tuple[str, int, int]]:
    """Each region under its label, then what is reviewed and what is not."""
    for start, stop, label in lead.regions:
        clashes = label in (FINAL, REVIEWED, UNREVIEWED) or label.startswith(_LABEL_PREFIX)
        yield _LABEL_PREFIX + label if clashes else label, start, stop
    for layer, mask in ((REVIEWED, lead.reviewed), (UNREVIEWED, lead.reviewed.complement(0, lead.samples))):
        for start, stop in mask:
            yield layer, start, stop


def states_reviewed(layers: Iterable[str]) -> bool:
    return any(layer in (REVIEWED, UNREVIEWED) for layer in layers)


def check_polarity(path: Path, heading: str) -> None:
    """A column of 0 and 1 with such a heading would be read the wrong way round."""
    if re.search(r"(?i)(?<![a-z])(is)?(clean|good|usable|valid|acceptable|quality|sqi)(?![a-z])", heading):
        cause = f"has the column '{heading[:40]}', in which 1 may mean clean"
        raise FileError(path, cause, "write 1 for artifact and 0 for clean, under the heading 'artifact'")


def named_leads(path: Path, record: Record, name: str) -> Sequence[Channel]:
    """The leads that a file means by `name`: none if it is a channel that is not in use as a lead."""
    for same in (str.__eq__, lambda a, b: a.casefold() == b.casefold()):
        if found := [channel for channel in record.channels if same(channel.name, name)]:
            return [channel for channel in found[:1] if channel.kind == "ecg"]
    if name.casefold() in _EVERY_LEAD:
        return record.leads
    known = ", ".join(lead.name for lead in record.leads)
    raise FileError(
        path, f"names the lead '{name[:40]}', but record {record.name} has {known}", "correct the name"
    )


def review_of_spans(path: Path, spans: Iterable[Span], record: Record, *, lists_reviewed: bool) -> Review:
    """Unless the file `lists_reviewed` spans, it speaks for the whole record."""
    rows: dict[str, list[tuple[int, int, Span]]] = {lead.name: [] for lead in record.leads}
    leads_by_name: dict[str, Sequence[Channel]] = {}
    for span in spans:
        if span.lead not in leads_by_name:
            leads_by_name[span.lead] = named_leads(path, record, span.lead)
        leads = leads_by_name[span.lead]
        for lead in leads:
            per_unit = lead.fs / leads[0].fs if span.in_samples else lead.fs
            if (
                not 0
                <= span.start * per_unit + 0.5
                <= span.stop * per_unit + 0.5
                <= lead.samples + _OVERSHOOT_S * lead.fs
            ):
                raise _outside(path, span, record, lead)
            start, stop = round(span.start * per_unit), min(round(span.stop * per_unit), lead.samples)
            if stop > start:
                rows[lead.name].append((start, stop, span))
    return Review({lead.name: _lead_review(lead, rows[lead.name], lists_reviewed) for lead in record.leads})


def _outside(path: Path, span: Span, record: Record, lead: Channel) -> FileError:
    if span.stop < span.start:
        return FileError(path, f"{span.place} ends before it starts")
    length, unit = (lead.samples, "samples") if span.in_samples else (lead.duration_s, "s")
    times = f"{span.start:.12g} to {span.stop:.12g}"
    cause = f"{span.place} runs from {times}, outside the {length:.12g} {unit} of record {record.name}"
    return FileError(path, cause, "check the record and the unit of the times")


def _lead_review(lead: Channel, rows: list[tuple[int, int, Span]], lists_reviewed: bool) -> LeadReview:
    layers: dict[str, list[tuple[int, int]]] = defaultdict(list)
    for start, stop, span in rows:
        layers[span.layer].append((start, stop))
    reviewed, unreviewed, final = (Intervals(layers.pop(name, ())) for name in (REVIEWED, UNREVIEWED, FINAL))
    labelled = {layer.removeprefix(_LABEL_PREFIX): pairs for layer, pairs in layers.items()}
    try:
        # As they stand, so that regions which touch stay apart.
        regions = Regions((start, stop, label) for label, pairs in labelled.items() for start, stop in pairs)
    except ValueError:
        regions = Regions.from_layers((label, Intervals(pairs)) for label, pairs in labelled.items())
    if rest := final - regions.mask():
        regions = Regions([*regions, *((start, stop, UNNAMED_LABEL) for start, stop in rest)])
    regions = regions.commented((start, span.comment) for start, _, span in rows if span.comment)
    known = reviewed if lists_reviewed else Intervals.span(0, lead.samples)
    return LeadReview(lead.fs, lead.samples, regions, known - unreviewed)
