"""The few marks that everything in the plot is made of."""

from functools import cache

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QImage, QPainter, QPen

from ecgreview.dsp.reduce import Polyline
from ecgreview.gui.plot.frame import Frame
from ecgreview.gui.theme import theme, tint
from ecgreview.model.arrays import Floats
from ecgreview.model.intervals import Intervals

LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
CENTRE = Qt.AlignmentFlag.AlignCenter

_FAR_PX = 1e5
_LONG_STROKE_PX = 8
_MANY_RECTS = 60
# The same titles are fitted to the same widths on every page.
_fitted: dict[tuple[str, str, int], str] = {}
_FITTED_KEPT = 2000
_DOTS_APART_PX = 8
_ARROWS_APART_PX = 10


def fill(painter: QPainter, rects: list[QRectF], brush: QBrush | QColor) -> None:
    if rects:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(brush)
        painter.drawRects(rects)


def wash(
    painter: QPainter, frame: Frame, mask: Intervals, fs: float, band: tuple[int, int], color: QColor
) -> None:
    """Fill a mask's columns from top to bottom of `band`. Very many go down as one stretched picture."""
    columns, (top, bottom) = frame.columns(mask, fs), band
    if len(columns) <= _MANY_RECTS:
        fill(painter, [QRectF(start, top, stop - start, bottom - top) for start, stop in columns], color)
        return
    pixels = columns.to_mask(frame.right) * np.uint32(color.rgba())
    line = QImage(pixels.data, frame.right, 1, QImage.Format.Format_ARGB32)
    painter.drawImage(QRectF(0, top, frame.right, bottom - top), line.copy())


def stand_bars(
    painter: QPainter, frame: Frame, shares: Floats, base: int, full_px: int, color: QColor
) -> None:
    """A bar for each pixel column, as tall as its share, so that a day of short hits is no solid block.

    They hang from `base` if `full_px` is negative.
    """
    heights = np.ceil(shares * abs(full_px))
    if not heights.any():
        return
    levels = np.arange(abs(full_px))[:: -1 if full_px > 0 else 1]
    pixels = (levels[:, None] < heights) * np.uint32(color.rgba())
    picture = QImage(pixels.data, len(heights), len(levels), QImage.Format.Format_ARGB32)
    painter.drawImage(QRectF(frame.left, base - max(full_px, 0), len(heights), len(levels)), picture.copy())


@cache
def hatch(color: str, alpha: int, pattern: Qt.BrushStyle = Qt.BrushStyle.BDiagPattern) -> QBrush:
    """People's work is hatched and an algorithm's is plain, so that they differ in more than colour."""
    # Qt's own pattern is tiled eight pixels at a time, which takes several times as long.
    tile = QImage(256, 8, QImage.Format.Format_ARGB32_Premultiplied)
    tile.fill(0)
    with QPainter(tile) as painter:
        painter.fillRect(tile.rect(), QBrush(tint(color, alpha), pattern))
    return QBrush(tile)


def draw_curve(
    painter: QPainter,
    frame: Frame,
    line: Polyline,
    fs: float,
    heights: Floats,
    color: str,
    dots: bool = False,
    width: float = 0,
) -> None:
    """A line through the points, broken at NaN. With `dots`, points that are far apart are marked.

    A `width` is for print: on screen, any pen wider than one device pixel is many times slower.
    """
    from pyqtgraph import arrayToQPath

    x = frame.xs(line.positions / fs)
    y = np.minimum(np.maximum(heights, -_FAR_PX), _FAR_PX)
    known = ~np.isnan(y)
    whole = bool(known.all())
    if not known.any():
        return
    painter.save()
    # Beats so close that they form a band gain nothing from smoothing, which is dear for long strokes.
    is_band = line.reduced and bool((np.abs(y[1:] - y[:-1]) > _LONG_STROKE_PX).mean() > 0.25)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, not is_band)
    if is_band:  # Up one column and down the next is half the way.
        low, high = np.minimum(y[0::2], y[1::2]), np.maximum(y[0::2], y[1::2])
        y[0::4], y[1::4], y[2::4], y[3::4] = low[0::2], high[0::2], high[1::2], low[1::2]
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.setPen(QPen(QColor(color), width, j=Qt.PenJoinStyle.RoundJoin))
    path = arrayToQPath(x, y, connect="all" if whole else "finite", finiteCheck=not whole)
    painter.drawPath(path)
    if (ratio := painter.device().devicePixelRatio()) > 1.4:  # Dense screens get a second pass.
        painter.drawPath(path.translated(0.7 / ratio, 0.7 / ratio))
    sparse = dots and len(x) * _DOTS_APART_PX < frame.width
    if sparse or not whole:  # A sample between two gaps has no line to show it.
        dotted = known if sparse else known & ~np.append(known[1:], False) & ~np.append(False, known[:-1])
        painter.setPen(QPen(QColor(color), 3, c=Qt.PenCapStyle.RoundCap))
        painter.drawPoints([QPointF(*point) for point in zip(x[dotted], y[dotted], strict=True)])
    painter.restore()


def mark_cut_offs(
    painter: QPainter, x: Floats, beyond: Floats, edge_y: float, upwards: bool, color: str
) -> None:
    """Arrowheads on a row's edge, at the points that lie `beyond` what is drawn by more than a pixel."""
    cut = x[beyond > 1]
    if not len(cut):
        return
    # One for a peak, and a loose row of them for a trace that stays away.
    run = np.cumsum(np.diff(cut, prepend=-np.inf) > _ARROWS_APART_PX) - 1
    firsts = cut[np.unique(run, return_index=True)[1]]
    steps = (cut - firsts[run]) // (3 * _ARROWS_APART_PX)
    base_y = edge_y + (6 if upwards else -6)
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(color))
    for at in cut[(np.diff(run, prepend=-1) > 0) | (np.diff(steps, prepend=0) > 0)].tolist():
        painter.drawPolygon([QPointF(at - 4, base_y), QPointF(at + 4, base_y), QPointF(at, edge_y)])
    painter.restore()


def write(painter: QPainter, area: QRectF, text: str, color: str, align: Qt.AlignmentFlag = LEFT) -> None:
    painter.setPen(QColor(color))
    painter.drawText(area, align, _elided(painter.font().key(), text, int(area.width()), painter))


def _elided(font: str, text: str, width: int, painter: QPainter) -> str:
    if (font, text, width) not in _fitted:
        if len(_fitted) > _FITTED_KEPT:
            _fitted.clear()
        _fitted[font, text, width] = painter.fontMetrics().elidedText(
            text, Qt.TextElideMode.ElideRight, width
        )
    return _fitted[font, text, width]


def note(painter: QPainter, area: QRectF, text: str) -> None:
    write(painter, area, text, theme().muted, CENTRE)


def badge(painter: QPainter, frame: Frame, x: float, top: float, text: str, color: str) -> None:
    """A label centred on `x`, kept within the frame."""
    metrics = painter.fontMetrics()
    width = metrics.horizontalAdvance(text) + 12
    box = QRectF(max(frame.left, min(x - width / 2, frame.right - width)), top, width, metrics.height() + 2)
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(color))
    painter.drawRoundedRect(box, 3, 3)
    write(painter, box, text, theme().paper, CENTRE)
    painter.restore()
