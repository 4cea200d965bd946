"""The Edit menu: all that the mouse does to regions, by key."""

from collections.abc import Callable
from functools import partial

from ecgreview.gui.commands.registry import Commands
from ecgreview.gui.dialogs.simple import ask_comment
from ecgreview.gui.label_styles import style_of, swatch
from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.text import menu_text, spaced
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Channel
from ecgreview.model.review import Review
from ecgreview.reviewing.editor import ReviewEditor
from ecgreview.reviewing.edits import is_sliver
from ecgreview.reviewing.stops import Side, Stop

LABEL_KEYS = 9
# As shares of the time across the screen, so that zooming in makes the steps finer, down to one sample.
_NUDGE, _CURSOR_STEP, _SCROLL = 1 / 500, 1 / 100, 0.1


def on_lead(ws: Workspace, edit: Callable[[ReviewEditor, Channel], object]) -> Callable[[], object]:
    """An action that needs the editor and the focused lead."""
    return lambda: ws.editor and ws.view.lead and edit(ws.editor, ws.view.lead)


def add_edit_menu(commands: Commands) -> None:
    ws, add, view = commands.ws, commands.add, commands.ws.view

    editable = commands.can_edit

    def selected() -> object:
        return ws.selection

    def close_range(erase: bool, all_leads: bool, editor: ReviewEditor, lead: Channel) -> None:
        if view.mark_s is None:
            ws.hinted.emit("First press I where the range starts. Comma and full stop move the cursor.")
            return
        leads, span = ws.lead_names(lead.name, all_leads), (view.mark_s, view.cursor_or_middle())
        view.mark_s = None
        if erase:
            editor.erase(leads, *span)
            ws.walk.erase(leads, *span)
        else:
            editor.draw(leads, *span, ws.label)
            if editor.selection is None:
                ws.hinted.emit("That range is too short to see. Move the cursor first, or zoom in.")

    def open_range() -> None:
        view.mark_s = view.cursor_or_middle()
        view.point_at(view.mark_s)

    def delete(all_leads: bool) -> None:
        if ws.editor and ws.selection:
            ws.editor.delete(all_leads or bool(ws.selection.others))
        else:
            ws.hinted.emit("Nothing is deleted: the region that was selected is out of sight.")

    def can_undo_here() -> object:
        return ws.editor and ws.editor.can_undo

    def undo() -> None:
        if can_undo_here():
            ws.walk.undo_with(partial(_travel, ws, ReviewEditor.undo))
        elif entry := ws.marked_and_left:
            ws.marked_and_left = None
            ws.desk.show(entry)
            ws.hinted.emit(f"Back at {entry.name}. Undo again to take back its last edit.")

    def escape() -> None:
        if ws.editor and not commands.canvas.dragging:
            if commands.canvas.hasFocus() and not ws.selection:
                ws.walk.leave()
            ws.editor.select(None)
        commands.canvas.cancel_gesture()
        commands.canvas.setFocus()

    commands.menu("&Edit")
    add("undo", "&Undo", "Ctrl+Z", undo, lambda: editable() and (can_undo_here() or ws.marked_and_left))
    add(
        "redo",
        "&Redo",
        "Ctrl+Shift+Z Ctrl+Y",
        partial(_travel, ws, ReviewEditor.redo),
        lambda: editable() and ws.editor and ws.editor.can_redo,
    )
    commands.separate()
    add("range start", "Start a range at the cursor", "I", open_range, editable)
    add("range draw", "End it as a region", "O", on_lead(ws, partial(close_range, False, False)), editable)
    add(
        "range draw all",
        "End it as a region on all leads",
        "Shift+O",
        on_lead(ws, partial(close_range, False, True)),
        editable,
    )
    add("range erase", "End it and erase", "E", on_lead(ws, partial(close_range, True, False)), editable)
    add(
        "range erase all",
        "End it and erase on all leads",
        "Shift+E",
        on_lead(ws, partial(close_range, True, True)),
        editable,
    )
    with commands.submenu("&Cursor"):
        for name, keys, steps in (
            ("left", ",", -1),
            ("right", ".", 1),
            ("far left", "<", -10),
            ("far right", ">", 10),
        ):
            add(
                f"cursor {name}",
                f"Cursor {name}",
                keys,
                partial(_move_cursor, ws, steps),
                lambda: ws.desk.record,
            )
    commands.separate()
    add("next region", "Select the &next region", "J", on_lead(ws, partial(_select_next, ws, 1)), editable)
    add(
        "previous region",
        "Select the &previous region",
        "Shift+J",
        on_lead(ws, partial(_select_next, ws, -1)),
        editable,
    )
    add("escape", "Select nothing", "Esc", escape, lambda: ws.desk.record, in_drag=True)
    add("comment", "Co&mment on the region…", ";", lambda: ask_comment(commands.window, ws), selected)
    add("split", "&Split at the cursor", "S", on_lead(ws, partial(_split, ws)), editable)
    add("delete", "&Delete", "Del Backspace", partial(delete, False), selected)
    add(
        "delete all",
        "Delete on all leads",
        "Shift+Del",
        partial(delete, True),
        selected,
    )
    with commands.submenu("Nud&ge"):
        for part, text, modifier in (
            ("both", "Nudge or scroll", ""),
            ("start", "Nudge the start", "Ctrl+"),
            ("stop", "Nudge the end", "Shift+"),
        ):
            for side, sign in (("Left", -1), ("Right", 1)):
                add(
                    f"nudge {part} {sign}",
                    f"{text} {side.lower()}",
                    modifier + side,
                    partial(_nudge, ws, part, sign),
                    lambda: ws.desk.record,
                    on_traces=True,
                )
    with commands.submenu("&Label"):
        _add_labels(commands)


