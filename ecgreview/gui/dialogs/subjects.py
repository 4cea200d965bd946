"""Saying which records come from one person, with a preview of the groups."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit, QWidget

from ecgreview.gui.dialogs.files import choose_files
from ecgreview.gui.tasks import Tasks
from ecgreview.gui.text import tip
from ecgreview.gui.widgets import Text, button, column, row
from ecgreview.label_exchange.subject_table import read_subject_table
from ecgreview.model.errors import EcgReviewError, UsageError
from ecgreview.report.wording import counted
from ecgreview.scoring.bootstrap import FEWEST_SUBJECTS
from ecgreview.study.study import Study
from ecgreview.study.subjects import Subjects

_EXAMPLES = 3
_LONGEST_NAME = 40
_HELP = "A regular expression. Its first group found in a record's name is the subject. A table comes first."


class SubjectsField(QWidget):
    def __init__(self, tasks: Tasks, study: Study) -> None:
        super().__init__()
        self._tasks, self._study = tasks, study
        stored = study.settings.subjects or Subjects()
        self._table = stored.table
        self.pattern = QLineEdit(stored.pattern, placeholderText=r"A pattern in the names, such as ^([^_]+)_")
        self.pattern.setAccessibleName("Pattern of the subjects")
        self.pattern.setToolTip(tip(_HELP))
        self.table_button = button("", self._toggle_table, "A table with the columns record and subject")
        self.preview = Text(tone="muted", wrap=True)
        self.preview.setFixedHeight((_EXAMPLES + 2) * self.fontMetrics().lineSpacing())
        self.preview.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.setLayout(column(row(self.pattern, self.table_button), self.preview, spacing=3))
        self.pattern.textChanged.connect(self._refresh)
        self._refresh()

    @property
    def value(self) -> Subjects | None:
        pattern = self.pattern.text().strip()
        return Subjects(pattern, self._table) if pattern or self._table else None

    def stop(self) -> None:
        """Before the dialog goes, or a late preview would reach a deleted label."""
        self._tasks.cancel("subjects")

    def _toggle_table(self) -> None:
        if self._table:
            self._take_table({})
        elif files := choose_files(
            self, "Table of subjects", self._study.home.root, "Tables (*.csv *.tsv *.txt)"
        ):
            self.load_table(files[0])

    def load_table(self, path: Path) -> None:
        study = self._study
        self._tasks.start(
            "subjects", lambda _: read_subject_table(path, study), self._take_table, failed=self._refuse
        )

    def _take_table(self, table: dict[str, str]) -> None:
        self._table = table
        self._refresh()

    def _refuse(self, error: EcgReviewError) -> None:
        self.preview.say(str(error), "bad")

    def _refresh(self) -> None:
        self.table_button.setText("Drop the table" if self._table else "From a table…")
        self.stop()
        try:
            study = replace(self._study, settings=replace(self._study.settings, subjects=self.value))
        except UsageError as error:
            self._refuse(error)
            return
        self._tasks.start("subjects", lambda _: _preview(study), lambda said: self.preview.say(*said))


def _preview(study: Study) -> tuple[str, str]:
    """The text and its tone."""
    if study.settings.subjects is None:
        return (
            "Each record counts as another person. If several come from one, group them: intervals then "
            f"resample subjects, as do the folds of tuning. The first is {study.population[0].name}.",
            "muted",
        )
    found = [(entry.name, study.subject_of(entry)) for entry in study.population]
    sizes = Counter(subject for _, subject in found if subject)
    firsts = {subject: name[-_LONGEST_NAME:] for name, subject in reversed(found)}
    lines = [f"{counted(len(sizes), 'subject')} for {counted(sizes.total(), 'record')}."]
    if len(sizes) + (lacking := len(found) - sizes.total()) < FEWEST_SUBJECTS:
        lines[0] += " Too few for an interval."
    for subject, size in list(sizes.items())[:_EXAMPLES]:
        lines.append(f"{subject[:_LONGEST_NAME]}: {firsts[subject]}" + f" and {size - 1:,} more" * (size > 1))
    if lacking:
        lines.append(f"None for {counted(lacking, 'record')}, such as {firsts[None]}.")
    return "\n".join(lines), "warning_text" if lacking else "text"
