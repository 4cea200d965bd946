"""The windows that were drawn from a study for its raters, kept in `windows.json` beside the reviews."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ecgreview.model.arrays import Floats, Integers
from ecgreview.model.errors import UsageError
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Record
from ecgreview.model.review import LeadReview, Review
from ecgreview.scoring.strata import STRATA, draw_more, window_edges_s
from ecgreview.study.store import DRAW_FILE, Conflict, unused_name
from ecgreview.study.study import Study
from ecgreview.system.atomic import write_atomically
from ecgreview.system.documents import format_document, parse_document, read_if_present

FORMAT_VERSION = 1
WINDOW_S = 10.0
MOST_WINDOWS = 5000


class Window(NamedTuple):
    """`record` is a key of `Draw.frames`."""

    record: str
    start_s: float
    stop_s: float

    def on(self, lead: LeadReview) -> Intervals:
        return Intervals.span(round(self.start_s * lead.fs), min(round(self.stop_s * lead.fs), lead.samples))

    def is_reviewed(self, review: Review | None, record: Record) -> bool:
        """Only if all of it is, in every lead of the record."""
        leads = [review.leads.get(lead.name) for lead in record.leads] if review else []
        return bool(leads) and all(lead and not self.on(lead) - lead.reviewed for lead in leads)


class Frame(NamedTuple):
    """All the windows of one record: a digit for each, which is its stratum. One that failed has none."""

    duration_s: float
    digits: str

    @classmethod
    def of(cls, duration_s: float, strata: Integers) -> Frame:
        return cls(duration_s, (strata + ord("0")).astype(np.uint8).tobytes().decode())

    @property
    def strata(self) -> Integers:
        return np.frombuffer(self.digits.encode(), np.uint8).astype(np.int64) - ord("0")


@dataclass(frozen=True)
class Draw:
    """It holds the stratum of every window, so nothing that is done with it needs the first detector again.

    Attributes
    ----------
    source
        The detector or rater whose mask made the strata.
    frames
        By record, as `Study.key_of` names it.
    windows
        In the order in which they are to be reviewed.
    """

    window_s: float
    seed: int
    first_s: float | None
    source: str
    frames: Mapping[str, Frame]
    windows: tuple[Window, ...] = ()

    def edges_s(self, record: str) -> Floats:
        return window_edges_s(self.frames[record].duration_s, self.window_s)

    def stratum(self, window: Window) -> int:
        return int(self.frames[window.record].digits[self._index(window)])

    @property
    def sizes(self) -> Integers:
        """How many windows each stratum has."""
        digits = "".join(frame.digits for frame in self.frames.values())
        return np.array([digits.count(str(stratum)) for stratum in range(len(STRATA))])

    def grown_to(self, count: int) -> Draw:
        """With more windows after the present ones, or with all that there are."""
        sizes = self.sizes
        if min(count, sizes.sum()) > MOST_WINDOWS:
            raise UsageError(f"a draw holds at most {MOST_WINDOWS:,} windows; make them longer instead")
        if count < (fewest := np.count_nonzero(sizes)):
            raise UsageError(f"draw at least {fewest} windows, one from each stratum; 30 or more is usual")
        records, strata = list(self.frames), [frame.strata for frame in self.frames.values()]
        firsts = np.cumsum([0, *map(len, strata)])
        first_of = dict(zip(records, firsts.tolist(), strict=False))
        drawn = [first_of[window.record] + self._index(window) for window in self.windows]
        new = []
        for index in draw_more(np.concatenate(strata), drawn, count, self.seed):
            record = records[firsts.searchsorted(index, side="right") - 1]
            at = index - first_of[record]
            new.append(Window(record, *self.edges_s(record)[at : at + 2].tolist()))
        return replace(self, windows=(*self.windows, *new))

    def limited_to(self, study: Study) -> Draw:
        """The part that lies in these records, which is a stratified random sample of them too."""
        keys = map(study.key_of, study.entries)
        frames = {key: self.frames[key] for key in keys if key in self.frames}
        return replace(self, frames=frames, windows=tuple(w for w in self.windows if w.record in frames))

    def _index(self, window: Window) -> int:
        return round(window.start_s / self.window_s)


def draw_path(study: Study) -> Path:
    return study.home.store.folder / DRAW_FILE


def load_draw(study: Study) -> Draw | None:
    content = read_if_present(draw_path(study))
    return None if content is None else parse_document(draw_path(study), content, FORMAT_VERSION, _draw)


def save_draw(study: Study, draw: Draw, *, redraw: bool = False) -> None:
    """A stored draw may only grow. With `redraw`, whatever is stored is kept under another name."""
    path = draw_path(study)
    # The raters' windows must read the records as they were read for the draw.
    for entry in {(entry.home.root, entry.scope): entry for entry in study.entries}.values():
        entry.note_options()
    with study.home.store.locked():
        if redraw and (old := read_if_present(path)) is not None:
            write_atomically(unused_name(path, "replaced"), old, durable=True)
        elif (stored := load_draw(study)) and stored != replace(
            draw, windows=draw.windows[: len(stored.windows)]
        ):
            raise Conflict(path, "was changed by another window or program", "try again")
        write_atomically(path, _format(draw), durable=True)


def _format(draw: Draw) -> str:
    frames = {
        key: {"duration_s": each.duration_s, "strata": each.digits} for key, each in draw.frames.items()
    }
    body = vars(draw) | {"windows": [window._asdict() for window in draw.windows], "frames": frames}
    return format_document(FORMAT_VERSION, body)


def _draw(document: dict[str, Any]) -> Draw:
    first_s, frames = document["first_s"], document["frames"].items()
    draw = Draw(
        float(document["window_s"]),
        int(document["seed"]),
        None if first_s is None else float(first_s),
        str(document["source"]),
        {key: Frame(float(each["duration_s"]), str(each["strata"])) for key, each in frames},
        tuple(Window(**each) for each in document["windows"]),
    )
    if not draw.window_s > 0 or len(set(draw.windows)) < len(draw.windows):
        raise ValueError("its windows have no length, or one is there twice")
    for key, (duration_s, digits) in draw.frames.items():
        fits = len(digits) == max(1, int(duration_s / draw.window_s + 0.5))
        if digits and not (fits and set(digits) <= set(map(str, range(len(STRATA))))):
            raise ValueError(f"the strata of {key} do not fit its length")
    for window in draw.windows:
        at = draw._index(window)
        if not draw.frames[window.record].digits or draw.edges_s(window.record)[at : at + 2].tolist() != [
            *window[1:]
        ]:
            raise ValueError(f"{window.record} has no window from {window.start_s} s")
    return draw