def _add_labels(commands: Commands) -> None:
    ws = commands.ws

    def choose(number: int) -> None:
        ws.view.label_number = number
        if ws.editor and ws.selection and not commands.canvas.dragging:
            ws.editor.relabel(ws.label)
        elif not commands.canvas.dragging:
            ws.walk.relabel(ws.label)

    def is_chosen(number: int) -> bool:
        return number == min(ws.view.label_number, len(ws.reviews.labels) - 1)

    def rename() -> None:
        for number in range(LABEL_KEYS):
            action, labels = commands[f"label {number}"], ws.reviews.labels[number : number + 1]
            action.setVisible(bool(labels))
            for label in labels:
                action.setText(menu_text(spaced(label.name)))
                action.setIconText(menu_text(f"{number + 1} {spaced(label.name)}"))
                action.setIcon(swatch(style_of(label.name, ws.reviews.labels)))
                kind = "artifact" if label.artifact else "not artifact"
                commands.describe(action, f"Label of new regions and of the selected one. It is {kind}")

    for number in range(LABEL_KEYS):
        ticked = partial(is_chosen, number)
        commands.add(
            f"label {number}", "", str(number + 1), partial(choose, number), ticked=ticked, in_drag=True
        )
    ws.desk.study_changed.connect(rename)
    rename()


def _travel(ws: Workspace, step: Callable[[ReviewEditor], None]) -> None:
    """Undo or redo, and show the place if it is off screen."""
    if (editor := ws.editor) is None:
        return
    before = editor.finished
    step(editor)
    view = ws.view
    changes = {
        lead: changed
        for lead in (ws.desk.record.leads if ws.desk.record else ())
        if (changed := _changed_samples(before, editor.finished, lead.name))
    }
    if not changes:
        return
    lead = view.lead if view.lead and view.lead in changes else next(iter(changes))
    view.focus(lead.name)
    if not changes[lead].clipped(*map(lead.samples_in, view.span_of(lead))):
        view.reveal(changes[lead].starts[0] / lead.fs, changes[lead].stops[0] / lead.fs)


