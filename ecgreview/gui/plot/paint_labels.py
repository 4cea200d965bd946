"""Drawing the lanes and my regions."""

from collections import defaultdict

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter

from ecgreview.gui.label_styles import LabelStyle, style_of
from ecgreview.gui.plot.frame import Frame
from ecgreview.gui.plot.rows import Lane, Row, SignalRow
from ecgreview.gui.plot.strokes import CENTRE, badge, fill, hatch, note, pen, stand_bars, wash, write
from ecgreview.gui.state.view import FAR_S
from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.text import duration, spaced
from ecgreview.gui.theme import theme, tint
from ecgreview.model.intervals import Intervals
from ecgreview.model.regions import Region
from ecgreview.model.review import LeadReview

# Lanes that change with every step of a drag.
LIVE_LANES = ("mine", "disagreement", "dispute")
# Beyond this many in view, regions are too narrow for their own edges and names.
_MOST_OUTLINED = 100
_BIN_PX = 3
_COMMENT_CHARACTERS = 60
# Left, right, top and bottom.
_Box = tuple[int, int, int, int]


def paint_lane(painter: QPainter, ws: Workspace, frame: Frame, lane: Lane) -> None:
    lead, colors = lane.owner, theme()

    def bars(mask: Intervals, brush: QBrush | QColor, word: str = "") -> None:
        if not mask.reaches(*frame.samples(lead.fs)):
            return
        if _is_crowded(frame, mask, lead.fs):
            _paint_shares(painter, frame, lane, mask, QBrush(brush).color())
            return
        if isinstance(brush, QColor) and not word:
            wash(painter, frame, mask, lead.fs, (lane.top + 2, lane.bottom - 3), brush)
            return
        rects = frame.rects(mask, lead.fs, lane.top + 2, lane.height - 5)
        fill(painter, rects, brush)
        room = painter.fontMetrics().horizontalAdvance(word) + 6
        for rect in rects if word else ():
            if rect.width() > room:
                write(painter, rect.adjusted(0, -2, 0, 2), word, colors.text, CENTRE)

    if lane.kind == "layer":
        if layer := ws.analysis.layers(lead.name).get(lane.name):
            bars(layer, tint(lane.color, 255))
    elif lane.kind == "dispute":
        left = ws.scores.open_disputes(lead.name)
        bars(ws.scores.disputes(lead.name) - left, tint(colors.muted, 60), "settled")
        bars(left, QColor(colors.missed))
    elif lane.kind == "verdicts" and ws.analysis.assessment:
        for acceptable, color, word in (
            (True, colors.good, "acceptable"),
            (False, colors.bad, "unacceptable"),
        ):
            bars(ws.analysis.windows_judged(acceptable, lead), tint(color, 70 if acceptable else 150), word)
    elif lane.kind == "disagreement" and (comparison := ws.scores.comparison(lead)):
        # One hangs from the top and the other stands on the bottom, so that they differ when narrow too.
        for mask, color, word, top in (
            (comparison.missed, colors.missed, "missed", lane.top),
            (comparison.false, colors.false, "false", lane.bottom - 4),
        ):
            if not _is_crowded(frame, mask, lead.fs):
                fill(painter, frame.rects(mask, lead.fs, top, 3), QColor(color))
            bars(mask, tint(color, 130), word)
    elif lane.kind in ("mine", "rater"):
        review = ws.reviews.of(lane.name or None)
        if theirs := review.leads.get(lead.name) if review else None:
            _paint_review_lane(painter, ws, frame, lane, theirs)
            if (lane.name or None) == (None if ws.blind else ws.scores.gold):
                bars(
                    ws.scores.filled_gaps(lead),
                    QBrush(tint(colors.gold, 110), Qt.BrushStyle.Dense6Pattern),
                    "short gap: counts as artifact",
                )


