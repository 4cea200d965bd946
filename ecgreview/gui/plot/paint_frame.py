"""Drawing what surrounds the rows: their titles, scale bars and the time axis."""

import math

from PySide6.QtCore import QLineF, QPointF, QRectF
from PySide6.QtGui import QColor, QFontMetricsF, QPainter

from ecgreview.gui.plot.frame import Frame, round_step
from ecgreview.gui.plot.paint_signals import curve_subtitle
from ecgreview.gui.plot.paint_trend import layers_of, usable_text
from ecgreview.gui.plot.rows import CurveRow, Lane, Row, SignalRow, TrendRow
from ecgreview.gui.plot.strokes import RIGHT, pen, write
from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.theme import theme, tint
from ecgreview.gui.timebase import DAY_S, Timebase

_PAD = 7


def paint_titles(painter: QPainter, ws: Workspace, frame: Frame, rows: list[Row], show_focus: bool) -> None:
    colors, line_px = theme(), painter.fontMetrics().height()
    faulty = _leads_at_fault(ws, frame)
    painter.fillRect(0, 0, frame.left, rows[-1].bottom, QColor(colors.paper))
    for row in rows:
        area = QRectF(_PAD, row.top, frame.left - 2 * _PAD, row.height)
        if isinstance(row, SignalRow):
            _paint_signal_title(
                painter, ws, frame, row, row.owner.name in faulty, show_focus and row.owner is ws.view.lead
            )
        elif isinstance(row, CurveRow) and row.height >= 2 * line_px:
            area.setTop(row.top + row.height / 2 - line_px)
            area.setHeight(line_px)
            write(painter, area, row.title, colors.text)
            write(painter, area.translated(0, line_px), curve_subtitle(row), colors.muted)
        else:
            write(
                painter,
                area,
                row.title,
                colors.gold if isinstance(row, Lane) and row.kind == "mine" else colors.text,
            )
        painter.fillRect(0, row.bottom - 1, frame.left, 1, _rule_color(row))
    painter.fillRect(frame.left - 1, 0, 1, rows[-1].bottom, QColor(colors.rule))


def titles_key(ws: Workspace, frame: Frame, rows: list[Row]) -> object:
    """All that the titles depend on. Most page turns leave it as it is."""
    scales = [row.pixels_per_unit for row in rows if isinstance(row, SignalRow)]
    halved = [bool(layers_of(ws, row)) for row in rows if isinstance(row, TrendRow)]
    return [(row.title, row.top) for row in rows], scales, halved, _leads_at_fault(ws, frame)


def paint_rules(painter: QPainter, frame: Frame, rows: list[Row]) -> None:
    for row in rows:
        painter.fillRect(frame.left, row.bottom - 1, frame.width, 1, _rule_color(row))


def paint_time_axis(
    painter: QPainter, frame: Frame, timebase: Timebase, top: int, height: int, beside: bool = True
) -> None:
    """By the clock, the page's first day stands `beside` the axis, and each midnight names the next."""
    widest = timebase.text(frame.stop_s, 3 if frame.span_s < 2 else 1)
    label_px = painter.fontMetrics().horizontalAdvance(widest) + 18
    if beside and timebase.origin_s is not None:
        area = QRectF(_PAD, top + 3, frame.left - label_px / 2, height - 3)
        write(painter, area, timebase.day(frame.start_s) or "clock", theme().text)
    step_s = frame.tick_step_s(label_px)
    decimals = max(0, -math.floor(math.log10(step_s)))
    colors, metrics = theme(), QFontMetricsF(painter.fontMetrics())
    baseline = top + 3 + (height - 3 - metrics.height()) / 2 + metrics.ascent()
    for time_s in frame.ticks(step_s, timebase.origin_s or 0.0):
        x = round(frame.x(time_s))
        painter.setPen(pen(colors.muted))
        painter.drawLine(x, top, x, top + 3)
        is_midnight = round((timebase.origin_s or 0.0) + time_s, decimals) % DAY_S == 0
        day = timebase.day(time_s, decimals) if is_midnight and time_s > frame.start_s else ""
        if x + label_px / 2 - 9 <= frame.right:
            text = day or timebase.text(time_s, decimals)
            if day:
                painter.setPen(pen(colors.text))
            painter.drawText(QPointF(x - metrics.horizontalAdvance(text) / 2, baseline), text)


