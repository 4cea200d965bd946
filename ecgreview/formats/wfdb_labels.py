"""What WFDB annotations mean: beats, and changes of signal quality.

A `~` annotation sets the quality from its sample on. Its subtype has room for two levels on four signals,
so ours also carry a note such as `lead=II&reviewed=1&label=rail`, which sets the state of that one lead.
"""

from collections.abc import Collection, Sequence
from pathlib import Path
from urllib.parse import parse_qsl, urlencode

import numpy as np

from ecgreview.formats.wfdb_annotations import MAX_NOTE_BYTES, Annotation, read_annotations
from ecgreview.model.beats import Beats
from ecgreview.model.errors import FileError
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Channel
from ecgreview.model.regions import Regions
from ecgreview.model.review import LeadReview, Review

_BEAT_SYMBOLS = frozenset("NLRBAaJSVrFejnE/fQ?")
_ALL_UNREADABLE = 255
_SIGNALS_WITH_BITS = 4

# From a sample on: whether the lead is reviewed, and its label if any.
_Change = tuple[int, bool, str | None]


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
    """`channels` are all of the record's, in the header's order. Without any `~` the signal is clean."""
    annotations, fs = read_annotations(path)
    marks = [each for each in annotations if each.symbol == "~"]
    ours = [(mark, dict(parse_qsl(mark.note))) for mark in marks if mark.note.startswith("lead=")]
    leads = {}
    for index, lead in enumerate(channels):
        if lead.kind != "ecg":
            continue
        changes: list[_Change]
        if ours:
            changes = [
                (mark.sample, note.get("reviewed") == "1", note.get("label"))
                for mark, note in ours
                if note.get("lead") == lead.name
            ]
        else:
            changes = [(0, True, None)]
            for mark in marks:
                if (label := _level(mark.subtype, index)) != changes[-1][2]:
                    changes.append((mark.sample, True, label))
        leads[lead.name] = _lead_review(lead, changes, fs or frame_fs)
    if ours and not any(note.get("lead") in leads for _, note in ours):
        raise FileError(path, "labels no lead that the record has")
    return Review(leads)


def is_own_export(path: Path) -> bool:
    """Whether the file holds nothing but quality marks with our notes."""
    try:
        annotations, _ = read_annotations(path)
    except FileError:
        return False
    return all(each.note.startswith(("lead=", "## ")) for each in annotations)


def _level(subtype: int, signal: int) -> str | None:
    # By WFDB's convention the bits of signals 0 to 3 serve the further signals too, in turn.
    bit = signal % _SIGNALS_WITH_BITS
    if subtype == _ALL_UNREADABLE or subtype >> bit + _SIGNALS_WITH_BITS & 1:
        return "unreadable"
    return "noisy" if subtype >> bit & 1 else None


def _lead_review(lead: Channel, changes: Sequence[_Change], fs: float) -> LeadReview:
    edges = [min(max(round(sample * lead.fs / fs), 0), lead.samples) for sample, _, _ in changes]
    spans = list(zip(edges, [*edges[1:], lead.samples], changes, strict=False))
    regions = Regions((start, stop, label) for start, stop, (_, _, label) in spans if label and stop > start)
    reviewed = Intervals((start, stop) for start, stop, (_, seen, _) in spans if seen)
    return LeadReview(lead.fs, lead.samples, regions, reviewed)


def quality_annotations(
    path: Path, review: Review, signals: Sequence[str], harmless: Collection[str]
) -> tuple[list[Annotation], float]:
    """The review as `~` annotations, and their rate: the fastest lead's."""
    fs = max(lead.fs for lead in review.leads.values())
    changes = sorted(
        (round(sample * fs / lead.fs), signals.index(name), name, reviewed, label or "")
        for name, lead in review.leads.items()
        for sample, reviewed, label in _changes(lead)
    )
    annotations, bits_by_signal = [], {}
    for sample, index, name, reviewed, label in changes:
        level = 0 if not label or label in harmless else 0x11 if label == "unreadable" else 0x01
        bits_by_signal[index] = level << index if index < _SIGNALS_WITH_BITS else 0
        note = urlencode({"lead": name, "reviewed": int(reviewed)} | ({"label": label} if label else {}))
        if len(note) > MAX_NOTE_BYTES:
            cause = f"cannot hold the label '{label[:40]}' on lead {name}: a WFDB note is too short for it"
            raise FileError(path, cause, "export as CSV or EDF+")
        annotations.append(Annotation(sample, "~", sum(bits_by_signal.values()), min(index, 255), note))
    return annotations, fs


def _changes(lead: LeadReview) -> list[_Change]:
    edges = {0, *(edge for region in lead.regions for edge in region[:2])}
    edges = (edges | {edge for span in lead.reviewed for edge in span}) - {lead.samples}
    ordered = sorted(edges)
    changes: list[_Change] = []
    for sample, reviewed in zip(ordered, lead.reviewed.contains(ordered).tolist(), strict=True):
        index = lead.regions.index_at(sample)
        changes.append((sample, reviewed, None if index is None else lead.regions[index].label))
    return changes
