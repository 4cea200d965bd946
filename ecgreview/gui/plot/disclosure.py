"""Full disclosure: line after line of one lead, under its masks."""

import math

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, QSize
from PySide6.QtGui import QColor, QFont, QFontMetrics, QPainter, QPen

from ecgreview.dsp.reduce import BLOCKS, Polyline, polyline
from ecgreview.gui.plot.curves import RowTrace, draw_traces
from ecgreview.gui.plot.frame import Frame, round_step
from ecgreview.gui.plot.page import RIGHT_MARGIN_PX, paint_unanalysed
from ecgreview.gui.plot.paint_signals import WAITING, median, paint_beats, paint_masks
from ecgreview.gui.plot.panes import Pane
from ecgreview.gui.plot.rows import SignalRow, layer_colors
from ecgreview.gui.plot.sheet import Sheet, absent_masks
from ecgreview.gui.plot.sketch import Sketch
from ecgreview.gui.plot.strokes import CENTRE, RIGHT, note, write
from ecgreview.gui.state.sheets import LINES, Disclosure
from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.theme import theme, tint
from ecgreview.model.arrays import Floats
from ecgreview.model.record import Channel

_PAD = 7
# A record that does not fill the page gets taller lines, up to this share of it.
_FEWEST_LINES = 7
# A page up to this size is worth reading in full while the record's index is still being built.
_UNINDEXED_SAMPLES = 2_000_000
# The index spares filtering the page, which is worth having this share of a bin to a pixel.
_COARSEST_SHARE = 0.65
# A click on the border of two lines must not become a region of a whole line.
_LINE_CHANGE_PX = 8


