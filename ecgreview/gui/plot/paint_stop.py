"""Drawing the mask that is up for a decision."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from ecgreview.gui.plot.frame import Frame
from ecgreview.gui.plot.paint_labels import lead_bands
from ecgreview.gui.plot.rows import Row
from ecgreview.gui.plot.strokes import badge
from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.text import duration, spaced
from ecgreview.gui.theme import theme


def paint_stop(painter: QPainter, ws: Workspace, frame: Frame, rows: list[Row]) -> None:
    stop, bands, color = ws.walk.current, lead_bands(rows), theme().warning_text
    leads = [lead for lead in stop.masks if lead.name in bands] if stop else []
    if not (stop and leads):
        return
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.setPen(QPen(QColor(color), 0, Qt.PenStyle.DashLine))
    for lead in leads:
        top, bottom = bands[lead.name]
        painter.drawRects(frame.rects(stop.masks[lead], lead.fs, top, bottom - top - 2))
        for x in (round(frame.x(stop.edge_s(lead, "start"))), round(frame.x(stop.edge_s(lead, "stop")))):
            painter.fillRect(QRectF(x - 1, top, 2, bottom - top), QColor(color))
            painter.fillRect(QRectF(x - 3, (top + bottom) / 2 - 9, 6, 18), QColor(color))
    start_s, stop_s = stop.span_s
    labels = ", ".join(dict.fromkeys(spaced(ws.walk.label_for(stop, lead)) for lead in leads))
    what = "suspect: artifact, or the heart?" if stop.suspect else labels
    keys = f"Y {labels} · U the heart" if stop.suspect else "Y accepts · U rejects"
    middle = (max(frame.x(start_s), frame.left) + min(frame.x(stop_s), frame.right)) / 2
    badge(
        painter, frame, middle, 2, f"{ws.walk.position(stop)} · {what} · {duration(stop_s - start_s)}", color
    )
    lowest = max(bottom for _, bottom in bands.values())
    badge(painter, frame, middle, lowest - painter.fontMetrics().height() - 5, keys, color)
