"""Dialogs that ask for one or two values."""

from collections.abc import Callable

from PySide6.QtWidgets import QLineEdit, QWidget

from ecgreview.gui.dialogs.form import FormDialog
from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.text import clock, parse_time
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
    dialog.open()


def ask_rater(parent: QWidget, ws: Workspace) -> None:
    def use(name: str) -> None:
        ws.preferences.update(rater=name)
        ws.reviews.set_rater(name)

    intro = "Each rater has reviews of their own. Those saved under the present name stay as they are."
    ask_text(parent, "Rater", intro, "Name", ws.reviews.rater, use)


def ask_time(parent: QWidget, ws: Workspace) -> None:
    def use(text: str) -> None:
        time_s = parse_time(text)
        if time_s is None or time_s > ws.view.duration_s:
            raise UsageError(f"Type a time from 0 to {clock(ws.view.duration_s)}.")
        ws.view.centre(time_s)
        ws.view.point_at(time_s)

    intro = "Seconds, minutes:seconds or hours:minutes:seconds from the start of the record."
    ask_text(parent, "Go to time", intro, "Time", clock(ws.view.cursor_or_middle()), use)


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
