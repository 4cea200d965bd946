"""A strip of the whole record, which also serves as its scroll bar."""

from itertools import pairwise

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen, QWheelEvent
from PySide6.QtWidgets import QWidget

from ecgreview.gui.plot.frame import Frame
from ecgreview.gui.plot.page import RIGHT_MARGIN_PX, gutter_px
from ecgreview.gui.plot.strokes import fill, write
from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.text import duration, tip
from ecgreview.gui.theme import theme, tint
from ecgreview.gui.widgets import small_font
from ecgreview.model.intervals import Intervals


class Overview(QWidget):
    def __init__(self, ws: Workspace) -> None:
        super().__init__()
        self._ws = ws
        self._bars: list[tuple[list[QRectF], str]] | None = None
        self._bars_width = 0
        self.setAccessibleName("Overview of the record")
        self.setToolTip(
            tip("The whole record: the mask, your regions and what you have reviewed. Click to go there.")
        )
        self.setFixedHeight(32)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        ws.refreshed.connect(self._invalidate)
        ws.reviews.blind_changed.connect(self._invalidate)
        ws.view.moved.connect(self.update)

    @property
    def frame(self) -> Frame:
        left = gutter_px(small_font(self))
        return Frame(0.0, self._ws.view.duration_s, left, max(self.width() - left - RIGHT_MARGIN_PX, 1))

    def paintEvent(self, event: QPaintEvent) -> None:
        colors, frame, view = theme(), self.frame, self._ws.view
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colors.paper))
            if self._ws.desk.record is None:
                return
            painter.setFont(small_font(self))
            write(
                painter,
                QRectF(7, 0, frame.left - 10, self.height()),
                f"all {duration(view.duration_s)}",
                colors.muted,
            )
            painter.fillRect(QRectF(frame.left, 3, frame.width, 25), QColor(colors.window))
            if self._bars is None or self._bars_width != frame.width:
                self._bars, self._bars_width = self._measure(frame), frame.width
            for rects, tone in self._bars:
                fill(painter, rects, QColor(getattr(colors, tone)))
            left = frame.x(view.start_s)
            painter.setPen(QPen(QColor(colors.text), 0))
            painter.setBrush(tint(colors.text, 22))
            painter.drawRect(QRectF(round(left), 1, max(round(frame.x(view.stop_s) - left), 3), 28))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._ws.view.centre(self.frame.time_s(event.position().x()))

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._ws.view.scroll(-event.angleDelta().y() / 120)

    def _invalidate(self) -> None:
        self._bars = None
        self.update()

    def _measure(self, frame: Frame) -> list[tuple[list[QRectF], str]]:
        ws, lead = self._ws, self._ws.view.lead
        if lead is None:
            return []
        edges = np.rint(np.linspace(0, frame.span_s * lead.fs, frame.width + 1)).astype(np.int64)

        def shares(mask: Intervals, bottom: int, full_px: int) -> list[QRectF]:
            """Bars as tall as each column's masked share, so that a day of short hits is no solid block."""
            share = np.diff(mask.count_before(edges)) / np.maximum(np.diff(edges), 1)
            heights = np.ceil(share * full_px).astype(int)
            steps = np.flatnonzero(np.diff(heights, prepend=-1, append=-1)).tolist()
            runs = ((at, end, int(heights[at])) for at, end in pairwise(steps))
            return [QRectF(frame.left + at, bottom - px, end - at, px) for at, end, px in runs if px]

        bars = []
        if not ws.blind and (tested := ws.scores.tested_mask(lead.name)):
            bars.append((shares(tested, 15, 12), "algorithm"))
        if ws.editor and (mine := ws.editor.review.leads.get(lead.name)):
            bars.append((shares(mine.artifact(ws.reviews.harmless), 24, 8), "gold"))
            bars.append((frame.rects(mine.reviewed, lead.fs, 25, 3), "good"))
        return bars
