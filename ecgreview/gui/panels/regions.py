"""My review of the record: the focused lead's regions with exact times, the grade and a note."""

from typing import Any

from PySide6.QtCore import (
    QAbstractItemModel,
    QAbstractTableModel,
    QModelIndex,
    QPersistentModelIndex,
    Qt,
    QTimer,
)
from PySide6.QtWidgets import QHeaderView, QLineEdit, QStyledItemDelegate, QStyleOptionViewItem, QWidget

from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.text import clock, duration, parse_time, spaced
from ecgreview.gui.widgets import Choice, Text, column, row, table_view
from ecgreview.model.regions import Regions
from ecgreview.model.review import GRADE_SCORES

_Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
_HEADINGS = ("Start", "End", "Length", "Label")
_START, _END, _LENGTH, _LABEL = range(4)
_NOTE_PAUSE_MS = 800


class RegionsModel(QAbstractTableModel):
    def __init__(self, ws: Workspace) -> None:
        super().__init__(ws)
        self._ws = ws
        self.regions, self.lead, self.fs = Regions(), "", 1.0

    def reload(self) -> None:
        lead, editor = self._ws.view.lead, self._ws.editor
        mine = editor.finished.leads.get(lead.name) if lead and editor else None
        regions, name = (mine.regions, lead.name) if mine and lead else (Regions(), "")
        same_rows = (len(regions), name) == (len(self.regions), self.lead)
        if not same_rows:
            self.beginResetModel()
        self.regions, self.lead, self.fs = regions, name, mine.fs if mine else 1.0
        if not same_rows:
            self.endResetModel()

    def rowCount(self, parent: _Index | None = None) -> int:
        return len(self.regions)

    def columnCount(self, parent: _Index | None = None) -> int:
        return len(_HEADINGS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        return (
            _HEADINGS[section]
            if (orientation, role) == (Qt.Orientation.Horizontal, _Role.DisplayRole)
            else None
        )

    def flags(self, index: _Index) -> Qt.ItemFlag:
        return super().flags(index) | Qt.ItemFlag.ItemIsEditable

    def data(self, index: _Index, role: int = _Role.DisplayRole) -> Any:
        if role not in (_Role.DisplayRole, _Role.EditRole):
            return None
        start, stop, label = self.regions[index.row()]
        if index.column() == _LABEL:
            return label if role == _Role.EditRole else spaced(label)
        seconds = (start, stop, stop - start)[index.column()] / self.fs
        decimals = 3 if self.fs <= 1000 else 5  # Enough to name each sample.
        if index.column() == _LENGTH:
            return f"{seconds:.{decimals}f}" if role == _Role.EditRole else duration(seconds)
        return clock(seconds, decimals)

    def setData(self, index: _Index, value: Any, role: int = _Role.EditRole) -> bool:
        editor, (start, stop, _) = self._ws.editor, self.regions[index.row()]
        if editor is None:
            return False
        editor.sliver_s = 0.0  # A typed time is meant, however short.
        if not (editor.selection and (self.lead, self.regions[index.row()]) == editor.selection[:2]):
            editor.select(self.lead, start)
        if index.column() == _LABEL:
            editor.relabel(value)
            return True
        seconds = parse_time(value)
        typed = round((seconds or 0) * self.fs)
        start, stop = ((typed, stop), (start, typed), (start, start + typed))[index.column()]
        if seconds is None or stop <= start:
            cause = (
                "Type a time such as 12.5 or 1:02.5."
                if seconds is None
                else "A region must end after it starts."
            )
            self._ws.hinted.emit(cause)
            return False
        if start >= editor.finished.leads[self.lead].samples:
            self._ws.hinted.emit("A region must start within the record.")
            return False
        editor.reshape(start, stop)
        return True


class _LabelDelegate(QStyledItemDelegate):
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


class RegionsPanel(QWidget):
    def __init__(self, ws: Workspace) -> None:
        super().__init__()
        self._ws, self.model = ws, RegionsModel(ws)
        self._following = False
        self.table = table_view(self.model, "My regions on the focused lead")
        self.table.setToolTip("Double-click a cell, or press F2, to type an exact time")
        self.table.setItemDelegateForColumn(_LABEL, _LabelDelegate(ws))
        header = self.table.horizontalHeader()
        header.setSectionResizeMode(_LABEL, QHeaderView.ResizeMode.Stretch)
        self.table.selectionModel().currentRowChanged.connect(self._pick)
        self.grade = Choice(
            "Grade of the record",
            self._set_grade,
            "Your grade of the whole record, against which verdicts are scored. "
            "Alt+1 to Alt+5 grade it and go to the next",
        )
        self.note = QLineEdit(placeholderText="Note", maxLength=1_000_000)
        self.note.setAccessibleName("Note on the record")
        self._typing = QTimer(self, interval=_NOTE_PAUSE_MS, singleShot=True)
        self._typing.timeout.connect(self.finish_note)
        self.note.textEdited.connect(lambda _: self._typing.start())
        self.note.editingFinished.connect(self.finish_note)
        self._origin = Text(tone="muted", wrap=True)
        self.setLayout(
            column(self.table, row(self.grade, self.note, spacing=4), self._origin, margin=4, spacing=4)
        )
        ws.refreshed.connect(self._refresh)
        ws.reviews.loaded.connect(self._refresh)
        ws.reviews.edited.connect(self._on_edit)
        ws.desk.leaving.connect(self.finish_note)

    def finish_note(self) -> None:
        if self.note.isModified() and self._ws.editor:
            self.note.setModified(False)
            self._ws.editor.set_note(self.note.text())

    def _set_grade(self, grade: str | None) -> None:
        if self._ws.editor:
            self._ws.editor.set_grade(grade)

    def _pick(self, index: QModelIndex) -> None:
        if index.isValid() and not self._following and self._ws.editor:
            start, stop, _ = self.model.regions[index.row()]
            self._ws.editor.select(self.model.lead, start)
            self._ws.view.reveal(start / self.model.fs, stop / self.model.fs)

    def _on_edit(self, finished: bool) -> None:
        if finished:
            self._refresh()
        elif self._ws.editor and self._ws.editor.review is self._ws.editor.finished:
            self._follow_selection()

    def _refresh(self) -> None:
        self._following = True
        self.model.reload()
        self._following = False
        self._follow_selection()
        self.table.viewport().update()
        time_px = self.fontMetrics().horizontalAdvance(clock(self._ws.view.duration_s)) + 12
        for at in (_START, _END, _LENGTH):
            self.table.setColumnWidth(at, time_px - (8 if at == _LENGTH else 0))
        review = self._ws.editor.finished if self._ws.editor else None
        self.setEnabled(review is not None)
        grade = review.grade if review else None
        grades = dict.fromkeys((*GRADE_SCORES, *([grade] if grade else [])))
        self.grade.offer([("No grade", None), *((name.capitalize(), name) for name in grades)], grade)
        if review is None or not (self.note.isModified() or self.note.text() == review.note):
            self.note.setText(review.note if review else "")
        facts = [f"Started from {', '.join(review.copied_from)}."] if review and review.copied_from else []
        self._origin.say_or_hide(" ".join(facts + ["Made blind."] * bool(review and review.blind)))

    def _follow_selection(self) -> None:
        selection = self._ws.selection
        at = (
            self.model.regions.index_at(selection.region.start)
            if selection and selection.lead == self.model.lead
            else None
        )
        self._following = True
        if at is None:
            self.table.selectionModel().clear()
        elif at != self.table.currentIndex().row():
            self.table.setCurrentIndex(self.model.index(at, max(self.table.currentIndex().column(), 0)))
        self._following = False
