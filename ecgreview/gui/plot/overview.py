"""A strip of the whole record, which also serves as its scroll bar."""

from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from ecgreview.gui.plot.frame import Frame
from ecgreview.gui.plot.page import RIGHT_MARGIN_PX, gutter_px
from ecgreview.gui.plot.sketch import Sketch
from ecgreview.gui.plot.strokes import pen, stand_bars, write
from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.text import duration, tip
from ecgreview.gui.theme import theme, tint
from ecgreview.gui.widgets import small_font
from ecgreview.model.arrays import Floats
from ecgreview.model.assessment import SUSPECT
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Channel

# An edit leaves all but one of the masks as they were.
_shares = lru_cache(maxsize=64)(Frame.shares)


class _Bars(NamedTuple):
    shares: Floats
    base: int
    full_px: int
    tone: str
    alpha: int


class Overview(QWidget):
    def __init__(self, ws: Workspace) -> None:
        super().__init__()
        self._ws = ws
        self._sketch = Sketch()
        self.setAccessibleName("Overview of the record")
        self.setToolTip(
            tip(
                "The whole record on all leads: the mask, your regions and what you have reviewed. "
                "Pale bars hold for some leads only. Click to go there."
            )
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
            if self._ws.desk.record is None:
                painter.fillRect(self.rect(), QColor(colors.paper))
                return
            self._sketch.paint(painter, self.size(), frame, self._draw_record)
            left = frame.x(view.start_s)
            painter.setPen(pen(colors.text))
            painter.setBrush(tint(colors.text, 22))
            painter.drawRect(QRectF(round(left), 1, max(round(frame.x(view.stop_s) - left), 3), 28))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._ws.view.centre(self.frame.time_s(event.position().x()))

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._ws.view.scroll(-event.angleDelta().y() / 120)

    def _invalidate(self) -> None:
        self._sketch.forget()
        self.update()

    def _draw_record(self, painter: QPainter) -> None:
        colors, frame = theme(), self.frame
        painter.setFont(small_font(self))
        write(
            painter,
            QRectF(7, 0, frame.left - 10, self.height()),
            f"all {duration(frame.span_s)}",
            colors.muted,
        )
        painter.fillRect(QRectF(frame.left, 3, frame.width, 25), QColor(colors.window))
        for shares, base, full_px, tone, alpha in self._measure(frame):
            stand_bars(painter, frame, shares, base, full_px, tint(getattr(colors, tone), alpha))

    def _measure(self, frame: Frame) -> list[_Bars]:
        """Pale bars for the lead with the most, and full ones for the mean of all leads."""
        ws, leads = self._ws, self._ws.desk.record.leads if self._ws.desk.record else ()
        bars: list[_Bars] = []

        def add(masks: Mapping[Channel, Intervals | None], base: int, full_px: int, tone: str) -> None:
            if shares := [_shares(frame, mask, lead.fs) for lead, mask in masks.items() if mask]:
                bars.append(_Bars(np.max(shares, axis=0), base, full_px, tone, 110))
                bars.append(_Bars(np.sum(shares, axis=0) / len(leads), base, full_px, tone, 255))

        if not ws.blind:
            add({lead: ws.scores.tested_mask(lead.name) for lead in leads}, 15, 12, "algorithm")
            for lead in leads:
                # In full, however short: a few seconds of it are what a day is recorded for.
                if suspect := ws.scores.tested_layers(lead.name).get(SUSPECT):
                    bars.append(_Bars(np.ceil(_shares(frame, suspect, lead.fs)), 9, 6, "suspect", 255))
        if ws.editor:
            mine = {
                lead: ws.editor.review.leads[lead.name]
                for lead in leads
                if lead.name in ws.editor.review.leads
            }
            add({lead: each.artifact(ws.reviews.harmless) for lead, each in mine.items()}, 24, 8, "gold")
            add({lead: each.reviewed for lead, each in mine.items()}, 28, 3, "good")
        return bars
