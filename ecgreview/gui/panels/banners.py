"""Messages above the plot that stay until their cause is gone. They never take the keyboard."""

from collections.abc import Callable, Mapping
from typing import Literal

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from ecgreview.gui.keys import with_key_names
from ecgreview.gui.text import without_flags
from ecgreview.gui.theme import theme
from ecgreview.gui.widgets import Text, button, column, row, tool_button

Severity = Literal["note", "warning", "error"]
_LONGEST_TEXT = 600


class Banner(QWidget):
    def __init__(self, severity: Severity, text: str, buttons: Mapping[str, Callable[[], object]]) -> None:
        super().__init__()
        self.severity = severity
        self.message = Text(text, wrap=True)
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        # A long path has no spaces to wrap at, and must not widen the window.
        policy = self.message.sizePolicy()
        policy.setHorizontalPolicy(QSizePolicy.Policy.Ignored)
        self.message.setSizePolicy(policy)
        self.buttons = {name: button(name, clicked) for name, clicked in buttons.items()}
        self.row = row(self.message, *self.buttons.values(), margin=5)
        self.row.setStretch(0, 1)
        self.setLayout(self.row)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(getattr(theme(), f"{self.severity}_fill")))


class Banners(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.shown: dict[str, Banner] = {}
        self._dismissed: set[str] = set()
        self._column = column(spacing=1)
        self.setLayout(self._column)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)

    def post(
        self,
        key: str,
        severity: Severity,
        text: str,
        buttons: Mapping[str, Callable[[], object]] | None = None,
        closable: bool = False,
    ) -> None:
        text = with_key_names(without_flags(text))
        text = text if len(text) <= _LONGEST_TEXT else f"{text[:_LONGEST_TEXT]}…"
        if key in self.shown and self.shown[key].message.text() == text:
            return
        self.remove(key)
        if severity == "note" and text in self._dismissed:  # Every record of a study may bring the same note.
            return
        banner = self.shown[key] = Banner(severity, text, buttons or {})
        if closable:
            close = tool_button("✕", "Dismiss the message")
            close.clicked.connect(lambda: self.dismiss(key))
            banner.row.addWidget(close)
        self._column.addWidget(banner)

    def dismiss(self, key: str) -> None:
        self._dismissed.add(self.shown[key].message.text())
        self.remove(key)

    def remove(self, key: str) -> None:
        if banner := self.shown.pop(key, None):
            banner.hide()
            banner.deleteLater()
