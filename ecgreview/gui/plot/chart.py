"""The 12-lead page. It is laid out in millimetres of ECG paper, for the screen and for print alike."""

import math
from pathlib import Path

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRect, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QPainter, QPen

from ecgreview.dsp.limb_leads import limb_lead
from ecgreview.dsp.reduce import Polyline, polyline
from ecgreview.gui.plot.chart_notes import caveats, paint_legend, remarks, scale_text
from ecgreview.gui.plot.curves import RowTrace, draw_traces
from ecgreview.gui.plot.frame import Frame
from ecgreview.gui.plot.page import paint_unanalysed
from ecgreview.gui.plot.paint_frame import paint_time_axis
from ecgreview.gui.plot.paint_signals import median, paint_beats, paint_masks
from ecgreview.gui.plot.panes import Pane
from ecgreview.gui.plot.rows import SignalRow, layer_colors
from ecgreview.gui.plot.sheet import Sheet
from ecgreview.gui.plot.sketch import Sketch
from ecgreview.gui.plot.strokes import CENTRE, RIGHT, note, write
from ecgreview.gui.state.sheets import TRACE_MM, Chart, charted
from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.theme import theme, tint
from ecgreview.model.lead_names import STANDARD_LEADS
from ecgreview.model.record import Channel, Record

_PULSE_ROOM_MM, _PULSE_S = 15, 0.2
WIDTH_MM = _PULSE_ROOM_MM + TRACE_MM
_SQUARE_MM = 5
_LEAST_HEIGHT_MM = 125
# How far from its baseline a trace may reach into its neighbours. Few QRS complexes are taller.
_REACH_MV = 4
_QRS_SHARE = 0.2
_USUAL_BEAT_MV = 1.5
_NAME_GIVES_WAY_MM = 12
_SCREEN_MARGIN_PX = 6
_PRINTED_TRACE_MM = 0.25
# Up to this many samples to a pixel all are drawn, which shows a notch in a QRS better than extremes do.
_SCREEN_DETAIL = 3


