"""The files of a study that may be recordings, but cannot be read."""

from functools import partial

from PySide6.QtWidgets import QPlainTextEdit, QWidget

from ecgreview.gui.dialogs.form import FormDialog
from ecgreview.gui.panels.banners import Banners
from ecgreview.gui.text import without_flags
from ecgreview.report.wording import counted
from ecgreview.study.study import Study

_NAMED_IN_THE_BANNER = 3


def tell_of_unreadable(banners: Banners, study: Study | None) -> None:
    if not study or not study.unreadable:
        banners.remove("unreadable")
        return
    names = [study.home.name_of(error.path) for error in study.unreadable]
    reasons = [
        f"{name} {error.cause}" + (f"; {error.remedy}." if error.remedy else ".")
        for name, error in zip(names, study.unreadable, strict=True)
    ]
    if len(reasons) == 1:
        banners.post("unreadable", "warning", f"Left out: {reasons[0]}", closable=True)
        return
    listed = ", ".join(names[:_NAMED_IN_THE_BANNER]) + (" and more" if names[_NAMED_IN_THE_BANNER:] else "")
    text = f"{counted(len(names), 'file')} cannot be read and are left out: {listed}."
    buttons = {"Show why…": partial(_show_reasons, banners.window(), reasons)}
    banners.post("unreadable", "warning", text, buttons, closable=True)


def _show_reasons(parent: QWidget, reasons: list[str]) -> None:
    dialog = FormDialog(parent, "Files left out", "These may be recordings, but cannot be read.", "Close")
    dialog.cancel.hide()
    listing = QPlainTextEdit(without_flags("\n".join(reasons)), readOnly=True, tabChangesFocus=True)
    listing.setAccessibleName("Files and reasons")
    dialog.insert(listing)
    dialog.resize(760, 360)
    dialog.open()
