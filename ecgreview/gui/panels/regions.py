"""My review of the record: its regions with exact times, the grade and a note."""

from PySide6.QtCore import (
    QModelIndex,
    QTimer,
)
from PySide6.QtWidgets import QHeaderView, QLineEdit, QWidget

from ecgreview.gui.panels.regions_model import END, LABEL, LEAD, LENGTH, START, LabelDelegate, RegionsModel
from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.widgets import Choice, Text, column, row, table_view
from ecgreview.model.review import GRADE_SCORES

_NOTE_PAUSE_MS = 800


class RegionsPanel(QWidget):
    def __init__(self, ws: Workspace) -> None:
        super().__init__()
        self._ws, self.model = ws, RegionsModel(ws)
        self._following = False
        self.table = table_view(self.model, "My regions")
        self.table.setItemDelegateForColumn(LABEL, LabelDelegate(ws))
        header = self.table.horizontalHeader()
        header.setSectionResizeMode(LABEL, QHeaderView.ResizeMode.Stretch)
        header.moveSection(LEAD, 0)
        header.setMinimumSectionSize(24)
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
            lead, (start, stop, _), _ = self.model.entry(index.row())
            self._ws.view.focus(lead.name)
            self._ws.editor.select(lead.name, start)
            self._ws.view.reveal(start / lead.fs, stop / lead.fs)

    def _on_edit(self, finished: bool) -> None:
        if finished:
            self._reload_rows()
        elif self._ws.editor and self._ws.editor.review is self._ws.editor.finished:
            self._follow_selection()

    def _reload_rows(self) -> None:
        self._following = True
        self.model.reload()
        self._following = False
        self._follow_selection()
        self.table.viewport().update()

    def _refresh(self) -> None:
        self._reload_rows()
        self._fit_columns()
        review = self._ws.editor.finished if self._ws.editor else None
        self.setEnabled(review is not None)
        grade = review.grade if review else None
        grades = dict.fromkeys((*GRADE_SCORES, *([grade] if grade else [])))
        self.grade.offer([("No grade", None), *((name.capitalize(), name) for name in grades)], grade)
        if review is None or not (self.note.isModified() or self.note.text() == review.note):
            self.note.setText(review.note if review else "")
        facts = [f"Started from {', '.join(review.copied_from)}."] if review and review.copied_from else []
        self._origin.say_or_hide(" ".join(facts + ["Made blind."] * bool(review and review.blind)))

    def _fit_columns(self) -> None:
        view, record, width = self._ws.view, self._ws.desk.record, self.fontMetrics().horizontalAdvance
        names = [lead.name for lead in record.leads] if record else []
        self.table.setColumnHidden(LEAD, len(names) < 2)
        time = view.timebase.text(view.duration_s, 0 if self.model.has_hours else 3)
        for at, texts in (
            (LEAD, ["Lead", *(name[:7] for name in names)]),
            (START, [time]),
            (END, [time]),
            (LENGTH, ["Length", "00.00 s"]),
        ):
            self.table.setColumnWidth(at, max(map(width, texts)) + 9)

    def _follow_selection(self) -> None:
        selection = self._ws.selection
        at = self.model.row_of(selection.lead, selection.region.start) if selection else None
        self._following = True
        if at is None:
            self.table.selectionModel().clear()
        elif at != self.table.currentIndex().row():
            self.table.setCurrentIndex(self.model.index(at, max(self.table.currentIndex().column(), 0)))
        self._following = False
