"""Se, Sp, PPV, NPV, kappa and the counts for the lead, the record and the study."""

import numpy as np
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFormLayout, QWidget

from ecgreview.gui.panels.estimate import EstimatePanel
from ecgreview.gui.panels.levels import LevelsPanel
from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.text import UNDEFINED, decimal, duration, percent, tip
from ecgreview.gui.widgets import Choice, Figures, Text, column, holding
from ecgreview.report.wording import counted, mask_caveat
from ecgreview.scoring.cohort import Spread, summarize
from ecgreview.scoring.confusion import Counts
from ecgreview.scoring.verdicts import score_verdicts

FIGURE_HELP = {
    "Se": "Sensitivity, TP / (TP + FN): the share of the gold standard's artifact that is masked",
    "Sp": "Specificity, TN / (TN + FP): the share of the gold standard's clean signal that is left unmasked",
    "PPV": "Positive predictive value, TP / (TP + FP): the share of the mask that is artifact",
    "NPV": "Negative predictive value, TN / (TN + FN): the share of the unmasked signal that is clean",
    "κ": "Cohen's kappa: agreement beyond chance. 1 is perfect, and 0 is no better than chance.",
}
_COUNT_HELP = {
    "TP": "True positives: samples that both call artifact",
    "FP": "False positives: masked samples that the gold standard calls clean",
    "FN": "False negatives: artifact samples that the mask misses",
    "TN": "True negatives: samples that both call clean",
}
_RULE_HELP = (
    "The gold standard's lane shows these gaps dotted, and your regions stay as drawn. The rule is the "
    "detector's own, unless File ▸ Study settings sets another."
)
_SCOPES = ("Lead", "Record", "Study")
_MEAN = "Mean ± SD (N)"


def figure_text(name: str, counts: Counts) -> str:
    return decimal(counts.kappa) if name == "κ" else percent(getattr(counts, name.lower()))


