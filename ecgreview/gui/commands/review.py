"""The Review menu: marking work as done, grades, and the other raters."""

import math
from functools import partial

from ecgreview.gui.commands.differences import add_difference_commands, awaits_decision
from ecgreview.gui.commands.edit import on_lead
from ecgreview.gui.commands.paging import add_paging_commands
from ecgreview.gui.commands.registry import Commands
from ecgreview.gui.dialogs.raters import AgreementDialog, ConsensusDialog
from ecgreview.gui.dialogs.simple import ask_rater
from ecgreview.gui.dialogs.windows import WindowsDialog
from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.text import duration
from ecgreview.model.arrays import Booleans
from ecgreview.model.record import Channel
from ecgreview.model.review import GRADE_SCORES
from ecgreview.reviewing import edits
from ecgreview.reviewing.editor import ReviewEditor

_UNSEEN_S = 0.1


def add_review_menu(commands: Commands) -> None:
    ws, window, add = commands.ws, commands.window, commands.add

    def mark_record(done: bool, editor: ReviewEditor, lead: Channel) -> None:
        # What lies beyond the analysed time need not have been looked at, so it is not marked.
        stop_s = ws.analysis.first_s if done and ws.analysis.first_s else math.inf
        before = editor.finished.leads[lead.name].reviewed
        editor.mark_reviewed(ws.lead_names(lead.name, True), 0.0, stop_s, done)
        unseen_s = ws.view.unseen_s(editor.finished.leads[lead.name].reviewed - before, lead.fs)
        if unseen_s > _UNSEEN_S and (entry := ws.desk.entry):
            text = f"{entry.name} is marked as reviewed, with {duration(unseen_s)} that was not on screen."
            # Posted, so that it is shown on the next record if N is about to go there.
            ws.tasks.post(partial(ws.hinted.emit, f"{text} Ctrl+Z takes that back."))

    def mark_span(done: bool, editor: ReviewEditor, lead: Channel) -> None:
        editor.mark_spans(commands.canvas.spans_shown(), done)

    def go_on(left: Booleans, verb: str) -> None:
        if entry := ws.cohort.next_among(left):
            ws.go_on_to(entry)
        else:
            ws.hinted.emit(f"No other listed record is left to {verb}.")

    def mark_and_go_on() -> None:
        if ws.arriving:
            return
        if ws.tour.active:
            ws.tour.go_on()
            return
        if awaits_decision(ws):
            return
        warned = ws.editor and ws.editor.finished.contradicts_grade
        on_lead(ws, partial(mark_record, True))()
        # Stay once, or the warning about the grade would leave with its record.
        if warned or not (ws.editor and ws.editor.finished.contradicts_grade):
            go_on(ws.cohort.roster.to_review, "review")

    def grade_and_go_on(name: str) -> None:
        if ws.arriving:
            return
        if ws.editor:
            ws.editor.set_grade(name)
        go_on(ws.cohort.roster.to_grade, "grade")

    def grade(name: str | None, editor: ReviewEditor, lead: Channel) -> None:
        editor.set_grade(name)
        ws.hinted.emit(f"Grade: {name or 'none'}")

    def has_grade(name: str | None) -> object:
        return ws.editor and ws.editor.finished.grade == name

    editable = commands.can_edit

    def sighted() -> object:
        return editable() and not ws.blind

    def on_traces() -> object:
        return commands.canvas.isVisibleTo(window)

    def comparable() -> object:
        return ws.reviews.other_raters and (ws.reviews.sources or not ws.blind)

    def toggle_blind() -> None:
        blind = not ws.reviews.rater_is_blind
        if not ws.reviews.study_is_blind:
            ws.preferences.update(blind=blind)
        ws.reviews.set_blind(blind, for_this_study=ws.reviews.study_is_blind)

    commands.menu("&Review")
    add(
        "reviewed",
        "Mark the record as &reviewed",
        "R",
        on_lead(ws, partial(mark_record, True)),
        lambda: editable() and not ws.tour.active,
    )
    add(
        "reviewed next",
        "Mark it and go to the &next unreviewed",
        "N",
        mark_and_go_on,
        on_traces,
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
    with commands.submenu("&Page by page"):
        add_paging_commands(commands, on_lead(ws, partial(mark_span, True)))
    with commands.submenu("Random &windows"):
        commands.add_dialog("windows", "&Draw or go on with random windows…", "Ctrl+Shift+W", WindowsDialog)
        add("window back", "&Back to the previous window", "Shift+N", ws.tour.go_back, lambda: ws.tour.active)
        add("leave windows", "&Leave the windows", "Ctrl+Shift+L", ws.tour.leave, lambda: ws.tour.active)
    with commands.submenu("&Grade"):
        for number, name in enumerate((None, *GRADE_SCORES)):
            run, ticked = on_lead(ws, partial(grade, name)), partial(has_grade, name)
            add(f"grade {name}", f"Grade: {name or 'none'}", f"Ctrl+{number}", run, editable, ticked=ticked)
        commands.separate()
        for number, name in enumerate(GRADE_SCORES, 1):
            text, run = f"Grade as {name} and go to the next ungraded", partial(grade_and_go_on, name)
            add(f"grade {name} next", text, f"Alt+{number}", run, on_traces).setAutoRepeat(False)
    add(
        "copy mask",
        "Start from the &algorithm's mask",
        "A",
        on_lead(ws, partial(_copy_mask, ws)),
        lambda: sighted() and (ws.analysis.assessment or ws.scores.against),
    )
    commands.separate()
    add_difference_commands(commands)
    commands.add_dialog("agreement", "Study a&greement…", "Ctrl+Shift+A", AgreementDialog, comparable)
    commands.add_dialog(
        "consensus", "Build a &consensus…", "Ctrl+Shift+N", ConsensusDialog, lambda: ws.reviews.other_raters
    )
    commands.separate()
    add("blind", "&Blind", "Ctrl+B", toggle_blind, ticked=lambda: ws.reviews.rater_is_blind)
    add("rater", "Change the ra&ter…", "Ctrl+U", lambda: ask_rater(window, ws))
    commands.describe(commands["blind"], "Hide masks, statistics, verdicts and other raters' work")


def _copy_mask(ws: Workspace, editor: ReviewEditor, lead: Channel) -> None:
    masks = {
        name: layers for name in ws.lead_names(lead.name, True) if (layers := ws.scores.tested_layers(name))
    }
    labels, source = ws.reviews.artifact_labels, ws.scores.tested_name
    ws.reviews.note_algorithm_seen()
    before = editor.finished
    editor.apply(edits.copy_masks(before, masks, labels, source))
    if editor.finished is before:
        ws.hinted.emit(f"Nothing to copy: {source} masks nothing that you have not drawn or reviewed.")
    else:
        ws.hinted.emit(f"Copied the mask of {source} to the time not yet reviewed. The review records this.")
