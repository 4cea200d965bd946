"""Bringing things in: labels from other tools, and records from PhysioNet."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QLineEdit, QWidget

from ecgreview.gui.dialogs.files import PathField
from ecgreview.gui.dialogs.form import JobDialog, failure_lines
from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.widgets import Choice, NumberBox, check_box, column, holding
from ecgreview.model.errors import EcgReviewError, OptionNeeded
from ecgreview.model.work import Work
from ecgreview.report.wording import counted
from ecgreview.study.study import Study

if TYPE_CHECKING:
    from ecgreview.label_exchange.label_import import Imported

_TIMES = (
    ("as the file says", None),
    ("seconds", "seconds"),
    ("milliseconds", "milliseconds"),
    ("samples from 0, end excluded", "samples"),
    ("samples from 1, end included (MATLAB)", "matlab"),
)


class ImportDialog(JobDialog):
    def __init__(self, parent: QWidget, ws: Workspace, study: Study) -> None:
        intro = (
            "Reads masks.csv, a table of intervals, a 0 or 1 or a score for each sample, WFDB or EDF+ "
            "annotations, or a BUT QDB file. A folder may hold one file for each record."
        )
        super().__init__(parent, ws, "Import labels", intro, "Import")
        self._study = study
        self.source = self.add("From", PathField("The labels' file or folder", None, "Labels (*)"))
        self.name = self.add("Save as", QLineEdit(placeholderText="a name for this rater or algorithm"))
        self.kind = self.add(
            "Made by", Choice("Made by").offer([("a person", False), ("an algorithm", True)])
        )
        self.records = self.add(
            "For", Choice("For").offer([("the whole study", False), ("the open record", True)])
        )
        self.times = self.add("Times are in", Choice("Times are in").offer(_TIMES))
        self.column = self.add("Mask column", QLineEdit(placeholderText="automatic"))
        self.threshold = self.add("A score masks from", NumberBox("Threshold of a score", 0.000001, 1, 0.5))
        self.unlisted = check_box("Records that the table leaves out are clean", False)
        self.overwrite = check_box("Replace labels of this name, keeping the old ones aside", False)
        self.add("", holding(column(self.unlisted, self.overwrite)))
        self.setMinimumWidth(560)

    def submit(self) -> None:
        self.require_saved()
        source, name, is_algorithm = self.source.path, self.name.text().strip(), self.kind.value
        entry, study = self.ws.desk.entry, self._study
        study = replace(study, entries=(entry,)) if entry and self.records.value else study
        overwrite, unlisted = self.overwrite.isChecked(), self.unlisted.isChecked()
        times, heading = self.times.value, self.column.text().strip() or None
        threshold = self.threshold.value()

        def job(work: Work) -> Imported:
            from ecgreview.label_exchange.label_import import import_labels

            return import_labels(
                study,
                source,
                name,
                work,
                is_algorithm=is_algorithm,
                overwrite=overwrite,
                unlisted_clean=unlisted,
                times=times,
                column=heading,
                threshold=threshold,
            )

        def done(result: Imported) -> None:
            if result.raters and is_algorithm:
                self.ws.scores.choose(self.ws.scores.gold, result.raters[0])
            self.ws.cohort.rescore()
            imported = (
                f"Imported {counted(len(result.records), 'record')} as {', '.join(result.raters or [name])}."
            )
            lines = (imported, *failure_lines([*result.failures, *result.notices]))
            self.tell("\n".join(lines), "warning_text" if result.failures else "good")

        self.run(job, done)

    def fail(self, error: EcgReviewError) -> None:
        super().fail(error)
        if isinstance(error, OptionNeeded) and error.option in ("times", "column"):
            self.tell(f"{error.path.name} {error.cause}. State it above.", "bad")
            (self.times if error.option == "times" else self.column).setFocus()
        elif isinstance(error, OptionNeeded):
            self.tell(f"{error.path.name} {error.cause}. State it in File ▸ Reading options.", "bad")


class DownloadDialog(JobDialog):
    def __init__(self, parent: QWidget, ws: Workspace) -> None:
        intro = "Fetches an open-access database or one record of it. Nothing else here uses the network."
        super().__init__(parent, ws, "Download from PhysioNet", intro, "Download")
        self.name = self.add("Database or record", QLineEdit(placeholderText="mitdb, or mitdb/100"))
        start = Path(ws.preferences.get("downloads", "") or Path.home() / "physionet")
        self.folder = self.add("Into", PathField("The folder", start))
        self.mirror = self.add(
            "Mirror", QLineEdit(ws.preferences.get("mirror", ""), placeholderText="PhysioNet itself")
        )

    def submit(self) -> None:
        name, folder, mirror = self.name.text(), self.folder.path, self.mirror.text().strip()
        self.ws.preferences.update(downloads=str(folder), mirror=mirror)

        def job(work: Work) -> tuple[Path | None, list[str]]:
            from ecgreview.download.physionet import Incomplete, download

            try:
                return download(name, folder, work, mirror or None), []
            except Incomplete as result:
                return result.path, list(result.failures)

        def done(path: Path | None, failures: list[str]) -> None:
            if path:
                self.ws.open([path])
            if failures:
                outcome = "The other records have arrived." if path else "Nothing has arrived."
                self.tell("\n".join([*failure_lines(failures), outcome]), "warning_text" if path else "bad")
            else:
                self.accept()

        self.run(job, lambda result: done(*result))
