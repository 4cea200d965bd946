"""Parts of the plot that are kept as pictures, since most frames leave them as they are."""

from collections.abc import Callable

from PySide6.QtCore import QSize
from PySide6.QtGui import QColor, QPainter, QPixmap

from ecgreview.gui.theme import theme


class Sketch:
    """Drawn anew only when what it shows has changed."""

    def __init__(self) -> None:
        self._picture = QPixmap()
        self._basis: object = None

    def forget(self) -> None:
        self._basis = None

    def paint(
        self, painter: QPainter, size: QSize, shows: object, draw: Callable[[QPainter], object]
    ) -> None:
        """In the top left corner. `draw` paints on blank paper, and `shows` is what that depends on."""
        ratio = painter.device().devicePixelRatio()
        if (basis := (size, ratio, theme(), shows)) != self._basis:
            self._picture, self._basis = blank_picture(size, ratio), basis
            with QPainter(self._picture) as own:
                own.setFont(painter.font())
                draw(own)
        painter.drawPixmap(0, 0, self._picture)


def blank_picture(size: QSize, ratio: float) -> QPixmap:
    picture = QPixmap(size * ratio)
    picture.setDevicePixelRatio(ratio)
    picture.fill(QColor(theme().paper))
    return picture
