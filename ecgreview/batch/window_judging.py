"""Scoring the drawn windows of one record, and gathering those of all records into a sample."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import compress
from operator import add
from typing import NamedTuple, Protocol, Self

import numpy as np

from ecgreview.batch.contest import Contest, Tested
from ecgreview.batch.detection import Detection, Subject
from ecgreview.batch.drawing import windows_by_entry
from ecgreview.batch.judging import Judge, labels_digest
from ecgreview.batch.tasks import LeftOut
from ecgreview.model.arrays import Floats, Integers
from ecgreview.model.errors import FileError
from ecgreview.model.intervals import Intervals
from ecgreview.model.review import Review
from ecgreview.model.work import Work
from ecgreview.report.scores import Part, RecordScore
from ecgreview.scoring.quality import Quality
from ecgreview.scoring.strata import LeadMask, in_turn, masked_by_window, window_edges_s
from ecgreview.scoring.stratified import Census, StratifiedSample
from ecgreview.study.draw import Draw, Frame, Window
from ecgreview.study.study import Entry, Study, analysed_part


class RecordDraw(NamedTuple):
    """One record's share of a draw, with its windows by their place in it."""

    frame: Frame
    edges_s: Floats
    windows: Mapping[int, Window]


@dataclass(frozen=True)
class Windowed:
    """A record that a draw covers. `score` has a part for each of the reviewed `places`, if there are any."""

    census: Census
    places: tuple[int, ...]
    score: RecordScore | None
    quality: Quality | None
    checksum: str
    notices: tuple[str, ...]


@dataclass(frozen=True)
class Shares:
    """A draw by the names of the study's records, as worker processes need it."""

    window_s: float
    frames: Mapping[str, Frame]
    windows: Mapping[str, Mapping[int, Window]]

    @classmethod
    def of(cls, study: Study, draw: Draw) -> Self:
        keys = {entry.name: study.key_of(entry) for entry in study.entries}
        frames = {name: draw.frames[key] for name, key in keys.items() if key in draw.frames}
        return cls(draw.window_s, frames, {entry.name: each for entry, each in windows_by_entry(study, draw)})

    def of_record(self, entry: Entry) -> RecordDraw | LeftOut:
        frame = self.frames.get(entry.name)
        if frame is None:
            return LeftOut("not in the study when the windows were drawn")
        if not frame.digits:
            return LeftOut("had no mask when the windows were drawn")
        edges_s = window_edges_s(frame.duration_s, self.window_s)
        return RecordDraw(frame, edges_s, self.windows.get(entry.name, {}))


def check_length(entry: Entry, frame: Frame, leads: Iterable[LeadMask]) -> None:
    duration_s = max((lead.samples / lead.fs for lead in leads), default=0.0)
    if abs(duration_s - frame.duration_s) > 1e-3:
        cause = f"lasts {duration_s:g} s, but {frame.duration_s:g} s when the windows were drawn"
        raise FileError(entry.path, cause, "read it with the same options, or draw anew with --redraw")


def with_context(review: Review) -> Review:
    """What is drawn beside a window decides whether a clean stretch at its edge is short, reviewed or not."""
    leads = {
        name: replace(each, reviewed=each.reviewed | each.regions.mask())
        for name, each in review.leads.items()
    }
    return replace(review, leads=leads)


