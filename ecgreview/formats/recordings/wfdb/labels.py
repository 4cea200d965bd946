"""What WFDB annotations mean: beats, and changes of signal quality.

A `~` annotation sets the quality from its sample on. Its subtype has room for two levels on four signals,
so ours also carry a note such as `lead=II&reviewed=1&label=rail`, which sets the state of that one lead.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import NamedTuple
from urllib.parse import parse_qsl, urlencode

import numpy as np

from ecgreview.formats.recordings.wfdb.annotations import MAX_NOTE_BYTES, Annotation, read_annotations
from ecgreview.model.beats import Beats
from ecgreview.model.errors import FileError
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Channel
from ecgreview.model.regions import Regions
from ecgreview.model.review import LeadReview, Review

# Only in reference annotations does the lack of a `~` say that the signal is clean.
REFERENCE = "atr"

_BEAT_SYMBOLS = frozenset("NLRBAaJSVrFejnE/fQ?")
_ALL_UNREADABLE = 255
_SIGNALS_WITH_BITS = 4


class _Change(NamedTuple):
    """A lead's state from a sample on. `continued` keeps a region whole where only `reviewed` changes."""

    sample: int
    reviewed: bool
    label: str = ""
    continued: bool = False
    comment: str = ""


def read_beats(path: Path, frame_fs: float) -> Beats:
    annotations, fs = read_annotations(path)
    beats = [each for each in annotations if each.symbol in _BEAT_SYMBOLS]
    episodes, onset = [], None
    for each in annotations:
        if each.symbol == "[" and onset is None:
            onset = each.sample
        elif each.symbol == "]" and onset is not None:
            episodes.append((onset, each.sample + 1))
            onset = None
    if onset is not None:  # It lasts to the record's end, wherever that is.
        episodes.append((onset, max(annotations[-1].sample + 1, 1 << 40)))
    samples = np.array([each.sample for each in beats], np.int64)
    return Beats(fs or frame_fs, samples, tuple(each.symbol for each in beats), Intervals(episodes))


def read_quality(path: Path, channels: Sequence[Channel], frame_fs: float) -> Review:
    """`channels` are all of the record's, in the header's order.

    Where other programs mark single signals, those beyond the fourth stay unreviewed: no bit speaks of them.
    """
    annotations, fs = read_annotations(path)
    marks = [each for each in annotations if each.symbol == "~"]
    if not marks and path.suffix[1:].lower() != REFERENCE:
        remedy = "if the record was found clean, say so with a ~ of subtype 0 at its start"
        raise FileError(path, "holds no ~ annotation, so it says nothing about the signal's quality", remedy)
    ours = [(mark, dict(parse_qsl(mark.note))) for mark in marks if mark.note.startswith("lead=")]
    leads = {}
    for index, lead in enumerate(channels):
        if lead.kind != "ecg":
            continue
        if ours:
            changes = [
                _Change(
                    mark.sample,
                    note.get("reviewed") == "1",
                    note.get("label", ""),
                    "continued" in note,
                    note.get("comment", ""),
                )
                for mark, note in ours
                if note.get("lead") == lead.name
            ]
        else:
            changes = [_Change(0, True)]
            for mark in marks:
                if (label := _level(mark.subtype, index)) != changes[-1].label:
                    changes.append(_Change(mark.sample, True, label))
            if index >= _SIGNALS_WITH_BITS and any(
                mark.subtype not in (0, _ALL_UNREADABLE) for mark in marks
            ):
                changes = [change._replace(reviewed=bool(change.label)) for change in changes]
        leads[lead.name] = _lead_review(lead, changes, fs or frame_fs)
    if ours and not any(note.get("lead") in leads for _, note in ours):
        raise FileError(path, "labels no lead that the record has")
    return Review(leads)


def quality_raters(files: Mapping[str, Path]) -> dict[str, Path]:
    """Those of a record's annotation files that speak of its quality, and any that are damaged."""
    if all(name.lower() == REFERENCE for name in files):
        return dict(files)
    marks = {}
    for name, file in files.items():
        with suppress(FileError):  # Asking for it gives the reason.
            marks[name] = [each for each in read_annotations(file)[0] if each.symbol == "~"]
    left_out = {name for name, found in marks.items() if not found and name.lower() != REFERENCE}
    # A synthetic record's beats repeat its truth for other programs. That is no second opinion.
    reference = marks.pop(REFERENCE, None)
    if reference and reference[0].note.startswith("lead=") and reference in marks.values():
        left_out.add(REFERENCE)
    return {name: file for name, file in files.items() if name not in left_out}