def _changed_samples(before: Review, after: Review, name: str) -> Intervals:
    old, new = before.leads[name], after.leads[name]
    regions = set() if old.regions is new.regions else set(old.regions) ^ set(new.regions)
    settled = before.settled.get(name, Intervals()) ^ after.settled.get(name, Intervals())
    # Where only an edge has moved, the rest of a long region does not show it.
    drawn = (old.regions.mask() ^ new.regions.mask()) or Intervals(region[:2] for region in regions)
    return drawn | (old.reviewed ^ new.reviewed) | settled


def _move_cursor(ws: Workspace, steps: int) -> None:
    view = ws.view
    step_s = max(_CURSOR_STEP * view.line_s, 1 / view.lead.fs if view.lead else 0)
    time_s = view.cursor_or_middle() + steps * step_s
    view.reveal(time_s, time_s)
    view.point_at(time_s)


def _select_next(ws: Workspace, step: int, editor: ReviewEditor, lead: Channel) -> None:
    regions, selection = editor.finished.leads[lead.name].regions, editor.selection
    if selection and selection.lead == lead.name:
        at = regions.overlapping(*selection.region[:2]).start + step
    else:
        visible = regions.overlapping(*map(lead.samples_in, ws.view.span_of(lead)))
        at = visible.start if step > 0 else visible.stop - 1
    if 0 <= at < len(regions):
        editor.select(lead.name, regions[at].start)
        ws.view.reveal(regions[at].start / lead.fs, regions[at].stop / lead.fs)
    else:
        ws.hinted.emit(f"No {'later' if step > 0 else 'earlier'} region on {lead.name}.")


def _split(ws: Workspace, editor: ReviewEditor, lead: Channel) -> None:
    """At the cursor if that is on a region, and else in the middle of the selected one."""
    sample = lead.samples_in(ws.view.cursor_or_middle())
    if editor.finished.leads[lead.name].regions.index_at(sample) is not None:
        editor.split(lead.name, sample)
    elif selection := editor.selection:
        middle = sum(selection.region[:2]) // 2
        editor.split(selection.lead, middle)
        ws.view.reveal(*[middle / editor.finished.leads[selection.lead].fs] * 2)
    else:
        ws.hinted.emit("Put the cursor on a region to split it.")


def _nudge_mask(ws: Workspace, stop: Stop, side: Side, sign: int, least_s: float) -> None:
    view = ws.view
    lead = view.lead if view.lead and view.lead in stop.masks else next(iter(stop.masks))
    edge_s = stop.edge_s(lead, side)
    if view.start_s <= edge_s <= view.stop_s:
        step_s = max(_CURSOR_STEP * view.span_s, 1 / lead.fs)
        ws.walk.reshape(stop.with_edge(lead, side, edge_s + sign * step_s, least_s))
    else:
        view.centre(edge_s)
        ws.hinted.emit("Here is the edge that the key moves. Press it again.")


def _nudge(ws: Workspace, part: str, sign: int) -> None:
    editor, selection, view = ws.editor, ws.selection, ws.view
    if editor and not selection and part != "both" and (mask := ws.walk.current):
        _nudge_mask(ws, mask, "start" if part == "start" else "stop", sign, editor.sliver_s)
        return
    if not (editor and selection):
        view.scroll(sign * _SCROLL)
        return
    lead, (start, stop, _) = editor.finished.leads[selection.lead], selection.region
    step = sign * max(1, round(_NUDGE * view.line_s * lead.fs))
    new = (start + step * (part != "stop"), stop + step * (part != "start"))
    moving_s = [edge / lead.fs for edge, side in ((start, "start"), (stop, "stop")) if part in (side, "both")]
    first_s, last_s = view.span_of(ws.desk.record.channel(selection.lead) if ws.desk.record else None)
    if not any(first_s <= edge_s <= last_s for edge_s in moving_s):
        view.focus(selection.lead)
        view.reveal(moving_s[0], moving_s[0])
        ws.hinted.emit("Here is the edge that the key moves. Press it again.")
    elif part == "both":
        editor.move(step)
    elif new[1] - new[0] > stop - start or not is_sliver(lead, new[1] - new[0], editor.sliver_s):
        editor.reshape(*new)
