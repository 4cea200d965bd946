"""Fitting a detector to the study's gold standard: tuning thresholds, or training a model."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QDialogButtonBox, QLineEdit, QWidget

from ecgreview.detectors.registry import detector_names
from ecgreview.gui.dialogs.files import PathField
from ecgreview.gui.dialogs.form import JobDialog, failure_lines
from ecgreview.gui.panels.validation import FIGURE_HELP, figure_text
from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.theme import theme
from ecgreview.gui.widgets import Figures, column, holding, row
from ecgreview.model.detector import Detector
from ecgreview.model.errors import EcgReviewError
from ecgreview.model.work import Work
from ecgreview.report.wording import counted, mask_caveat
from ecgreview.study.profiles import Profile, save_profile
from ecgreview.study.study import Study
from ecgreview.system.folders import data_folder
from ecgreview.system.names import safe_name

if TYPE_CHECKING:
    from ecgreview.fitting.training import Training
    from ecgreview.fitting.tuning import Tuning


class _FittingDialog(JobDialog):
    """Shows the figures before and after. The result is used only if the user then asks for it."""

    def __init__(self, parent: QWidget, ws: Workspace, title: str, intro: str, verb: str, use: str) -> None:
        super().__init__(parent, ws, title, intro, verb)
        self.figures = Figures(FIGURE_HELP, ("Before", "After"))
        self.figures.setMinimumWidth(190)
        self.result_row = row(column(self.figures, None), spacing=16)
        self._results = holding(self.result_row)
        self._results.hide()
        self.insert(self._results)
        self.use = self.buttons.addButton(use, QDialogButtonBox.ButtonRole.ActionRole)
        self.use.hide()

    def show_result(self, result: Tuning | Training, remark: str) -> None:
        for title, counts in (("Before", result.before), ("After", result.after)):
            for name in FIGURE_HELP:
                self.figures.cells[name, title].say(figure_text(name, counts))
        self._results.show()
        self.use.show()
        records = counted(result.records, "record")
        lines = [f"Cross-validated on {records} in {result.folds} folds, whole records held out.", remark]
        if caveat := mask_caveat(self.ws.scores.gold_rater):
            lines.append(caveat)
        if result.fitted:
            lines.append(
                f"The detector was already fitted on {result.fitted:,} of them, which flatters both."
            )
        self.tell("\n".join((*lines, *failure_lines(result.failures))))


class TuneDialog(_FittingDialog):
    def __init__(self, parent: QWidget, ws: Workspace, study: Study, detector: Detector) -> None:
        import pyqtgraph as pg

        from ecgreview.gui.panels.histograms import plain_plot

        intro = (
            f"Searches the thresholds of {detector.title} for the best agreement with {ws.scores.gold_rater}."
        )
        super().__init__(
            parent,
            ws,
            "Tune the detector",
            intro,
            "Tune",
            "Save and use" if ws.analysis.choice in detector_names() else "Use",
        )
        self._study, self._detector, self._tuned = study, detector, detector
        self.name = self.add("Profile name", QLineEdit(f"{study.home.root.name}-{detector.name}"))
        self.roc = pg.PlotWidget(background=theme().paper)
        self.roc.setAccessibleName("ROC curve")
        self.roc.setFixedSize(340, 300)
        self.setMinimumWidth(600)
        plain_plot(self.roc.getPlotItem(), "1 − Sp", "Se")
        self.roc.addLegend(offset=(-8, -8), labelTextColor=theme().text)
        self.result_row.addWidget(self.roc)
        self.use.clicked.connect(self._save)

    def submit(self) -> None:
        self.require_saved()
        gold = self.ws.scores.gold_rater

        def job(work: Work) -> Tuning:
            from ecgreview.fitting.tuning import tune

            return tune(self._study, self._detector, gold, work)

        self.run(job, self._show)

    def _show(self, tuning: Tuning) -> None:
        self._tuned, colors = tuning.detector, theme()
        self.roc.clear()
        self.roc.plot(
            [x for x, _ in tuning.roc], [y for _, y in tuning.roc], pen=colors.trace, antialias=True
        )
        for name, counts, symbol, color in (
            ("before", tuning.before, "s", colors.algorithm),
            ("after", tuning.after, "o", colors.gold),
        ):
            if counts.se is not None and counts.sp is not None:
                self.roc.plot(
                    [1 - counts.sp], [counts.se], pen=None, symbol=symbol, symbolBrush=color, name=name
                )
        self.roc.setRange(xRange=(0, 1), yRange=(0, 1), padding=0.03)
        before = self._detector.settings()
        moved = [
            f"{name} {before[name]} → {value}"
            for name, value in self._tuned.settings().items()
            if value != before[name]
        ]
        remark = "; ".join(moved) or "No setting did better than the present ones"
        self.show_result(tuning, f"{remark}. The positive class is {tuning.positive}.")

    def _save(self) -> None:
        name, tuned = self.name.text().strip(), self._tuned
        if self.ws.analysis.choice not in detector_names():  # A profile cannot name a model's file.
            self.ws.analysis.use(tuned)
            self.accept()
            return
        try:
            save_profile(
                Profile(name, "", self._study.settings.options, tuned.name, tuned.settings(), tuned.tuned_on)
            )
        except EcgReviewError as error:
            self.tell(str(error), "bad")
            return
        self.ws.analysis.use(replace(tuned, origin=f"profile {name}"))
        self.ws.hinted.emit(f"Saved. Choose it again in the Detector list, or with --profile {name}")
        self.accept()


class TrainDialog(_FittingDialog):
    def __init__(self, parent: QWidget, ws: Workspace, study: Study) -> None:
        intro = f"Fits auto to the spans that {ws.scores.gold_rater} has reviewed, and saves the model."
        super().__init__(parent, ws, "Train a detector", intro, "Train", "Use this model")
        self._study, self._model = study, Path()
        default = data_folder() / "models" / f"{safe_name(study.home.root.name)}.json"
        self.file = self.add("Model file", PathField("The model file", default, "Models (*.json)"))
        self.use.clicked.connect(self._use)

    def submit(self) -> None:
        self.require_saved()
        gold, path = self.ws.scores.gold_rater, self.file.path
        path = path / "model.json" if path.is_dir() else path

        def job(work: Work) -> Training:
            from ecgreview.fitting.training import train

            return train(self._study, gold, path, work)

        def done(training: Training) -> None:
            self._model = training.path
            shown, *others = training.by_purpose
            remark = f"Before is the shipped model, and the figures are for the purpose {shown}."
            for purpose in others:
                before, after = (f"{each.kappa or 0:z.3f}" for each in training.by_purpose[purpose])
                remark += f" For the {purpose}, kappa goes from {before} to {after}."
            self.show_result(training, f"{remark} Saved as {training.path}")

        self.run(job, done)

    def _use(self) -> None:
        self.ws.analysis.load_afresh(Profile(), str(self._model))
        self.accept()
