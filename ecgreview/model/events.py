"""What a recording's own files say happened in it."""

from collections.abc import Iterable
from typing import NamedTuple


class Event(NamedTuple):
    """A rhythm, marker or note, in seconds from the first sample. An instant has no duration.

    `text` is whatever someone typed and may name a patient, so it stays out of reviews, results and reports.
    """

    onset_s: float
    duration_s: float
    text: str


def within(events: Iterable[Event], duration_s: float) -> tuple[Event, ...]:
    """Each event once and in time order, cut to the record, and with its text on one line."""
    kept = set()
    for onset_s, length_s, text in events:
        words = " ".join(text.replace("\0", " ").split())
        if words and onset_s <= duration_s and onset_s + max(length_s, 0.0) >= 0:
            length_s = min(length_s + min(onset_s, 0.0), duration_s - max(onset_s, 0.0))
            kept.add(Event(max(onset_s, 0.0), max(length_s, 0.0), words))
    return tuple(sorted(kept))
