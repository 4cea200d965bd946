"""The focused lead's quality measures, and the verdict with its reasons."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QWidget

from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.text import amount, duration, percent, spaced, tip, without_flags
from ecgreview.gui.timebase import Timebase
from ecgreview.gui.widgets import Text, column, empty
from ecgreview.model.assessment import LIMITED, SUSPECT, Assessment, Criterion, Verdict, is_cause
from ecgreview.model.record import Channel
from ecgreview.scoring.beats import BeatMatch, match_window_s
from ecgreview.scoring.heart_rate import heart_rate_bpm
from ecgreview.scoring.quality import measure_quality

# Each line is (text, value, tone, help). A line without a value spans the panel.
_Line = tuple[str, str | None, str, str]

_NO_CAUSES = {
    LIMITED: ("Limited (beats only)", "Noise hides the P and T waves, but the beats can be read"),
    SUSPECT: (
        "Suspect (no diagnosis)",
        "A pause, a fast wide or fibrillating rhythm, or artifact. It is not masked: take a look",
    ),
}


class QualityPanel(QWidget):
    def __init__(self, ws: Workspace) -> None:
        super().__init__()
        self._ws = ws
        self.lines: list[_Line] = []
        self._basis: tuple[object, ...] = ()
        self._labels: list[tuple[Text, Text]] = []
        self._grid = QGridLayout()
        self._grid.setVerticalSpacing(2)
        self._grid.setColumnStretch(0, 1)
        self.setLayout(column(self._grid, None, margin=6))
        self._head: list[_Line] = []
        self._verdict: Verdict | None = None
        self._match: BeatMatch | None = None
        ws.refreshed.connect(self._refresh_all)
        ws.view.moved.connect(self._refresh)

    def _refresh_all(self) -> None:
        view = self._ws.view
        self._match = self._ws.beats.match(view.lead) if view.lead and view.beats else None
        self._refresh()

    def _refresh(self) -> None:
        ws, lead, assessment = self._ws, self._ws.view.lead, self._ws.analysis.assessment
        verdict = ws.analysis.verdict_at(ws.view.start_s + ws.view.span_s / 2)
        beats = ws.beats.detected(lead.name) if lead else None
        basis = (ws.blind, lead, assessment, beats is None, ws.analysis.failure, self._match, ws.view.clock)
        # A page turn may bring another window's verdict, but the measures of the whole lead stay.
        if basis != self._basis:
            self._basis, self._head = basis, self._describe_lead(lead, assessment)
        elif verdict is self._verdict:
            return
        self._verdict, shown = verdict, None if ws.blind else assessment
        notices: list[_Line] = (
            [(without_flags(text), None, "muted", "") for text in shown.notices] if shown else []
        )
        self._show([*self._head, *(_explained(shown, verdict, ws.view.timebase) if shown else ()), *notices])

    def _describe_lead(self, lead: Channel | None, assessment: Assessment | None) -> list[_Line]:
        if self._ws.blind:
            when = "in blind mode" if self._ws.reviews.rater_is_blind else "until you leave the windows"
            return [(f"Hidden {when}.", None, "muted", "")]
        if lead and assessment and lead.name in assessment.leads:
            return [*self._measures(lead, assessment), *self._beat_scores(lead, assessment)]
        return [("No masks yet." if self._ws.analysis.failure is None else "No masks.", None, "muted", "")]

    def _measures(self, lead: Channel, assessment: Assessment) -> list[_Line]:
        first_s, result = self._ws.analysis.first_s, assessment.leads[lead.name]
        samples = lead.samples if first_s is None else min(lead.samples, lead.samples_in(first_s))
        quality, beats = measure_quality(result.layers, samples, lead.fs), self._ws.beats.detected(lead.name)
        rate = None if beats is None else heart_rate_bpm(beats, lead.fs, result.final.complement(0, samples))
        causes = {name: pct for name, pct in quality.layer_pct.items() if is_cause(name)}
        layers = ((name, pct) for name, pct in causes.items() if pct)
        shares = " · ".join(
            f"{spaced(name)} {percent(pct / 100)}".replace(" ", "\N{NO-BREAK SPACE}") for name, pct in layers
        )
        return [
            (f"Lead {lead.name} · {lead.fs:.6g} Hz", None, "heading", ""),
            (
                "Usable",
                percent(quality.usable_pct / 100),
                "text",
                "The share of the lead outside the final mask",
            ),
            *(
                (title, percent(quality.layer_pct[name] / 100), "text", help)
                for name, (title, help) in _NO_CAUSES.items()
                if name in quality.layer_pct
            ),
            (
                "Longest clean stretch",
                duration(quality.longest_clean_s),
                "text",
                "The longest run outside the final mask",
            ),
            (
                "Heart rate",
                "…" if beats is None else amount(rate, "bpm"),
                "text",
                "From beats within the usable stretches only",
            ),
            *[(shares, None, "muted", "The share of the lead under each cause of the mask")] * bool(shares),
        ]

    def _beat_scores(self, lead: Channel, assessment: Assessment) -> list[_Line]:
        if self._match is None:
            return []
        window = duration(match_window_s(self._ws.beats.species))
        help = f"Beats match within {window}. Flutter, and the first 5 min of a longer record, are left out."
        scopes = {
            "All": self._match.counts(),
            "Outside the mask": self._match.counts(assessment.leads[lead.name].final, lead.fs),
        }
        return [
            (f"Detected beats against {self._ws.beats.annotator}", None, "heading", help),
            *(
                (name, f"Se {percent(each.se, 2)}, +P {percent(each.ppv, 2)}", "text", help)
                for name, each in scopes.items()
            ),
        ]

    def _show(self, lines: list[_Line]) -> None:
        """Labels are made anew only if the kinds of line change, since paging through windows is frequent."""
        if [(value is None, tone == "heading") for _, value, tone, _ in lines] != [
            (value is None, tone == "heading") for _, value, tone, _ in self.lines
        ]:
            empty(self._grid)
            self._labels = []
            for at, (_, value, tone, _) in enumerate(lines):
                name, number = Text(bold=tone == "heading", wrap=True), Text()
                name.setContentsMargins(0, 7 if at and tone == "heading" else 0, 0, 0)
                self._grid.addWidget(name, at, 0, 1, 2 if value is None else 1)
                if value is not None:
                    self._grid.addWidget(
                        number, at, 1, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignTop
                    )
                self._labels.append((name, number))
        self.lines = lines
        for (name, number), (text, value, tone, help) in zip(self._labels, lines, strict=True):
            for label, words in ((name, text), (number, value or "")):
                label.say(words, "text" if tone == "heading" else tone)
                label.setToolTip(tip(help))


def _explained(assessment: Assessment, verdict: Verdict | None, timebase: Timebase) -> list[_Line]:
    if verdict is None:
        return []
    whole = assessment.verdict or verdict
    lines: list[_Line] = [("Verdict", None, "heading", "")]
    scopes = {"Record": whole} | (
        {f"{timebase.text(verdict.start_s, 0)} to {timebase.text(verdict.stop_s, 0)}": verdict}
        if verdict is not whole
        else {}
    )
    for name, each in scopes.items():
        tone = "good" if each.acceptable else "bad"
        lines.append((name, f"{each.word}, score {each.score:.2f}", tone, each.reason))
    advice = [each.advice for each in verdict.criteria if each.advice]
    for text in dict.fromkeys(
        (*(advice or [verdict.reason] * (not verdict.acceptable)), *verdict.warnings, *whole.warnings)
    ):
        lines.append((text, None, "warning_text", ""))
    return [*lines, *(_criterion(each, verdict) for each in verdict.criteria)]


def _criterion(criterion: Criterion, verdict: Verdict) -> _Line:
    limit = f"{'max' if criterion.fails_above else 'min'} {amount(criterion.limit, criterion.unit)}"
    # A rule may reject only when several criteria fail together.
    mark, tone = (
        ("✓", "text")
        if not criterion.failed
        else ("!", "warning_text")
        if verdict.acceptable
        else ("✗", "bad")
    )
    value = criterion.value
    shown = percent(value / 100) if criterion.unit == "%" and value is not None else amount(value, "")
    return f"{mark} {criterion.name}", f"{shown} ({limit})", tone, ", ".join(criterion.leads)
