"""Drawing the traces with their grid, masks and beats: all that a drag leaves unchanged."""

import math
from collections.abc import Iterator

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from ecgreview.dsp.reduce import Polyline
from ecgreview.gui.plot.curves import RowTrace, draw_curve, draw_traces, extent
from ecgreview.gui.plot.frame import Frame
from ecgreview.gui.plot.rows import CurveRow, SignalRow
from ecgreview.gui.plot.strokes import note, wash, write
from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.text import amount
from ecgreview.gui.theme import theme, tint
from ecgreview.model.arrays import Floats, Integers
from ecgreview.model.assessment import FINAL, LIMITED, SUSPECT, is_cause
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Channel

# A small square of ECG paper, and how many make a large one.
_SQUARE_S, _SQUARE_MV, _PER_LARGE = 0.04, 0.1, 5
_FINEST_GRID_PX = 3.0
_SUSPECT_WORDS = "suspect: take a look. No diagnosis"
_NARROW_ROW_PX = 60
_CURVE_REACH = math.asinh(60)
WAITING = "Indexing the record for this zoom…"


def paint_signals(
    painter: QPainter, ws: Workspace, frame: Frame, rows: list[SignalRow], layers: dict[str, str]
) -> None:
    """All masks go down first, because a trace may reach into its neighbours' rows."""
    pixels = _pixels(painter, frame)
    traces = [
        trace
        for row in rows
        for trace in _traces_of(ws, frame, row, pixels, wall=(row is rows[0]) - (row is rows[-1]))
    ]
    for row in rows:
        paint_masks(painter, ws, frame, row, layers)
    painter.save()
    painter.setClipRect(QRectF(frame.left, 0, frame.width, rows[-1].bottom))
    for row in rows if ws.view.grid else ():
        _paint_grid(painter, frame, row)
    draw_traces(painter, traces)
    traced = {trace.row for trace in traces}
    for row in rows:
        if row not in traced:
            note(painter, _area(frame, row), WAITING)
        elif row.filtered or not ws.view.filtered:
            paint_beats(painter, ws, frame, row)
    painter.restore()


def _traces_of(ws: Workspace, frame: Frame, row: SignalRow, pixels: int, wall: int) -> Iterator[RowTrace]:
    """This sets the row's scale too."""
    colors, channel = theme(), row.owner
    band = ws.traces.filtered.get(channel.name)
    raw = _line(ws, frame, channel, pixels) if row.raw or band is None else None
    filtered = _line(ws, frame, band, pixels) if row.filtered and band else None
    _set_scale(ws, frame, row, filtered or raw, wall)
    # Narrow rows let a tall beat reach into their neighbours, as on paper.
    spill_px = row.height // 2 if row.height < _NARROW_ROW_PX else 0
    raw_level = median(raw.values) - median(filtered.values) + row.level if raw and filtered else row.level
    if raw and (row.raw or not filtered):
        color = colors.faint_trace if row.filtered else colors.trace
        yield RowTrace(frame, row, raw, channel.fs, raw_level, color, spill_px)
    if filtered:
        yield RowTrace(frame, row, filtered, channel.fs, row.level, colors.trace, spill_px)
    assessment = ws.analysis.assessment
    if raw and row.raw and ws.view.beats and not ws.blind and assessment and channel.name in assessment.leads:
        for trace in assessment.leads[channel.name].traces:
            if trace.on_lead and (line := _line(ws, frame, trace.channel, pixels)):
                yield RowTrace(frame, row, line, trace.channel.fs, raw_level, colors.good, spill_px)


