"""Agreement between the people who labelled the open record."""

from PySide6.QtGui import QAction, QShowEvent
from PySide6.QtWidgets import QVBoxLayout, QWidget

from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.text import decimal
from ecgreview.gui.widgets import Figures, Text, action_button, column, empty, row
from ecgreview.report.wording import mask_caveat
from ecgreview.scoring.agreement import Agreement, measure_agreement

ADJUDICATION_KEYS = (
    "X goes to an open dispute. Y settles it as artifact and U as clean, and both go on to the next."
)
_PAIR_HELP = "Cohen's kappa, and Dice (twice the shared artifact over the sum of both), where both reviewed"


def rule_words(rule_s: float) -> str:
    return f"with clean gaps under {rule_s:g} s as artifact" if rule_s else "as drawn"


def agreement_table(agreement: Agreement) -> QWidget:
    pairs = {f"{first} · {second}": counts for (first, second), counts in agreement.pairs.items()}
    everyone = {"All (Fleiss)": "Fleiss' kappa, over the spans that every rater reviewed"}
    table = Figures(dict.fromkeys(pairs, _PAIR_HELP) | everyone, ("κ", "Dice"))
    for name, counts in pairs.items():
        table.cells[name, "κ"].say(decimal(counts.kappa))
        table.cells[name, "Dice"].say(decimal(counts.dice))
    table.cells["All (Fleiss)", "κ"].say(decimal(agreement.fleiss))
    return table


class RatersPanel(QWidget):
    def __init__(self, ws: Workspace, actions: list[QAction]) -> None:
        super().__init__()
        self._ws = ws
        self._table, self._note = QVBoxLayout(), Text(tone="muted", wrap=True)
        self.agreement: Agreement | None = None
        self.setLayout(
            column(self._table, self._note, row(*map(action_button, actions), None), None, margin=6)
        )
        ws.refreshed.connect(self._refresh)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        ws = self._ws
        empty(self._table)
        self.agreement = None
        if not self.isVisible():
            return
        everyone = ({ws.reviews.rater: ws.editor.finished} if ws.editor else {}) | ws.scores.panel_raters
        everyone = ws.reviews.sources if ws.blind else everyone
        # A consensus is no independent opinion.
        raters = {
            name: review
            for name, review in everyone.items()
            if any(lead.reviewed for lead in review.leads.values())
            and len(everyone.keys() & review.copied_from) < 2
        }
        if ws.blind and not everyone:
            self._note.say("Hidden in blind mode.")
        elif len(raters) < 2:
            self._note.say(
                " ".join(("Agreement needs two raters who have reviewed this record.", *ws.reviews.problems))
            )
        else:
            rule_s = ws.desk.study.settings.rule_s() if ws.desk.study else 0.0
            self.agreement = measure_agreement(raters, ws.reviews.harmless, ws.analysis.first_s, rule_s)
            self._table.addWidget(agreement_table(self.agreement))
            hint = f"This record, all leads, {rule_words(rule_s)}. {ADJUDICATION_KEYS}"
            caveats = filter(None, map(mask_caveat, raters))
            self._note.say(" ".join((hint, *caveats, *ws.reviews.problems)))
