"""The rows of the Regions table, and typing into them."""

from typing import Any

import numpy as np
from PySide6.QtCore import (
    QAbstractItemModel,
    QAbstractTableModel,
    QModelIndex,
    QPersistentModelIndex,
    Qt,
)
from PySide6.QtWidgets import QStyledItemDelegate, QStyleOptionViewItem, QWidget

from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.text import duration, parse_time, spaced, tip
from ecgreview.gui.widgets import Choice
from ecgreview.model.record import Channel
from ecgreview.model.regions import Region, Regions

_Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
# Qt asks for many others, in every cell.
_ROLES = frozenset((_Role.DisplayRole, _Role.EditRole, _Role.ToolTipRole))
_HEADINGS = ("Start", "End", "Length", "Label", "Lead")
START, END, LENGTH, LABEL, LEAD = range(5)


class RegionsModel(QAbstractTableModel):
    """The regions of all leads, in time order."""

    def __init__(self, ws: Workspace) -> None:
        super().__init__(ws)
        self._ws = ws
        self._leads: list[tuple[Channel, Regions]] = []
        # The regions are numbered lead after lead: `_firsts` has each lead's first, and `_order` each row's.
        self._firsts, self._order = np.zeros(1, np.int64), np.zeros(0, np.int64)

    def reload(self) -> None:
        record, editor = self._ws.desk.record, self._ws.editor
        mine = editor.finished.leads if editor else {}
        leads = [
            (lead, mine[lead.name].regions) for lead in (record.leads if record else ()) if lead.name in mine
        ]
        if leads == self._leads:
            return
        starts_s = np.concatenate([np.zeros(0), *(regions.starts / lead.fs for lead, regions in leads)])
        same_rows = len(starts_s) == len(self._order)
        if not same_rows:
            self.beginResetModel()
        self._leads, self._order = leads, np.argsort(starts_s, kind="stable")
        self._firsts = np.cumsum([0, *(len(regions) for _, regions in leads)])
        if not same_rows:
            self.endResetModel()

    @property
    def has_hours(self) -> bool:
        return self._ws.view.clock or self._ws.view.duration_s >= 3600

    def entry(self, row: int) -> tuple[Channel, Region, str]:
        """A row's lead, region and comment."""
        number = int(self._order[row])
        at = int(self._firsts.searchsorted(number, side="right")) - 1
        lead, regions = self._leads[at]
        region = regions[number - int(self._firsts[at])]
        return lead, region, regions.comments.get(region.start, "")

    def row_of(self, name: str, sample: int) -> int | None:
        for first, (lead, regions) in zip(self._firsts, self._leads, strict=False):
            if lead.name == name and (index := regions.index_at(sample)) is not None:
                return int(np.flatnonzero(self._order == first + index)[0])
        return None

    def rowCount(self, parent: _Index | None = None) -> int:
        return len(self._order)

    def columnCount(self, parent: _Index | None = None) -> int:
        return len(_HEADINGS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        return (
            _HEADINGS[section]
            if (orientation, role) == (Qt.Orientation.Horizontal, _Role.DisplayRole)
            else None
        )

    def flags(self, index: _Index) -> Qt.ItemFlag:
        return super().flags(index) | (
            Qt.ItemFlag.NoItemFlags if index.column() == LEAD else Qt.ItemFlag.ItemIsEditable
        )

    def data(self, index: _Index, role: int = _Role.DisplayRole) -> Any:
        if role not in _ROLES:
            return None
        (lead, (start, stop, label), comment), timebase = self.entry(index.row()), self._ws.view.timebase
        named = f"{spaced(label)}: {comment}" if comment else spaced(label)
        if role == _Role.ToolTipRole:
            times = f"{timebase.full_text(start / lead.fs)} to {timebase.text(stop / lead.fs)}"
            return tip(f"{lead.name}, {times}\n{named}\nDouble-click or F2 edits a cell, and ; the comment")
        if index.column() == LEAD:
            return lead.name
        if index.column() == LABEL:
            return label if role == _Role.EditRole else f"✎ {named}" if comment else named
        seconds = (start, stop, stop - start)[index.column()] / lead.fs
        decimals = 3 if lead.fs <= 1000 else 5  # Enough to name each sample.
        if index.column() == LENGTH:
            return f"{seconds:.{decimals}f}" if role == _Role.EditRole else duration(seconds)
        # Times with their hours would leave the label no room.
        return timebase.text(seconds, 0 if self.has_hours and role == _Role.DisplayRole else decimals)

    def setData(self, index: _Index, value: Any, role: int = _Role.EditRole) -> bool:
        editor, (lead, region, _) = self._ws.editor, self.entry(index.row())
        start, stop, _ = region
        if editor is None:
            return False
        editor.sliver_s = 0.0  # A typed time is meant, however short.
        if not (editor.selection and (lead.name, region) == editor.selection[:2]):
            editor.select(lead.name, start)
        if index.column() == LABEL:
            editor.relabel(value)
            return True
        timebase = self._ws.view.timebase
        seconds = parse_time(value) if index.column() == LENGTH else timebase.parse(value, start / lead.fs)
        typed = lead.samples_in(seconds or 0)
        start, stop = ((typed, stop), (start, typed), (start, start + typed))[index.column()]
        if seconds is None or stop <= start:
            cause = (
                "Type a time such as 12.5 or 1:02.5."
                if seconds is None
                else "A region must end after it starts."
            )
            self._ws.hinted.emit(cause)
            return False
        if start >= lead.samples:
            self._ws.hinted.emit("A region must start within the record.")
            return False
        editor.reshape(start, stop)
        return True


class LabelDelegate(QStyledItemDelegate):
    def __init__(self, ws: Workspace) -> None:
        super().__init__(ws)
        self._ws = ws

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: _Index) -> QWidget:
        present = index.data(_Role.EditRole)
        names = dict.fromkeys((*(label.name for label in self._ws.reviews.labels), present))
        choice = Choice("Label", lambda _: self.commitData.emit(choice))
        choice.offer([(spaced(name), name) for name in names], present).setParent(parent)
        return choice

    def setEditorData(self, editor: QWidget, index: _Index) -> None:
        """The list was made with the present label chosen."""

    def setModelData(self, editor: QWidget, model: QAbstractItemModel, index: _Index) -> None:
        if isinstance(editor, Choice):
            model.setData(index, editor.value)
