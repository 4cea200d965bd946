"""Saving the present view as a picture."""

from pathlib import Path

from PySide6.QtCore import QBuffer, QRect
from PySide6.QtGui import QImage, QImageWriter, QPaintDevice, QPainter
from PySide6.QtSvg import QSvgGenerator

from ecgreview.gui.plot.canvas import Canvas
from ecgreview.gui.plot.chart_pdf import save_chart
from ecgreview.gui.plot.pages import make_page
from ecgreview.gui.state.sheets import Chart
from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.widgets import small_font
from ecgreview.system.atomic import write_atomically

# Enough for a figure across a printed page.
_PNG_SCALE = 2


def save_picture(ws: Workspace, canvas: Canvas, path: Path) -> None:
    """As SVG if the name says so, the 12-lead page also as PDF, and else as PNG."""
    if path.suffix.lower() == ".pdf" and isinstance(ws.view.sheet, Chart) and ws.desk.record:
        save_chart(ws, ws.view.sheet, ws.desk.record, path)
        return

    def paint(device: QPaintDevice) -> None:
        page = make_page(ws, canvas.size(), small_font(canvas), for_picture=True)
        with QPainter(device) as painter:
            page.paint_still(painter)
            page.paint_live(painter)

    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    if path.suffix.lower() == ".svg":
        drawing = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)
        drawing.setOutputDevice(buffer)
        drawing.setResolution(canvas.logicalDpiX())
        drawing.setSize(canvas.size())
        drawing.setViewBox(QRect(0, 0, canvas.width(), canvas.height()))
        paint(drawing)
    else:
        image = QImage(canvas.size() * _PNG_SCALE, QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(_PNG_SCALE)
        paint(image)
        QImageWriter(buffer, b"png").write(image)
    write_atomically(path, bytes(buffer.data().data()))
