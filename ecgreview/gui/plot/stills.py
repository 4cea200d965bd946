"""The page on show with a picture of all that a drag leaves unchanged, and the same for the next page."""

import math
from contextlib import suppress
from dataclasses import dataclass

from PySide6.QtCore import QRectF, Qt, QTimer
from PySide6.QtGui import QColor, QPainter, QPixmap
from PySide6.QtWidgets import QWidget

from ecgreview.gui.plot.pages import make_page
from ecgreview.gui.plot.panes import Panes
from ecgreview.gui.plot.sketch import Sketch, blank_picture
from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.text import without_flags
from ecgreview.gui.theme import painting_in, theme
from ecgreview.gui.widgets import small_font
from ecgreview.model.errors import FileError

# When the next page is drawn: in time for a held key, but not amid a zoom or a pull.
_AFTER_A_TURN_MS, _AT_REST_MS = 4, 150


@dataclass
class _Still:
    span: tuple[float, float]
    page: Panes
    picture: QPixmap | None = None
    was_painted: bool = False
    failure: str = ""


class Stills:
    """The next page is drawn while this one is read. When paging back, that is the one before."""

    def __init__(self, ws: Workspace, canvas: QWidget) -> None:
        self._ws, self._canvas = ws, canvas
        self._titles = Sketch()
        self._shown: _Still | None = None
        self._ahead: _Still | None = None
        self._last_span = self._span
        self._pages_turned = 0
        self._idle = QTimer(canvas, singleShot=True)
        self._idle.timeout.connect(self._draw_ahead)

    @property
    def page(self) -> Panes:
        return self._present.page

    @property
    def has_signals(self) -> bool:
        return self._ws.desk.record is not None and not self._present.failure

    def follow_view(self) -> None:
        (start_s, span_s), (last_start_s, _) = self._span, self._last_span
        pages = (start_s - last_start_s) / span_s
        self._pages_turned = round(pages) if math.isclose(abs(pages), 1) else 0
        self._shown = self._ahead if self._ahead and self._ahead.span == self._span else None
        self._ahead, self._last_span = None, self._span

    def forget(self) -> None:
        self._shown = self._ahead = None
        self._titles.forget()

    def paint(self, painter: QPainter) -> None:
        still, ratio = self._present, self._canvas.devicePixelRatioF()
        # A view that is zoomed or pulled is seen once, and storing it would be wasted. At a fractional
        # scale, though, the window's pixels lie beside a picture's, and the traces would jump.
        if still.picture is None and not still.was_painted and ratio.is_integer():
            self._draw(painter, still)
        else:
            painter.drawPixmap(0, 0, self._picture_of(still))
        if not still.was_painted:
            self._idle.setInterval(_AFTER_A_TURN_MS if self._pages_turned else _AT_REST_MS)
            self._ws.tasks.post(self._idle.start)  # Once this frame is on the screen.
        still.was_painted = True

    @property
    def _span(self) -> tuple[float, float]:
        return self._ws.view.start_s, self._ws.view.span_s

    @property
    def _present(self) -> _Still:
        self._shown = self._shown or self._lay_out()
        return self._shown

    def _lay_out(self) -> _Still:
        return _Still(self._span, make_page(self._ws, self._canvas.size(), small_font(self._canvas)))

    def _draw_ahead(self) -> None:
        if not (self._shown and self._shown.was_painted):
            return
        with self._ws.view.peeking(self._pages_turned or 1), painting_in(theme()), suppress(FileError):
            if self._span != self._last_span:
                ahead = self._lay_out()
                self._picture_of(ahead)
                self._ahead = None if ahead.failure else ahead

    def _picture_of(self, still: _Still) -> QPixmap:
        ratio = self._canvas.devicePixelRatioF()
        if still.picture is None or still.picture.devicePixelRatio() != ratio:
            still.picture = blank_picture(self._canvas.size(), ratio)
            with QPainter(still.picture) as painter:
                self._draw(painter, still)
        return still.picture

    def _draw(self, painter: QPainter, still: _Still) -> None:
        opened = self._ws.desk.opened
        still.failure = str(opened.failure or "") if opened else ""
        try:
            still.page.paint_still(painter, self._titles)
        except FileError as error:
            still.failure = str(error)
        if still.failure:
            self._explain(painter, still.failure)

    def _explain(self, painter: QPainter, failure: str) -> None:
        whole = self._canvas.rect()
        painter.setClipping(False)
        painter.setFont(self._canvas.font())
        painter.fillRect(whole, QColor(theme().paper))
        painter.setPen(QColor(theme().muted))
        painter.drawText(
            QRectF(whole.adjusted(40, 0, -40, 0)),
            Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap,
            f"This record cannot be shown.\n\n{without_flags(failure)}",
        )
