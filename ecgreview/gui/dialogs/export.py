"""Exporting results, through the same functions as the commands."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Protocol

from PySide6.QtCore import QStandardPaths, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QCheckBox, QDialogButtonBox, QWidget

from ecgreview.detectors.registry import detector_names, get_detector
from ecgreview.gui.dialogs.files import PathField
from ecgreview.gui.dialogs.form import JobDialog, failure_lines
from ecgreview.gui.dialogs.raters import likely_raters
from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.text import USE_WINDOWS, menu_text, tip
from ecgreview.gui.widgets import Choice, column, holding, row
from ecgreview.model.errors import EcgReviewError, UsageError
from ecgreview.model.work import Work
from ecgreview.report.wording import counted, listed
from ecgreview.study.study import Study
from ecgreview.system.atomic import all_or_none
from ecgreview.system.names import safe_name


class _Result(Protocol):
    @property
    def files(self) -> Sequence[Path]: ...
    @property
    def failures(self) -> Sequence[EcgReviewError]: ...


_Step = Callable[[Path, Work], _Result]


class ExportDialog(JobDialog):
    def __init__(self, parent: QWidget, ws: Workspace, study: Study) -> None:
        ws.tour.leave()
        intro = (
            f"{counted(len(study.entries), 'record')}. Each part goes into a subfolder of its own, "
            "and replaces the files of an earlier export there."
        )
        if ws.blind:
            intro += (
                "\n\nBlind mode offers only the labels, since the other parts would show you the detector's "
                "results. To export those, first leave it with Ctrl+B."
            )
        super().__init__(parent, ws, "Export", intro, "Export")
        self._study, self._shown = study, Path()
        documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
        # Each gold standard has a folder of its own, or one rater's export would replace another's.
        self._memory = f"exports of {ws.scores.gold_rater}"
        usual = Path(documents, f"{study.home.root.name} results", safe_name(ws.scores.gold_rater))
        last = ws.preferences.about(ws.desk.paths[0]).get(self._memory)
        self.folder = self.add("Folder", PathField("The folder", Path(last or usual)))
        detector = ws.analysis.detector.title if ws.analysis.detector else "the detector"
        gold = ws.scores.gold_rater
        self.parts = {
            "validation": QCheckBox(
                menu_text(f"Validation of {ws.scores.against or detector} against {gold}, with its report")
            ),
            "detection": QCheckBox(menu_text(f"Masks, quality measures and verdicts of {detector}")),
            "labels": QCheckBox(menu_text(f"Labels of {gold}, as")),
            "clean": QCheckBox("Clean stretches as WFDB records, by"),
            "beats": QCheckBox("Beats and RR intervals, for NeuroKit2 or Kubios"),
        }
        for name, check in self.parts.items():
            check.setChecked(name == "labels" or (name not in ("clean", "beats") and not ws.blind))
            check.setEnabled(name == "labels" or not ws.blind)
        self.rival = Choice("Detector to compare with").offer(
            [("nothing else", None), *((name, name) for name in detector_names())]
        )
        self.format = Choice("Format of the labels").offer(
            [("CSV", "csv"), ("WFDB", "wfdb"), ("EDF+", "edf")]
        )
        self.source = Choice("Source of the clean stretches").offer([(detector, None), (gold, gold)])
        self.source.setEnabled(not ws.blind)
        self.pdf = QCheckBox("Reports as PDF too")
        self.pdf.setEnabled(not ws.blind)
        self.use_windows = QCheckBox(USE_WINDOWS)
        self.use_windows.setChecked(True)
        self._raters = likely_raters(ws)
        self.ceiling = QCheckBox(menu_text(f"Beside the agreement of {listed(self._raters)}"))
        self.ceiling.setToolTip(tip("Choose the raters in Review ▸ Study agreement"))
        offered = ((self.use_windows, ws.tour.draw), (self.ceiling, len(self._raters) > 1))
        details = column(*(check for check, applies in offered if applies and not ws.blind))
        details.setContentsMargins(22, 0, 0, 0)
        self.add("Write", holding(column(
            self.parts["validation"],
            details,
            self.parts["detection"],
            row(self.parts["labels"], self.format, None),
            row(self.parts["clean"], self.source, None),
            self.parts["beats"],
            self.pdf,
        )))  # fmt: skip
        self.add("Compare with", self.rival).setEnabled(not ws.blind)
        self._open = self.buttons.addButton("Open the report", QDialogButtonBox.ButtonRole.ActionRole)
        self._open.clicked.connect(self._open_result)
        self._open.hide()
        self.setMinimumWidth(580)

    def submit(self) -> None:
        folder, wants_pdf = self.folder.path, self.pdf.isChecked()
        steps = {name: step for name, step in self._steps().items() if self.parts[name].isChecked()}
        if not steps:
            raise UsageError("Tick at least one part.")
        self.require_saved()
        self.ws.preferences.note_about(self.ws.desk.paths[0], **{self._memory: str(folder)})

        def job(work: Work) -> tuple[list[Path], list[str]]:
            from ecgreview.gui.report_pdf import write_pdf

            files: list[Path] = []
            problems: list[str] = []
            for at, (name, step) in enumerate(steps.items()):
                try:
                    with all_or_none():
                        result = step(folder / name, work.part(at / len(steps), (at + 1) / len(steps)))
                        reports = [path for path in result.files if path.suffix == ".html" and wants_pdf]
                        for report in reports:
                            write_pdf(report, report.with_suffix(".pdf"))
                    files += [*result.files, *(report.with_suffix(".pdf") for report in reports)]
                    problems += map(str, result.failures)
                except EcgReviewError as error:
                    problems.append(f"{name.capitalize()}: {error}")
            return files, list(dict.fromkeys(problems))

        self.run(job, lambda result: self._conclude(folder, *result))

    def _steps(self) -> dict[str, _Step]:
        from ecgreview.label_exchange.label_export import export_labels
        from ecgreview.result_files.clean_stretches import export_clean_stretches
        from ecgreview.result_files.detection import export_detection
        from ecgreview.result_files.rr_intervals import export_rr_intervals
        from ecgreview.result_files.validation import export_validation

        study, detector, scores = self._study, self.ws.analysis.detector, self.ws.scores
        if detector is None:
            raise UsageError("The detector is still loading. Try again in a moment.")
        gold, against, rival, form = scores.gold_rater, scores.against, self.rival.value, self.format.value
        source = self.source.value or detector
        use_windows, raters = self.use_windows.isChecked(), self._raters if self.ceiling.isChecked() else []

        def validate(out: Path, work: Work) -> _Result:
            detectors = ([] if against else [detector]) + ([get_detector(rival)] if rival else [])
            return export_validation(
                study, out, work, gold, detectors, against, use_windows=use_windows, raters=raters
            )

        return {
            "validation": validate,
            "detection": lambda out, work: export_detection(study, detector, out, work),
            "labels": lambda out, work: export_labels(study, gold, out, form, work),
            "clean": lambda out, work: export_clean_stretches(study, source, out, work),
            "beats": lambda out, work: export_rr_intervals(study, detector, out, work),
        }

    def _open_result(self) -> None:
        handed_over = QDesktopServices.openUrl(QUrl.fromLocalFile(self._shown))
        self.tell(f"{'Opening' if handed_over else 'No program is set up to open'} {self._shown}")

    def _conclude(self, folder: Path, files: list[Path], problems: list[str]) -> None:
        lines = [f"Wrote {counted(len(files), 'file')} to {folder}", *failure_lines(problems)]
        self.tell("\n".join(lines), "warning_text" if problems else "good")
        self._shown = next((path for path in files if path.suffix == ".html"), folder)
        self._open.setText("Open the folder" if self._shown == folder else "Open the report")
        self._open.setVisible(bool(files))