@dataclass(frozen=True)
class WindowJudge:
    """The task of a validation by windows. A record without any is assessed too, for the `Census`."""

    judge: Judge
    shares: Shares

    def __call__(self, entry: Entry, work: Work) -> Windowed | LeftOut:
        judge, drawn = self.judge, self.shares.of_record(entry)
        subject = Subject(entry, judge.settings.first_s)
        if isinstance(drawn, LeftOut):
            if entry.name in self.shares.frames:
                judge.detect(subject, work)  # If it still fails, that is the better reason.
            return drawn
        detections = judge.detect(subject, work)
        other = None if judge.against is None else subject.review(judge.against) or Review({})
        gold = subject.review(judge.reference) if drawn.windows else None
        windows = {
            place: window
            for place, window in drawn.windows.items()
            if all(window.is_reviewed(each, subject.record) for each in (gold, other or gold))
        }
        census, score = self._census(subject, drawn, detections, other), None
        if gold and windows:
            raters = [with_context(subject.review(name) or Review({})) for name in judge.raters]
            tested = other and with_context(other)
            contest = Contest(subject.record, judge.settings, with_context(gold), detections, tested, raters)
            spans = [{name: each.on(lead) for name, lead in gold.leads.items()} for each in windows.values()]
            score = judge.score(subject, contest, detections, spans, labels_digest(gold, other), work)
        return Windowed(
            census,
            tuple(windows),
            score,
            detections[0].quality() if detections else None,
            detections[0].checksum if detections else subject.record.checksum,
            tuple(dict.fromkeys(notice for each in detections for notice in each.notices)),
        )

    def _census(
        self, subject: Subject, drawn: RecordDraw, detections: Sequence[Detection], other: Review | None
    ) -> Census:
        if detections:
            sizes = {name: (lead.fs, lead.samples) for name, lead in detections[0].leads.items()}
        else:
            leads = analysed_part(subject.record, subject.first_s).leads
            sizes = {lead.name: (lead.fs, lead.samples) for lead in leads}

        def lead_masks(masks: Mapping[str, Intervals]) -> list[LeadMask]:
            return [LeadMask(*size, masks.get(name, Intervals())) for name, size in sizes.items()]

        def amounts(masks: Mapping[str, Intervals]) -> Integers:
            return masked_by_window(lead_masks(masks), drawn.edges_s)[0]

        check_length(subject.entry, drawn.frame, lead_masks({}))
        samples = masked_by_window(lead_masks({}), drawn.edges_s)[1]
        masked = [amounts(Tested.by(each).masks) for each in detections]
        sides = [(samples - each, each) for each in masked]
        if other is not None:  # Where this rater has not looked, either may hold.
            marked = amounts(Tested.by_rater(other, subject.record, self.judge.settings).masks)
            unknown = samples - amounts({name: lead.reviewed for name, lead in other.leads.items()})
            sides.append((samples - marked, marked + unknown))
        return Census.of(drawn.frame.strata, samples, sides)


class Reviewed(Protocol):
    """What one record adds to a sample."""

    @property
    def census(self) -> Census | None: ...
    @property
    def places(self) -> Iterable[int]: ...


class Selection(NamedTuple):
    """Places in the draw. Those `counting` are in the order of the sample's rows."""

    sample: StratifiedSample
    counting: list[int]
    reviewed: list[int]
    usable: list[int]

    @classmethod
    def of(cls, draw: Draw, records: Mapping[str, Reviewed], seed: int) -> Self:
        """From the records that could be scored, by key. The windows of the others hold nobody up."""
        usable = [place for place, window in enumerate(draw.windows) if window.record in records]
        reviewed = [place for each in records.values() for place in each.places]
        due = set(compress(usable, in_turn(np.isin(usable, reviewed))))
        counting = [place for place in reviewed if place in due]
        censuses = (each.census for each in records.values() if each.census)
        return cls(sample_of(draw, counting, censuses, seed), counting, reviewed, usable)

    @property
    def weights(self) -> dict[int, float]:
        return dict(zip(self.counting, self.sample.weights.tolist(), strict=True))


def sample_of(draw: Draw, places: Sequence[int], censuses: Iterable[Census], seed: int) -> StratifiedSample:
    strata = np.array([draw.stratum(draw.windows[place]) for place in places], np.int64)
    return StratifiedSample(strata, reduce(add, censuses), seed)


def parts_by_place(records: Iterable[Windowed]) -> dict[int, Part]:
    scored = ((each.places, each.score.parts) for each in records if each.score)
    return {place: part for places, parts in scored for place, part in zip(places, parts, strict=True)}
