"""The scrolling traces under their masks."""

from PySide6.QtCore import QLineF, QRectF
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from ecgreview.gui.live.session import SHOWN_S, LiveSession, Strip
from ecgreview.gui.plot.curves import draw_curve
from ecgreview.gui.plot.frame import Frame
from ecgreview.gui.plot.strokes import wash
from ecgreview.gui.theme import theme, tint
from ecgreview.model.assessment import FINAL, LIMITED, SUSPECT

# A flat lead must look flat, and not fill its row with noise.
_LEAST_SWING_MV = 0.5
# The share of the way to a new scale that each frame goes.
_SCALE_EASING = 0.05


class LiveTraces(QWidget):
    def __init__(self, session: LiveSession) -> None:
        super().__init__()
        self._session = session
        self._swings: dict[str, float] = {}
        self.setAccessibleName("Live traces")
        session.scrolled.connect(self.update)

    def paintEvent(self, event: QPaintEvent) -> None:
        record, strips, colors = self._session.record, self._session.strips, theme()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colors.paper))
            if not (record and strips):
                return
            frame = Frame(record.duration_s - SHOWN_S, SHOWN_S, 0, self.width())
            painter.setPen(tint(colors.rule, 130))
            painter.drawLines([QLineF(frame.x(at), 0, frame.x(at), self.height()) for at in frame.ticks(1)])
            height = self.height() / len(strips)
            rows = [QRectF(0, number * height, self.width(), height) for number in range(len(strips))]
            for strip, row in zip(strips, rows, strict=True):
                self._paint_masks(painter, frame, strip, row)
            for strip, row in zip(strips, rows, strict=True):
                painter.setClipRect(row.adjusted(0, -height / 3, 0, height / 3))
                heights = row.center().y() - strip.line.values * 0.5 * height / self._swing(strip)
                draw_curve(painter, frame, strip.line, strip.lead.fs, heights, colors.trace)

    def _paint_masks(self, painter: QPainter, frame: Frame, strip: Strip, row: QRectF) -> None:
        layers, colors = self._session.reading.layers.get(strip.lead.name, {}), theme()
        band = (round(row.top()), round(row.bottom()) - 1)
        for name, color in (
            (LIMITED, tint(colors.algorithm, 24)),
            (SUSPECT, tint(colors.missed, 50)),
            (FINAL, tint(colors.algorithm, 70)),
        ):
            if mask := layers.get(name):
                wash(painter, frame, mask, strip.lead.fs, band, color)

    def _swing(self, strip: Strip) -> float:
        name = strip.lead.name
        wanted = max(strip.swing, _LEAST_SWING_MV) if strip.lead.calibrated else strip.swing
        known = self._swings.get(name) or wanted
        self._swings[name] = known + _SCALE_EASING * ((wanted or known) - known)
        return self._swings[name] or 1.0
