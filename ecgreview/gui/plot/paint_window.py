"""Setting the random window under review off from its context."""

from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter

from ecgreview.gui.plot.panes import Pane
from ecgreview.gui.plot.strokes import badge
from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.theme import theme, tint


def paint_window(painter: QPainter, ws: Workspace, pane: Pane) -> None:
    window, frame, color = ws.tour.window, pane.frame, theme().muted
    if window is None or not ws.view.shows(window.start_s, window.stop_s):
        return
    left, right = (round(min(max(frame.x(time_s), frame.left), frame.right)) for time_s in window[1:])
    for start, stop in ((frame.left, left), (right, frame.right)):
        painter.fillRect(QRectF(start, pane.top, stop - start, pane.area.height()), tint(color, 26))
    for x in (left, right):
        painter.fillRect(QRectF(x, pane.top, 1, pane.area.height()), QColor(color))
    done = ws.tour.place is not None and ws.tour.reviewed[ws.tour.place]
    badge(
        painter, frame, (left + right) / 2, pane.top + 2, "reviewed" if done else "this part is scored", color
    )
