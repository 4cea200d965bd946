"""A lead's sign, to be read from across a room. Each state has its own word and shape beside its colour."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QSizePolicy, QWidget

from ecgreview.gui.plot.strokes import LEFT, write
from ecgreview.gui.text import spaced
from ecgreview.live.signs import GOOD, UNKNOWN, UNUSABLE, Sign
from ecgreview.model.assessment import LIMITED

# Fill and ink. They are the same in both themes, and differ in lightness too.
_COLORS = {
    GOOD: ("#c9ecdc", "#00452f"),
    LIMITED: ("#f5c242", "#2b2000"),
    UNUSABLE: ("#a82a00", "#ffffff"),
    UNKNOWN: ("#d5dae0", "#39424c"),
}
# Strokes in a unit square: a tick, an exclamation mark, a cross and a dash.
_SYMBOLS = {
    GOOD: (((0.1, 0.55), (0.38, 0.85), (0.9, 0.18)),),
    LIMITED: (((0.5, 0.1), (0.5, 0.58)), ((0.5, 0.88), (0.5, 0.89))),
    UNUSABLE: (((0.15, 0.15), (0.85, 0.85)), ((0.85, 0.15), (0.15, 0.85))),
    UNKNOWN: (((0.15, 0.5), (0.85, 0.5)),),
}
_LARGEST_PX = 84
_TALL_PX = 130


class SignTile(QWidget):
    def __init__(self, lead: str) -> None:
        super().__init__()
        self._lead, self.sign = lead, Sign()
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.show_sign(self.sign)

    @property
    def _word(self) -> str:
        return "" if self.sign.state == UNKNOWN else self.sign.state.capitalize()

    def show_sign(self, sign: Sign) -> None:
        self.sign = sign
        name = f"{self._lead}: {sign.state}" + (f", {spaced(sign.cause)}" if sign.cause else "")
        if name != self.accessibleName():
            self.setAccessibleName(name)
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        fill, ink = _COLORS[self.sign.state]
        area, cause = QRectF(self.rect()).adjusted(4, 1, 0, -1), spaced(self.sign.cause or "")
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(fill))
            painter.drawRoundedRect(area, 6, 6)
            area.adjust(14, 0, -10, 0)
            if area.height() < _TALL_PX:
                self._paint_in_a_line(painter, area, cause, ink)
            else:
                self._paint_stacked(painter, area, cause, ink)

    def _paint_in_a_line(self, painter: QPainter, area: QRectF, cause: str, ink: str) -> None:
        size = min(0.62 * area.height(), area.width() / 12)
        self._paint_symbol(painter, QPointF(area.left(), area.center().y() - size / 2), size, ink)
        left, room = area.left() + 1.5 * size, area.width() - 1.5 * size
        for text, share, scale in ((self._lead, 0.24, 1), (self._word, 0.45, 1), (cause, 0.31, 0.7)):
            _write_fitted(
                painter, QRectF(left, area.top(), share * room - 6, area.height()), text, scale * size, ink
            )
            left += share * room

    def _paint_stacked(self, painter: QPainter, area: QRectF, cause: str, ink: str) -> None:
        size = min(area.height() / 3, area.width() / 6.6, _LARGEST_PX)
        top = area.center().y() - 0.65 * size
        self._paint_symbol(painter, QPointF(area.left(), top + 0.15 * size), size, ink)
        left, width = area.left() + 1.3 * size, area.width() - 1.3 * size
        _write_fitted(
            painter,
            QRectF(left, top - 0.75 * size, width, 0.75 * size),
            f"Lead {self._lead}",
            0.55 * size,
            ink,
        )
        _write_fitted(painter, QRectF(left, top, width, 1.3 * size), self._word, size, ink)
        _write_fitted(painter, QRectF(left, top + 1.3 * size, width, 0.75 * size), cause, 0.55 * size, ink)

    def _paint_symbol(self, painter: QPainter, corner: QPointF, size: float, ink: str) -> None:
        painter.setPen(QPen(QColor(ink), size / 5.5, c=Qt.PenCapStyle.RoundCap, j=Qt.PenJoinStyle.RoundJoin))
        for stroke in _SYMBOLS[self.sign.state]:
            painter.drawPolyline([corner + QPointF(x, y) * size for x, y in stroke])


def _write_fitted(painter: QPainter, area: QRectF, text: str, pixels: float, ink: str) -> None:
    """A long text shrinks to half the size before it is cut short."""
    font = QFont(painter.font())
    font.setBold(True)
    font.setPixelSize(max(round(pixels), 1))
    fitting = 0.95 * area.width() / max(QFontMetricsF(font).horizontalAdvance(text), 1)
    font.setPixelSize(max(int(pixels * min(max(fitting, 0.5), 1)), 1))
    painter.setFont(font)
    write(painter, area, text, ink, LEFT)
