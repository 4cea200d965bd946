"""The Review menu: marking work as done, grades, disagreements and the other raters."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ecgreview.gui.commands.edit import on_lead
from ecgreview.gui.commands.registry import Commands
from ecgreview.gui.dialogs.raters import AgreementDialog, ConsensusDialog
from ecgreview.gui.dialogs.simple import ask_rater
from ecgreview.gui.state.workspace import Workspace
from ecgreview.model.assessment import FINAL
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Channel
from ecgreview.model.review import GRADE_SCORES
from ecgreview.reviewing import edits
from ecgreview.reviewing.editor import ReviewEditor


def add_review_menu(commands: Commands) -> None:
    ws, window, add, view = commands.ws, commands.window, commands.add, commands.ws.view

    def mark_record(done: bool, editor: ReviewEditor, lead: Channel) -> None:
        # What lies beyond the analysed time need not have been looked at, so it is not marked.
        stop_s = ws.analysis.first_s if done and ws.analysis.first_s else math.inf
        editor.mark_reviewed(ws.lead_names(lead.name, True), 0.0, stop_s, done)

    def mark_span(done: bool, editor: ReviewEditor, lead: Channel) -> None:
        shown = dict.fromkeys(row.owner.name for row in commands.canvas.page.rows if row.owner.kind == "ecg")
        editor.mark_reviewed(list(shown), view.start_s, view.stop_s, done)

    def mark_and_go_on() -> None:
        if ws.desk.wanted is not ws.desk.entry or "reviews" in ws.tasks.running:
            return  # The last press is still on its way.
        on_lead(ws, partial(mark_record, True))()
        if entry := ws.cohort.neighbour(1, unreviewed=True):
            ws.marked_and_left = ws.desk.entry if ws.editor else None
            ws.desk.show(entry)
        else:
            ws.hinted.emit("No other listed record is left to review.")

    def grade(name: str | None, editor: ReviewEditor, lead: Channel) -> None:
        editor.set_grade(name)
        ws.hinted.emit(f"Grade: {name or 'none'}")

    def has_grade(name: str | None) -> object:
        return ws.editor and ws.editor.finished.grade == name

    editable = commands.can_edit

    def sighted() -> object:
        return editable() and not ws.blind

    def disputed() -> object:
        return sighted() and len(ws.scores.panel_raters) > 1

    def several() -> object:
        return ws.reviews.other_raters and not ws.blind

    def toggle_blind() -> None:
        ws.preferences.update(blind=not ws.blind)
        ws.reviews.set_blind(not ws.blind)

    commands.menu("&Review")
    add("reviewed", "Mark the record as &reviewed", "R", on_lead(ws, partial(mark_record, True)), editable)
    add(
        "reviewed next",
        "Mark it and go to the &next unreviewed",
        "N",
        mark_and_go_on,
        lambda: commands.canvas.isVisibleTo(window),
    ).setAutoRepeat(False)
    add(
        "span reviewed",
        "Mark the &visible span as reviewed",
        "V",
        on_lead(ws, partial(mark_span, True)),
        editable,
    )
    add("unreviewed", "Unmark the record", "Shift+R", on_lead(ws, partial(mark_record, False)), editable)
    add(
        "span unreviewed",
        "Unmark the visible span",
        "Shift+V",
        on_lead(ws, partial(mark_span, False)),
        editable,
    )
    with commands.submenu("&Grade"):
        for number, name in enumerate((None, *GRADE_SCORES)):
            run, ticked = on_lead(ws, partial(grade, name)), partial(has_grade, name)
            add(f"grade {name}", f"Grade: {name or 'none'}", f"Ctrl+{number}", run, editable, ticked=ticked)
    add(
        "copy mask",
        "Start from the &algorithm's mask",
        "A",
        on_lead(ws, partial(_copy_mask, ws)),
        lambda: sighted() and (ws.analysis.assessment or ws.scores.against),
    )
    commands.separate()
    for text, keys, step in (("Next", "", 1), ("Previous", "Shift+", -1)):
        add(
            f"disagreement {step}",
            f"{text} disagreement",
            f"{keys}D",
            partial(_jump, ws, ws.scores.disagreements, step),
            sighted,
        )
    commands.separate()
    for text, keys, step in (("Next", "", 1), ("Previous", "Shift+", -1)):
        add(
            f"dispute {step}",
            f"{text} dispute between raters",
            f"{keys}X",
            partial(_next_dispute, ws, step),
            disputed,
        )
    add(
        "accept artifact",
        "Settle it as artifact and go on",
        "Y",
        on_lead(ws, partial(_adjudicate, ws, True)),
        disputed,
    )
    add(
        "accept clean",
        "Settle it as clean and go on",
        "U",
        on_lead(ws, partial(_adjudicate, ws, False)),
        disputed,
    )
    commands.add_dialog("agreement", "Study a&greement…", "Ctrl+Shift+A", AgreementDialog, several)
    commands.add_dialog("consensus", "Build a &consensus…", "Ctrl+Shift+N", ConsensusDialog, several)
    commands.separate()
    add("blind", "&Blind", "Ctrl+B", toggle_blind, ticked=lambda: ws.blind)
    add("rater", "Change the ra&ter…", "Ctrl+U", lambda: ask_rater(window, ws))
    commands.describe(commands["blind"], "Hide masks, statistics, verdicts and other raters' work")


def _copy_mask(ws: Workspace, editor: ReviewEditor, lead: Channel) -> None:
    names, against = ws.lead_names(lead.name, True), ws.scores.against
    masks = {
        name: {FINAL: final} if against else ws.analysis.layers(name)
        for name in names
        if (final := ws.scores.tested_mask(name)) is not None
    }
    labels = [label.name for label in ws.reviews.labels if label.artifact] or ["artifact"]
    source = against or (ws.analysis.detector.name if ws.analysis.detector else "")
    ws.reviews.note_algorithm_seen()
    editor.apply(edits.copy_masks(editor.finished, masks, labels, source))
    ws.hinted.emit(f"Copied the mask of {source}. The review records this.")


def _next_dispute(ws: Workspace, step: int) -> None:
    ws.view.change(raters=True)
    _jump(ws, lambda lead: ws.scores.disputes(lead.name), step)


def _jump(
    ws: Workspace, stretches_of: Callable[[Channel], Intervals], step: int, leave_last: bool = False
) -> None:
    """Go to the next stretch on any shown lead, in the order of time and then of leads."""
    view = ws.view
    leads = [each for each in view.channels if each.kind == "ecg"]
    spot = view.spotlight_s
    if spot and view.lead in leads and spot[0] <= view.stop_s and view.start_s <= spot[1]:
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
        ws.hinted.emit(f"There is no {'later' if step > 0 else 'earlier'} one in this record.")
        if leave_last:
            view.spotlight_s = None
        return
    start_s, rank, stop_s = min(found) if step > 0 else max(found)
    view.focus(leads[rank].name)
    view.reveal(start_s, stop_s)
    view.spotlight_s = (start_s, stop_s)
    view.point_at(start_s)
    ws.hinted.emit(f"{passed + (step > 0):,} of {total:,} in this record")


def _adjudicate(ws: Workspace, artifact: bool, editor: ReviewEditor, lead: Channel) -> None:
    span = tuple(map(lead.samples_in, ws.view.spotlight_s or (0, 0)))
    if span not in set(ws.scores.disputes(lead.name).clipped(span[0], span[1])):
        ws.hinted.emit("First press X to go to a dispute.")
        return
    theirs = (
        review.leads[lead.name].regions
        for review in ws.scores.panel_raters.values()
        if lead.name in review.leads
    )
    labels = [region.label for regions in theirs for region in regions.within(span[0], span[1])]
    label = next((each for each in labels if each not in ws.reviews.harmless), ws.label)
    editor.apply(
        edits.settle(
            editor.finished, lead.name, span[0], span[1], label if artifact else None, ws.reviews.harmless
        )
    )
    _jump(ws, lambda each: ws.scores.disputes(each.name), 1, leave_last=True)
