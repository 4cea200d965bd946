"""The JSON form of a review."""

import json
import math
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from ecgreview.model.intervals import Intervals
from ecgreview.model.regions import Regions
from ecgreview.model.review import GRADE_SCORES, MERGED_GRADES, LeadReview, Review
from ecgreview.system.documents import oldest_version, parse_document

FORMAT_VERSION = 2

_T = TypeVar("_T")


def format_review(review: Review, record: str, rater: str) -> bytes:
    """One region to a line, so that people and git can read the changes."""
    added = _added_in_version_2(review)
    commented = {name: lead for name, lead in review.leads.items() if lead.regions.comments}
    head = {
        "format_version": oldest_version(added | commented),
        "record": record,
        "rater": rater,
        "checksum": review.checksum,
        "grade": review.grade,
        "note": review.note,
        "blind": review.blind,
        "algorithm_seen": review.algorithm_seen,
        "copied_from": review.copied_from,
        "is_algorithm": review.is_algorithm,
        **added,
    }
    lines = [f"  {_json(key)}: {_json(value)}," for key, value in head.items()]
    leads = ",".join(f"\n    {_json(name)}: {_format_lead(lead)}" for name, lead in review.leads.items())
    text = "{\n" + "\n".join(lines) + f'\n  "leads": {{{leads}\n  }}\n}}\n'
    # A file name that is not valid Unicode becomes a JSON escape.
    return text.encode(errors="backslashreplace")


def parse_review(path: Path, content: bytes) -> Review:
    return parse_document(path, content, FORMAT_VERSION, _review)


def parse_rater(path: Path, content: bytes) -> str:
    return parse_document(path, content, FORMAT_VERSION, lambda document: _typed(document["rater"], str))


def _added_in_version_2(review: Review) -> dict[str, Any]:
    """Those of the fields that are in use."""
    added = {"settled": {name: list(spans) for name, spans in review.settled.items()}}
    return {key: value for key, value in added.items() if value}


def _json(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def _format_lead(lead: LeadReview) -> str:
    quoted = {label: _json(label) for label in lead.regions.labels}
    more = {start: f", {_json(text)}" for start, text in lead.regions.comments.items()}
    rows = ",".join(
        [
            f"\n        [{start}, {stop}, {quoted[label]}{more.get(start, '')}]"
            for start, stop, label in zip(*lead.regions.columns(), strict=True)
        ]
    )
    regions = f"[{rows}\n      ]" if rows else "[]"
    return (
        f'{{\n      "fs": {_json(float(lead.fs))},\n      "samples": {lead.samples},\n'
        f'      "reviewed": {_json(list(lead.reviewed))},\n      "regions": {regions}\n    }}'
    )


def _review(document: dict[str, Any]) -> Review:
    grade = document["grade"]
    if grade not in (None, *GRADE_SCORES, *MERGED_GRADES):
        raise ValueError(f"'{grade}' is not a grade")
    leads = {name: _lead(name, lead) for name, lead in document["leads"].items()}
    return Review(
        leads=leads,
        checksum=_typed(document["checksum"], str),
        grade=grade,
        note=_typed(document["note"], str),
        blind=_typed(document["blind"], bool),
        algorithm_seen=_typed(document["algorithm_seen"], bool),
        copied_from=tuple(_typed(source, str) for source in _typed(document["copied_from"], list)),
        is_algorithm=_typed(document["is_algorithm"], bool),
        settled={
            name: Intervals(_span(name, leads[name].samples, *pair) for pair in pairs)
            for name, pairs in document.get("settled", {}).items()
        },
    )


def _lead(name: str, lead: dict[str, Any]) -> LeadReview:
    fs, samples = float(lead["fs"]), _typed(lead["samples"], int)
    if not 0 < fs < math.inf:
        raise ValueError(f"lead {name} has a sampling rate of {fs}")
    span = partial(_span, name, samples)
    regions = Regions((*span(start, stop), _typed(label, str)) for start, stop, label, *_ in lead["regions"])
    commented = (row for row in lead["regions"] if len(row) > 3)
    regions = regions.commented((start, _typed(text, str)) for start, _, _, text in commented)
    return LeadReview(fs, samples, regions, Intervals(span(*pair) for pair in lead["reviewed"]))


def _span(lead: str, samples: int, start: Any, stop: Any) -> tuple[int, int]:
    if not 0 <= _typed(start, int) < _typed(stop, int) <= samples:
        raise ValueError(f"samples {start} to {stop} are not within lead {lead}")
    return start, stop


def _typed(value: Any, kind: type[_T]) -> _T:
    if type(value) is not kind:
        raise TypeError(f"{value!r:.40} is not of type {kind.__name__}")
    return value
