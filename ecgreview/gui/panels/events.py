"""The list of the record's own rhythms and notes, with a search."""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtWidgets import QHeaderView, QLineEdit, QWidget

from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.text import duration, tip
from ecgreview.gui.widgets import Text, column, table_view
from ecgreview.report.wording import counted

_Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
_HEADINGS = ("Time", "Length", "Event")
_TIME, _LENGTH, _TEXT = range(3)


class EventsModel(QAbstractTableModel):
    def __init__(self, ws: Workspace) -> None:
        super().__init__(ws)
        self._ws = ws
        self.events, self.found = ws.events.table.events, ws.events.found

    def reload(self) -> None:
        self.beginResetModel()
        self.events, self.found = self._ws.events.table.events, self._ws.events.found
        self.endResetModel()

    def rowCount(self, parent: _Index | None = None) -> int:
        return len(self.found)

    def columnCount(self, parent: _Index | None = None) -> int:
        return len(_HEADINGS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        is_heading = (orientation, role) == (Qt.Orientation.Horizontal, _Role.DisplayRole)
        return _HEADINGS[section] if is_heading else None

    def data(self, index: _Index, role: int = _Role.DisplayRole) -> Any:
        (onset_s, length_s, text), timebase = self.events[self.found[index.row()]], self._ws.view.timebase
        if role == _Role.ToolTipRole:
            return tip(f"{timebase.full_text(onset_s)}\n{text}")
        cells = (timebase.text(onset_s, 0), duration(length_s) if length_s else "", text)
        return cells[index.column()] if role == _Role.DisplayRole else None


class EventsPanel(QWidget):
    def __init__(self, ws: Workspace) -> None:
        super().__init__()
        self._ws, self.model, self._following = ws, EventsModel(ws), False
        self.search = QLineEdit(placeholderText="Search. F3 goes to the next", clearButtonEnabled=True)
        self.search.setAccessibleName("Search the events")
        self.search.textChanged.connect(ws.events.search)
        self.search.returnPressed.connect(lambda: ws.hinted.emit(ws.events.step(1)))
        self.table = table_view(self.model, "The record's events")
        self.table.horizontalHeader().setSectionResizeMode(_TEXT, QHeaderView.ResizeMode.Stretch)
        self.table.selectionModel().selectionChanged.connect(self._pick)
        self.table.clicked.connect(self._pick)
        self.summary = Text(tone="muted", wrap=True)
        self.setLayout(column(self.search, self.table, self.summary, margin=4, spacing=4))
        for signal in (ws.events.changed, ws.reviews.blind_changed):
            signal.connect(self._refresh)
        ws.view.changed.connect(self._fit_columns)
        ws.events.picked.connect(self._follow)

    def _refresh(self) -> None:
        self.model.reload()
        events, failure = self.model.events, self._ws.events.failure
        some = f"{len(self.model.found):,} of " if len(self.model.found) < len(events) else ""
        self.summary.say(str(failure or f"{some}{counted(len(events), 'event')} in the record's files"))

    def _fit_columns(self) -> None:
        view, width = self._ws.view, self.fontMetrics().horizontalAdvance
        self.table.setColumnWidth(_TIME, width(view.timebase.text(view.duration_s, 0)) + 14)
        self.table.setColumnWidth(_LENGTH, width("100.0 min") + 8)
        self.table.viewport().update()

    def _pick(self) -> None:
        rows = self.table.selectionModel().selectedRows()
        if rows and not self._following:
            self._ws.events.show(int(self.model.found[rows[0].row()]))

    def _follow(self) -> None:
        self._following = True
        self.table.setCurrentIndex(
            self.model.index(int(self.model.found.searchsorted(self._ws.events.current or 0)), 0)
        )
        self._following = False
