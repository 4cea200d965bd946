"""The few marks that everything in the plot is made of."""

from functools import cache

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QFont, QFontMetricsF, QImage, QPainter, QPen

from ecgreview.gui.plot.frame import Frame
from ecgreview.gui.theme import theme, tint
from ecgreview.model.arrays import Booleans, Floats
from ecgreview.model.intervals import Intervals

# The share of the spare room that lies to the left of a text.
LEFT, CENTRE, RIGHT = 0.0, 0.5, 1.0

NO_PEN = QPen(Qt.PenStyle.NoPen)

_PREMULTIPLIED = QImage.Format.Format_ARGB32_Premultiplied
_MANY_RECTS = 60
# The same titles are fitted to the same widths on every page.
_fitted: dict[tuple[QFont, str, int], tuple[str, float, float]] = {}
_FITTED_KEPT = 2000


@cache
def pen(color: str, width: float = 0) -> QPen:
    return QPen(QColor(color), width, j=Qt.PenJoinStyle.RoundJoin)


def fill(painter: QPainter, rects: list[QRectF], brush: QBrush | QColor) -> None:
    if rects:
        painter.setPen(NO_PEN)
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
    _paint_pixels(
        painter,
        QRectF(0, top, frame.right, bottom - top),
        Intervals(columns).to_mask(frame.right)[None],
        color,
    )


def stand_bars(
    painter: QPainter,
    frame: Frame,
    shares: Floats,
    base: int,
    full_px: int,
    color: QColor,
    both: bool = False,
) -> None:
    """A bar for each pixel column, as tall as its share, so that a day of short hits is no solid block.

    They hang from `base` if `full_px` is negative, and with `both` they stand and hang.
    """
    heights = np.ceil(shares * abs(full_px)).astype(np.int16)
    if (tallest := int(heights.max(initial=0))) == 0:
        return
    above, below = (tallest * (both or sign * full_px > 0) for sign in (1, -1))
    levels = np.array([*reversed(range(above)), *range(below)], np.int16)
    _paint_pixels(
        painter, QRectF(frame.left, base - above, len(heights), len(levels)), levels[:, None] < heights, color
    )


def stack_bars(
    painter: QPainter, frame: Frame, bars: list[tuple[Floats, QColor]], base: int, full_px: int
) -> None:
    """As `stand_bars` for each, as one picture. The colours are opaque, and the first is in front."""
    if not bars or full_px < 1:
        return
    levels = np.arange(full_px, dtype=np.int16)[::-1, None]
    pixels = np.zeros((full_px, frame.width), np.uint32)
    for shares, color in reversed(bars):
        np.copyto(pixels, color.rgba(), where=levels < np.ceil(shares * full_px).astype(np.int16))
    picture = QImage(pixels.data, frame.width, full_px, _PREMULTIPLIED)
    painter.drawImage(QRectF(frame.left, base - full_px, frame.width, full_px), picture.copy())


def _paint_pixels(painter: QPainter, area: QRectF, covered: Booleans, color: QColor) -> None:
    pixels = covered.astype(np.uint32)
    pixels *= color.rgba()
    picture = QImage(pixels.data, covered.shape[1], covered.shape[0], QImage.Format.Format_ARGB32)
    painter.drawImage(area, picture.convertToFormat(_PREMULTIPLIED))


@cache
def hatch(color: str, alpha: int, pattern: Qt.BrushStyle = Qt.BrushStyle.BDiagPattern) -> QBrush:
    """People's work is hatched and an algorithm's is plain, so that they differ in more than colour."""
    # Qt's own pattern is tiled eight pixels at a time, which takes several times as long.
    tile = QImage(256, 8, _PREMULTIPLIED)
    tile.fill(0)
    with QPainter(tile) as painter:
        painter.fillRect(tile.rect(), QBrush(tint(color, alpha), pattern))
    return QBrush(tile)


def write(painter: QPainter, area: QRectF, text: str, color: str, align: float = LEFT) -> None:
    """One line, shortened to fit. Placing it here takes a third of the time that Qt's layout would."""
    left, top, width, height = area.x(), area.y(), area.width(), area.height()
    key = (painter.font(), text, int(width))
    if (fitted := _fitted.get(key)) is None:
        if len(_fitted) > _FITTED_KEPT:
            _fitted.clear()
        fitted = _fitted[key] = _fit(QFontMetricsF(painter.fontMetrics()), text, int(width))
    text, text_px, drop_px = fitted
    painter.setPen(pen(color))
    painter.drawText(QPointF(left + align * (width - text_px), top + height / 2 + drop_px), text)


def _fit(metrics: QFontMetricsF, text: str, width: int) -> tuple[str, float, float]:
    """What fits of the text, its width, and how far its baseline lies below its middle."""
    if (text_px := metrics.horizontalAdvance(text)) > width:
        text = metrics.elidedText(text, Qt.TextElideMode.ElideRight, width)
        text_px = metrics.horizontalAdvance(text)
    return text, text_px, metrics.ascent() - metrics.height() / 2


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
