"""Drawing a record from so far that its beats merge: the heart rate, and each lead's quality."""

import math
from functools import lru_cache
from itertools import accumulate
from operator import or_

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from ecgreview.dsp.reduce import Polyline
from ecgreview.gui.plot.curves import draw_curve
from ecgreview.gui.plot.frame import Frame, round_step
from ecgreview.gui.plot.paint_signals import WAITING
from ecgreview.gui.plot.rows import RateRow, TrendRow
from ecgreview.gui.plot.strokes import RIGHT, fill, note, stack_bars, stand_bars, write
from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.text import percent
from ecgreview.gui.theme import theme, tint
from ecgreview.model.assessment import FINAL, LIMITED, SUSPECT
from ecgreview.model.intervals import Intervals
from ecgreview.scoring.rate_trend import STEP_S

# Wide enough for a share to be steady, where single masks are narrower than a pixel.
_BIN_PX = 3
_PAD = 7


def paint_rate(painter: QPainter, ws: Workspace, frame: Frame, row: RateRow) -> None:
    """The mean as a line, in a band from the lowest to the highest of the rates that a column holds."""
    trend, colors, line_px = ws.trend, theme(), painter.fontMetrics().height()
    area = QRectF(frame.left, row.top, frame.width, row.height)
    if not trend.is_ready:
        note(painter, area, "Finding the beats…" if ws.analysis.assessment else "This follows the masks…")
        return
    low, high = trend.range_bpm
    scale = (row.height - line_px) / (high - low)
    zero = row.bottom - line_px / 2 + low * scale
    step = round_step(1.5 * line_px / scale, up=True)
    rules = np.arange(math.ceil(low / step) * step, high + 1e-6, step).tolist()
    fill(
        painter,
        [QRectF(frame.left, round(zero - bpm * scale), frame.width, 1) for bpm in rules],
        tint(colors.rule, 150),
    )
    painter.save()
    painter.setClipRect(area)
    size = max(round(2 / frame.pixels_per_s / STEP_S), 1)
    first = max(int(frame.start_s / STEP_S) // size - 1, 0) * size
    rates = trend.bpm[first : math.ceil(frame.stop_s / STEP_S) + size]
    if len(starts := np.arange(0, len(rates), size)):
        counts = np.add.reduceat(~np.isnan(rates), starts, dtype=float)
        means = np.add.reduceat(np.nan_to_num(rates), starts) / np.where(counts, counts, np.nan)
        tops, bottoms = (zero - each.reduceat(rates, starts) * scale for each in (np.fmax, np.fmin))
        lefts, width = frame.xs((first + starts) * STEP_S), size * STEP_S * frame.pixels_per_s
        bands = zip(*(each[bottoms > tops].tolist() for each in (lefts, tops, bottoms)), strict=True)
        fill(
            painter, [QRectF(x, top, width, bottom - top) for x, top, bottom in bands], tint(colors.trace, 50)
        )
        line = Polyline(first + starts + size / 2, means, False)
        draw_curve(painter, frame, line, 1 / STEP_S, zero - means * scale, colors.trace)
    painter.restore()
    for bpm in rules:
        text = f"{bpm:g}"
        box = QRectF(
            frame.left,
            zero - bpm * scale - line_px / 2,
            painter.fontMetrics().horizontalAdvance(text) + 6,
            line_px,
        )
        painter.fillRect(box, tint(colors.paper, 210))
        write(painter, box.adjusted(0, 0, -3, 0), text, colors.muted, RIGHT)


def paint_trend(painter: QPainter, ws: Workspace, frame: Frame, row: TrendRow) -> None:
    """The signal's extent, and below it the share of each stretch that is masked, limited or suspect."""
    layers = layers_of(ws, row)
    quality_px = row.height // 2 if layers else 0
    _paint_extent(painter, ws, frame, row, row.height - quality_px)
    if not layers:
        return
    colors, lead, bottom = theme(), row.owner, row.bottom - 1
    analysed_px = (
        round(frame.x(min(ws.analysis.first_s or math.inf, lead.duration_s, frame.stop_s))) - frame.left
    )
    painter.fillRect(frame.left, bottom - quality_px, max(analysed_px, 0), quality_px, tint(colors.good, 36))
    tones = {FINAL: colors.algorithm} | {
        name: colors.layer(name, at) for at, name in enumerate(layers) if name in (LIMITED, SUSPECT)
    }
    names = [name for name in tones if layers[name].reaches(*frame.samples(lead.fs))]
    stack = zip(names, _piled(tuple(layers[name] for name in names)), strict=True)
    bars = [(frame.shares(mask, lead.fs, _BIN_PX), tint(tones[name], 255)) for name, mask in stack]
    stack_bars(painter, frame, bars, bottom, quality_px)


@lru_cache(maxsize=64)
def _piled(masks: tuple[Intervals, ...]) -> list[Intervals]:
    """Each together with those before it."""
    return list(accumulate(masks, or_))


def usable_text(ws: Workspace, frame: Frame, row: TrendRow) -> str:
    """Of the analysed time on screen."""
    layers, lead = layers_of(ws, row), row.owner
    start, stop = frame.samples(lead.fs)
    stop = min(stop, lead.samples, lead.samples_in(ws.analysis.first_s or lead.duration_s))
    if not layers or stop <= start:
        return ""
    until_start, until_stop = layers[FINAL].count_before((start, stop)).tolist()
    return f"{percent(1 - (until_stop - until_start) / (stop - start))} usable"


def layers_of(ws: Workspace, row: TrendRow) -> dict[str, Intervals]:
    return {} if ws.blind else dict(ws.scores.tested_layers(row.owner.name))


def _paint_extent(painter: QPainter, ws: Workspace, frame: Frame, row: TrendRow, height: int) -> None:
    """Beats fill a third of the height, so that both swings and silence stand out."""
    lead = row.owner
    band = ws.traces.filtered.get(lead.name) if row.filtered else None
    view = (frame.start_s, frame.stop_s, frame.width)
    line = (band and ws.traces.polyline(band, *view)) or ws.traces.polyline(lead, *view)
    if line is None:
        note(painter, QRectF(frame.left, row.top, frame.width, height), WAITING)
        return
    if not len(line.values):
        return
    step = 2 if line.reduced else 1
    ones, others, xs = (
        line.values[::step],
        line.values[step - 1 :: step],
        frame.xs(line.positions[::step], lead.fs),
    )
    # A pixel that no point falls in takes the extremes of the one before.
    starts = np.append(0, xs[1:].searchsorted(np.arange(frame.left + 1.5, min(xs[-1] + 2, frame.right))))
    lows, highs = (each.reduceat(each(ones, others), starts) for each in (np.fmin, np.fmax))
    share = (highs - lows) * (ws.view.gains.get(lead.name, 1.0) / (3 * ws.traces.heights(lead).beat))
    share, color = np.minimum(np.fmax(share, 0), 1), tint(theme().faint_trace, 170)
    stand_bars(painter, frame, share, row.top + height // 2, height // 2 - 1, color, both=True)
