"""Several raters over the whole study: their agreement, and building their consensus."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit, QListWidget, QListWidgetItem, QVBoxLayout, QWidget

from ecgreview.gui.dialogs.files import PathField
from ecgreview.gui.dialogs.form import JobDialog, failure_lines
from ecgreview.gui.panels.raters import ADJUDICATION_KEYS, agreement_table, rule_words
from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.widgets import empty
from ecgreview.model.work import Work
from ecgreview.report.wording import counted, mask_caveat
from ecgreview.result_files.raters import ConsensusBuilt, build_consensus, export_agreement, study_agreement
from ecgreview.scoring.agreement import Agreement
from ecgreview.study.study import Study

_CONSENSUS = "consensus"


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
        for name in (ws.reviews.rater, *ws.reviews.other_raters):
            item = QListWidgetItem(name)
            ticked = ws.ticked_raters.get(name, _is_likely(ws, name))
            item.setCheckState(Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked)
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
        self.insert(self._table)

    def submit(self) -> None:
        self.require_saved()
        raters, folder = self.chosen(), self.folder.path if self.folder.line.text().strip() else None

        def job(work: Work) -> tuple[Agreement, list[str]]:
            agreement = study_agreement(self._study, raters, work.part(0, 0.5))
            if folder is None:
                return agreement, []
            exported = export_agreement(self._study, raters, folder, work.part(0.5, 1))
            return agreement, [f"Written to {folder}", *failure_lines(exported.failures)]

        def done(result: tuple[Agreement, list[str]]) -> None:
            empty(self._table)
            self._table.addWidget(agreement_table(result[0]))
            shared = f"All raters reviewed {counted(result[0].samples, 'sample')}."
            self.tell("\n".join((shared, *filter(None, map(mask_caveat, raters)), *result[1])))

        self.run(job, done)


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
