"""The screen that shows until something is open."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QIcon
from PySide6.QtWidgets import QLabel, QListWidget, QWidget

from ecgreview.formats.registry import format_names
from ecgreview.gui.widgets import Text, button, column, holding, row
from ecgreview.system.resources import resource_path


class StartScreen(QWidget):
    def __init__(
        self,
        actions: list[QAction],
        recent: list[tuple[Path, ...]],
        open_paths: Callable[[tuple[Path, ...]], None],
    ) -> None:
        super().__init__()
        icon = QLabel(pixmap=QIcon(str(resource_path("icon.svg"))).pixmap(72, 72))
        title = Text("ecgreview", bold=True)
        font = title.font()
        font.setPointSizeF(2.2 * font.pointSizeF())
        title.setFont(font)
        purpose = Text(
            "Inspect ECG artifact masks, mark a gold standard, and export the statistics.", tone="muted"
        )
        self.buttons = [button(each.text().replace("&", ""), each.trigger) for each in actions]
        for each in self.buttons:
            each.setMinimumHeight(38)
            each.setAutoDefault(True)
        self.recent = QListWidget()
        self.recent.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.recent.setSpacing(2)
        self.recent.setAccessibleName("Recent studies")
        self.recent.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.recent.addItems([", ".join(map(str, paths)) for paths in recent])
        self.recent.setFixedHeight((self.fontMetrics().height() + 6) * len(recent) + 8)
        for signal in (self.recent.itemClicked, self.recent.itemActivated):
            signal.connect(lambda item: open_paths(recent[self.recent.row(item)]))
        card = column(
            row(icon, column(None, title, purpose, None, spacing=0), None, spacing=16),
            row(*self.buttons),
            Text(f"Or drop a record or a folder here: {format_names()}.", tone="muted", wrap=True),
            *((Text("Recent studies", bold=True), self.recent) if recent else ()),
            spacing=14,
        )
        footer = Text("A research tool, not a diagnostic device.", tone="muted")
        self.setLayout(
            column(None, row(None, holding(card), None), None, None, row(None, footer, None), margin=12)
        )
