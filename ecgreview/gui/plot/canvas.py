"""The widget that shows the plot and turns mouse events into gestures."""

from contextlib import suppress
from dataclasses import dataclass

from PySide6.QtCore import QEvent, QPoint, QPointF, Qt, QTimer, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from ecgreview.gui.plot.frame import Frame
from ecgreview.gui.plot.gestures import Drag, begin_drag, hit_test, select_for_menu, stop_edge_at
from ecgreview.gui.plot.panes import Panes
from ecgreview.gui.plot.pointer import Caliper, channel_of, paint_pointer, read_out
from ecgreview.gui.plot.rows import Lane, Row, SignalRow
from ecgreview.gui.plot.stills import Stills
from ecgreview.gui.state.sheets import Disclosure
from ecgreview.gui.state.view import PAGE_S
from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.theme import painting_in, theme
from ecgreview.model.errors import FileError
from ecgreview.model.regions import Region

_Button, _Key = Qt.MouseButton, Qt.KeyboardModifier
# A hand moves this far during a click, and a region that is narrower cannot be told from a line.
_CLICK_PX = 3
_WHEEL_NOTCH = 120


@dataclass
class _Press:
    button: Qt.MouseButton
    position: QPointF
    time_s: float
    row: Row
    drag: Drag | None = None
    moved: bool = False


