"""Drawing the lanes and my regions."""

from collections.abc import Collection

from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPen

from ecgreview.gui.plot.frame import Frame
from ecgreview.gui.plot.rows import Lane, Row, SignalRow
from ecgreview.gui.plot.strokes import CENTRE, badge, fill, hatch, note, wash, write
from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.text import duration, spaced
from ecgreview.gui.theme import theme, tint
from ecgreview.model.intervals import Intervals
from ecgreview.model.regions import Regions
from ecgreview.model.review import LeadReview

# Lanes that change with every step of a drag.
LIVE_LANES = ("mine", "disagreement", "dispute")
# Beyond this many in view, regions are too narrow for their own edges and names.
_MOST_OUTLINED = 100


def paint_lane(painter: QPainter, ws: Workspace, frame: Frame, lane: Lane) -> None:
    lead, colors = lane.owner, theme()

    def bars(mask: Intervals, brush: QBrush | QColor, word: str = "") -> None:
        if not (rects := frame.rects(mask, lead.fs, lane.top + 2, lane.height - 5)):
            return
        fill(painter, rects, brush)
        room = painter.fontMetrics().horizontalAdvance(word) + 6
        for rect in rects if word else ():
            if rect.width() > room:
                write(painter, rect.adjusted(0, -2, 0, 2), word, colors.text, CENTRE)

    if lane.kind == "layer":
        bars(ws.analysis.layers(lead.name).get(lane.name, Intervals()), QColor(lane.color))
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
    color, harmless = theme().gold, ws.reviews.harmless
    selected = dict(ws.selection.members) if ws.selection and handles else {}
    for name, (top, bottom) in lead_bands(rows).items():
        if (lead := ws.editor.review.leads.get(name)) is None or not lead.regions:
            continue
        shown = lead.regions.within(*frame.samples(lead.fs))
        if len(shown) > _MOST_OUTLINED:
            wash(painter, frame, shown.mask_without(harmless), lead.fs, (top, bottom), tint(color, 40))
        else:
            _paint_few(painter, frame, shown, lead.fs, (top, bottom), harmless)
        if name in selected:
            start, stop, label = selected[name]
            left, right = frame.x(start / lead.fs), frame.x(stop / lead.fs)
            if right >= frame.left and left <= frame.right:
                painter.fillRect(QRectF(left, top, right - left, bottom - top), tint(color, 28))
                for x in (left, right):
                    painter.fillRect(QRectF(round(x) - 1, top, 2, bottom - top), QColor(color))
                    painter.fillRect(QRectF(round(x) - 3, (top + bottom) / 2 - 9, 6, 18), QColor(color))
                middle = (max(left, frame.left) + min(right, frame.right)) / 2
                text = f"{spaced(label)} · {duration((stop - start) / lead.fs)}"
                if left >= frame.left or not runs_on:
                    badge(painter, frame, middle, top + (12 if bottom - top > 70 else 1), text, color)


def paint_hint(painter: QPainter, ws: Workspace, frame: Frame, lane: Lane) -> None:
    """What to do with my lane while it is empty."""
    mine = ws.editor.review.leads.get(lane.owner.name) if ws.editor else None
    if (
        mine
        and not mine.regions
        and not ((ws.blind or ws.scores.gold is None) and ws.scores.filled_gaps(lane.owner))
    ):
        done = mine.reviewed_share(ws.analysis.first_s) == 1
        hint = (
            "Reviewed as clean"
            if done
            else "Drag on a trace to mark artifact. Press R when the record is done."
        )
        note(painter, QRectF(frame.left, lane.top, frame.width, lane.height), hint)


def lead_bands(rows: list[Row]) -> dict[str, tuple[int, int]]:
    """Each lead's top and bottom, its raw and filtered rows taken together."""
    bands: dict[str, tuple[int, int]] = {}
    for row in rows:
        if isinstance(row, SignalRow) and row.owner.kind == "ecg":
            bands[row.owner.name] = (bands.get(row.owner.name, (row.top,))[0], row.bottom)
    return bands


def _paint_few(
    painter: QPainter,
    frame: Frame,
    regions: Regions,
    fs: float,
    band: tuple[int, int],
    harmless: Collection[str],
) -> None:
    rects, edges, (top, bottom) = [], [], band
    for start, stop, label in regions:
        left, right = round(frame.x(start / fs)), round(frame.x(stop / fs))
        edges += [QLineF(x, top, x, bottom - 1) for x in (left, right) if frame.left <= x <= frame.right]
        if label not in harmless:
            left, right = max(left, frame.left), min(right, frame.right)
            rects.append(QRectF(left, top, right - left, bottom - top))
    fill(painter, rects, hatch(theme().gold, theme().hatch_alpha))
    painter.setPen(QPen(QColor(theme().gold), 0))
    painter.drawLines(edges)


def _paint_review_lane(painter: QPainter, ws: Workspace, frame: Frame, lane: Lane, lead: LeadReview) -> None:
    colors, color = theme(), lane.color or theme().gold
    top, height = lane.top + 2, lane.height - 5
    unreviewed = frame.rects(lead.reviewed.complement(0, lead.samples), lead.fs, top, height)
    fill(painter, unreviewed, tint(colors.muted, 36))
    shown = lead.regions.within(*frame.samples(lead.fs))
    artifact = frame.rects(shown.mask_without(ws.reviews.harmless), lead.fs, top, height)
    if color == colors.algorithm:
        fill(painter, artifact, QColor(color))
        return
    crowded = len(shown) > _MOST_OUTLINED
    fill(painter, artifact, tint(color, 170 if crowded else 50))
    fill(painter, [] if crowded else artifact, hatch(color, 110))
    for start, stop, label in () if crowded else shown:
        left, right = (
            max(frame.x(start / lead.fs), frame.left - 1),
            min(frame.x(stop / lead.fs), frame.right + 1),
        )
        box = QRectF(round(left), top, max(round(right) - round(left), 1), height - 1)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.setPen(QPen(QColor(color), 0))
        painter.drawRect(box)
        if box.width() > 40:
            write(painter, box.adjusted(2, -2, -2, 2), spaced(label), colors.text, CENTRE)
