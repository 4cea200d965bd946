"""What the 12-lead page says about itself: its scale, its colours, and what it does not show."""

from collections.abc import Iterator, Sequence

from PySide6.QtCore import QRectF
from PySide6.QtGui import QBrush, QPainter

from ecgreview.gui.label_styles import style_of
from ecgreview.gui.plot.panes import Pane
from ecgreview.gui.plot.rows import SignalRow, layer_colors
from ecgreview.gui.plot.sheet import absent_masks
from ecgreview.gui.plot.strokes import hatch, write
from ecgreview.gui.state.sheets import Chart, charted
from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.text import spaced
from ecgreview.gui.theme import theme, tint
from ecgreview.model.assessment import FINAL
from ecgreview.model.lead_names import STANDARD_LEADS
from ecgreview.model.record import Channel, Record

_MOST_NAMED = 8


def scale_text(layout: Chart, leads: Sequence[Channel], bands: Sequence[str]) -> str:
    calibrated = any(lead.calibrated for lead in leads)
    gain = f"{layout.mm_per_mv} mm/mV" if calibrated else "amplitude not calibrated"
    return "    ".join((f"{layout.mm_per_s} mm/s", gain, " or ".join(dict.fromkeys(bands))))


def remarks(name: str, row: SignalRow) -> str:
    """How the lead in the place called `name` differs from what a reader takes it for."""
    lead = row.owner
    facts = {
        lead.name: lead.name.lower().startswith("ml") and lead.name != name,
        "derived": lead.kind != "ecg",
        "inverted": row.inverted,
        "not calibrated": not lead.calibrated,
    }
    return ", ".join(text for text, holds in facts.items() if holds)


def caveats(ws: Workspace, layout: Chart, record: Record, derived: Sequence[str]) -> str:
    view, placed, notes = ws.view, charted(record.leads).values(), []
    if derived:
        notes.append(f"{_listed(derived)}: computed from I and II, and under the masks of both.")
    if others := [lead.name for lead in record.leads if lead not in placed]:
        notes.append(f"No place among the 12 leads: {_listed(others)}.")
    if view.duration_s < layout.page_s - 0.02:
        firsts = STANDARD_LEADS[:: layout.leads_per_column]
        starts = [f"{layout.span_of(name, 0, view.duration_s)[0]:.3g}" for name in firsts]
        notes.append(f"The record is shorter than the page: the columns start at {_listed(starts)} s.")
    return " ".join(notes)


def paint_legend(painter: QPainter, ws: Workspace, area: QRectF, panes: Sequence[Pane]) -> None:
    area, metrics = QRectF(area), painter.fontMetrics()
    for text, brush in _legend(ws, panes):
        if brush and area.width() > 40:
            painter.fillRect(QRectF(area.left(), area.center().y() - 4, 12, 9), brush)
            area.setLeft(area.left() + 16)
        if area.width() > 0:
            write(painter, area, text, theme().muted)
        area.setLeft(area.left() + metrics.horizontalAdvance(text) + 12)


def _legend(ws: Workspace, panes: Sequence[Pane]) -> Iterator[tuple[str, QBrush | None]]:
    """Of the causes and labels, only those on the page."""
    # The rhythm strip comes last, and holds its lead's column.
    spans = {row.owner.name: pane.frame.samples(row.owner.fs) for pane in panes for row in pane.rows}
    if absence := absent_masks(ws):
        yield absence, None
    else:
        yield f"masked by {ws.scores.tested_name}", QBrush(tint(theme().algorithm, 110))
    for name, color in layer_colors(ws).items():
        masks = ((ws.analysis.layers(lead).get(name), span) for lead, span in spans.items())
        if name != FINAL and any(mask and mask.clipped(*span) for mask, span in masks):
            yield spaced(name), QBrush(tint(color, 200))
    mine = ws.editor.finished.leads if ws.editor else {}
    labels = (
        label
        for name, lead in mine.items()
        if name in spans
        for label in lead.regions.within(*spans[name]).labels
    )
    for at, label in enumerate(dict.fromkeys(labels)):
        if at == 0:
            yield f"marked by {ws.reviews.rater}:", None
        color, pattern = style_of(label, ws.reviews.labels)
        if label in ws.reviews.harmless:
            yield f"{spaced(label)} (edges only)", None
        else:
            yield spaced(label), hatch(color, 255, pattern)


def _listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more
