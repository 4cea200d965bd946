"""Several raters over the whole study: their agreement, and building their consensus."""

from collections.abc import Mapping, Sequence
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit, QListWidget, QListWidgetItem, QVBoxLayout, QWidget

from ecgreview.gui.dialogs.files import PathField
from ecgreview.gui.dialogs.form import JobDialog, failure_lines
from ecgreview.gui.panels.raters import ADJUDICATION_KEYS, rule_words
from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.text import USE_WINDOWS, decimal
from ecgreview.gui.widgets import Figures, check_box, empty
from ecgreview.model.work import Work
from ecgreview.report.wording import counted, span
from ecgreview.result_files.agreement import export_agreement, study_agreement
from ecgreview.result_files.raters import ConsensusBuilt, build_consensus
from ecgreview.study.draw import draw_path
from ecgreview.study.study import Study

_CONSENSUS = "consensus"
_COLUMNS = ("κ", "κ, 95% CI", "Dice", "Dice, 95% CI")
_TABLE_HELP = "Cohen's kappa for a pair, with linear weights for three levels, and Fleiss' kappa for all"


def likely_raters(ws: Workspace) -> list[str]:
    names = (ws.reviews.rater, *ws.reviews.other_raters)
    return [name for name in names if ws.ticked_raters.get(name, _is_likely(ws, name))]


def _is_likely(ws: Workspace, name: str) -> bool:
    """Whether this looks like one of the people to compare."""
    if name == _CONSENSUS or name in ws.view.hidden_raters:
        return False
    if name == ws.reviews.rater:
        return bool(ws.cohort.roster.column("state").any()) and not ws.reviews.sources
    with_data = ws.desk.record.raters if ws.desk.record else {}
    people = len(set(ws.reviews.other_raters) - {*with_data, _CONSENSUS}) + _is_likely(ws, ws.reviews.rater)
    if name in with_data and people > 1:
        return False
    review = ws.reviews.of(name)
    return not (review and (review.is_algorithm or review.state == "unreviewed"))


class _RatersDialog(JobDialog):
    def __init__(self, parent: QWidget, ws: Workspace, title: str, intro: str, verb: str) -> None:
        super().__init__(parent, ws, title, intro, verb)
        self.raters = self.add("Raters", QListWidget())
        self.raters.setFixedHeight(7 * self.fontMetrics().height())
        ticked = likely_raters(ws)
        for name in (ws.reviews.rater, *ws.reviews.other_raters):
            item = QListWidgetItem(name)
            item.setCheckState(Qt.CheckState.Checked if name in ticked else Qt.CheckState.Unchecked)
            self.raters.addItem(item)
        self.raters.itemChanged.connect(self._remember)

    def _remember(self, item: QListWidgetItem) -> None:
        self.ws.ticked_raters[item.text()] = item.checkState() == Qt.CheckState.Checked

    def chosen(self) -> list[str]:
        items = (self.raters.item(at) for at in range(self.raters.count()))
        return [item.text() for item in items if item.checkState() == Qt.CheckState.Checked]


class AgreementDialog(_RatersDialog):
    def __init__(self, parent: QWidget, ws: Workspace, study: Study) -> None:
        rule = rule_words(study.settings.rule_s())
        intro = f"Pooled over the study, within the spans that all concerned have reviewed, {rule}."
        super().__init__(parent, ws, "Agreement between raters", intro, "Measure")
        self._study, self._table = study, QVBoxLayout()
        self.folder = self.add("Also export to", PathField("The folder", None))
        self.folder.line.setPlaceholderText("optional")
        self.use_windows = check_box(USE_WINDOWS, True)
        if draw_path(study).exists():
            self.add("", self.use_windows)
        self.insert(self._table)
        self.setMinimumWidth(560)

    def submit(self) -> None:
        self.require_saved()
        raters, folder = self.chosen(), self.folder.path if self.folder.line.text().strip() else None

        use_windows = self.use_windows.isChecked()

        def job(work: Work) -> tuple[Mapping[str, Any], list[str]]:
            from ecgreview.gui.report_pdf import write_pdf

            if folder is None:
                measured = study_agreement(self._study, raters, work, use_windows=use_windows)
                return measured.summary, failure_lines(measured.failures)
            exported = export_agreement(self._study, raters, folder, work, use_windows=use_windows)
            report = exported.files[-1]
            write_pdf(report, report.with_suffix(".pdf"))
            return exported.summary, [
                f"Written to {folder}, with a report.",
                *failure_lines(exported.failures),
            ]

        self.run(job, lambda result: self._show(*result))

    def _show(self, summary: Mapping[str, Any], remarks: list[str]) -> None:
        empty(self._table)
        self._table.addWidget(_intervals_table(summary))
        design = summary["design"]
        shared = f"All raters reviewed {counted(summary['fleiss']['samples'], 'sample')}."
        opening = [] if design["kind"] == "windows" else [shared, *design["notes"]]
        self.tell(
            "\n".join((*opening, design["statement"], *design["warnings"], *summary["warnings"], *remarks))
        )


def _intervals_table(summary: Mapping[str, Any]) -> Figures:
    rows: dict[str, list[tuple[float | None, Sequence[float] | None]]] = {}
    for pair in summary["pairs"]:
        name = f"{pair['rater_a']} · {pair['rater_b']}"
        rows[name] = [(pair[key], pair["intervals"][key]) for key in ("kappa", "dice")]
        if pair["levels"]:
            weighted = pair["levels"]["weighted_kappa"]["linear"]
            rows[f"{name}, three levels"] = [(weighted["value"], weighted["interval"])]
    rows["All (Fleiss)"] = [(summary["fleiss"]["kappa"], summary["fleiss"]["interval"])]
    table = Figures(dict.fromkeys(rows, _TABLE_HELP), _COLUMNS, (2, 5, 2, 5))
    for name, figures in rows.items():
        texts = [text for value, ends in figures for text in (decimal(value), span(ends, "kappa"))]
        for heading, text in zip(_COLUMNS, texts, strict=False):
            table.cells[name, heading].say(text)
    return table


class ConsensusDialog(_RatersDialog):
    def __init__(self, parent: QWidget, ws: Workspace, study: Study) -> None:
        intro = (
            "The majority becomes a rater of its own, and you go on under its name to adjudicate. A tie, "
            "as is every dispute between two raters, starts as artifact. "
            "The raters' reviews stay as they are, and so does any consensus that a record already has. "
            "In blind mode you see these raters and not the detector, so that the consensus stays blind."
        )
        super().__init__(parent, ws, "Build a consensus", intro, "Build")
        self._study = study
        self.name = self.add("Save as rater", QLineEdit(_CONSENSUS))

    def submit(self) -> None:
        self.require_saved()
        raters, name = self.chosen(), self.name.text().strip()

        def done(result: ConsensusBuilt) -> None:
            self.ws.cohort.invalidate()
            self.ws.reviews.set_rater(name, for_this_study=True)
            lines = [
                f"{len(result.built):,} built, {len(result.kept):,} kept, "
                f"{len(result.left_out):,} not reviewed by all.",
                f"You are now the rater '{name}'. {ADJUDICATION_KEYS}",
            ]
            self.tell("\n".join((*lines, *failure_lines(result.failures))))

        self.run(lambda work: build_consensus(self._study, raters, name, work), done)
