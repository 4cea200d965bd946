"""Drawing the lane of the record's own rhythms and notes."""

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter

from ecgreview.gui.plot.frame import Frame
from ecgreview.gui.plot.rows import Lane
from ecgreview.gui.plot.strokes import wash, write
from ecgreview.gui.state.events import EventTable
from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.theme import theme, tint
from ecgreview.model.arrays import Integers
from ecgreview.model.intervals import Intervals

_MS = 1000
_COLORS = 5
_LEAST_TEXT_PX = 24


def paint_events(painter: QPainter, ws: Workspace, frame: Frame, lane: Lane) -> None:
    """What a search finds stands out in colour. Without one, all but the kind that lasts longest does."""
    table, colors = ws.events.table, theme()
    shown = table.during(frame.start_s, frame.stop_s)
    shown = shown[table.tiers[shown] == int(lane.name)]
    kinds = table.kinds[shown]
    stands_out = np.isin(shown, ws.events.found) if ws.events.query.strip() else kinds > 0
    tones = np.where(stands_out, kinds % _COLORS, -1)
    for tone in np.unique(tones).tolist():
        own = shown[tones == tone]
        starts = np.rint(table.onsets_s[own] * _MS)
        spans = Intervals.from_edges(starts, np.maximum(np.rint(table.ends_s[own] * _MS), starts + 1))
        is_instant = table.ends_s[own[0]] == table.onsets_s[own[0]]
        color = tint(colors.muted, 40) if tone < 0 else tint(colors.layer("", tone + _COLORS - 1), 110)
        wash(
            painter,
            frame,
            spans,
            _MS,
            (lane.top + 1, lane.bottom - 2),
            QColor(colors.text) if is_instant else color,
        )
    _paint_texts(painter, frame, lane, table, shown)


def _paint_texts(painter: QPainter, frame: Frame, lane: Lane, table: EventTable, shown: Integers) -> None:
    """Each in its stretch, or after its instant, where there is room before the next."""
    onsets_s, ends_s = table.onsets_s[shown], table.ends_s[shown]
    until_s = np.minimum(np.where(ends_s > onsets_s, ends_s, np.inf), np.append(onsets_s[1:], frame.stop_s))
    roomy = (until_s - np.maximum(onsets_s, frame.start_s)) * frame.pixels_per_s >= _LEAST_TEXT_PX
    for at, onset_s, end_s in zip(shown[roomy], onsets_s[roomy], until_s[roomy], strict=True):
        left = frame.x(onset_s)
        painter.fillRect(QRectF(round(left), lane.top + 1, 1, lane.height - 3), QColor(theme().text))
        left = max(left, frame.left) + 4
        area = QRectF(left, lane.top, frame.x(end_s) - left - 1, lane.height - 1)
        write(painter, area, _fitting(painter, table.events[at].text, area.width()), theme().text)


def _fitting(painter: QPainter, text: str, width: float) -> str:
    """Of "ventricular flutter (VFL)", the code says more than the first letters."""
    if text.endswith(")") and " (" in text and painter.fontMetrics().horizontalAdvance(text) > width:
        return text[text.rindex("(") + 1 : -1]
    return text