class DisclosurePage(Sheet):
    def __init__(
        self, ws: Workspace, layout: Disclosure, lead: Channel, size: QSize, font: QFont, for_picture: bool
    ) -> None:
        super().__init__(ws, size, font, for_picture)
        self._lead, view = lead, ws.view
        left = QFontMetrics(font).horizontalAdvance("000:00:00") + 2 * _PAD
        self.frame = Frame(view.start_s, layout.line_s, left, max(size.width() - left - RIGHT_MARGIN_PX, 1))
        self._top = self._line_px + 8
        self._bottom = size.height() - self._line_px - 5
        # The first and last lines need some room to reach into as well.
        lines = min(max(math.ceil(view.duration_s / layout.line_s), _FEWEST_LINES), LINES)
        spare = (self._bottom - self._top) // lines // 4
        room = self._bottom - self._top - 2 * spare
        self.panes = []
        for line in range(max(math.ceil(view.span_s / layout.line_s - 1e-9), 1)):
            top, bottom = (self._top + spare + room * each // lines for each in (line, line + 1))
            frame = Frame(view.start_s + line * layout.line_s, layout.line_s, left, self.frame.width)
            self.panes.append(Pane(frame, [self._row(lead, top, bottom)], top, bottom))
        self._row_px = max(room // lines, 1)

    def frame_of_drag(self, pressed: QPointF, position: QPointF) -> Frame:
        """A drag runs on from line to line, as in a text."""
        return self.pane_at(position if abs(position.y() - pressed.y()) >= _LINE_CHANGE_PX else pressed).frame

    def scroll_of_drag(self, position: QPointF) -> float:
        return 0.01 * ((position.y() > self.panes[-1].bottom + _PAD) - (position.y() < self._top - _PAD))

    def paint_still(self, painter: QPainter, titles: Sketch | None = None) -> None:
        ws, lead, layers = self._ws, self._lead, layer_colors(self._ws)
        self._clear(painter)
        self._paint_rules(painter)
        scale = 0.75 * self._row_px / ws.traces.heights(lead).beat * ws.view.gains.get(lead.name, 1.0)
        self._paint_heading(painter, scale)
        rows = [row for row in self.rows if isinstance(row, SignalRow)]
        for pane, row in zip(self.panes, rows, strict=True):
            row.pixels_per_unit = scale
            paint_masks(painter, ws, pane.frame, row, layers)
        whole, area = self._polyline(painter), self.panes[0].area | self.panes[-1].area
        if whole is None:
            note(painter, area, WAITING)
            return
        painter.save()
        painter.setClipRect(self.frame.left, self._top, self.frame.width, self._bottom - self._top)
        lean = _lean(whole.values, 0.3 * self._row_px / scale)
        traces = []
        for pane, row in zip(self.panes, rows, strict=True):
            line = _part(whole, pane.frame.samples(lead.fs))
            row.level = median(line.values) + lean
            traces.append(RowTrace(pane.frame, row, line, lead.fs, row.level, theme().trace, row.height // 2))
        draw_traces(painter, traces)
        for pane, row in zip(self.panes, rows, strict=True):
            paint_beats(painter, ws, pane.frame, row)
            paint_unanalysed(painter, ws, pane)
        painter.restore()

    def _runs_on(self, pane: Pane) -> bool:
        return pane is not self.panes[0]

    def _polyline(self, painter: QPainter) -> Polyline | None:
        """One for all lines, so that the filter's margins are read once."""
        channel, start_s, stop_s = self._shown(self._lead), self.frame.start_s, self.panes[-1].frame.stop_s
        pixels = round(self.frame.width * len(self.panes) * painter.device().devicePixelRatio())
        samples = channel.samples_in(stop_s - start_s)
        if samples // BLOCKS[0] > _COARSEST_SHARE * pixels:
            pixels = min(pixels, samples // BLOCKS[0])
        line = self._ws.traces.polyline(channel, start_s, stop_s, pixels)
        if line is None and samples <= _UNINDEXED_SAMPLES:
            return polyline(channel, channel.samples_in(start_s), channel.samples_in(stop_s), pixels)
        return line

    def _paint_heading(self, painter: QPainter, scale: float) -> None:
        colors, lead, frame = theme(), self._lead, self.frame
        area = QRectF(frame.left, 0, frame.width, self._top)
        day = self._ws.view.timebase.day(frame.start_s)
        facts = [day, self._band_of(lead), f"{frame.span_s:g} s to a line", absent_masks(self._ws)]
        facts += ["inverted"] * (lead.name in self._ws.view.inverted)
        name_px = QFontMetrics(self._bold).horizontalAdvance(lead.name) + 10
        write(painter, area.adjusted(name_px, 0, 0, 0), " · ".join(filter(None, facts)), colors.muted)
        x, middle = frame.right - 3, self._top / 2
        bar = round_step((self._top - 4) / scale)
        ends = (round(middle - bar * scale / 2), round(middle + bar * scale / 2))
        painter.setPen(QPen(QColor(colors.muted), 0))
        painter.drawLines([QLineF(x, ends[0], x, ends[1]), *(QLineF(x - 2, y, x + 2, y) for y in ends)])
        write(painter, area.adjusted(0, 0, -10, 0), f"{bar:g} {lead.unit}", colors.muted, RIGHT)
        painter.setFont(self._bold)
        write(painter, area, lead.name, colors.text)
        painter.setFont(self._font)

    def _paint_rules(self, painter: QPainter) -> None:
        """Each line's time beside it, and the seconds within a line below."""
        colors, frame, bottom = theme(), self.frame, self._bottom
        for pane in self.panes:
            area = QRectF(_PAD, pane.top, frame.left - 2 * _PAD, pane.bottom - pane.top)
            write(painter, area, self._ws.view.timebase.text(pane.frame.start_s, 0), colors.muted, RIGHT)
        label_px = painter.fontMetrics().horizontalAdvance("+000 s") + 30
        within = Frame(0, frame.span_s, frame.left, frame.width)
        for time_s in within.ticks(within.tick_step_s(1.5 * label_px))[:-1]:
            x = round(within.x(time_s))
            painter.fillRect(x, self._top, 1, bottom - self._top, tint(colors.rule, 150))
            box = QRectF(x - label_px / 2, bottom + 3, label_px, self._line_px)
            write(painter, box, f"+{time_s:g} s", colors.muted, CENTRE)


def _lean(values: Floats, most: float) -> float:
    """How far above the baseline the middle of the beats lies, as most point one way."""
    known = values[~np.isnan(values)]
    low, middle, high = np.quantile(known, (0.01, 0.5, 0.99)) if len(known) else (0, 0, 0)
    return float(np.clip((low + high) / 2 - middle, -most, most))


def _part(line: Polyline, samples: tuple[int, int]) -> Polyline:
    """With a point beyond either end, and without parting the two extremes of a bin."""
    first, last = np.searchsorted(line.positions, samples) // 2 * 2
    part = slice(max(first - 2, 0), last + 2)
    return Polyline(line.positions[part], line.values[part], line.reduced)
