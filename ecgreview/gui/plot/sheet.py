"""What full disclosure and the 12-lead page share: one trace to a pane, and no lanes."""

from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QBrush, QColor, QFont, QFontMetrics, QPainter

from ecgreview.gui.plot.paint_labels import paint_my_regions
from ecgreview.gui.plot.panes import Pane, Panes
from ecgreview.gui.plot.rows import SignalRow
from ecgreview.gui.plot.strokes import fill
from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.theme import theme, tint
from ecgreview.model.assessment import FINAL
from ecgreview.model.record import Channel


def absent_masks(ws: Workspace) -> str:
    """Why there are none, if so: a page without masks must not pass for one that a detector found clean."""
    if ws.scores.against and not ws.blind:
        return ""
    if ws.blind or ws.analysis.failure or FINAL in ws.view.hidden_layers:
        return "masks not shown"
    return "" if ws.analysis.assessment else "masks not ready"


class Sheet(Panes):
    def __init__(self, ws: Workspace, size: QSize, font: QFont, for_picture: bool) -> None:
        self._ws, self._size, self._font, self._interactive = ws, size, font, not for_picture
        self._line_px = QFontMetrics(font).height()
        self._bold = QFont(font)
        self._bold.setBold(True)

    def paint_live(self, painter: QPainter) -> None:
        painter.setFont(self._font)
        for pane in self.panes:
            painter.save()
            painter.setClipRect(pane.area.adjusted(0, 0, 1, 0))
            paint_my_regions(painter, self._ws, pane.frame, pane.rows, self._interactive, self._runs_on(pane))
            if self._interactive and pane.rows:
                self._paint_progress(painter, pane)
            painter.restore()

    def _runs_on(self, pane: Pane) -> bool:
        """Whether the pane takes up its lead where the one before left off."""
        return False

    def _clear(self, painter: QPainter) -> None:
        painter.setFont(self._font)
        painter.fillRect(QRect(0, 0, self._size.width(), self._size.height()), QColor(theme().paper))

    def _row(self, lead: Channel, top: int, bottom: int) -> SignalRow:
        filtered = self._ws.view.filtered and lead.kind == "ecg"
        row = SignalRow(lead.name, lead, raw=not filtered, filtered=filtered, top=top, height=bottom - top)
        row.inverted = lead.name in self._ws.view.inverted
        return row

    def _shown(self, lead: Channel) -> Channel:
        return self._ws.traces.filtered.get(lead.name, lead) if self._ws.view.filtered else lead

    def _band_of(self, lead: Channel) -> str:
        return "unfiltered" if self._shown(lead) is lead else self._shown(lead).name

    def _paint_progress(self, painter: QPainter, pane: Pane) -> None:
        """In place of my lane: what is reviewed, and the short gaps that are scored as artifact."""
        ws, lead, colors = self._ws, pane.rows[0].owner, theme()
        if mine := ws.editor.review.leads.get(lead.name) if ws.editor else None:
            fill(painter, pane.frame.rects(mine.reviewed, lead.fs, pane.bottom - 3, 2), QColor(colors.good))
            if ws.blind or ws.scores.gold is None:
                gaps = pane.frame.rects(ws.scores.filled_gaps(lead), lead.fs, pane.bottom - 9, 6)
                fill(painter, gaps, QBrush(tint(colors.gold, 170), Qt.BrushStyle.Dense5Pattern))
