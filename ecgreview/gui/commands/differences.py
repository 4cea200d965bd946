"""Visiting the places where a mask or the raters differ, and deciding them."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from ecgreview.gui.commands.edit import on_lead
from ecgreview.gui.commands.mask_walk import add_walk_commands, decide_stop
from ecgreview.gui.commands.registry import Commands
from ecgreview.gui.state.workspace import Workspace
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Channel
from ecgreview.reviewing import edits
from ecgreview.reviewing.editor import ReviewEditor

_DIRECTIONS = (("Next", "", 1), ("Previous", "Shift+", -1))


def add_difference_commands(commands: Commands) -> None:
    ws, add = commands.ws, commands.add

    def sighted() -> object:
        return commands.can_edit() and not ws.blind

    def disputed() -> object:
        return commands.can_edit() and ws.scores.disputing_raters

    def disputed_anywhere() -> object:
        return disputed() or (commands.can_edit() and ws.cohort.roster.to_settle.any())

    def decide(artifact: bool) -> None:
        if disputed() and (ws.blind or ws.view.raters) and not ws.walk.under_way:
            on_lead(ws, partial(_adjudicate, ws, artifact))()
        elif not ws.blind:
            decide_stop(commands, artifact)

    for text, keys, step in _DIRECTIONS:
        run = partial(_next_disagreement, ws, step)
        add(f"disagreement {step}", f"{text} disagreement", f"{keys}D", run, sighted)
    commands.separate()
    add_walk_commands(commands)
    for text, keys, step in _DIRECTIONS:
        run = partial(_next_dispute, ws, step)
        add(f"dispute {step}", f"{text} open dispute between raters", f"{keys}X", run, disputed_anywhere)
    for word, verb, key in (("artifact", "Accept", "Y"), ("clean", "Reject", "U")):
        text, run = f"{verb} the mask, or settle the dispute as {word}", partial(decide, word == "artifact")
        add(f"accept {word}", text, key, run, lambda: disputed() or sighted()).setAutoRepeat(False)


def awaits_decision(ws: Workspace) -> bool:
    """Whether Y or U is due, which this then says.

    Beside a Y, N reads as "no" and Enter as "yes", yet both would mark what is undecided as reviewed.
    """
    lead, spot = ws.view.lead, ws.spotlight
    at_dispute = lead and spot and ws.reviews.sources and not spot - ws.scores.open_disputes(lead.name)
    if not (ws.walk.current or at_dispute):
        return False
    ws.hinted.emit("Nothing is marked. Y calls this artifact, U calls it clean, and Esc leaves it undecided.")
    return True


def _next_disagreement(ws: Workspace, step: int) -> None:
    shown = [each for each in ws.view.channels if each.kind == "ecg"]
    if not _jump(ws, ws.scores.to_check, shown, step):
        ws.hinted.emit(f"There is no {'later' if step > 0 else 'earlier'} one in this record.")


def _next_dispute(ws: Workspace, step: int) -> None:
    def jump(from_the_end: bool) -> bool:
        leads = ws.desk.record.leads if ws.desk.record else ()
        return _jump(ws, lambda lead: ws.scores.open_disputes(lead.name), leads, step, from_the_end)

    if ws.arriving:
        return
    ws.walk.leave()
    ws.view.change(raters=True)
    if jump(from_the_end=False):
        return
    if entry := ws.cohort.next_among(ws.cohort.roster.to_settle, step):
        ws.go_on_to(entry, then=partial(jump, from_the_end=True))
    elif not jump(from_the_end=True):
        ws.view.spotlight_s = None
        ws.hinted.emit(
            "No dispute is left in the listed records." if ws.reviews.sources else "No dispute is left here."
        )


def _jump(
    ws: Workspace,
    stretches_of: Callable[[Channel], Intervals],
    leads: Sequence[Channel],
    step: int,
    from_the_end: bool = False,
) -> bool:
    """Go to the next stretch, in the order of time and then of leads, and say whether there was one."""
    view, spot = ws.view, ws.view.spotlight_s
    if from_the_end:
        here = (-step * math.inf, 0)
    elif spot and view.lead in leads and view.shows(*spot):
        here = (spot[0], leads.index(view.lead))
    else:
        here = (view.start_s, -1) if step > 0 else (view.stop_s, len(leads))
    found, total, passed = [], 0, 0
    for rank, lead in enumerate(leads):
        stretches = stretches_of(lead)
        starts_s = stretches.starts / lead.fs
        comes_first = rank > here[1] if step > 0 else rank >= here[1]
        at = int(np.searchsorted(starts_s, here[0], side="left" if comes_first else "right")) - (step < 0)
        total, passed = total + len(stretches), passed + at + (step < 0)
        if 0 <= at < len(stretches):
            found.append((float(starts_s[at]), rank, float(stretches.stops[at] / lead.fs)))
    if not found:
        return False
    start_s, rank, stop_s = min(found) if step > 0 else max(found)
    ws.walk.leave()
    view.focus(leads[rank].name)
    view.reveal(start_s, stop_s)
    view.spotlight_s = (start_s, stop_s)
    view.point_at(start_s)
    ws.hinted.emit(f"{passed + (step > 0):,} of {total:,} in this record")
    return True


def _adjudicate(ws: Workspace, artifact: bool, editor: ReviewEditor, lead: Channel) -> None:
    spot = ws.spotlight
    if not spot or spot - ws.scores.open_disputes(lead.name):
        ws.hinted.emit("First press X to go to a dispute.")
        return
    [(start, stop)], harmless = spot, ws.reviews.harmless
    theirs = (each.leads[lead.name].regions for each in ws.scores.disputing_raters.values())
    labels = [region.label for regions in theirs for region in regions.within(start, stop)]
    label = next((each for each in labels if each not in harmless), ws.label)
    editor.apply(edits.settle(editor.finished, lead.name, start, stop, label if artifact else None, harmless))
    _next_dispute(ws, 1)
