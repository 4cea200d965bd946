"""Choosing the page that the view asks for."""

from PySide6.QtCore import QSize
from PySide6.QtGui import QFont

from ecgreview.gui.plot.chart import ChartPage
from ecgreview.gui.plot.disclosure import DisclosurePage
from ecgreview.gui.plot.page import Page
from ecgreview.gui.plot.panes import Panes
from ecgreview.gui.state.sheets import Chart, Disclosure
from ecgreview.gui.state.workspace import Workspace


def make_page(ws: Workspace, size: QSize, font: QFont, for_picture: bool = False) -> Panes:
    sheet, lead, record = ws.view.sheet, ws.view.lead, ws.desk.record
    if isinstance(sheet, Disclosure) and lead:
        return DisclosurePage(ws, sheet, lead, size, font, for_picture)
    if isinstance(sheet, Chart) and lead and record:
        return ChartPage(ws, sheet, record, size, font, for_picture)
    return Page(ws, size, font, for_picture)
