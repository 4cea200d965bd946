"""Small building blocks that keep users' text as text and give each control a name."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any

from PySide6.QtCore import QAbstractItemModel, QEvent, QLocale, QSignalBlocker, Qt
from PySide6.QtGui import QAction, QColor, QFont, QPalette, QValidator, QWheelEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QCheckBox,
    QComboBox,
    QDoubleSpinBox,
    QFrame,
    QGridLayout,
    QHBoxLayout,
    QHeaderView,
    QLabel,
    QLayout,
    QMenu,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QTableView,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ecgreview.gui.keys import with_key_names
from ecgreview.gui.text import menu_text, tip
from ecgreview.gui.theme import theme

_LARGEST = 1e9
_SAME_LINE_PX = 12


class Text(QLabel):
    """A plain-text label. `tone` names a colour of the theme."""

    def __init__(self, text: str = "", *, tone: str = "text", bold: bool = False, wrap: bool = False) -> None:
        super().__init__()
        self._tone = ""
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(wrap)
        if bold:
            font = self.font()
            font.setBold(True)
            self.setFont(font)
        self.say(text, tone)

    def say(self, text: str, tone: str | None = None) -> None:
        self.setText(with_key_names(text))
        if tone and tone != self._tone:
            self._tone = tone
            self._colour()

    def say_or_hide(self, text: str, tone: str | None = None) -> None:
        self.say(text, tone)
        self.setVisible(bool(text))

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange and self._tone:
            self._colour()
        super().changeEvent(event)

    def _colour(self) -> None:
        wanted = QColor(getattr(theme(), self._tone))
        if self.palette().windowText().color() != wanted:
            palette = QPalette()
            palette.setColor(QPalette.ColorRole.WindowText, wanted)
            self.setPalette(palette)


class Choice(QComboBox):
    """A drop-down list of (text, value) that reports only what the user picks."""

    def __init__(self, name: str, picked: Callable[[Any], object] | None = None, help: str = "") -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setToolTip(tip(help))
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(10)
        self._items: list[tuple[str, Any]] = []
        if picked:
            self.activated.connect(lambda index: picked(self._items[index][1]))

    def offer(self, items: Iterable[tuple[str, Any]], current: Any = None) -> "Choice":
        with QSignalBlocker(self):
            if (items := list(items)) != self._items:
                self._items = items
                self.clear()
                self.addItems([text for text, _ in items])
            values = [value for _, value in items]
            self.setCurrentIndex(values.index(current) if current in values else 0)
        return self

    @property
    def value(self) -> Any:
        return self._items[self.currentIndex()][1] if self._items else None


class NumberBox(QDoubleSpinBox):
    """Shows no trailing zeros, takes a point or a comma, and lets the wheel pass unless it has the focus."""

    def __init__(self, name: str, low: float, high: float, value: float, decimals: int = 6) -> None:
        super().__init__(decimals=decimals)
        self.setKeyboardTracking(False)
        self.setAccessibleName(name)
        self.setLocale(QLocale.c())
        self.setRange(max(low, -_LARGEST), min(high, _LARGEST))
        self.setValue(value)
        self.setSingleStep(10.0 ** (math.floor(math.log10(abs(value))) - 1) if value and decimals else 1)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMinimumWidth(90)

    def textFromValue(self, value: float) -> str:
        return f"{value:.6f}".rstrip("0").rstrip(".")

    def validate(self, text: str, position: int) -> tuple[QValidator.State, str, int]:
        return super().validate(text.replace(",", "."), position)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self.hasFocus():
            super().wheelEvent(event)
        else:
            event.ignore()


class Figures(QWidget):
    """A small table of text with a heading for each row and column. `rows` maps headings to their help."""

    def __init__(
        self, rows: Mapping[str, str], columns: Sequence[str], stretches: Sequence[int] = ()
    ) -> None:
        super().__init__()
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setHorizontalSpacing(4)
        grid.setVerticalSpacing(2)
        self.cells: dict[tuple[str, str], Text] = {}
        self.headings = {name: Text(name, tone="muted") for name in columns}
        for line, (name, help) in enumerate(rows.items(), 1):
            heading = Text(name, tone="muted")
            heading.setToolTip(tip(help))
            grid.addWidget(heading, line, 0)
            for at, title in enumerate(columns, 1):
                cell = self.cells[name, title] = Text()
                cell.setAccessibleName(f"{name} {title}")
                cell.setToolTip(tip(help))
                grid.addWidget(cell, line, at)
        for at, heading in enumerate(self.headings.values(), 1):
            grid.setColumnStretch(at, stretches[at - 1] if stretches else 1)
            if any(columns):
                grid.addWidget(heading, 0, at)
        for label in (*self.cells.values(), *self.headings.values()):
            label.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
            # Figures that change during a drag must not push the columns about.
            label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def as_text(self) -> str:
        """Tab-separated, for a spreadsheet."""
        names = dict.fromkeys(name for name, _ in self.cells)
        lines = [["", *self.headings]]
        lines += [[name, *(self.cells[name, title].text() for title in self.headings)] for name in names]
        return "".join("\t".join(line) + "\n" for line in lines)


def small_font(widget: QWidget) -> QFont:
    """For the plot and the panels beside it, which must leave the traces most of a laptop's screen."""
    font = widget.font()
    font.setPointSizeF(max(font.pointSizeF() - 1, 8))
    return font


