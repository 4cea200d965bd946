"""The sheet of mouse gestures and keys, made from the menus themselves."""

import re
from collections.abc import Mapping, Sequence
from html import escape

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QTextBrowser, QWidget

from ecgreview.gui.dialogs.form import FormDialog
from ecgreview.gui.keys import key_name, with_key_names

_MOUSE = (
    ("Draw a region", "Drag on a trace"),
    ("Draw on all leads", "Shift+drag"),
    ("Resize or move a region", "Drag its edge or body"),
    ("Erase a range", "Ctrl+drag"),
    ("Caliper", "Right drag"),
    ("Scroll", "Wheel, or middle drag"),
    ("Zoom", "Ctrl+wheel"),
    ("From the trends to the traces", "Double-click"),
    ("Gain of a lead", "Wheel on its name"),
    ("One lead alone", "Double-click its name"),
)


def show_shortcuts(parent: QWidget, menus: Mapping[str, Sequence[QAction]]) -> None:
    def keys(action: QAction) -> str:
        return "  or  ".join(key_name(key) for key in action.shortcuts())

    sections: dict[str, Sequence[tuple[str, str]]] = {
        "Mouse": [(text, with_key_names(how)) for text, how in _MOUSE]
    }
    for title, actions in menus.items():
        sections[title] = [
            (re.sub("&(.)", r"\1", each.text()), keys(each))
            for each in actions
            if each.shortcuts() and each.isVisible()
        ]
    columns, total, done = ["", "", ""], sum(map(len, sections.values())), 0
    for title, lines in sections.items():
        rows = "".join(
            f"<tr><td>{escape(text)}&nbsp;&nbsp;</td><td><b>{escape(key)}</b></td></tr>"
            for text, key in lines
        )
        columns[min(3 * (done + len(lines) // 2) // total, 2)] += (
            f"<h3>{escape(title)}</h3><table>{rows}</table>"
        )
        done += len(lines)
    sheet = QTextBrowser()
    sheet.setAccessibleName("Shortcuts")
    cells = "".join(f"<td>{each}</td>" for each in columns)
    sheet.setHtml(f"<table width='100%' cellspacing='10'><tr>{cells}</tr></table>")
    dialog = FormDialog(
        parent,
        "Shortcuts",
        "The arrow and page keys act while the traces have the focus. Esc gives it back to them.",
        "Close",
    )
    dialog.cancel.hide()
    dialog.insert(sheet)
    dialog.resize(min(1240, parent.width() - 40), min(760, parent.height() - 40))
    dialog.open()
