"""The row of the most used actions."""

from collections.abc import Callable

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QSizePolicy, QToolBar, QToolButton, QWidget

from ecgreview.gui.commands.detector import detector_options
from ecgreview.gui.commands.edit import LABEL_KEYS
from ecgreview.gui.commands.registry import Commands
from ecgreview.gui.label_styles import SWATCH_PX
from ecgreview.gui.widgets import Choice, Text


class Toolbar(QToolBar):
    def __init__(self, commands: Commands) -> None:
        super().__init__("Toolbar", movable=False)
        self._commands, self._ws = commands, commands.ws
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        self.setIconSize(QSize(SWATCH_PX, SWATCH_PX))
        self.detector = Choice("Detector", self._pick_detector, "The method that makes the masks")
        self._options: dict[str, tuple[bool, Callable[[], object]]] = {}
        self.detector.setMinimumContentsLength(12)
        self._add({"open folder": "Open", "previous record": "◀", "next record": "▶"})
        self.addSeparator()
        self.addWidget(Text(" Detector ", tone="muted"))
        self.addWidget(self.detector)
        self.addSeparator()
        self.addWidget(Text(" Label ", tone="muted"))
        self._add({f"label {number}": "" for number in range(LABEL_KEYS)})
        self.addSeparator()
        self._add({"undo": "Undo", "reviewed": "Reviewed", "reviewed next": "Reviewed, next"})
        spacer = QWidget()
        spacer.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        self.addWidget(spacer)
        self._add(
            {"grid": "Grid", "beats": "Beats", "study view": "Study", "blind": "Blind", "export": "Export"}
        )
        self._ws.analysis.detector_changed.connect(self._list_detectors)
        self._ws.reviews.blind_changed.connect(lambda: self.detector.setEnabled(not self._ws.blind))

    def _add(self, short_texts: dict[str, str]) -> None:
        for name, text in short_texts.items():
            action = self._commands[name]
            action.setIconText(text or action.iconText())
            self.addAction(action)
            if isinstance(tool := self.widgetForAction(action), QToolButton):
                if name.startswith("label"):
                    tool.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
                tool.setAccessibleName(action.text().replace("&", "") or name)

    def _list_detectors(self) -> None:
        self._options = {text: (ticked, run) for text, ticked, run in detector_options(self._ws)}
        current = next((text for text, (ticked, _) in self._options.items() if ticked), None)
        self.detector.offer([(text, text) for text in self._options], current)
        self.detector.setEnabled(not self._ws.blind)

    def _pick_detector(self, text: str) -> None:
        self._options[text][1]()
        self._commands.canvas.setFocus()