def paint_curve(painter: QPainter, ws: Workspace, frame: Frame, row: CurveRow) -> None:
    trace, colors, area = row.trace, theme(), _area(frame, row)
    line = _line(ws, frame, trace.channel, _pixels(painter, frame))
    if line is None:
        ws.traces.index_curves(_shown_curves(ws, row.owner))
        note(painter, area, WAITING)
        return
    values, limit = line.values, trace.limit
    low, high = trace.value_range or extent(values)
    if limit and not trace.value_range:
        # Linear below the limit and logarithmic above, so that both the crossings and the peaks show.
        values, limit = np.arcsinh(2 * values / abs(limit)), math.asinh(math.copysign(2, limit))
        low, high = -_CURVE_REACH if low < 0 else 0.0, _CURVE_REACH
    scale = (row.height - 6) / ((high - low) or 1.0)
    painter.save()
    painter.setClipRect(area)
    heights = row.bottom - 3 - (values - low) * scale
    draw_curve(painter, frame, line, trace.channel.fs, heights, colors.muted)
    if limit is not None:
        y = round(row.bottom - 3 - (limit - low) * scale)
        painter.setPen(QPen(QColor(colors.false), 0, Qt.PenStyle.DashLine))
        painter.drawLine(QLineF(frame.left, y, frame.right, y))
    painter.restore()


def curve_subtitle(row: CurveRow) -> str:
    trace = row.trace
    return trace.channel.unit if trace.limit is None else f"limit {amount(trace.limit, trace.channel.unit)}"


def _shown_curves(ws: Workspace, lead: Channel) -> tuple[Channel, ...]:
    result = ws.analysis.assessment.leads[lead.name] if ws.analysis.assessment else None
    return tuple(each.channel for each in (*result.traces, result.quality) if each) if result else ()


def _area(frame: Frame, row: SignalRow | CurveRow) -> QRectF:
    return QRectF(frame.left, row.top, frame.width, row.height)


def _pixels(painter: QPainter, frame: Frame) -> int:
    return round(frame.width * painter.device().devicePixelRatio())


def _line(ws: Workspace, frame: Frame, channel: Channel, pixels: int) -> Polyline | None:
    return ws.traces.polyline(channel, frame.start_s, frame.stop_s, pixels)


