"""Which rows the plot has, and how they share its height. Blind mode is enforced here."""

from dataclasses import dataclass, field
from typing import Literal, TypeVar

from ecgreview.gui.state.view import ROOMY_LEADS
from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.text import spaced
from ecgreview.gui.theme import theme
from ecgreview.model.arrays import Floats
from ecgreview.model.assessment import FINAL, MISSING, SUSPECT, Trace
from ecgreview.model.record import Channel

_LEAST_ROW_PX = 22
_MOST_RATER_LANES = 8
_Values = TypeVar("_Values", float, Floats)


@dataclass(eq=False)
class Row:
    """A band of the plot. `owner` is the record's channel that it belongs to."""

    title: str
    owner: Channel
    top: int = field(default=0, kw_only=True)
    height: int = field(default=0, kw_only=True)

    @property
    def bottom(self) -> int:
        return self.top + self.height


@dataclass(eq=False)
class SignalRow(Row):
    """A channel raw, filtered, or both in one. The scale is filled in when the row is drawn."""

    raw: bool
    filtered: bool
    level: float = 0.0
    pixels_per_unit: float = 1.0
    inverted: bool = False

    def y(self, values: _Values, level: float | None = None) -> _Values:
        """Where values are drawn. `level` is the one that lies in the row's middle."""
        scale = self.pixels_per_unit if self.inverted else -self.pixels_per_unit
        return values * scale + (
            self.top + self.height / 2 - (self.level if level is None else level) * scale
        )


@dataclass(eq=False)
class CurveRow(Row):
    trace: Trace


class TrendRow(SignalRow):
    """A lead from so far that its beats merge."""


class RateRow(CurveRow):
    """The heart rate, above the trends."""


@dataclass(eq=False)
class Lane(Row):
    kind: Literal["layer", "mine", "rater", "disagreement", "dispute", "verdicts", "events"]
    name: str = ""
    color: str = ""


def arrange(ws: Workspace, height: int, line_px: int) -> list[Row]:
    """The rows from top to bottom. The lanes keep their place whichever lead has the focus."""
    view, lead = ws.view, ws.view.lead
    lanes = _lanes(ws, lead) if lead else []
    curves = _curves(ws, lead) if lead and not ws.blind else []
    for lane in lanes:
        lane.height = line_px + {"mine": 8, "rater": 4}.get(lane.kind, 0)
    room = max(height - sum(lane.height for lane in lanes), _LEAST_ROW_PX)
    channels = view.channels
    curve_px = min(
        3 * line_px + 6, room * (2 if len(channels) <= ROOMY_LEADS else 1) // 4 // max(len(curves), 1)
    )
    for curve in curves:
        curve.height = curve_px
    room -= curve_px * len(curves)
    rates = (
        [RateRow("heart rate", lead, Trace(ws.trend.channel))] if lead and view.far and not ws.blind else []
    )
    for rate in rates:
        rate.height = max(room // (min(len(channels), 4) + 1), 2 * line_px)
        room -= rate.height
    signals = _signals(ws, _page_with(channels, lead, max(1, room // _LEAST_ROW_PX)), room)
    for position, signal in enumerate(signals):
        signal.inverted = signal.owner.name in view.inverted
        signal.height = room * (position + 1) // len(signals) - room * position // len(signals)
    rows: list[Row] = [*rates, *signals, *curves, *lanes]
    top = 0
    for row in rows:
        row.top, top = top, top + row.height
    return rows


def layer_colors(ws: Workspace) -> dict[str, str]:
    """The visible layers of any lead, in the detector's order."""
    if ws.blind or ws.desk.record is None or ws.scores.against:
        return {}
    per_lead = sorted((ws.analysis.layers(lead.name) for lead in ws.desk.record.leads), key=len, reverse=True)
    names = dict.fromkeys(name for layers in per_lead for name in layers)
    for rare in (MISSING, SUSPECT):
        if not any(layers.get(rare) for layers in per_lead):
            names.pop(rare, None)
    ordered = sorted(names, key=lambda name: name == FINAL)
    return {
        name: theme().layer(name, at) for at, name in enumerate(ordered) if name not in ws.view.hidden_layers
    }


def _page_with(channels: list[Channel], lead: Channel | None, capacity: int) -> list[Channel]:
    """As many channels as stay readable, the focused one among them."""
    first = channels.index(lead) // capacity * capacity if lead in channels else 0
    first = max(0, min(first, len(channels) - capacity))
    return channels[first : first + capacity]


def _signals(ws: Workspace, channels: list[Channel], room: int) -> list[SignalRow]:
    view, rows = ws.view, []
    leads = sum(channel.kind == "ecg" for channel in channels)
    apart = view.raw and view.filtered and leads <= ROOMY_LEADS and room >= 2 * _LEAST_ROW_PX * len(channels)
    for channel in channels:
        if channel.kind != "ecg":
            rows.append(SignalRow(channel.name, channel, raw=True, filtered=False))
        elif view.far:
            rows.append(TrendRow(channel.name, channel, raw=not view.filtered, filtered=view.filtered))
        elif apart:
            rows.append(SignalRow(channel.name, channel, raw=True, filtered=False))
            rows.append(SignalRow(channel.name, channel, raw=False, filtered=True))
        else:
            rows.append(
                SignalRow(channel.name, channel, raw=view.raw or not view.filtered, filtered=view.filtered)
            )
    return rows


def _curves(ws: Workspace, lead: Channel) -> list[CurveRow]:
    assessment = ws.analysis.assessment
    if not (ws.view.curves and assessment and lead.name in assessment.leads) or ws.scores.against:
        return []
    result = assessment.leads[lead.name]
    traces = [each for each in (*result.traces, result.quality) if each and not each.on_lead]
    return [CurveRow(trace.channel.name, lead, trace) for trace in traces]


def _lanes(ws: Workspace, lead: Channel) -> list[Lane]:
    mine = Lane(f"mine · {lead.name}", lead, "mine")
    disputes = (
        [Lane("raters differ", lead, "dispute")] if ws.view.raters and ws.scores.disputing_raters else []
    )
    if ws.blind:  # An adjudicator sees the raters of the consensus, and nothing else.
        sources = [Lane(name, lead, "rater", name, theme().gold) for name in ws.reviews.sources]
        return [*(sources if ws.view.raters else ()), *disputes, mine]
    scores, assessment = ws.scores, ws.analysis.assessment
    lanes = [Lane(spaced(name), lead, "layer", name, color) for name, color in layer_colors(ws).items()]
    if assessment and len(assessment.windows) > 1 and not scores.against:
        lanes.insert(0, Lane("verdict", lead, "verdicts"))
    tiers = range(0 if ws.view.events_hidden else ws.events.table.tier_count)
    lanes[:0] = [Lane("" if tier else "events", lead, "events", str(tier)) for tier in tiers]
    chosen = [name for name in (scores.against, scores.gold) if name in ws.reviews.others]
    others = [
        name
        for name, review in ws.reviews.others.items()
        if name not in (*chosen, *ws.view.hidden_raters)
        and any(each.reviewed or each.regions for each in review.leads.values())
    ]
    for name in dict.fromkeys((*chosen, *others[: _MOST_RATER_LANES * ws.view.raters])):
        is_algorithm = name == scores.against or ws.reviews.others[name].is_algorithm
        title = f"gold: {name}" if name == scores.gold else name
        lanes.append(Lane(title, lead, "rater", name, theme().algorithm if is_algorithm else theme().gold))
    return [*lanes, *disputes, mine, Lane("missed / false", lead, "disagreement")]
