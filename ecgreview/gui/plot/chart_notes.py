"""What the 12-lead page says about itself: its scale, its colours, and what it does not show."""

from collections.abc import Sequence

from PySide6.QtCore import QRectF
from PySide6.QtGui import QBrush, QPainter

from ecgreview.gui.plot.rows import SignalRow, layer_colors
from ecgreview.gui.plot.strokes import RIGHT, hatch, write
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


def paint_legend(
    painter: QPainter, ws: Workspace, area: QRectF, leads: Sequence[Channel], for_print: bool
) -> None:
    area, metrics = QRectF(area), painter.fontMetrics()
    if for_print:
        text = "Print at 100%: a large square is 5 mm. For research, not for diagnosis."
        write(painter, area, text, theme().muted, RIGHT)
        area.setWidth(area.width() - metrics.horizontalAdvance(text) - 10)
    for text, brush in _legend(ws, leads, for_print):
        if brush and area.width() > 40:
            painter.fillRect(QRectF(area.left(), area.center().y() - 4, 12, 9), brush)
            area.setLeft(area.left() + 16)
        if area.width() > 0:
            write(painter, area, text, theme().muted)
        area.setLeft(area.left() + metrics.horizontalAdvance(text) + 12)


def _legend(ws: Workspace, leads: Sequence[Channel], for_print: bool) -> list[tuple[str, QBrush | None]]:
    """A page without masks must not pass for one that a detector found clean."""
    colors, layers, detector = theme(), layer_colors(ws), ws.analysis.detector
    entries: list[tuple[str, QBrush | None]] = [("masks not shown", None)]
    if not ws.blind and (ws.scores.against or (FINAL in layers and detector)):
        source = ws.scores.against or (detector.title if detector else "")
        unfinished = "" if ws.scores.against or ws.analysis.assessment else " (not finished)"
        entries = [(f"masked by {source}{unfinished}", QBrush(tint(colors.algorithm, 110)))]
    if ws.editor and (not for_print or any(lead.regions for lead in ws.editor.review.leads.values())):
        entries.append((f"marked by {ws.reviews.rater}", hatch(colors.gold, 255)))
    for name, color in layers.items():
        masks = ((lead, ws.analysis.layers(lead.name).get(name)) for lead in leads)
        on_page = (
            mask.clipped(lead.samples_in(ws.view.start_s), lead.samples_in(ws.view.stop_s))
            for lead, mask in masks
            if mask
        )
        if name != FINAL and any(on_page):
            entries.append((spaced(name), QBrush(tint(color, 200))))
    return entries


def _listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more
