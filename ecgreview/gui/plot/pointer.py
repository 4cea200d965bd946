"""The cursor's read-out, the caliper, and the marks that follow the pointer."""

from dataclasses import dataclass

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from ecgreview.gui.plot.frame import Frame
from ecgreview.gui.plot.paint_labels import lead_bands
from ecgreview.gui.plot.panes import Pane
from ecgreview.gui.plot.rows import CurveRow, Lane, RateRow, Row, SignalRow
from ecgreview.gui.plot.strokes import badge
from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.text import amount, clock, duration
from ecgreview.gui.theme import theme, tint
from ecgreview.model.record import Channel
from ecgreview.scoring.rate_trend import STEP_S

# Intervals that may be a heartbeat's, for which the caliper also gives the rate.
_BEAT_INTERVAL_S = (0.2, 3.0)
# An event this share of the page from the pointer is under it.
_NEAR = 0.004


@dataclass(frozen=True)
class Caliper:
    """Measures between two points of one trace. While `to_s` is None it follows the cursor."""

    lead: Channel
    channel: Channel
    from_s: float
    to_s: float | None = None

    def reading(self, to_s: float) -> str:
        apart_s = abs(_sample(self.channel, to_s) - _sample(self.channel, self.from_s)) / self.channel.fs
        rise = value_at(self.channel, to_s) - value_at(self.channel, self.from_s)
        rate = f" · {60 / apart_s:.0f} bpm" if _BEAT_INTERVAL_S[0] <= apart_s <= _BEAT_INTERVAL_S[1] else ""
        return f"{duration(apart_s)}{rate} · Δ {amount(rise, self.channel.unit)}"


def channel_of(ws: Workspace, row: Row) -> Channel:
    """The signal that a row draws."""
    if isinstance(row, CurveRow):
        return row.trace.channel
    if isinstance(row, SignalRow) and not row.raw:
        return ws.traces.filtered.get(row.owner.name, row.owner)
    return row.owner


def value_at(channel: Channel, time_s: float) -> float:
    values = channel.read(sample := _sample(channel, time_s), sample + 1)
    return float(values[0]) if len(values) else float("nan")


def read_out(ws: Workspace, row: Row, time_s: float) -> str:
    lead, channel, timebase = row.owner, channel_of(ws, row), ws.view.timebase
    when = timebase.full_text(time_s)
    when += "" if timebase.origin_s is None else f"   +{clock(time_s)}"
    if isinstance(row, Lane) and row.kind == "events":
        near_s = _NEAR * ws.view.span_s
        events = ws.events.during(time_s - near_s, time_s + near_s)[:5]
        return f"{when}   {' · '.join(each.text for each in events)}"
    if isinstance(row, RateRow):
        return f"{when}   {channel.name}: {amount(value_at(channel, time_s - STEP_S / 2), channel.unit)}"
    name = lead.name if channel is lead else f"{lead.name} {channel.name}"
    value = amount(value_at(channel, time_s), channel.unit).replace("n/a", "missing")
    return f"{when}   sample {_sample(lead, time_s)}   {name}: {value}"


def paint_pointer(
    painter: QPainter, ws: Workspace, pane: Pane, erases_from_s: float | None, caliper: Caliper | None
) -> None:
    view, frame = ws.view, pane.frame
    if view.cursor_s is None:
        return
    _paint_cursor(painter, pane, view.cursor_s)
    band = lead_bands(pane.rows).get(view.lead.name) if view.lead else None
    if band and erases_from_s is not None:
        _paint_range(painter, frame, (erases_from_s, view.cursor_s), band, "erase")
    elif band and view.mark_s is not None:
        _paint_range(painter, frame, (view.mark_s, view.cursor_s), band, "O marks, E erases")
    elif band and view.spotlight_s and ws.spotlight:
        _paint_range(painter, frame, view.spotlight_s, band, "to check" if ws.scores.untouched else "differs")
    for row in pane.rows:
        if caliper and isinstance(row, SignalRow) and channel_of(ws, row) is caliper.channel:
            _paint_caliper(
                painter, frame, row, caliper, view.cursor_s if caliper.to_s is None else caliper.to_s
            )


def _paint_cursor(painter: QPainter, pane: Pane, time_s: float) -> None:
    if pane.rows and pane.frame.start_s <= time_s <= pane.frame.stop_s:
        x = round(pane.frame.x(time_s))
        painter.setPen(QPen(tint(theme().muted, 170), 0, Qt.PenStyle.DotLine))
        painter.drawLine(QLineF(x, pane.top, x, pane.bottom))


def _paint_range(
    painter: QPainter, frame: Frame, times_s: tuple[float, float], band: tuple[int, int], word: str
) -> None:
    """A range that is not a region: the eraser's, a disagreement, or the keyboard's mark to the cursor."""
    if max(times_s) < frame.start_s or frame.stop_s < min(times_s):
        return
    left, right = (min(max(frame.x(time_s), frame.left), frame.right) for time_s in sorted(times_s))
    painter.setPen(QPen(QColor(theme().muted), 0, Qt.PenStyle.DashLine))
    painter.setBrush(tint(theme().muted, 40))
    painter.drawRect(QRectF(left, band[0], right - left, band[1] - band[0] - 1))
    text = f"{word} · {duration(abs(times_s[1] - times_s[0]))}"
    badge(
        painter, frame, (left + right) / 2, band[1] - painter.fontMetrics().height() - 6, text, theme().muted
    )


def _paint_caliper(painter: QPainter, frame: Frame, row: SignalRow, caliper: Caliper, to_s: float) -> None:
    color, left, right = theme().good, frame.x(caliper.from_s), frame.x(to_s)
    if max(left, right) < frame.left or frame.right < min(left, right):
        return
    painter.save()
    painter.setClipRect(QRectF(frame.left, 0, frame.width, row.bottom + row.height))
    painter.setPen(QPen(QColor(color), 0))
    painter.setBrush(QColor(color))
    painter.drawLines([QLineF(x, row.top, x, row.bottom) for x in (left, right)])
    painter.drawLine(QLineF(left, row.bottom - 8, right, row.bottom - 8))
    if not (row.raw and row.filtered):
        for x, time_s in ((left, caliper.from_s), (right, to_s)):
            y = row.y(value_at(caliper.channel, time_s))
            if row.top <= y <= row.bottom:
                painter.drawEllipse(QPointF(x, y), 3, 3)
    badge(painter, frame, (left + right) / 2, row.bottom - 4, caliper.reading(to_s), color)
    painter.restore()


def _sample(channel: Channel, time_s: float) -> int:
    return min(max(channel.samples_in(time_s), 0), channel.samples - 1)
