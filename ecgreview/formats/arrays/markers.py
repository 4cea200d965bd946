"""The start and the markers among a file's arrays."""

import re
from collections.abc import Iterator

import numpy as np

from ecgreview.formats.arrays.tree import Numbers, Place, Tree, plain
from ecgreview.formats.shared.starts import iso_start, start_of, unix_start
from ecgreview.model.events import Event
from ecgreview.model.record import Start

# Patterns for `plain` names.
_MARKERS = re.compile(r"markers?|events?|annotations?")
_SECONDS = r"(onset|time|timestamp|start)s?(s|sec)?"
_SAMPLES = r"(sample|index|position)s?|indices|latency"
_DURATION = r"durations?s?"
_TEXT = r"(label|text|description|name|type|value)s?"
_START = r"(recording|session)?start(time|date|datetime)?"
_MOST_MARKERS = 1_000_000


def is_of_markers(place: Place) -> bool:
    return any(_MARKERS.fullmatch(plain(part)) for part in place)


def find_events(tree: Tree, fs: float) -> Iterator[Event]:
    """From groups such as `events` that hold times and texts, as lists or one for each marker."""
    for group in dict.fromkeys(place[:-1] for place in tree.values if is_of_markers(place[:-1])):
        onsets = _column(tree, group, _SECONDS) or [each / fs for each in _column(tree, group, _SAMPLES)]
        durations = _column(tree, group, _DURATION)
        texts = tree.texts_within(group, _TEXT) or [f"{each:g}" for each in _column(tree, group, _TEXT)]
        for n, onset_s in enumerate(onsets):
            length_s = float(np.nan_to_num(durations[n])) if n < len(durations) else 0.0
            yield Event(onset_s, length_s, texts[n] if n < len(texts) else "marker")


def _column(tree: Tree, group: Place, names: str) -> list[float]:
    for value in tree.within(group, names):
        if isinstance(value, Numbers) and value.width == 1 and value.rows <= _MOST_MARKERS:
            return list(value.read(0, 0, value.rows).tolist())
    return []


def find_start(tree: Tree, place: Place) -> Start:
    if start := iso_start("".join(tree.texts_near(place, _START, 1))) or unix_start(
        tree.number_near(place, _START) or 0
    ):
        return start
    # As OpenSignals writes them.
    day = re.fullmatch(r"(\d{4})-(\d\d?)-(\d\d?)", "".join(tree.texts_near(place, "date", 1)))
    clock = re.fullmatch(
        r"(\d\d?):(\d\d?):(\d\d?\.?\d*)", "".join(tree.texts_near(place, "time|starttime", 1))
    )
    if not clock:
        return None
    return start_of(
        (int(day[1]), int(day[2]), int(day[3])) if day else None,
        int(clock[1]),
        int(clock[2]),
        float(clock[3]),
    )