def is_own_export(path: Path) -> bool:
    """Whether the file holds nothing but quality marks with our notes."""
    try:
        annotations, _ = read_annotations(path)
    except FileError:
        return False
    return all(each.note.startswith(("lead=", "## ")) for each in annotations)


def _level(subtype: int, signal: int) -> str:
    if subtype == _ALL_UNREADABLE:
        return "unreadable"
    if signal >= _SIGNALS_WITH_BITS:
        return ""
    if subtype >> signal + _SIGNALS_WITH_BITS & 1:
        return "unreadable"
    return "noisy" if subtype >> signal & 1 else ""


def _lead_review(lead: Channel, changes: Sequence[_Change], fs: float) -> LeadReview:
    edges = [min(max(round(change.sample * lead.fs / fs), 0), lead.samples) for change in changes]
    regions: list[tuple[int, int, str]] = []
    reviewed = []
    for start, stop, change in zip(edges, [*edges[1:], lead.samples], changes, strict=False):
        if change.reviewed:
            reviewed.append((start, stop))
        if change.continued and regions and regions[-1][1:] == (start, change.label):
            start = regions.pop()[0]
        if change.label and stop > start:
            regions.append((start, stop, change.label))
    comments = ((start, each.comment) for start, each in zip(edges, changes, strict=True) if each.comment)
    return LeadReview(lead.fs, lead.samples, Regions(regions).commented(comments), Intervals(reviewed))


def quality_annotations(
    path: Path, review: Review, signals: Sequence[str], harmless: Collection[str]
) -> tuple[list[Annotation], float]:
    """The review as `~` annotations, and their rate: the fastest lead's."""
    fs = max(lead.fs for lead in review.leads.values())
    changes = sorted(
        (round(change.sample * fs / lead.fs), signals.index(name), name, change)
        for name, lead in review.leads.items()
        for change in _changes(lead)
    )
    annotations, bits_by_signal = [], {}
    for sample, index, name, (_, reviewed, label, continued, comment) in changes:
        level = 0 if not label or label in harmless else 0x11 if label == "unreadable" else 0x01
        bits_by_signal[index] = level << index if index < _SIGNALS_WITH_BITS else 0
        fields = {"lead": name, "reviewed": str(int(reviewed)), "label": label, "continued": "1" * continued}
        note = urlencode({key: value for key, value in fields.items() if value})
        if len(note) > MAX_NOTE_BYTES:
            cause = f"cannot hold the label '{label[:40]}' on lead {name}: a WFDB note is too short for it"
            raise FileError(path, cause, "export as CSV or EDF+")
        note = _with_comment(note, comment)
        annotations.append(Annotation(sample, "~", sum(bits_by_signal.values()), min(index, 255), note))
    return annotations, fs


def _with_comment(note: str, comment: str) -> str:
    """With as much of the comment as the note has room for."""
    cuts = (f"{comment[:length]}..." for length in range(min(len(comment), MAX_NOTE_BYTES), 0, -1))
    notes = (
        f"{note}&{urlencode({'comment': text}, errors='replace')}" for text in chain([comment], cuts) if text
    )
    return next((each for each in notes if len(each) <= MAX_NOTE_BYTES), note)


def _changes(lead: LeadReview) -> Iterator[_Change]:
    edges = {0, *(edge for span in (*lead.regions, *lead.reviewed) for edge in span[:2])}
    ordered = sorted(edges - {lead.samples})
    for sample, reviewed in zip(ordered, lead.reviewed.contains(ordered).tolist(), strict=True):
        if (index := lead.regions.index_at(sample)) is None:
            yield _Change(sample, reviewed)
        else:
            start, _, label = lead.regions[index]
            yield _Change(sample, reviewed, label, start < sample, lead.regions.comments.get(sample, ""))
