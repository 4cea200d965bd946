"""Drawing lines through many points, which is most of a page's work."""

import math
from typing import Any, NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF
from shiboken6 import VoidPtr

from ecgreview.dsp.reduce import Polyline
from ecgreview.gui.plot.frame import Frame
from ecgreview.gui.plot.rows import SignalRow
from ecgreview.gui.plot.strokes import NO_PEN, pen
from ecgreview.gui.theme import theme, tint
from ecgreview.model.arrays import Floats
from ecgreview.model.intervals import Intervals

_SMOOTH = QPainter.RenderHint.Antialiasing
_FAR_PX = 1e5
_LONG_STROKE_PX = 8
_DOTS_APART_PX = 8
_ARROWS_APART_PX = 10


class RowTrace(NamedTuple):
    """A signal with `level` in the middle of its row, which it may leave by `spill_px` above and below."""

    frame: Frame
    row: SignalRow
    line: Polyline
    fs: float
    level: float
    color: str
    spill_px: int


class _Curve:
    """A line through the points, broken at NaN. With `dots`, points that are far apart are marked."""

    def __init__(self, x: Floats, y: Floats, reduced: bool, dots: bool = False) -> None:
        self.x, self.y = x, y
        least = float(y.min()) if len(y) else math.nan
        whole = not math.isnan(least)
        self.top, self.bottom = (least, float(y.max())) if whole else extent(y)
        if self.top < -_FAR_PX or self.bottom > _FAR_PX:
            y = np.clip(y, -_FAR_PX, _FAR_PX)
        # Beats so close that they form a band gain nothing from smoothing, which is dear for long strokes.
        self._is_band = reduced and 4 * np.count_nonzero(np.abs(y[1:] - y[:-1]) > _LONG_STROKE_PX) > max(
            len(y) - 1, 0
        )
        if self._is_band:  # Up one column and down the next is half the way.
            low, high, y = np.minimum(y[0::2], y[1::2]), np.maximum(y[0::2], y[1::2]), np.empty_like(y)
            y[0::4], y[1::4], y[2::4], y[3::4] = low[0::2], high[0::2], high[1::2], low[1::2]
        if whole:
            self._pieces = [_polygon(x, y)]
            self._dots = self._pieces[0] if dots else None
            return
        known = ~np.isnan(y)
        runs = Intervals.from_mask(known)
        self._pieces = [_polygon(x[start:stop], y[start:stop]) for start, stop in runs.at_least(2)]
        # A sample between two gaps has no line to show it.
        dotted = known if dots else runs.starts[runs.lengths == 1]
        self._dots = _polygon(x[dotted], y[dotted])

    def draw(self, painter: QPainter, color: str, ratio: float, width: float = 0) -> None:
        painter.setRenderHint(_SMOOTH, not self._is_band)
        painter.setPen(pen(color, width))
        for piece in self._pieces:
            painter.drawPolyline(piece)
            if ratio > 1.4:  # Dense screens get a second pass.
                painter.drawPolyline(piece.translated(0.7 / ratio, 0.7 / ratio))
        if self._dots is not None:
            painter.setPen(QPen(QColor(color), 3, c=Qt.PenCapStyle.RoundCap))
            painter.drawPoints(self._dots)


def draw_curve(
    painter: QPainter, frame: Frame, line: Polyline, fs: float, heights: Floats, color: str
) -> None:
    curve = _Curve(frame.xs(line.positions, fs), heights, line.reduced)
    painter.save()
    curve.draw(painter, color, painter.device().devicePixelRatio())
    painter.restore()


def draw_traces(painter: QPainter, traces: list[RowTrace], width: float = 0) -> None:
    """Within the painter's clip, with a marker wherever one is cut off.

    A `width` is for print: on screen, any pen wider than one device pixel is many times slower.
    """
    ratio, bounds = painter.device().devicePixelRatio(), painter.clipBoundingRect()
    # All the arithmetic comes first: taking turns with Qt would push each out of the processor's caches.
    curves = [
        _Curve(
            frame.xs(line.positions, fs),
            row.y(line.values, level),
            line.reduced,
            dots=len(line.values) * _DOTS_APART_PX < frame.width,
        )
        for frame, row, line, fs, level, _, _ in traces
    ]
    painter.save()
    for (frame, row, _, _, _, color, spill_px), curve in zip(traces, curves, strict=True):
        area = bounds.intersected(
            QRectF(frame.left, row.top - spill_px, frame.width, row.height + 2 * spill_px)
        )
        painter.setClipRect(area)
        curve.draw(painter, color, ratio, width)
        if curve.top < (top := area.top() - 1):
            _mark_cut_offs(painter, curve.x[curve.y < top], row.top, 6, color)
        if curve.bottom > (bottom := area.bottom() + 1):
            _mark_cut_offs(painter, curve.x[curve.y > bottom], row.bottom - 1, -6, color)
    painter.restore()


def extent(values: Floats) -> tuple[float, float]:
    """The lowest and the highest of those that are known."""
    low, high = float(np.fmin.reduce(values, initial=np.inf)), float(np.fmax.reduce(values, initial=-np.inf))
    return (low, high) if low <= high else (0.0, 0.0)


def _polygon(x: Floats, y: Floats) -> QPolygonF:
    """Filled in place, since a Python object for each point would cost more than the drawing."""
    polygon = QPolygonF()
    if len(x):
        polygon.resize(len(x))
        memory: Any = VoidPtr(polygon.data(), 16 * len(x), True)  # type: ignore[call-arg, arg-type]
        points = np.frombuffer(memory)
        points[0::2], points[1::2] = x, y
    return polygon


def _mark_cut_offs(painter: QPainter, cut_x: Floats, tip_y: float, to_base_px: int, trace_color: str) -> None:
    """Arrowheads on a row's edge: one for a peak, and a loose row of them for a trace that stays away."""
    head = QPolygonF([QPointF(-4, to_base_px), QPointF(4, to_base_px), QPointF(0, 0)])
    painter.setRenderHint(_SMOOTH)
    painter.setPen(NO_PEN)
    painter.setBrush(tint(theme().bad if trace_color == theme().trace else trace_color, 255))
    previous = marked = -math.inf
    for x in cut_x.tolist():
        if x - previous > _ARROWS_APART_PX or x - marked >= 3 * _ARROWS_APART_PX:
            painter.drawPolygon(head.translated(x, tip_y))
            marked = x
        previous = x
