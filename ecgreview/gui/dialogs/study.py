"""The study's labels, subjects and random sample, the time to analyse, and how it is rated and scored."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHeaderView, QStyledItemDelegate, QTreeWidget, QTreeWidgetItem, QWidget

from ecgreview.gui.dialogs.form import FormDialog
from ecgreview.gui.dialogs.subjects import SubjectsField
from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.widgets import Choice, NumberBox, Text, button, check_box, column, holding, row
from ecgreview.model.review import Label
from ecgreview.study.settings import Sample
from ecgreview.study.study import Study

_NAME, _ARTIFACT, _LIMITED = range(3)


class StudyDialog(FormDialog):
    def __init__(self, parent: QWidget, ws: Workspace, study: Study) -> None:
        intro = "These settings are saved with the reviews, for every rater and for the command line."
        super().__init__(parent, "Study settings", intro, "Apply")
        self._ws, settings, records = ws, study.settings, len(study.population)
        self.labels = QTreeWidget()
        self.labels.setRootIsDecorated(False)
        self.labels.setHeaderLabels(["Name", "Artifact", "Limited"])
        self.labels.header().setStretchLastSection(False)
        self.labels.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.labels.header().setSectionResizeMode(_NAME, QHeaderView.ResizeMode.Stretch)
        for ticks in (_ARTIFACT, _LIMITED):
            self.labels.setItemDelegateForColumn(ticks, _TickOnly(self.labels))
        self.labels.setAccessibleName("Labels")
        self.labels.setFixedHeight(8 * self.fontMetrics().height() + 20)
        for label in settings.labels:
            self._add(label)
        buttons = column(button("Add", self._add_new), button("Remove", self._remove), None)
        help_text = (
            "Artifact counts in Se and Sp. Limited is the middle of three levels: only beats can be read. "
            "Double-click to rename. Regions keep their name; an unlisted one counts as artifact."
        )
        self.add(
            "Labels", holding(column(row(self.labels, buttons), Text(help_text, tone="muted", wrap=True)))
        )
        self.subjects = self.add("Subjects", SubjectsField(ws.tasks, study))
        self.finished.connect(self.subjects.stop)
        sample = settings.sample or Sample(min(150, records))
        self.sampled = check_box("Random sample of", settings.sample is not None)
        self.size_box = NumberBox("Records in the sample", 1, max(records, sample.size), sample.size, 0)
        self.seed = NumberBox("Seed", 0, 1e9, sample.seed, 0)
        self.add(
            "Records", holding(row(self.sampled, self.size_box, Text(f"of {records:,}, seed"), self.seed))
        )
        self.restricted = check_box("Only the first", settings.first_s is not None)
        self.first = NumberBox("Seconds to analyse", 0.1, 1e9, settings.first_s or 25.0)
        self.add("Analysis", holding(row(self.restricted, self.first, Text("seconds of each record"), None)))
        self.shortest = NumberBox(
            "Shortest clean stretch in seconds", 0.001, 1e9, settings.min_clean_s or 5.0
        )
        self.shortest.setSuffix(" s")
        self.shortest.setEnabled(bool(settings.min_clean_s))
        self.rule = Choice("Rule for short clean gaps", lambda kind: self.shortest.setEnabled(kind == "set"))
        self.rule.offer(
            [("By the detector's own rule", None), ("As drawn", 0), ("Artifact if shorter than", "set")],
            "set" if settings.min_clean_s else settings.min_clean_s,
        )
        rule_row = row(self.rule, self.shortest)
        rule_row.setStretch(0, 1)
        self.add("Clean gaps", holding(rule_row))
        self.blind = self.add(
            "Blind", check_box("Every rater opens this study in blind mode", settings.blind)
        )
        for check, box in (
            (self.sampled, self.size_box),
            (self.sampled, self.seed),
            (self.restricted, self.first),
        ):
            box.setEnabled(check.isChecked())
            check.toggled.connect(box.setEnabled)

    def submit(self) -> None:
        items = filter(None, map(self.labels.topLevelItem, range(self.labels.topLevelItemCount())))
        was_blind = self._ws.reviews.study_is_blind
        self._ws.desk.change_settings(
            labels=tuple(
                Label(item.text(_NAME).strip(), _ticked(item, _ARTIFACT), _ticked(item, _LIMITED))
                for item in items
            ),
            subjects=self.subjects.value,
            sample=Sample(int(self.size_box.value()), int(self.seed.value()))
            if self.sampled.isChecked()
            else None,
            first_s=self.first.value() if self.restricted.isChecked() else None,
            min_clean_s=self.shortest.value() if self.rule.value == "set" else self.rule.value,
            blind=self.blind.isChecked(),
        )
        if self.blind.isChecked() and not was_blind:
            self._ws.reviews.set_blind(True)
        self.accept()

    def _add(self, label: Label) -> QTreeWidgetItem:
        item = QTreeWidgetItem(self.labels, [label.name])
        item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
        for at, ticked in ((_ARTIFACT, label.artifact), (_LIMITED, label.limited)):
            item.setCheckState(at, Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked)
        return item

    def _add_new(self) -> None:
        item = self._add(Label(f"label {self.labels.topLevelItemCount() + 1}"))
        self.labels.setCurrentItem(item)
        self.labels.editItem(item)

    def _remove(self) -> None:
        self.labels.takeTopLevelItem(self.labels.currentIndex().row())


class _TickOnly(QStyledItemDelegate):
    """The row can be edited for its name's sake, but a column of ticks holds no text."""

    def createEditor(self, *details: object) -> None:  # type: ignore[override]
        return None


def _ticked(item: QTreeWidgetItem, at: int) -> bool:
    return item.checkState(at) == Qt.CheckState.Checked