def _rule_color(row: Row) -> QColor:
    return tint(theme().rule, 110 if isinstance(row, Lane) else 255)


def _leads_at_fault(ws: Workspace, frame: Frame) -> set[str]:
    verdict = None if ws.blind or ws.view.far else ws.analysis.verdict_at(frame.start_s + frame.span_s / 2)
    if verdict is None:
        return set()
    return {name for each in verdict.criteria if each.failed or each.advice for name in each.leads}


def paint_usable(painter: QPainter, ws: Workspace, frame: Frame, rows: list[Row]) -> None:
    """The part of the trends' titles that changes with every move."""
    line_px = painter.fontMetrics().height()
    for row in rows:
        if isinstance(row, TrendRow) and (usable := usable_text(ws, frame, row)):
            width, half = frame.left - 2 * _PAD, row.height / 2
            if half >= line_px:
                write(painter, QRectF(_PAD, row.top + half, width, half), usable, theme().good)
            else:
                write(
                    painter,
                    QRectF(_PAD, row.top, width, row.height),
                    usable.split(" ")[0],
                    theme().good,
                    RIGHT,
                )


def _paint_trend_title(painter: QPainter, frame: Frame, row: TrendRow, halved: bool) -> None:
    """Beside the upper of its two halves, where those have room for a line each."""
    colors, area = theme(), QRectF(_PAD, row.top, frame.left - 2 * _PAD, row.height)
    if halved and row.height >= 2 * painter.fontMetrics().height():
        area.setHeight(row.height / 2)
    painter.save()
    font = painter.font()
    font.setBold(True)
    painter.setFont(font)
    write(painter, area, row.title, colors.text)
    painter.restore()


def _paint_signal_title(
    painter: QPainter, ws: Workspace, frame: Frame, row: SignalRow, faulty: bool, focused: bool
) -> None:
    colors, line_px = theme(), painter.fontMetrics().height()
    if faulty or focused:
        fill_color = colors.error_fill if faulty else colors.note_fill
        painter.fillRect(QRectF(0, row.top, frame.left, row.height), QColor(fill_color))
    if focused:
        painter.fillRect(QRectF(0, row.top, 3, row.height), QColor(colors.gold))
    if isinstance(row, TrendRow):
        _paint_trend_title(painter, frame, row, bool(layers_of(ws, row)))
        return
    bar = round_step(0.6 * min(row.height, 100) / row.pixels_per_unit)
    bar_px, x, middle = bar * row.pixels_per_unit, frame.left - 5, row.top + row.height / 2
    painter.setPen(pen(colors.muted))
    ends = (round(middle - bar_px / 2), round(middle + bar_px / 2))
    painter.drawLines([QLineF(x, ends[0], x, ends[1]), *(QLineF(x - 2, y, x + 2, y) for y in ends)])
    scale, tall = f"{bar:g} {row.owner.unit}", row.height >= 3 * line_px
    area = QRectF(_PAD, middle - line_px / 2, x - _PAD - 5, line_px)
    band = ws.traces.filtered.get(row.owner.name)
    kinds = ["raw"] * row.raw + (band.name if band else "filtering…").split(", ") * row.filtered
    if row.height < (len(kinds) + 2) * line_px:
        kinds = [", ".join(kinds)]
    if tall:
        area.translate(0, -line_px * (len(kinds) - 1) / 2)
    write(painter, area.translated(0, line_px * len(kinds) * tall), scale, colors.muted, RIGHT)
    if tall:
        for at, kind in enumerate(kinds):
            write(painter, area.translated(0, at * line_px), kind, colors.muted)
        area.translate(0, -line_px)
    else:
        area.setWidth(max(area.width() - painter.fontMetrics().horizontalAdvance(scale) - 3, 30))
    painter.save()
    font = painter.font()
    font.setBold(True)
    painter.setFont(font)
    title = (f"{row.title} inverted" if tall else f"−{row.title}") if row.inverted else row.title
    write(painter, area, f"{title} ✗" if faulty else title, colors.bad if faulty else colors.text)
    painter.restore()
