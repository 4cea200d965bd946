"""What a press of the mouse starts. There are no modes: the place and the modifier keys decide."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from PySide6.QtCore import Qt

from ecgreview.gui.plot.frame import Frame
from ecgreview.gui.state.workspace import Workspace
from ecgreview.model.record import Channel
from ecgreview.model.regions import Region
from ecgreview.reviewing.editor import ReviewEditor
from ecgreview.reviewing.stops import Side, Stop

_GRIP_PX = 5


@dataclass(frozen=True)
class Hit:
    region: Region
    part: Literal["start", "stop", "body"]


@dataclass(frozen=True)
class Drag:
    """`step(time_s, finished)` follows the pointer. An eraser shows the range that it has covered."""

    step: Callable[[float, bool], None]
    erases_from_s: float | None = None


def hit_test(editor: ReviewEditor, lead_name: str, frame: Frame, x: float) -> Hit | None:
    """The edge near `x`, else the region under it. Where two edges meet, the pointer's side decides."""
    if x < frame.left - _GRIP_PX:
        return None
    lead = editor.finished.leads[lead_name]
    sample, grip = frame.time_s(x) * lead.fs, _GRIP_PX / frame.pixels_per_s * lead.fs
    nearby = [
        lead.regions[index]
        for index in lead.regions.overlapping(int(sample - grip) - 1, int(sample + grip) + 1)
    ]
    if under := next((region for region in nearby if region.start <= sample < region.stop), None):
        # A narrow region keeps its middle third for moving.
        inner_grip = min(grip, (under.stop - under.start) / 3)
        if sample - under.start <= inner_grip:
            return Hit(under, "start")
        return Hit(under, "stop" if under.stop - sample <= inner_grip else "body")
    nearest = min(nearby, key=lambda region: max(region.start - sample, sample - region.stop), default=None)
    if nearest is None or max(nearest.start - sample, sample - nearest.stop) > grip:
        return None
    return Hit(nearest, "start" if sample < nearest.start else "stop")


def stop_edge_at(ws: Workspace, lead_name: str, frame: Frame, x: float) -> tuple[Stop, Channel, Side] | None:
    """The edge near `x` of the mask that is up for a decision, unless a selected region has the handles."""
    stop = None if ws.selection else ws.walk.current
    lead = next((each for each in stop.masks if each.name == lead_name), None) if stop else None
    if stop is None or lead is None:
        return None
    left, right = frame.x(stop.edge_s(lead, "start")), frame.x(stop.edge_s(lead, "stop"))
    side: Side = "start" if x < (left + right) / 2 else "stop"
    return (stop, lead, side) if min(abs(x - left), abs(x - right)) <= _GRIP_PX else None


def begin_drag(
    ws: Workspace, editor: ReviewEditor, lead: str, frame: Frame, x: float, keys: Qt.KeyboardModifier
) -> Drag:
    """A drag from the lead's name draws from the start of the view, which is hard to hit exactly."""
    from_s, fs = frame.time_s(max(x, frame.left)), editor.finished.leads[lead].fs
    all_leads = bool(keys & Qt.KeyboardModifier.ShiftModifier)
    leads, hit = ws.lead_names(lead, all_leads), hit_test(editor, lead, frame, x)

    def erase(to_s: float, finished: bool) -> None:
        editor.erase(leads, from_s, to_s, finished)
        if finished:
            ws.walk.erase(leads, from_s, to_s)

    if keys & Qt.KeyboardModifier.ControlModifier:
        editor.select(None)
        return Drag(erase, from_s)
    if edge := stop_edge_at(ws, lead, frame, x):
        stop, taken, side = edge
        return Drag(
            lambda to_s, finished: ws.walk.reshape(
                stop.with_edge(taken, side, to_s, editor.sliver_s), finished
            )
        )
    editor.select(lead if hit else None, hit.region.start if hit else 0, all_leads)
    if hit is None or (all_leads and hit.part == "body"):
        return Drag(lambda to_s, finished: editor.draw(leads, from_s, to_s, ws.label, finished))
    if hit.part == "body":
        return Drag(lambda to_s, finished: editor.move(round((to_s - from_s) * fs), finished))
    fixed = hit.region.stop if hit.part == "start" else hit.region.start
    return Drag(lambda to_s, finished: editor.reshape(fixed, round(to_s * fs), finished))


def select_for_menu(editor: ReviewEditor, lead: Channel, time_s: float) -> None:
    """A right click within a selection on several leads keeps it whole."""
    sample, members = int(time_s * lead.fs), dict(editor.selection.members) if editor.selection else {}
    if not (lead.name in members and members[lead.name].start <= sample < members[lead.name].stop):
        editor.select(lead.name, sample)