class ChartPage(Sheet):
    """A `for_print` page fills the width of `size` exactly. On screen the paper is scaled to fit."""

    def __init__(
        self,
        ws: Workspace,
        layout: Chart,
        record: Record,
        size: QSize,
        font: QFont,
        for_picture: bool,
        for_print: bool = False,
    ) -> None:
        super().__init__(ws, size, font, for_picture)
        self._layout, self._record, self._for_print = layout, record, for_print
        self._leads = charted(record.leads)
        self._derived = self._derive()
        self._caveats = caveats(ws, layout, record, list(self._derived))
        width = size.width() - (0 if for_print else 2 * _SCREEN_MARGIN_PX)
        notes = QFontMetrics(font).boundingRect(
            QRect(0, 0, width, 0), Qt.TextFlag.TextWordWrap, self._caveats
        )
        top = self._line_px + 8
        height = max(size.height() - top - 2 * self._line_px - 10 - notes.height() * bool(self._caveats), 50)
        # Whole pixels to a column, so that all panes have the very same scale.
        quarter_px = max(int(min(width / WIDTH_MM, height / _LEAST_HEIGHT_MM) * TRACE_MM / 4), 1)
        self._mm = mm = 4 * quarter_px / TRACE_MM
        height_mm = height / mm // _SQUARE_MM * _SQUARE_MM
        left = round((size.width() - WIDTH_MM * mm) / 2 + _PULSE_ROOM_MM * mm)
        self.frame = Frame(ws.view.start_s, layout.page_s, left, 4 * quarter_px)
        self._paper = QRectF(left - _PULSE_ROOM_MM * mm, top, WIDTH_MM * mm, height_mm * mm)
        self._lay_out(height_mm)

    def paint_still(self, painter: QPainter, titles: Sketch | None = None) -> None:
        ws, layers = self._ws, layer_colors(self._ws)
        self._clear(painter)
        self._paint_grid(painter)
        traced = [(pane, row) for pane in self.panes for row in pane.rows if isinstance(row, SignalRow)]
        for pane, row in traced:
            for source in self._sources(row):
                paint_masks(painter, ws, pane.frame, source, layers)
        lines = {row: self._scaled_line(pane.frame, row) for pane, row in traced}
        for name, pane in zip(self._names, self.panes, strict=True):
            self._paint_start(painter, pane)
            self._paint_name(painter, name, pane, lines)
        painter.save()
        painter.setClipRect(self._paper)
        for pane, row in traced:
            line, fs = lines[row], row.owner.fs
            trace = RowTrace(pane.frame, row, line, fs, row.level, theme().trace, self._spill_px(row, line))
            draw_traces(painter, [trace], self._pen_px)
            paint_beats(painter, ws, pane.frame, row)
            paint_unanalysed(painter, ws, pane)
        painter.restore()
        self._paint_margins(painter)

    def paint_live(self, painter: QPainter) -> None:
        super().paint_live(painter)
        paint_legend(painter, self._ws, self._legend_area, self.panes)

    @property
    def _legend_area(self) -> QRectF:
        paper = self._paper
        return QRectF(paper.left(), paper.bottom() + self._line_px + 7, paper.width(), self._line_px)

    def _derive(self) -> dict[str, Channel]:
        if not {"I", "II"} <= self._leads.keys():
            return {}
        one, two = self._shown(self._leads["I"]), self._shown(self._leads["II"])
        absent = (name for name in STANDARD_LEADS if name not in self._leads)
        return {name: lead for name in absent if (lead := limb_lead(name, one, two))}

    def _lay_out(self, height_mm: float) -> None:
        """Rows of whole large squares, with each baseline on a bold line."""
        layout, view, frame = self._layout, self._ws.view, self.frame
        lines = layout.leads_per_column + layout.has_rhythm_strip
        row_mm = (height_mm - _SQUARE_MM) / lines // _SQUARE_MM * _SQUARE_MM
        first_mm = (height_mm - (lines - 1) * row_mm + _SQUARE_MM) / 2 // _SQUARE_MM * _SQUARE_MM
        edges = [
            round(self._paper.top() + (first_mm + (at - 0.5) * row_mm) * self._mm) for at in range(lines + 1)
        ]
        self.panes, self._names, width = [], list(STANDARD_LEADS), frame.width // layout.columns

        def add(lead: Channel | None, frame: Frame, line: int) -> None:
            band = edges[line], edges[line + 1]
            self.panes.append(Pane(frame, [self._row(lead, *band)] if lead else [], *band))

        for at, name in enumerate(STANDARD_LEADS):
            column, line = divmod(at, layout.leads_per_column)
            start_s, _ = layout.span_of(name, view.start_s, view.duration_s)
            cell = Frame(start_s, layout.column_s, frame.left + column * width, width)
            add(self._leads.get(name) or self._derived.get(name), cell, line)
        # On screen the keys need the focused lead in full. That is often a bad one, so print has the usual.
        rhythm = self._leads.get("II", view.lead) if self._for_print else view.lead
        if layout.has_rhythm_strip and rhythm:
            add(rhythm, frame, lines - 1)
            places = {lead: name for name, lead in self._leads.items()}
            self._names.append(places.get(rhythm, rhythm.name))

    def _sources(self, row: SignalRow) -> list[SignalRow]:
        """A derived lead lies under the masks of both leads that it is made of."""
        if row.owner.kind == "ecg":
            return [row]
        return [self._row(self._leads[name], row.top, row.bottom) for name in ("I", "II")]

    def _scaled_line(self, frame: Frame, row: SignalRow) -> Polyline:
        """The row's trace. This also sets the row's scale and level."""
        channel = self._shown(row.owner) if row.filtered else row.owner
        start, stop = frame.samples(channel.fs)
        line = polyline(channel, start, stop + 1, stop if self._for_print else _SCREEN_DETAIL * frame.width)
        row.level, row.pixels_per_unit = median(line.values), self._layout.mm_per_mv * self._mm
        if not channel.calibrated:  # Such leads share a scale too, which gives their beats a usual height.
            beats = [self._ws.traces.heights(each).beat for each in self._record.leads if not each.calibrated]
            row.pixels_per_unit *= _USUAL_BEAT_MV / float(np.median(beats))
        return line

    def _spill_px(self, row: SignalRow, line: Polyline) -> int:
        """A tall QRS may reach into other rows. A trace that wanders off would pass for theirs."""
        away = np.abs(line.values - row.level) * row.pixels_per_unit > row.height / 2
        if away.sum() > _QRS_SHARE * len(away):
            return 0
        return max(round(_REACH_MV * self._layout.mm_per_mv * self._mm - row.height / 2), 0)

    @property
    def _pen_px(self) -> float:
        return _PRINTED_TRACE_MM * self._mm if self._for_print else 0

    def _paint_grid(self, painter: QPainter) -> None:
        paper, mm = self._paper, self._mm
        for step_mm, alpha, width_mm in ((1, 85, 0.08), (_SQUARE_MM, 190, 0.16)):
            xs = paper.left() + np.arange(0, WIDTH_MM + 0.5, step_mm) * mm
            ys = paper.top() + np.arange(0, paper.height() / mm + 0.5, step_mm) * mm
            if self._for_print:
                painter.setPen(QPen(tint(theme().grid, alpha), width_mm * mm))
            elif step_mm * mm >= 2.5:
                xs, ys = xs.round(), ys.round()
                painter.setPen(QPen(tint(theme().grid, alpha * 2 // 5), 0))
            else:
                continue
            painter.drawLines([QLineF(x, paper.top(), x, paper.bottom()) for x in xs.tolist()])
            painter.drawLines([QLineF(paper.left(), y, paper.right(), y) for y in ys.tolist()])

    def _paint_start(self, painter: QPainter, pane: Pane) -> None:
        """A pulse before each line of the page, and a tick where the lead changes."""
        left, middle, mm = pane.frame.left, (pane.top + pane.bottom) / 2, self._mm
        painter.setPen(QPen(QColor(theme().trace), self._pen_px, j=Qt.PenJoinStyle.MiterJoin))
        if left > self.frame.left:
            painter.drawLines(
                [QLineF(left, middle + 2 * step, left, middle + 5 * step) for step in (mm, -mm)]
            )
        elif any(row.owner.calibrated for row in self.rows if row.top == pane.top):
            self._paint_pulse(painter, middle)

    def _paint_name(self, painter: QPainter, name: str, pane: Pane, lines: dict[SignalRow, Polyline]) -> None:
        colors, mm, row = theme(), self._mm, next((row for row in lines if row in pane.rows), None)
        top = max(pane.top + 2.5 * mm, (pane.top + pane.bottom - self._line_px) / 2 - 15 * mm)
        name_px = QFontMetrics(self._bold).horizontalAdvance(name) + 6
        plate = QRectF(pane.frame.left + mm, top, name_px, self._line_px)
        if row is None:
            note(painter, pane.area, "not recorded")
        else:
            reached = row.y(lines[row].values) < plate.bottom()
            taken = pane.frame.xs(lines[row].positions[reached] / row.owner.fs)
            places = (plate.translated(step * mm, 0) for step in range(_NAME_GIVES_WAY_MM))
            plate = next((at for at in places if not any((at.left() < taken) & (taken < at.right()))), plate)
        focused = row is not None and self._interactive and row.owner is self._ws.view.lead
        painter.fillRect(plate, QColor(colors.gold) if focused else tint(colors.paper, 190))
        painter.setFont(self._bold)
        write(painter, plate, name, colors.paper if focused else colors.text if row else colors.muted, CENTRE)
        painter.setFont(self._font)
        beside = QRectF(plate.right() + 3, top, pane.frame.right - plate.right() - 3, self._line_px)
        write(painter, beside, remarks(name, row) if row else "", colors.warning_text)

    def _paint_pulse(self, painter: QPainter, base: float) -> None:
        """1 mV for 200 ms."""
        mm, width_mm = self._mm, _PULSE_S * self._layout.mm_per_s
        rise, top = (
            self._paper.left() + (_PULSE_ROOM_MM - width_mm) / 2 * mm,
            base - self._layout.mm_per_mv * mm,
        )
        fall = rise + width_mm * mm
        corners = (
            (rise - 2 * mm, base),
            (rise, base),
            (rise, top),
            (fall, top),
            (fall, base),
            (fall + 2 * mm, base),
        )
        painter.drawPolyline([QPointF(*corner) for corner in corners])

    def _paint_margins(self, painter: QPainter) -> None:
        ws, paper, colors, line_px = self._ws, self._paper, theme(), self._line_px
        heading, bottom = QRectF(paper.left(), 0, paper.width(), paper.top()), math.ceil(paper.bottom())
        shown = [row.owner for row in self.rows if row.owner.kind == "ecg"]
        scale = scale_text(self._layout, shown, [self._band_of(lead) for lead in shown])
        painter.setFont(self._bold)
        write(painter, heading, scale, colors.text, RIGHT)
        heading.setWidth(heading.width() - painter.fontMetrics().horizontalAdvance(scale) - 20)
        painter.setFont(self._font)
        times = (
            f"{ws.view.timebase.full_text(ws.view.start_s, 1)} to {ws.view.timebase.text(ws.view.stop_s, 1)}"
        )
        write(painter, heading, f"{Path(self._record.name).name} · {times}", colors.text)
        for pane in self.panes:
            if pane.bottom == self.panes[-1].bottom:
                paint_time_axis(painter, pane.frame, ws.view.timebase, bottom, line_px + 5, beside=False)
        legend = self._legend_area
        painter.setPen(QColor(colors.warning_text))
        notes = QRectF(paper.left(), legend.bottom(), paper.width(), self._size.height() - legend.bottom())
        painter.drawText(notes, Qt.TextFlag.TextWordWrap, self._caveats)