class ValidationPanel(QWidget):
    def __init__(self, ws: Workspace) -> None:
        super().__init__()
        self._ws = ws
        self._figures_basis: object = None
        scores = ws.scores
        self.gold = Choice(
            "Gold standard",
            lambda name: scores.choose(name, scores.against),
            "The labels that count as the truth",
        )
        self.tested = Choice(
            "Tested mask",
            lambda name: scores.choose(scores.gold, name),
            "The mask that is scored: the detector's, a rater's or an imported algorithm's",
        )
        form = QFormLayout(verticalSpacing=3)
        form.addRow("Gold standard", self.gold)
        form.addRow("Tested", self.tested)
        self.figures = Figures(FIGURE_HELP, (*_SCOPES, _MEAN), (10, 10, 10, 23))
        self.figures.headings["Study"].setToolTip("Gross: the reviewed samples of all records pooled")
        self.figures.headings[_MEAN].setToolTip("Over the N records in which the figure is not 0/0")
        self.counts = Figures(_COUNT_HELP, _SCOPES)
        self.levels, self.estimate = LevelsPanel(ws), EstimatePanel(ws, FIGURE_HELP)
        self.record_note, self.study_note = Text(wrap=True), Text(tone="muted", wrap=True)
        self.fitted_note = Text(tone="warning_text", wrap=True)
        self.gold_note = Text(tone="warning_text", wrap=True)
        self.verdict_note, self.rule_note = Text(wrap=True), Text(wrap=True)
        self.rule_note.setToolTip(tip(_RULE_HELP))
        notes = column(
            self.gold_note, self.record_note, self.study_note, self.verdict_note, self.fitted_note, spacing=2
        )
        self._results = holding(column(form, self.figures, self.counts, self.levels, notes))
        self._blind_note = Text(tone="muted", wrap=True)
        self.setLayout(
            column(
                Text("Validation", bold=True),
                self._results,
                self.estimate,
                self._blind_note,
                self.rule_note,
                None,
                margin=6,
                spacing=4,
            )
        )
        ws.scores.changed.connect(self._on_scores)
        ws.cohort.changed.connect(self._refresh)
        ws.estimate.changed.connect(self._refresh)
        ws.refreshed.connect(self._refresh)

    def resizeEvent(self, event: QResizeEvent) -> None:
        """It never shrinks again, or the tabs below would jump whenever a note comes and goes."""
        if not self._ws.blind:
            self.setMinimumHeight(max(self.minimumHeight(), self.heightForWidth(self.width())))

    def as_text(self) -> str:
        notes = (
            self.gold_note,
            self.record_note,
            self.rule_note,
            self.study_note,
            self.verdict_note,
            self.fitted_note,
        )
        title = f"{self._ws.scores.against or self._detector_title} against {self._ws.scores.gold_rater}."
        said = filter(
            None, (*(each.text() for each in notes), self.levels.as_text(), self.estimate.as_text())
        )
        return "\n".join((self.figures.as_text(), self.counts.as_text(), title, *said))

    @property
    def _detector_title(self) -> str:
        return self._ws.analysis.detector.title if self._ws.analysis.detector else "…"

    def _on_scores(self, finished: bool) -> None:
        if finished:
            self._refresh()
        elif not self._ws.blind:
            self._show_figures()

    def _refresh(self) -> None:
        ws = self._ws
        self._results.setVisible(not ws.blind)
        self._blind_note.setVisible(ws.blind)
        self.rule_note.say_or_hide(*self._rule_status())
        if ws.blind:
            raters = "all but this consensus's raters" if ws.reviews.sources else "other raters' work"
            mode = "This study is blind" if ws.reviews.study_is_blind else "Blind mode"
            hidden = f"{mode}: masks, statistics, verdicts and {raters} are hidden."
            self._blind_note.say(
                hidden if ws.reviews.rater_is_blind else "Masks are hidden until you leave the windows."
            )
            for cell in (*self.figures.cells.values(), *self.counts.cells.values()):
                cell.say("")
            self._figures_basis = None
            return
        chosen = [name for name in (ws.scores.gold, ws.scores.against) if name]
        others = [(name, name) for name in sorted({*ws.reviews.other_raters, *chosen})]
        self.gold.offer([(f"Mine ({ws.reviews.rater})", None), *others], ws.scores.gold)
        title, fitted = self._detector_title, ws.analysis.detector and ws.analysis.detector.origin
        self.tested.offer([(title if fitted else f"Detector ({title})", None), *others], ws.scores.against)
        self.gold_note.say_or_hide(self._gold_status())
        self._show_figures()
        self.levels.refresh()
        self.record_note.say(*self._record_status())
        self.study_note.say(*self._study_status())
        self.verdict_note.say_or_hide(self._verdict_status())
        self.fitted_note.say_or_hide(self._fitted_status())

    def _show_figures(self) -> None:
        ws, scored = self._ws, self._ws.cohort.roster.scored
        comparison = ws.scores.comparison(ws.view.lead) if ws.view.lead else None
        own = (comparison.counts if comparison else None, ws.scores.record_counts())
        if (basis := (own, scored.tobytes())) == self._figures_basis:
            return
        self._figures_basis, cohort = basis, summarize(scored) if len(scored) else None
        columns = (*own, cohort.gross if cohort else None)
        for scope, counts in zip(_SCOPES, columns, strict=True):
            for name in FIGURE_HELP:
                self.figures.cells[name, scope].say(figure_text(name, counts) if counts else "–")
            for name in _COUNT_HELP:
                self.counts.cells[name, scope].say(f"{getattr(counts, name.lower()):,}" if counts else "–")
        for name in FIGURE_HELP:
            spread = cohort.per_record["kappa" if name == "κ" else name.lower()] if cohort else None
            self.figures.cells[name, _MEAN].say(_spread_text(spread, name == "κ") if spread else "–")

    def _record_status(self) -> tuple[str, str]:
        ws, gold, record = self._ws, self._ws.scores.gold_review, self._ws.desk.record
        if record is None or ws.scores.record_counts() is None:
            unlabelled = ws.editor and (
                gold is None or not any(lead.reviewed for lead in gold.leads.values())
            )
            if unlabelled and ws.scores.gold:
                return f"{ws.scores.gold} has no regions to score in this record.", "muted"
            if ws.editor and ws.scores.untouched:
                return "Draw a region, or press R if it is all clean, to score this record.", "muted"
            return "No figures for this record yet.", "muted"
        leads = [gold.leads[lead.name] for lead in record.leads if lead.name in gold.leads] if gold else []
        share = sum(lead.reviewed_share(ws.analysis.first_s) for lead in leads) / len(record.leads)
        if share == 1:
            return "Record: reviewed.", "good"
        if ws.scores.favours_masks and not ws.estimate.figures:
            return "The review favours masked time, so only PPV holds yet.", "warning_text"
        if share:
            return f"Provisional: only the reviewed {min(max(share, 0.01), 0.99):.0%} counts.", "warning_text"
        return "Provisional until marked reviewed (R).", "warning_text"

    def _study_status(self) -> tuple[str, str]:
        ws, cohort = self._ws, self._ws.cohort
        records = counted(len(cohort.roster), "record")
        text = f"Study: reviewed spans in {len(cohort.roster.scored):,} of {records}"
        busy = cohort.pending or "assess" in ws.tasks.running
        text += "." if cohort.complete else " so far…" if busy else "; the rest is not scored (F5)."
        skewed = 0 if ws.estimate.figures else int(np.nansum(cohort.roster.column("favours_masks")))
        if ws.estimate.figures:
            text += " These are not weighted: report the estimate below."
        elif skewed:
            text += f" In {skewed:,} they favour masked time, which flatters Se."
        if cohort.roster.failures:
            text += f" {len(cohort.roster.failures):,} failed (!)."
        if ws.analysis.first_s:
            text += f" First {ws.analysis.first_s:g} s only."
        return text, "warning_text" if skewed else "muted"

    def _rule_status(self) -> tuple[str, str]:
        ws, lead = self._ws, self._ws.view.lead
        if not (lead and ws.scores.rule_s):
            as_drawn = ws.desk.study and ws.desk.study.settings.min_clean_s == 0
            return "Regions are scored as drawn." if as_drawn else "", "muted"
        rule = f"Clean gaps under {ws.scores.rule_s:g} s count as artifact"
        if added := ws.scores.filled_gaps(lead).total:
            return f"{rule}: +{duration(added / lead.fs)}.", "warning_text"
        return f"{rule}.", "muted"

    def _gold_status(self) -> str:
        name, review = self._ws.scores.gold, self._ws.scores.gold_review
        if name and review and review.contradicts_grade:
            return f"{name} graded this record {review.grade}, yet left it reviewed with no regions."
        return mask_caveat(name or "") or ""

    def _verdict_status(self) -> str:
        roster = self._ws.cohort.roster
        said, gold = roster.column("acceptable"), roster.column("gold_acceptable")
        both = ~np.isnan(said + gold)
        if not both.any():
            return ""
        score = score_verdicts(zip((said[both] > 0).tolist(), (gold[both] > 0).tolist(), strict=True))
        return (
            f"Verdicts on {counted(score.counts.total, 'graded record')}: "
            f"accuracy {percent(score.counts.accuracy)} "
            f"(majority baseline {percent(score.majority_baseline)}), Se {percent(score.counts.se)}, "
            f"Sp {percent(score.counts.sp)}; {score.positive_class} is positive."
        )

    def _fitted_status(self) -> str:
        ws = self._ws
        roster, here = ws.cohort.roster, ws.analysis.fitted and ws.scores.record_counts() is not None
        flattered = (roster.column("fitted") > 0) & (
            roster.has_counts | ~np.isnan(roster.column("gold_acceptable"))
        )
        others = int(flattered.sum()) - int(ws.cohort.position is not None and flattered[ws.cohort.position])
        if ws.scores.against or not (here or others):
            return ""
        which = ["this record"] * here + [counted(others, "other record")] * (others > 0)
        return f"{self._detector_title} was fitted on {' and '.join(which)}, so these figures flatter it."


def _spread_text(spread: Spread, is_kappa: bool) -> str:
    if spread.mean is None:
        return f"{UNDEFINED} (0)"
    mean, sd = (
        decimal(value, 2) if is_kappa else percent(value).rstrip("%") for value in (spread.mean, spread.sd)
    )
    return f"{mean} (1)" if spread.sd is None else f"{mean} ± {sd} ({spread.n})"
