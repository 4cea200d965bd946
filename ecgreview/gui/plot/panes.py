"""What the canvas needs of any page: panes, each of which lays one stretch of time over its rows."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainter

from ecgreview.gui.plot.frame import Frame
from ecgreview.gui.plot.rows import Row
from ecgreview.gui.plot.sketch import Sketch


class Pane(NamedTuple):
    frame: Frame
    rows: list[Row]
    top: int
    bottom: int

    @property
    def area(self) -> QRectF:
        return QRectF(self.frame.left, self.top, self.frame.width, self.bottom - self.top)

    def row_at(self, y: float) -> Row | None:
        return next((row for row in self.rows if row.top <= y < row.bottom), None)


class Panes(ABC):
    """Drawn in two passes, so that a drag repaints only the regions over a stored picture of the rest."""

    # The page's whole width, which a pane may share with others.
    frame: Frame
    panes: list[Pane]

    @cached_property
    def rows(self) -> list[Row]:
        return [row for pane in self.panes for row in pane.rows]

    @abstractmethod
    def paint_still(self, painter: QPainter, titles: Sketch | None = None) -> None:
        """`titles` may keep the rows' titles from one page to the next."""

    @abstractmethod
    def paint_live(self, painter: QPainter) -> None: ...

    def pane_at(self, position: QPointF) -> Pane:
        """The nearest one."""

        def distance(pane: Pane) -> tuple[float, float]:
            x, y = int(position.x()), int(position.y())
            return max(pane.top - y, y + 1 - pane.bottom, 0), max(
                pane.frame.left - x, x + 1 - pane.frame.right, 0
            )

        return min(self.panes, key=distance)

    def frame_of_drag(self, pressed: QPointF, position: QPointF) -> Frame:
        """A drag stays in the pane where it began, so that it covers no time that its lead does not show."""
        return self.pane_at(pressed).frame

    def scroll_of_drag(self, position: QPointF) -> float:
        """By how many pages each tick scrolls while a drag is held here."""
        return 0.0