def median(values: Floats) -> float:
    known = values[::7][~np.isnan(values[::7])]
    known.partition(len(known) // 2)
    return float(known[len(known) // 2]) if len(known) else 0.0


def _square_px(frame: Frame) -> float:
    return _SQUARE_S * frame.pixels_per_s


def _set_scale(ws: Workspace, frame: Frame, row: SignalRow, line: Polyline | None, wall: int) -> None:
    """Each channel fills its own row. On the paper grid the squares are square, as long as a beat fits.

    `wall` is 1 for a row with no neighbour above to reach into, and -1 for one with none below.
    """
    channel, sizes, narrow = row.owner, ws.traces.heights(row.owner), row.height < _NARROW_ROW_PX
    if ws.view.grid and channel.calibrated and _square_px(frame) * _PER_LARGE >= _FINEST_GRID_PX:
        scale = min(_square_px(frame) / _SQUARE_MV, row.height * (0.85 if narrow else 0.62) / sizes.beat)
    elif row.filtered:
        scale = row.height * (0.8 if narrow else 0.55) / sizes.beat
    else:
        scale = row.height * 0.88 / max(sizes.raw, 1.4 * sizes.beat)
    row.pixels_per_unit = scale * ws.view.gains.get(channel.name, 1.0)
    if line is None:
        return
    # Centre the whole trace if it fits. If not, keep its baseline in sight.
    reach, (low, high) = 0.47 * row.height / row.pixels_per_unit, extent(line.values)
    if high - low <= 2 * reach:
        row.level = (low + high) / 2
        return
    middle = median(line.values)
    if narrow and wall:
        clear_of_wall = high - reach if (wall > 0) != row.inverted else low + reach
        row.level = min(max(clear_of_wall, middle - 0.8 * reach), middle + 0.8 * reach)
    else:
        row.level = min(max((low + high) / 2, middle - reach / 3), middle + reach / 3)


def paint_masks(
    painter: QPainter, ws: Workspace, frame: Frame, row: SignalRow, layers: dict[str, str]
) -> None:
    """The final mask as a wash, and each of its causes as a strip along the top.

    `limited` is a low band and `suspect` a frame, so that the three differ in more than colour.
    """
    channel = row.owner
    if channel.kind != "ecg" or ws.blind:
        return
    span = frame.samples(channel.fs)
    masks = {name: mask for name, mask in ws.analysis.layers(channel.name).items() if mask.reaches(*span)}
    final = ws.scores.tested_mask(channel.name) if ws.scores.against else masks.get(FINAL)
    if final and (FINAL in layers or ws.scores.against):
        wash(painter, frame, final, channel.fs, (row.top, row.bottom), tint(theme().algorithm, 58))
    if LIMITED in layers and LIMITED in masks:
        band = (row.bottom - max(row.height // 6, 4), row.bottom - 1)
        wash(painter, frame, masks[LIMITED], channel.fs, band, tint(layers[LIMITED], 75))
    if SUSPECT in layers and SUSPECT in masks:
        _paint_suspect(painter, frame, row, masks[SUSPECT], layers[SUSPECT])
    strip_px = 3 if row.height >= _NARROW_ROW_PX else 2
    for at, (name, color) in enumerate(layers.items()):
        if name in masks and is_cause(name):
            top = row.top + 1 + at * strip_px
            wash(painter, frame, masks[name], channel.fs, (top, top + strip_px), tint(color, 200))


def _paint_suspect(painter: QPainter, frame: Frame, row: SignalRow, mask: Intervals, color: str) -> None:
    wash(painter, frame, mask, row.owner.fs, (row.top, row.bottom), tint(color, 26))
    for top in (row.top, row.bottom - 3):
        wash(painter, frame, mask, row.owner.fs, (top, top + 2), tint(color, 230))
    if row.height < _NARROW_ROW_PX or not row.raw:
        return
    metrics = painter.fontMetrics()
    columns = Intervals(frame.columns(mask, row.owner.fs))
    for start, stop in columns.at_least(metrics.horizontalAdvance(SUSPECT) + 8):
        fits = stop - start >= metrics.horizontalAdvance(_SUSPECT_WORDS) + 8
        area = QRectF(start + 4, row.bottom - 4 - metrics.height(), stop - start - 4, metrics.height())
        write(painter, area, _SUSPECT_WORDS if fits else SUSPECT, color)


def _paint_grid(painter: QPainter, frame: Frame, row: SignalRow) -> None:
    for squares, alpha in ((1, 38), (_PER_LARGE, 105)):
        lines = []
        if _square_px(frame) * squares >= _FINEST_GRID_PX:
            columns = (round(frame.x(time_s)) for time_s in frame.ticks(_SQUARE_S * squares))
            lines += [QLineF(x, row.top, x, row.bottom - 1) for x in columns]
            step_px = _SQUARE_MV * squares * row.pixels_per_unit
            if row.owner.calibrated and step_px >= _FINEST_GRID_PX:
                zero = row.y(0.0)
                first = zero + math.ceil((row.top - zero) / step_px) * step_px
                lines += [
                    QLineF(frame.left, y, frame.right, y)
                    for y in np.arange(first, row.bottom, step_px).round()
                ]
        painter.setPen(QPen(tint(theme().grid, alpha), 0))
        painter.drawLines(lines)


def paint_beats(painter: QPainter, ws: Workspace, frame: Frame, row: SignalRow) -> None:
    """Detected beats as marks above the trace and annotated ones as letters below, while they are apart."""
    if not ws.view.beats or ws.blind or row.owner.kind != "ecg":
        return

    def visible(samples: Integers, fs: float) -> range:
        found = range(*np.searchsorted(samples, frame.samples(fs)))
        return found if len(found) <= frame.width // 6 else range(0)

    lead, detected, annotated = row.owner, ws.beats.detected(row.owner.name), ws.beats.annotated
    if detected is not None:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(theme().good))
        for index in visible(detected, lead.fs):
            x, y = frame.x(detected[index] / lead.fs), row.top + 2
            painter.drawPolygon([QPointF(x - 4, y), QPointF(x + 4, y), QPointF(x, y + 7)])
    if annotated and lead is ws.view.lead:
        painter.setPen(QColor(theme().gold))
        for index in visible(annotated.samples, annotated.fs):
            box = QRectF(frame.x(annotated.samples[index] / annotated.fs) - 10, row.top, 20, row.height - 1)
            painter.drawText(
                box, Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignBottom, annotated.symbols[index]
            )
