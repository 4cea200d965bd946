"""The rhythms and other notes of a WFDB annotation file."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from ecgreview.formats.recordings.wfdb.annotations import Annotation, read_annotations
from ecgreview.model.events import Event

_RHYTHMS = {
    "AB": "atrial bigeminy",
    "AFIB": "atrial fibrillation",
    "AFL": "atrial flutter",
    "ASYS": "asystole",
    "B": "ventricular bigeminy",
    "BI": "first-degree heart block",
    "BII": "second-degree heart block",
    "B3": "third-degree heart block",
    "HGEA": "high-grade ventricular ectopy",
    "IVR": "idioventricular rhythm",
    "J": "junctional rhythm",
    "N": "normal rhythm",
    "NOD": "junctional rhythm",
    "NOISE": "noise",
    "NSR": "normal sinus rhythm",
    "P": "paced rhythm",
    "PM": "paced rhythm",
    "PREX": "pre-excitation",
    "SAB": "sino-atrial block",
    "SBR": "sinus bradycardia",
    "SVTA": "supraventricular tachyarrhythmia",
    "T": "ventricular trigeminy",
    "VER": "ventricular escape rhythm",
    "VF": "ventricular fibrillation",
    "VFIB": "ventricular fibrillation",
    "VFL": "ventricular flutter",
    "VT": "ventricular tachycardia",
}
_NOTES = {"MISSB": "missed beat", "PSE": "pause", "TS": "tape slippage"}
# The file's own settings, our quality marks, and what some writers put for no note.
_NOT_NOTES = ("## ", "lead=")
_NO_NOTE = ("", "None")


def read_events(path: Path, frame_fs: float, duration_s: float) -> list[Event]:
    annotations, stated_fs = read_annotations(path)
    fs = stated_fs or frame_fs
    noted = [
        each._replace(note=each.note.strip()) for each in annotations if each.note.strip() not in _NO_NOTE
    ]
    changes = [each for each in noted if _is_rhythm(each)]
    ends_s = [*(each.sample / fs for each in changes[1:]), duration_s]
    events = [
        Event(each.sample / fs, max(end_s - each.sample / fs, 0.0), _in_words(each.note[1:], _RHYTHMS))
        for each, end_s in zip(changes, ends_s, strict=False)
    ]
    if not any(each.note.startswith("(VF") for each in changes):
        events += _flutter_episodes(annotations, fs, duration_s)
    others = (each for each in noted if not _is_rhythm(each) and not each.note.startswith(_NOT_NOTES))
    return events + [Event(each.sample / fs, 0.0, _in_words(each.note, _NOTES)) for each in others]


def _is_rhythm(annotation: Annotation) -> bool:
    return annotation.symbol == "+" and annotation.note.startswith("(")


def _in_words(code: str, words: dict[str, str]) -> str:
    return f"{words[code]} ({code})" if code in words else code


def _flutter_episodes(annotations: Sequence[Annotation], fs: float, duration_s: float) -> Iterator[Event]:
    """Some databases mark them with `[` and `]` alone."""
    onset_s = None
    marks = [(each.symbol, each.sample / fs) for each in annotations if each.symbol in "[]"]
    for symbol, time_s in [*marks, ("]", duration_s)]:
        if symbol == "[" and onset_s is None:
            onset_s = time_s
        elif symbol == "]" and onset_s is not None:
            yield Event(onset_s, max(time_s - onset_s, 0.0), "ventricular flutter or fibrillation")
            onset_s = None
