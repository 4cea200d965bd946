"""The keys that work through the masks."""

from functools import partial

from ecgreview.gui.commands.registry import Commands
from ecgreview.gui.state.workspace import Workspace


def add_walk_commands(commands: Commands) -> None:
    ws = commands.ws

    def sighted() -> object:
        return commands.can_edit() and not ws.blind

    def toggle_order() -> None:
        ws.walk.suspect_first = not ws.walk.suspect_first
        _go(ws, 1, from_the_start=True)

    commands.add("mask 1", "Next unreviewed &mask", "K", partial(_go, ws, 1), sighted)
    commands.add("mask -1", "Previous unreviewed mask", "Shift+K", partial(_go, ws, -1), sighted)
    commands.add(
        "suspect first",
        "&Suspect stretches first",
        "Ctrl+K",
        toggle_order,
        sighted,
        ticked=lambda: ws.walk.suspect_first,
    )


def decide_stop(commands: Commands, accept: bool) -> None:
    """A stop that is not in view is shown, and not decided."""
    ws, stop = commands.ws, commands.ws.walk.current
    if ws.arriving:
        return
    if stop is None:
        ws.walk.show()
        if ws.walk.current or ws.walk.go(1):
            ws.hinted.emit("Here is the mask to decide. Press the key again.")
        else:
            _tell(ws)
        return
    seen = {row.owner for row in commands.canvas.page.rows if row.owner.kind == "ecg"}
    ws.walk.decide(accept, seen)
    if ws.walk.current:
        ws.walk.show()
        ws.hinted.emit("The same mask, on the leads that did not fit on the page.")
    else:
        _go(ws, 1)


def _go(ws: Workspace, step: int, from_the_start: bool = False) -> None:
    if not ws.arriving:
        ws.walk.go(step, from_the_start)
        _tell(ws)


def _tell(ws: Workspace) -> None:
    stops, stop, lead = ws.walk.stops, ws.walk.current, ws.view.lead
    if stops is None:
        text = "There are no masks." if ws.analysis.failure else "The masks are still being computed."
    elif stop:
        said = list(dict.fromkeys(event.text for event in ws.events.during(*stop.span_s)))
        text = f"{ws.walk.position(stop)}, {ws.walk.pending.sum():,} left."
        text += f" The file says: {', '.join(said[:3])}." if said else ""
    elif len(stops) and ws.editor and lead:
        done = f"No mask is left: {len(stops):,} of {len(stops):,} are reviewed."
        whole = ws.editor.finished.state_within(ws.analysis.first_s) == "reviewed"
        text = (
            done
            if whole
            else f"{done} Artifact that was missed lies between them: Enter marks a page and turns it."
        )
    else:
        text = "Nothing is masked on these leads."
    ws.hinted.emit(text)
