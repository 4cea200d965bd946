"""The 12-lead page as a PDF in which a millimetre is a millimetre."""

from pathlib import Path

from PySide6.QtCore import QBuffer, QLocale, QMarginsF, QRectF, QSize
from PySide6.QtGui import QFont, QPageLayout, QPageSize, QPainter, QPdfWriter

from ecgreview.gui.plot.chart import WIDTH_MM, ChartPage
from ecgreview.gui.plot.strokes import write
from ecgreview.gui.state.sheets import Chart
from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.theme import LIGHT, painting_in
from ecgreview.model.record import Record
from ecgreview.system.atomic import write_atomically

# With the page's width, this fits on A4 and on Letter.
_HEIGHT_MM = 187
# The page's pixels are about a screen's, so that its markers and patterns keep their size.
_PIXELS_PER_MM = 4
_DOTS_PER_MM = 50
_FONT_PX = 12


def save_chart(ws: Workspace, layout: Chart, record: Record, path: Path) -> None:
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setCreator("ecgreview")
    writer.setResolution(round(25.4 * _DOTS_PER_MM))
    is_us = QLocale().measurementSystem() == QLocale.MeasurementSystem.ImperialUSSystem
    paper = QPageSize(QPageSize.PageSizeId.Letter if is_us else QPageSize.PageSizeId.A4)
    writer.setPageLayout(QPageLayout(paper, QPageLayout.Orientation.Landscape, QMarginsF()))
    font = QFont()
    font.setPixelSize(_FONT_PX)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    size = QSize(WIDTH_MM, _HEIGHT_MM) * _PIXELS_PER_MM
    with painting_in(LIGHT), QPainter(writer) as painter:
        painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)
        painter.translate(
            (writer.width() - WIDTH_MM * _DOTS_PER_MM) / 2, (writer.height() - _HEIGHT_MM * _DOTS_PER_MM) / 2
        )
        painter.scale(_DOTS_PER_MM / _PIXELS_PER_MM, _DOTS_PER_MM / _PIXELS_PER_MM)
        page = ChartPage(ws, layout, record, size, font, for_picture=True, for_print=True)
        page.paint_still(painter)
        page.paint_live(painter)
        foot = QRectF(0, size.height(), size.width(), 1.5 * _FONT_PX)
        write(
            painter,
            foot,
            "Print at 100%: a large square is 5 mm. For research, not for diagnosis.",
            LIGHT.muted,
        )
    write_atomically(path, bytes(buffer.data().data()))
