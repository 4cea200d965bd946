"""Which windows a run rests on: the study's draw, a new one or none. And `windows.csv`, which lists them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ecgreview.batch.drawing import DrawRequest, draw_windows, needs_windows, reviewed_windows
from ecgreview.batch.window_judging import Selection
from ecgreview.formats.shared.csv_output import write_csv
from ecgreview.model.arrays import Booleans
from ecgreview.model.detector import Detector
from ecgreview.model.errors import EcgReviewError, FileError, UsageError
from ecgreview.model.work import Work
from ecgreview.report.design_summary import window_design
from ecgreview.report.wording import counted, listed
from ecgreview.scoring.confusion import Counts
from ecgreview.scoring.strata import STRATA, in_turn
from ecgreview.study.draw import Draw, load_draw, save_draw
from ecgreview.study.store import Conflict
from ecgreview.study.study import Study

WINDOW_COLUMNS = ("window", "record", "start_s", "stop_s", "stratum", "weight", "tp", "fp", "fn", "tn")
HOW_TO_REVIEW = "Open the study in the window and choose Review > Random windows"


@dataclass(frozen=True)
class Plan:
    """`study` is the one given, within the time that the draw covers. `notes` stay out of the report."""

    study: Study
    draw: Draw | None = None
    reviewed: Booleans | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def added_to(self, design: Mapping[str, Any]) -> dict[str, Any]:
        return {**design, "warnings": [*self.warnings, *design["warnings"]], "notes": list(self.notes)}

    @property
    def is_ready(self) -> bool:
        """Whether each stratum has a window that counts."""
        if self.draw is None or self.reviewed is None:
            return True
        counting = zip(self.draw.windows, in_turn(self.reviewed), strict=True)
        seen = {self.draw.stratum(window) for window, counts in counting if counts}
        return len(seen) == (self.draw.sizes > 0).sum()

    def progress(self, raters: Sequence[str]) -> str:
        assert self.draw and self.reviewed is not None
        return (
            f"Reviewed by {listed(raters)}: {int(self.reviewed.sum()):,} of "
            f"{counted(len(self.reviewed), 'window')}, too few for an estimate. {HOW_TO_REVIEW}"
        )


def plan_stored(study: Study, raters: Sequence[str], work: Work) -> Plan:
    """With no windows asked for: the study's draw, if these raters have begun on it and not reviewed all."""
    stored = load_draw(study)
    if stored is None or not (draw := stored.limited_to(study)).windows:
        return Plan(study)
    unused = f"The study's {counted(len(stored.windows), 'random window')} are not used"
    if not any(needs_windows(study, rater) for rater in raters):
        return Plan(study, notes=(f"{unused}: all labels by {listed(raters)} are scored.",))
    as_they_are = "The reviewed spans are scored as they are, which need not be typical of the recordings."
    if study.settings.first_s not in (None, draw.first_s):
        return Plan(
            study, warnings=(f"{unused}: they were drawn from another part of each record. {as_they_are}",)
        )
    reviewed = reviewed_windows(study, draw, raters, work)
    if not in_turn(reviewed).any():
        return Plan(study, warnings=(f"{unused}: {listed(raters)} must first review them. {as_they_are}",))
    note = (
        "The study's random windows are used. With --no-windows, all reviewed spans are scored as they are."
    )
    plan = Plan(study.with_settings(first_s=draw.first_s), draw, reviewed, (note,))
    if not plan.is_ready:
        raise EcgReviewError(
            f"{plan.progress(raters)}, or score the reviewed spans as they are with --no-windows"
        )
    return plan


def plan_requested(
    study: Study,
    request: DrawRequest,
    source: Detector | str,
    raters: Sequence[str],
    work: Work,
    scheduler: str | None = None,
) -> Plan:
    """Use the study's draw, add to it, or make its first. Any other draw is scored once and not stored."""
    stored = None if request.redraw else load_draw(study)
    difference = stored and _difference(stored, request, study)
    if stored and not difference:
        draw = stored.grown_to(request.windows)
        study = study.with_settings(first_s=draw.first_s)
    else:
        draw = draw_windows(study, source, request, work.part(0, 0.9), scheduler)
    reviewed = reviewed_windows(study, draw, raters, work.part(0.9, 1))
    if stored and difference:
        if not reviewed.all():
            raise UsageError(
                f"the study's draw {difference}, and all raters must get the same windows; leave out "
                "--windows to score it, or add --redraw to set it aside and draw anew"
            )
        note = (
            f"The study's own draw {difference}. It stays as it is, and these windows are for this run alone."
        )
    elif draw == stored:
        note = "The study's stored windows are used."
    else:
        new = counted(len(draw.windows) - len(stored.windows if stored else ()), "window")
        note = f"{new} were {'added to the draw' if stored else 'drawn'} and stored with the study."
        try:
            save_draw(study, draw, redraw=request.redraw)
        except FileError as error:
            if isinstance(error, Conflict) or not reviewed.all():
                raise
            note = f"The windows are for this run alone, since the folder of reviews {error.cause}."
    return Plan(study, draw, reviewed, (note,))


def design_of(draw: Draw, selection: Selection, failures: Sequence[EcgReviewError]) -> dict[str, Any]:
    """For the summary. Raises if the records that failed leave too little for an estimate."""
    if not selection.sample.covers_all:
        cause = f": {failures[0]}" if failures else "; review more of them"
        raise EcgReviewError(f"too few windows could be scored for an estimate{cause}")
    strata = [draw.stratum(draw.windows[place]) for place in selection.usable]
    design = window_design(selection.sample, strata, draw.window_s, draw.source, draw.seed)
    reached = selection.usable.index(max(selection.counting)) + 1
    if skipped := reached - len(selection.counting):
        design["warnings"].append(
            f"Passed over: {counted(skipped, 'window')}. If that was for what they show, it is a bias."
        )
    if waiting := len(selection.reviewed) - len(selection.counting):
        design["warnings"].append(
            f"Not counted until the earlier ones are done: {counted(waiting, 'window')} reviewed out of turn."
        )
    return design


def write_windows(path: Path, study: Study, draw: Draw, scored: Mapping[int, tuple[float, Counts]]) -> Path:
    """`scored` has the weight and the counts by place. The others' strata stay hidden from the rater."""
    names = {study.key_of(entry): entry.name for entry in study.entries}
    rows = []
    for place, window in enumerate(draw.windows):
        results: Sequence[object] = [None] * 6
        if place in scored:
            weight, counts = scored[place]
            results = [list(STRATA)[draw.stratum(window)], weight, *vars(counts).values()]
        rows.append([place + 1, names[window.record], window.start_s, window.stop_s, *results])
    write_csv(path, WINDOW_COLUMNS, rows)
    return path


def _difference(stored: Draw, request: DrawRequest, study: Study) -> str | None:
    """How the stored draw is not the one asked for, nor a first part of it."""
    if request.window_s not in (None, stored.window_s):
        return f"has windows of {stored.window_s:g} s"
    if request.seed not in (None, stored.seed):
        return f"has the seed {stored.seed}"
    if study.settings.first_s not in (None, stored.first_s):
        return "covers another part of each record"
    if set(map(study.key_of, study.entries)) != stored.frames.keys():
        return f"was made from another set of {counted(len(stored.frames), 'record')}"
    if request.windows < len(stored.windows):
        return f"already has {counted(len(stored.windows), 'window')}"
    return None