def button(text: str, clicked: Callable[[], object], help: str = "") -> QPushButton:
    result = QPushButton(text)
    result.setAutoDefault(False)
    result.setToolTip(tip(help))
    result.clicked.connect(lambda: clicked())
    return result


def tool_button(text: str, name: str, *, menu: QMenu | None = None) -> QToolButton:
    """A small button: flat, unless it opens a menu."""
    result = QToolButton(autoRaise=menu is None, popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
    result.setText(text)
    result.setAccessibleName(name)
    if menu:
        result.setMenu(menu)
    return result


def check_box(text: str, checked: bool) -> QCheckBox:
    result = QCheckBox(menu_text(text))
    result.setChecked(checked)
    return result


def action_button(action: QAction) -> QToolButton:
    """A button for an action. A click leaves the keyboard focus on the traces."""
    result = QToolButton()
    result.setDefaultAction(action)
    result.setAccessibleName(action.text().replace("&", ""))
    result.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    return result


def table_view(model: QAbstractItemModel, name: str) -> QTableView:
    """Rows of one fixed height, which keeps a table of any length quick."""
    table = QTableView(showGrid=False, wordWrap=False)
    table.setTabKeyNavigation(False)
    table.setAccessibleName(name)
    table.setModel(model)
    table.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
    table.setSelectionMode(QTableView.SelectionMode.SingleSelection)
    table.horizontalHeader().setHighlightSections(False)
    table.verticalHeader().hide()
    table.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
    table.verticalHeader().setDefaultSectionSize(table.fontMetrics().height() + 7)
    return table


def row(*items: QWidget | QLayout | None, margin: int = 0, spacing: int = 6) -> QBoxLayout:
    """None stands for a stretch."""
    return _filled(QHBoxLayout(), items, margin, spacing)


def column(*items: QWidget | QLayout | None, margin: int = 0, spacing: int = 6) -> QBoxLayout:
    return _filled(QVBoxLayout(), items, margin, spacing)


def holding(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def scrolling(content: QWidget, name: str) -> QScrollArea:
    area = QScrollArea()
    area.setAccessibleName(name)
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setWidget(content)
    return area


def controls_in_order(parent: QWidget) -> list[QWidget]:
    """The controls that Tab can reach, as they lie on screen. This also becomes their tab order."""
    controls = [
        each
        for each in parent.findChildren(QWidget)
        if each.focusPolicy() & Qt.FocusPolicy.TabFocus
        and not each.focusProxy()
        and each.window() is parent.window()
    ]
    centres = {each: each.mapTo(parent, each.rect().center()) for each in controls}
    controls.sort(key=lambda each: (centres[each].y() // _SAME_LINE_PX, centres[each].x()))
    for first, second in pairwise(controls):
        QWidget.setTabOrder(first, second)
    return [each for each in controls if each.isVisibleTo(parent) and each.isEnabled()]


def empty(layout: QLayout) -> None:
    while layout.count() and (item := layout.takeAt(0)):
        if widget := item.widget():
            widget.hide()
            widget.deleteLater()
        elif inner := item.layout():
            empty(inner)


def _filled(
    layout: QBoxLayout, items: Iterable[QWidget | QLayout | None], margin: int, spacing: int
) -> QBoxLayout:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(spacing)
    for item in items:
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, QLayout):
            layout.addLayout(item)
        else:
            layout.addWidget(item)
    return layout