def paint_my_regions(
    painter: QPainter, ws: Workspace, frame: Frame, rows: list[Row], handles: bool, runs_on: bool = False
) -> None:
    """Where the frame `runs_on` from another, a region that began there has been named there."""
    if not ws.editor:
        return
    harmless, bands, leads = ws.reviews.harmless, lead_bands(rows), ws.editor.review.leads
    outlined: dict[str, list[_Box]] = defaultdict(list)
    for name, (top, bottom) in bands.items():
        if (lead := leads.get(name)) is None or not lead.regions:
            continue
        shown = lead.regions.within(*frame.samples(lead.fs))
        if len(shown) <= _MOST_OUTLINED:
            scale, origin = frame.pixels_per_s / lead.fs, frame.left - frame.start_s * frame.pixels_per_s
            for start, stop, label in zip(*shown.columns(), strict=True):
                outlined[label].append(
                    (round(origin + start * scale), round(origin + stop * scale), top, bottom)
                )
        elif ws.view.far:  # A wash would cover the trends from end to end.
            shares = frame.shares(shown.mask_without(harmless), lead.fs, _BIN_PX)
            stand_bars(painter, frame, shares, top, (top - bottom) // 4, tint(theme().gold, 200))
        else:
            wash(painter, frame, shown.mask_without(harmless), lead.fs, (top, bottom), tint(theme().gold, 40))
    for label, boxes in outlined.items():
        _paint_boxes(painter, frame, boxes, style_of(label, ws.reviews.labels), label not in harmless)
    for name, region in ws.selection.members if ws.selection and handles else ():
        if name in bands:
            color = style_of(region.label, ws.reviews.labels).color
            _paint_selected(painter, frame, leads[name], region, bands[name], color, runs_on)


def paint_hint(painter: QPainter, ws: Workspace, frame: Frame, lane: Lane) -> None:
    """What to do with my lane while it is empty."""
    mine = ws.editor.review.leads.get(lane.owner.name) if ws.editor else None
    if (
        mine
        and not mine.regions
        and not ((ws.blind or ws.scores.gold is None) and ws.scores.filled_gaps(lane.owner))
    ):
        done = mine.reviewed_share(ws.analysis.first_s) == 1
        hint = "Drag on a trace to mark artifact. Press R when the record is done."
        if done:
            hint = "Reviewed as clean"
        elif ws.tour.active:
            hint = "Drag on a trace to mark artifact."
        elif ws.view.duration_s > FAR_S:
            masks = "" if ws.blind else " K goes through the masks."
            hint = f"Drag to mark artifact.{masks} Enter marks a page as reviewed."
        note(painter, QRectF(frame.left, lane.top, frame.width, lane.height), hint)


def lead_bands(rows: list[Row]) -> dict[str, tuple[int, int]]:
    """Each lead's top and bottom, its raw and filtered rows taken together."""
    bands: dict[str, tuple[int, int]] = {}
    for row in rows:
        if isinstance(row, SignalRow) and row.owner.kind == "ecg":
            bands[row.owner.name] = (bands.get(row.owner.name, (row.top,))[0], row.bottom)
    return bands


def _is_crowded(frame: Frame, mask: Intervals, fs: float) -> bool:
    """Whether there are so many ranges that a column for each would make a solid block."""
    return len(mask) > frame.width // 4 and len(mask.clipped(*frame.samples(fs))) > frame.width // 4


def _paint_shares(painter: QPainter, frame: Frame, lane: Lane, mask: Intervals, color: QColor) -> None:
    stand_bars(
        painter, frame, frame.shares(mask, lane.owner.fs, _BIN_PX), lane.bottom - 3, lane.height - 5, color
    )


def _shortened(comment: str) -> str:
    return comment if len(comment) <= _COMMENT_CHARACTERS else f"{comment[:_COMMENT_CHARACTERS]}…"


def _paint_boxes(
    painter: QPainter, frame: Frame, boxes: list[_Box], style: LabelStyle, hatched: bool
) -> None:
    areas, edges = [], []
    for left, right, top, bottom in _joined(boxes):
        edges += [QLineF(x, top, x, bottom - 1) for x in (left, right) if frame.left <= x <= frame.right]
        left, right = max(left, frame.left), min(right, frame.right)
        areas.append(QRectF(left, top, right - left, bottom - top))
    if hatched:
        fill(painter, areas, hatch(style.color, theme().hatch_alpha, style.pattern))
    painter.setPen(pen(style.color))
    painter.drawLines(edges)


def _joined(boxes: list[_Box]) -> list[_Box]:
    """A region that neighbouring leads share is one box."""
    joined: list[_Box] = []
    for left, right, top, bottom in sorted(boxes):
        goes_on = joined and joined[-1] == (left, right, joined[-1][2], top)
        joined.append((left, right, joined.pop()[2] if goes_on else top, bottom))
    return joined


def _paint_selected(
    painter: QPainter,
    frame: Frame,
    lead: LeadReview,
    region: Region,
    band: tuple[int, int],
    color: str,
    runs_on: bool,
) -> None:
    (start, stop, label), (top, bottom) = region, band
    left, right = frame.x(start / lead.fs), frame.x(stop / lead.fs)
    if right < frame.left or left > frame.right:
        return
    painter.fillRect(QRectF(left, top, right - left, bottom - top), tint(color, 28))
    for x in (left, right):
        painter.fillRect(QRectF(round(x) - 1, top, 2, bottom - top), QColor(color))
        painter.fillRect(QRectF(round(x) - 3, (top + bottom) / 2 - 9, 6, 18), QColor(color))
    middle, comment = (max(left, frame.left) + min(right, frame.right)) / 2, lead.regions.comments.get(start)
    text = f"{spaced(label)} · {duration((stop - start) / lead.fs)}"
    text += f" · “{_shortened(comment)}”" if comment else ""
    if left >= frame.left or not runs_on:
        badge(painter, frame, middle, top + (12 if bottom - top > 70 else 1), text, color)


def _paint_review_lane(painter: QPainter, ws: Workspace, frame: Frame, lane: Lane, lead: LeadReview) -> None:
    colors, top, height = theme(), lane.top + 2, lane.height - 5
    unreviewed = frame.rects(lead.reviewed.complement(0, lead.samples), lead.fs, top, height)
    fill(painter, unreviewed, tint(colors.muted, 36))
    shown = lead.regions.within(*frame.samples(lead.fs))
    if lane.color == colors.algorithm or len(shown) > _MOST_OUTLINED:
        artifact = shown.mask_without(ws.reviews.harmless)
        tone = QColor(lane.color) if lane.color == colors.algorithm else tint(colors.gold, 170)
        if _is_crowded(frame, artifact, lead.fs):
            _paint_shares(painter, frame, lane, artifact, tone)
        else:
            fill(painter, frame.rects(artifact, lead.fs, top, height), tone)
        return
    styles = {name: style_of(name, ws.reviews.labels) for name in shown.labels} if shown else {}
    for start, stop, label in shown:
        left = round(max(frame.x(start / lead.fs), frame.left - 1))
        right = round(min(frame.x(stop / lead.fs), frame.right + 1))
        box, (color, pattern) = QRectF(left, top, max(right - left, 1), height - 1), styles[label]
        painter.fillRect(box, tint(color, 0 if label in ws.reviews.harmless else 50))
        painter.setBrush(hatch(color, 70, pattern))
        painter.setPen(pen(color))
        painter.drawRect(box)
        comment = shown.comments.get(start)
        if comment:  # A dog-ear, for where the words have no room.
            painter.setBrush(QColor(colors.text))
            painter.drawPolygon([box.topLeft() + QPointF(x, y) for x, y in ((0, 0), (6, 0), (0, 6))])
        if box.width() > 40:
            text = f"{spaced(label)}: {comment}" if comment else spaced(label)
            write(painter, box.adjusted(2, -2, -2, 2), text, colors.text, CENTRE)
