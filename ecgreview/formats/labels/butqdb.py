"""Annotation files of the Brno University of Technology ECG Quality Database (BUT QDB)."""

import re
from pathlib import Path

from ecgreview.formats.recordings.text.source import text_lines
from ecgreview.model.errors import FileError
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Record
from ecgreview.model.regions import Regions
from ecgreview.model.review import LeadReview, Review

RATERS = ("annotator1", "annotator2", "annotator3", "consensus")
LEAD = "ECG"
_FS = 1000.0
_NOT_ANNOTATED = 0
_LABELS = {2: "qrs_only", 3: "unusable"}


def read_butqdb(path: Path) -> dict[str, Review]:
    """The three annotators' reviews and their consensus, by the names in `RATERS`. No signal is needed.

    Classes 2 and 3 become the labels `qrs_only` and `unusable`. Class 0 stays unreviewed.
    """
    spans: list[list[tuple[int, int, int]]] = [[] for _ in RATERS]
    for number, line in enumerate(text_lines(path, None, []), 1):
        cells = _cells(line)
        if not any(cell.isdecimal() for cell in cells):
            continue
        if any(cells[3 * len(RATERS) :]):
            raise FileError(path, f"line {number} has more than the 12 cells of a BUT QDB file")
        for index, own in enumerate(spans):
            if any(triple := cells[3 * index : 3 * index + 3]):
                own.append(_span(path, number, triple))
    samples = max((stop for own in spans for _, stop, _ in own), default=0)
    if not samples:
        raise FileError(path, "holds no BUT QDB annotations")
    return {name: _review(own, samples) for name, own in zip(RATERS, spans, strict=True) if own}


def butqdb_for(path: Path, record: Record) -> dict[str, Review]:
    """The file's reviews, on the record's first lead."""
    reviews = {}
    for name, review in read_butqdb(path).items():
        own = review.leads[LEAD]
        if (
            not record.leads
            or abs(record.leads[0].fs - _FS) > 1e-6
            or own.samples > record.leads[0].samples + _FS
        ):
            cause = f"labels {own.samples} samples at {_FS:g} Hz, which record {record.name} does not have"
            raise FileError(path, cause, "choose the record that it belongs to")
        lead = record.leads[0]
        regions = own.regions.erased(lead.samples, own.samples)
        fitted = LeadReview(lead.fs, lead.samples, regions, own.reviewed.clipped(0, lead.samples))
        reviews[name] = record.blank_review().with_lead(lead.name, fitted)
    return reviews


def is_butqdb_row(line: str) -> bool:
    """Whether this could be the first row, in which every rater starts at sample 1."""
    cells = _cells(line)
    return (
        len(cells) >= 12 and not any(cells[12:]) and cells[0:12:3] == ["1"] * 4 and cells[1:12:3] != ["1"] * 4
    )


def _cells(line: str) -> list[str]:
    return [re.sub(r"\.0+$", "", cell.strip(' "')) for cell in re.split(r"[,;\t|]", line)]


def _span(path: Path, number: int, cells: list[str]) -> tuple[int, int, int]:
    if len(cells) == 3 and all(cell.isdecimal() and len(cell) < 16 for cell in cells):
        first, last, quality = map(int, cells)
        if 1 <= first <= last + 1 and quality <= 3:
            return first - 1, last, quality  # The file counts from 1 and includes the last sample.
    raise FileError(
        path, f"line {number} has '{','.join(cells)[:60]}', which is not a start, an end and a class"
    )


def _review(spans: list[tuple[int, int, int]], samples: int) -> Review:
    layers = [
        (label, Intervals((a, b) for a, b, c in spans if c == quality)) for quality, label in _LABELS.items()
    ]
    reviewed = Intervals((start, stop) for start, stop, quality in spans if quality != _NOT_ANNOTATED)
    return Review({LEAD: LeadReview(_FS, samples, Regions.from_layers(reversed(layers)), reviewed)})
