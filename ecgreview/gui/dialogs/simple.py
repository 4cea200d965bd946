"""Dialogs that ask for one or two values."""

from collections.abc import Callable

from PySide6.QtWidgets import QLineEdit, QWidget

from ecgreview.gui.dialogs.form import FormDialog
from ecgreview.gui.state.view import PAGE_S
from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.widgets import NumberBox
from ecgreview.model.errors import UsageError


def ask_text(
    parent: QWidget, title: str, intro: str, label: str, text: str, use: Callable[[str], object]
) -> None:
    def submit() -> None:
        if not line.text().strip():
            raise UsageError(f"{label} cannot be empty.")
        use(line.text().strip())

    dialog = FormDialog(parent, title, intro, "OK", submit)
    line = dialog.add(label, QLineEdit(text))
    line.selectAll()
    line.selectAll()
    dialog.open()


def ask_rater(parent: QWidget, ws: Workspace) -> None:
    def use(name: str) -> None:
        ws.preferences.update(rater=name)
        ws.reviews.set_rater(name)

    intro = "Each rater has reviews of their own. Those saved under the present name stay as they are."
    ask_text(parent, "Rater", intro, "Name", ws.reviews.rater, use)


def ask_time(parent: QWidget, ws: Workspace) -> None:
    def use(text: str) -> None:
        time_s = timebase.parse(text, here_s)
        if time_s is None or time_s > ws.view.duration_s:
            raise UsageError(
                f"Type a time from {timebase.full_text(0, 0)} to {timebase.full_text(ws.view.duration_s)}."
            )
        if ws.view.far:
            ws.view.show_span(time_s - PAGE_S / 2, PAGE_S)
        ws.view.centre(time_s)
        ws.view.point_at(time_s)

    timebase, here_s = ws.view.timebase, ws.view.cursor_or_middle()
    intro = "Seconds, minutes:seconds or hours:minutes:seconds from the start of the record."
    if ws.view.clock:
        intro = "A time by the clock, such as 23:45 or day 2 03:10:30. After a +, it counts from the start."
    ask_text(parent, "Go to time", intro, "Time", timebase.full_text(here_s), use)


def ask_comment(parent: QWidget, ws: Workspace) -> None:
    editor, selection = ws.editor, ws.selection
    if not (editor and selection):
        ws.hinted.emit("The region that was selected is out of sight.")
        return
    intro = "It is exported with the labels, so do not name the patient."
    dialog = FormDialog(parent, "Comment on the region", intro, "OK", lambda: editor.comment(line.text()))
    present = editor.finished.leads[selection.lead].regions.comments.get(selection.region.start, "")
    line = dialog.add("Comment", QLineEdit(present))
    dialog.open()


def ask_range(
    parent: QWidget, name: str, low: float, high: float, use: Callable[[float, float], None]
) -> None:
    dialog = FormDialog(
        parent,
        f"Filter by {name.lower()}",
        "List the records within these limits.",
        "Filter",
        lambda: use(*sorted((least.value(), most.value()))),
    )
    least = dialog.add("From", NumberBox("From", low, high, low))
    most = dialog.add("To", NumberBox("To", low, high, high))
    dialog.open()
