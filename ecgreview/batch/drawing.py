"""Drawing windows from a study, and finding out which of them are reviewed."""

from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from ecgreview.batch.contest import Tested
from ecgreview.batch.detection import Subject
from ecgreview.batch.run import run_batch
from ecgreview.model.arrays import Booleans
from ecgreview.model.detector import Detector
from ecgreview.model.errors import EcgReviewError, FileError, UsageError
from ecgreview.model.work import Work
from ecgreview.scoring.strata import LeadMask, masked_by_window, stratify, window_edges_s
from ecgreview.study.draw import WINDOW_S, Draw, Frame, Window
from ecgreview.study.settings import StudySettings
from ecgreview.study.study import Entry, Study, analysed_part

SHORTEST_S, LONGEST_S = 1.0, 3600.0


@dataclass(frozen=True)
class DrawRequest:
    """`windows` in all. What is None is as in the study's draw, or else the default.

    With `redraw`, a draw that the study has is set aside.
    """

    windows: int
    window_s: float | None = None
    seed: int | None = None
    redraw: bool = False

    @classmethod
    def stated(
        cls, windows: int | None, window_s: float | None, seed: int | None, redraw: bool
    ) -> Self | None:
        """From options that may all be left out."""
        if windows is None:
            if window_s is not None or redraw:
                raise UsageError("--window-s and --redraw go with --windows N")
            return None
        return cls(
            int(windows),
            None if window_s is None else float(window_s),
            None if seed is None else int(seed),
            redraw,
        )

    def __post_init__(self) -> None:
        if self.windows < 1:
            raise UsageError(f"the number of windows must be above 0, not {self.windows}")
        if self.window_s is not None and not SHORTEST_S <= self.window_s <= LONGEST_S:
            raise UsageError(
                f"a window must last from {SHORTEST_S:g} to {LONGEST_S:g} s, not {self.window_s:g}"
            )


def draw_windows(
    study: Study, source: Detector | str, request: DrawRequest, work: Work, scheduler: str | None = None
) -> Draw:
    """A new draw, by strata from the mask of a detector or a rater. It is not stored."""
    settings, window_s = study.settings, request.window_s or WINDOW_S

    def is_cached(entry: Entry) -> bool:
        return isinstance(source, Detector) and Subject(entry, settings.first_s).is_cached(source)

    task = partial(_frame, source, settings, window_s)
    with closing(run_batch(task, study.entries, work, scheduler=scheduler, is_cached=is_cached)) as results:
        found = dict(results)
    if all(isinstance(each, FileError) for each in found.values()):
        raise EcgReviewError(f"there is nothing to draw windows from: {found[0]}")
    frames = {
        study.key_of(entry): frame if isinstance(frame := found[index], Frame) else Frame(0.0, "")
        for index, entry in enumerate(study.entries)
    }
    name = source if isinstance(source, str) else source.title
    return Draw(window_s, request.seed or 0, settings.first_s, name, frames).grown_to(request.windows)


def windows_by_entry(study: Study, draw: Draw) -> list[tuple[Entry, dict[int, Window]]]:
    """The records that have windows, each with those by their place in the draw."""
    places: dict[str, dict[int, Window]] = {}
    for place, window in enumerate(draw.windows):
        places.setdefault(window.record, {})[place] = window
    return [(entry, places[key]) for entry in study.entries if (key := study.key_of(entry)) in places]


def reviewed_windows(study: Study, draw: Draw, raters: Sequence[str], work: Work) -> Booleans:
    """For each window, whether all these raters have reviewed it."""
    reviewed, records = np.zeros(len(draw.windows), dtype=bool), windows_by_entry(study, draw)
    for done, (entry, windows) in enumerate(records):
        work.progress(done / len(records))
        with suppress(FileError):  # Scoring the record will tell.
            record = entry.open()
            reviews = [entry.review(rater, record) for rater in raters]
            for place, window in windows.items():
                reviewed[place] = all(window.is_reviewed(review, record) for review in reviews)
    return reviewed


def needs_windows(study: Study, rater: str) -> bool:
    """Whether this rater has stored reviews, and they cover less than everything."""
    if rater not in study.stored_raters():
        return False
    for entry in study.entries:
        with suppress(FileError):
            stored = entry.stored(rater)
            if stored is None or stored.review.state_within(study.settings.first_s) != "reviewed":
                return True
    return False


def _frame(
    source: Detector | str, settings: StudySettings, window_s: float, entry: Entry, work: Work
) -> Frame:
    subject = Subject(entry, settings.first_s)
    if isinstance(source, Detector):
        detected = subject.detect(source, work).leads.values()
        leads = [LeadMask(lead.fs, lead.samples, lead.final) for lead in detected]
    else:
        if (review := subject.review(source)) is None:
            raise FileError(entry.path, f"has no review by {source}")
        record = analysed_part(subject.record, settings.first_s)
        masks = Tested.by_rater(review, record, settings).masks
        leads = [
            LeadMask(lead.fs, lead.samples, masks[lead.name]) for lead in record.leads if lead.name in masks
        ]
    duration_s = max(lead.samples / lead.fs for lead in leads)
    return Frame.of(duration_s, stratify(*masked_by_window(leads, window_edges_s(duration_s, window_s))))