class Canvas(QWidget):
    read_out = Signal(str)
    gesture_ended = Signal()
    menu_wanted = Signal(QPoint)

    def __init__(self, ws: Workspace) -> None:
        super().__init__()
        self._ws = ws
        self._stills = Stills(ws, self)
        self._press: _Press | None = None
        self._pointer = QPointF()
        self._click_went_there = False
        self.caliper: Caliper | None = None
        self._edge_scroll = QTimer(self, interval=40)
        self._edge_scroll.timeout.connect(self._scroll_past_edge)
        self.setAccessibleName("Traces")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMouseTracking(True)
        self.setMinimumSize(360, 260)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        for signal in (
            ws.view.changed,
            ws.traces.changed,
            ws.analysis.changed,
            ws.beats.changed,
            ws.events.changed,
            ws.reviews.loaded,
            ws.reviews.blind_changed,
            ws.scores.choice_changed,
        ):
            signal.connect(self._invalidate)
        ws.view.moved.connect(self._follow_view)
        ws.view.steered.connect(lambda: ws.tasks.yield_to_painting(in_gesture=True))
        ws.reviews.edited.connect(self._repaint_regions)
        ws.walk.changed.connect(self.update)
        ws.reviews.loaded.connect(self.cancel_gesture)
        ws.desk.record_changed.connect(lambda: self.read_out.emit(""))
        ws.view.cursor_moved.connect(self._follow_cursor)

    @property
    def page(self) -> Panes:
        return self._stills.page

    @property
    def dragging(self) -> bool:
        return self._press is not None and self._press.drag is not None

    def spans_shown(self) -> dict[str, tuple[float, float]]:
        """The leads on screen, each with the time that it shows."""
        leads = (row.owner for row in self.page.rows if row.owner.kind == "ecg")
        return {lead.name: self._ws.view.span_of(lead) for lead in leads}

    def cancel_gesture(self) -> None:
        self._press = self.caliper = self._ws.view.mark_s = self._ws.view.spotlight_s = None
        self._edge_scroll.stop()
        self._ws.walk.abandon()
        if self._ws.editor:
            self._ws.editor.abandon()
        self.update()

    def limit_edits_to_view(self) -> None:
        """Before a key or drag: forget a selection that is out of sight, and set the shortest region."""
        editor, selection = self._ws.editor, self._ws.selection
        if editor is None or self.dragging:
            return
        editor.sliver_s = _CLICK_PX / self.page.frame.pixels_per_s
        if selection and not any(self._shows(*member) for member in selection.members):
            editor.select(None)

    def _shows(self, lead: str, region: Region) -> bool:
        channel = next((row.owner for row in self.page.rows if row.owner.name == lead), None)
        if channel is None or not self.isVisibleTo(self.window()):
            return False
        return self._ws.view.shows(region.start / channel.fs, region.stop / channel.fs, channel)

    def toggle_caliper(self) -> None:
        lead, time_s = self._ws.view.lead, self._ws.view.cursor_or_middle()
        row = next((row for row in self.page.rows if row.owner is lead), None)
        self.caliper = (
            Caliper(row.owner, channel_of(self._ws, row), time_s) if row and not self.caliper else None
        )
        self._ws.view.point_at(time_s)

    def paintEvent(self, event: QPaintEvent) -> None:
        with painting_in(theme()), QPainter(self) as painter:
            self._stills.paint(painter)
            if self._stills.has_signals:
                self.page.paint_live(painter)
                with suppress(FileError):  # The next page will say that the file has gone.
                    self._paint_pointer(painter)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._invalidate()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() in (QEvent.Type.PaletteChange, QEvent.Type.FontChange):
            self._invalidate()
        super().changeEvent(event)

    def wheelEvent(self, event: QWheelEvent) -> None:
        view, pane, delta = self._ws.view, self.page.pane_at(event.position()), event.angleDelta()
        notches = (delta.y() if abs(delta.y()) >= abs(delta.x()) else delta.x()) / _WHEEL_NOTCH
        x, frame, row = event.position().x(), pane.frame, pane.row_at(event.position().y())
        if event.modifiers() & _Key.ControlModifier:
            view.zoom(1.25**notches, frame.time_s(max(x, frame.left)))
        elif isinstance(row, SignalRow) and (x < frame.left or event.modifiers() & _Key.ShiftModifier):
            view.amplify(row.owner.name, 1.25**notches)
        else:
            view.scroll(-0.1 * notches)
        self._follow(event.position())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        ws, position, self._click_went_there = self._ws, event.position(), False
        pane, x = self.page.pane_at(position), position.x()
        frame, row = pane.frame, pane.row_at(position.y())
        if self._press or row is None:
            return
        self.caliper, ws.view.spotlight_s, self._pointer = None, None, event.position()
        if row.owner.kind == "ecg":
            ws.view.focus(row.owner.name)
        press = _Press(
            event.button(), QPointF(max(x, frame.left), position.y()), self._time_at(position), row
        )
        if event.button() == _Button.LeftButton and _is_drawable(row):
            if ws.editor:
                self.limit_edits_to_view()
                press.drag = begin_drag(ws, ws.editor, row.owner.name, frame, x, event.modifiers())
            else:
                ws.hinted.emit(
                    "See the message above." if ws.reviews.obstacle else "The review is still loading."
                )
        self._press = press
        self.update()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._press and not event.buttons() & self._press.button:
            self._release(self._pointer)  # The release went elsewhere, as when a dialog opens.
        self._follow(event.position())

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        press = self._press
        if press and event.button() == press.button:
            self._release(event.position())
            if press.button == _Button.RightButton and not press.moved:
                if self._ws.editor and _is_drawable(press.row):
                    select_for_menu(self._ws.editor, press.row.owner, press.time_s)
                self._ws.view.point_at(press.time_s)
                self.menu_wanted.emit(event.globalPosition().toPoint())
            elif press.button == _Button.LeftButton and not press.moved and not event.modifiers():
                self._go_there(press.time_s)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self._click_went_there:
            return
        if event.position().x() < self.page.frame.left - _CLICK_PX and not self._ws.view.sheet:
            self._ws.view.change(solo=not self._ws.view.solo)
        elif self._ws.view.far and event.button() == _Button.LeftButton:
            self._ws.view.show_span(self._time_at(event.position()) - PAGE_S / 2, PAGE_S)
        else:
            self.mousePressEvent(event)

    def finish_gesture(self) -> None:
        """End a drag where the pointer is, before a command changes the review under it."""
        if self._press:
            self._release(self._pointer)

    def _release(self, position: QPointF) -> None:
        if self._press and position != self._pointer:
            self._follow(position)
        press, self._press = self._press, None
        self._edge_scroll.stop()
        if press and press.drag and press.moved:
            press.drag.step(self._time_at(position, press), True)
        self.gesture_ended.emit()
        self.update()

    def _go_there(self, time_s: float) -> None:
        if isinstance(self._ws.view.sheet, Disclosure):
            self._ws.view.look_closely_at(time_s)
            self._click_went_there = True

    def _frame_at(self, position: QPointF, press: _Press | None) -> Frame:
        page = self.page
        return page.frame_of_drag(press.position, position) if press else page.pane_at(position).frame

    def _time_at(self, position: QPointF, press: _Press | None = None) -> float:
        frame = self._frame_at(position, press)
        return frame.time_s(min(max(position.x(), frame.left), frame.right))

    def _follow(self, position: QPointF) -> None:
        ws, press, x = self._ws, self._press, position.x()
        self._pointer, time_s = position, self._time_at(position, press)
        frame = self._frame_at(position, press)
        row = press.row if press else self.page.pane_at(position).row_at(position.y())
        if press:
            left_its_line = frame != self._frame_at(press.position, None)
            press.moved = (
                press.moved or left_its_line or abs(max(x, frame.left) - press.position.x()) >= _CLICK_PX
            )
            if press.moved and press.drag:
                press.drag.step(time_s, False)
                if self.page.scroll_of_drag(position) and not self._edge_scroll.isActive():
                    self._edge_scroll.start()
            elif press.moved and press.button == _Button.RightButton and isinstance(row, SignalRow):
                self.caliper = Caliper(row.owner, channel_of(ws, row), press.time_s, time_s)
            elif press.moved:
                ws.view.show_span(ws.view.start_s + press.time_s - frame.time_s(x), ws.view.span_s)
        else:
            self._shape_cursor(row, frame, x)
        ws.view.cursor_s = time_s
        self._report(row, time_s)

    def _follow_cursor(self) -> None:
        if (time_s := self._ws.view.cursor_s) is not None:
            self._report(
                next((row for row in self.page.rows if row.owner is self._ws.view.lead), None), time_s
            )

    def _report(self, row: Row | None, time_s: float) -> None:
        with suppress(FileError):
            self.read_out.emit(read_out(self._ws, row, time_s) if row else "")
        self.update()

    def _shape_cursor(self, row: Row | None, frame: Frame, x: float) -> None:
        shape, editor = Qt.CursorShape.ArrowCursor, self._ws.editor
        if row and editor and _is_drawable(row) and x >= frame.left - _CLICK_PX:
            hit = hit_test(editor, row.owner.name, frame, x)
            shape = Qt.CursorShape.CrossCursor
            if hit:
                shape = Qt.CursorShape.OpenHandCursor if hit.part == "body" else Qt.CursorShape.SizeHorCursor
            if stop_edge_at(self._ws, row.owner.name, frame, x):
                shape = Qt.CursorShape.SizeHorCursor
        self.setCursor(shape)

    def _scroll_past_edge(self) -> None:
        if self.dragging and (pages := self.page.scroll_of_drag(self._pointer)):
            self._ws.view.scroll(pages)
            self._follow(self._pointer)
        else:
            self._edge_scroll.stop()

    def _invalidate(self) -> None:
        self._stills.forget()
        self.update()

    def _follow_view(self) -> None:
        view = self._ws.view
        if view.cursor_s is not None and not view.start_s <= view.cursor_s <= view.stop_s:
            self.read_out.emit("")
        self._stills.follow_view()
        self.update()

    def _repaint_regions(self, finished: bool) -> None:
        self._ws.tasks.yield_to_painting(in_gesture=not finished)
        self.update()

    def _paint_pointer(self, painter: QPainter) -> None:
        press = self._press
        erases_from_s = press.drag.erases_from_s if press and press.moved and press.drag else None
        for pane in self.page.panes:
            paint_pointer(painter, self._ws, pane, erases_from_s, self.caliper)


def _is_drawable(row: Row) -> bool:
    return (
        row.kind == "mine"
        if isinstance(row, Lane)
        else isinstance(row, SignalRow) and row.owner.kind == "ecg"
    )
