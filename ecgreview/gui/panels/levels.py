"""The 3×3 table and weighted kappa, where both sides tell limited signal from unusable."""

from PySide6.QtWidgets import QWidget

from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.text import decimal, tip
from ecgreview.gui.widgets import Choice, Figures, Text, column, row
from ecgreview.model.assessment import LIMITED
from ecgreview.scoring.levels import LEVELS, weighted_kappas

_CELL_HELP = "Samples, with the gold standard's level in rows and the tested one's in columns"
_KAPPA_HELP = "Kappa with linear weights: a miss by two levels costs twice as much as one by a single level"
_NAMES = [name.capitalize() for name in LEVELS]


class LevelsPanel(QWidget):
    def __init__(self, ws: Workspace) -> None:
        super().__init__()
        self._ws = ws
        self.scope = Choice("Scope of the three levels", lambda _: self.refresh())
        self.scope.offer([("Record's levels", "record"), ("Study's levels", "study")])
        self.kappa, self.table = Text(), Figures(dict.fromkeys(_NAMES, _CELL_HELP), _NAMES)
        self.kappa.setToolTip(tip(_KAPPA_HELP))
        heading = row(self.scope, self.kappa)
        heading.setStretch(0, 1)
        self.setLayout(column(heading, self.table, spacing=2))
        self.hide()

    def as_text(self) -> str:
        return (
            ""
            if self.isHidden()
            else f"{self.table.as_text()}{self.scope.currentText()}: {self.kappa.text()}"
        )

    def refresh(self) -> None:
        ws, study = self._ws, self._ws.cohort.roster.levels
        record = ws.scores.record_levels()
        both = study if record is None else study + record
        has_layer = not ws.scores.against and LIMITED in ws.cohort.roster.layers
        self.setVisible(bool(both[1].any() and (has_layer or both[:, 1].any())))
        shown = record if self.scope.value == "record" else study
        if not self.isHidden():
            self.kappa.say(f"weighted κ {'–' if shown is None else decimal(weighted_kappas(shown)[0, 0])}")
            for (gold, tested), cell in self.table.cells.items():
                cell.say("–" if shown is None else f"{shown[_NAMES.index(gold), _NAMES.index(tested)]:,}")
