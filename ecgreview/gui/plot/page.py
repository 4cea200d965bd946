"""One screenful of the plot, for the window and for saved pictures alike."""

from functools import cache, partial

from PySide6.QtCore import QPoint, QPointF, QRect, QSize, Qt
from PySide6.QtGui import QBrush, QColor, QFont, QFontMetrics, QPainter

from ecgreview.gui.plot.frame import Frame
from ecgreview.gui.plot.paint_events import paint_events
from ecgreview.gui.plot.paint_frame import (
    paint_rules,
    paint_time_axis,
    paint_titles,
    paint_usable,
    titles_key,
)
from ecgreview.gui.plot.paint_labels import LIVE_LANES, paint_hint, paint_lane, paint_my_regions
from ecgreview.gui.plot.paint_signals import paint_curve, paint_signals
from ecgreview.gui.plot.paint_stop import paint_stop
from ecgreview.gui.plot.paint_trend import paint_rate, paint_trend
from ecgreview.gui.plot.paint_window import paint_window
from ecgreview.gui.plot.panes import Pane, Panes
from ecgreview.gui.plot.rows import CurveRow, Lane, RateRow, SignalRow, TrendRow, arrange, layer_colors
from ecgreview.gui.plot.sketch import Sketch
from ecgreview.gui.plot.strokes import badge
from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.theme import theme, tint

RIGHT_MARGIN_PX = 8


@cache
def gutter_px(font: QFont) -> int:
    return QFontMetrics(font).horizontalAdvance("RMS above 40 Hz") + 16


class Page(Panes):
    """The strips: a single pane, with every lead and the lanes of the focused one."""

    def __init__(self, ws: Workspace, size: QSize, font: QFont, for_picture: bool = False) -> None:
        self._interactive = not for_picture
        self._ws, self._size, self._font = ws, size, font
        line_px, left = QFontMetrics(font).height(), gutter_px(font)
        self._axis_px = line_px + 5
        self.frame = Frame(
            ws.view.start_s, ws.view.span_s, left, max(size.width() - left - RIGHT_MARGIN_PX, 1)
        )
        rows = arrange(ws, size.height() - self._axis_px, line_px + 1)
        self.panes = [Pane(self.frame, rows, 0, rows[-1].bottom if rows else 0)]

    def scroll_of_drag(self, position: QPointF) -> float:
        beyond_px = min(position.x() - self.frame.left, 0) or max(position.x() - self.frame.right, 0)
        return max(-0.08, min(0.08, beyond_px / self.frame.width / 2))

    def paint_still(self, painter: QPainter, titles: Sketch | None = None) -> None:
        ws, frame, layers = self._ws, self.frame, layer_colors(self._ws)
        painter.setFont(self._font)
        whole, paper = QRect(QPoint(), self._size), QColor(theme().paper)
        painter.fillRect(whole.adjusted(frame.left, 0, 0, 0), paper)
        painter.fillRect(whole.adjusted(0, self.rows[-1].bottom if self.rows else 0, 0, 0), paper)
        if not self.rows:
            return
        if traces := [
            row for row in self.rows if isinstance(row, SignalRow) and not isinstance(row, TrendRow)
        ]:
            paint_signals(painter, ws, frame, traces, layers)
        painter.save()
        painter.setClipRect(whole.adjusted(frame.left, 0, 0, 0))
        for row in self.rows:
            if isinstance(row, TrendRow):
                paint_trend(painter, ws, frame, row)
            elif isinstance(row, RateRow):
                paint_rate(painter, ws, frame, row)
            elif isinstance(row, CurveRow):
                paint_curve(painter, ws, frame, row)
            elif isinstance(row, Lane) and row.kind == "events":
                paint_events(painter, ws, frame, row)
            elif isinstance(row, Lane) and row.kind not in LIVE_LANES:
                paint_lane(painter, ws, frame, row)
        paint_unanalysed(painter, ws, self.panes[0])
        painter.restore()
        paint_rules(painter, frame, self.rows)
        paint_time_axis(painter, frame, ws.view.timebase, self.rows[-1].bottom, self._axis_px)
        draw = partial(paint_titles, ws=ws, frame=frame, rows=self.rows, show_focus=self._interactive)
        if titles:
            titles.paint(
                painter, QSize(frame.left, self.rows[-1].bottom), titles_key(ws, frame, self.rows), draw
            )
        else:
            draw(painter)
        paint_usable(painter, ws, frame, self.rows)

    def paint_live(self, painter: QPainter) -> None:
        painter.setFont(self._font)
        painter.save()
        painter.setClipRect(self.frame.left, 0, self.frame.width + 4, self._size.height())
        for row in self.rows:
            if isinstance(row, Lane) and row.kind in LIVE_LANES:
                paint_lane(painter, self._ws, self.frame, row)
                if row.kind == "mine" and self._interactive:
                    paint_hint(painter, self._ws, self.frame, row)
        paint_my_regions(painter, self._ws, self.frame, self.rows, self._interactive)
        if self._interactive:
            paint_stop(painter, self._ws, self.frame, self.rows)
            paint_window(painter, self._ws, self.panes[0])
        painter.restore()


def paint_unanalysed(painter: QPainter, ws: Workspace, pane: Pane) -> None:
    first_s, frame, area = ws.analysis.first_s, pane.frame, pane.area
    if first_s is not None and first_s < frame.stop_s:
        area.setLeft(max(frame.x(first_s), frame.left))
        painter.fillRect(area, QBrush(tint(theme().muted, 90), Qt.BrushStyle.Dense6Pattern))
        badge(painter, frame, frame.right, pane.top + 2, f"not analysed after {first_s:g} s", theme().muted)
