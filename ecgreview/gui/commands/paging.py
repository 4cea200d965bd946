"""Reading page after page: marking one and turning it, and pages that turn by themselves."""

from collections.abc import Callable, Iterator
from functools import partial

from PySide6.QtCore import QObject, QTimer

from ecgreview.gui.commands.differences import awaits_decision
from ecgreview.gui.commands.registry import Commands, Option
from ecgreview.gui.text import percent
from ecgreview.model.assessment import FINAL, SUSPECT
from ecgreview.model.intervals import Intervals
from ecgreview.reviewing.edits import samples_between

SPEEDS_S = (5.0, 3.0, 2.0, 1.0, 0.5, 0.25, 0.1)


class PageTurner(QObject):
    """Anything that the rater does stops the turning. `mark` marks what is on screen as reviewed."""

    def __init__(self, commands: Commands, mark: Callable[[], object]) -> None:
        super().__init__(commands)
        self._commands, self._ws, self._mark = commands, commands.ws, mark
        remembered_s = self._ws.preferences.get("page_s", 1.0)
        self.page_s = remembered_s if remembered_s in SPEEDS_S else 1.0
        # Not remembered: a later sitting must not mark pages unasked.
        self.marks = False
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._turn_by_itself)
        for signal in (
            commands.about_to_run,
            self._ws.view.steered,
            self._ws.reviews.edited,
            self._ws.reviews.loaded,
        ):
            signal.connect(self.stop)

    @property
    def running(self) -> bool:
        return self._timer.isActive()

    def toggle(self) -> None:
        if self.running:
            self.stop()
        elif not self._commands.canvas.dragging:
            self._start()

    def stop(self) -> None:
        if self.running:
            self._timer.stop()
            self._ws.hinted.emit("Stopped. P goes on.")
            self._commands.refresh()

    def turn(self, mark: bool) -> bool:
        """Whether there is another page to read."""
        ws, view, was_s = self._ws, self._ws.view, self._ws.view.start_s
        if mark and view.far:
            ws.hinted.emit("Nothing is marked, since this page shows no traces. Zoom in, or press F11.")
            return False
        if mark:
            self._mark()
        view.scroll(1)
        if view.start_s == was_s:
            leads = ws.editor.finished.leads.values() if ws.editor else ()
            share = min((lead.reviewed_share(ws.analysis.first_s) for lead in leads), default=0.0)
            rounded_down = percent(int(1000 * share) / 1000)
            ws.hinted.emit(f"This is the end of the record. {rounded_down} of it is reviewed.")
        return view.start_s != was_s

    def options(self) -> Iterator[Option]:
        def choose(page_s: float) -> None:
            self.page_s = page_s
            self._ws.preferences.update(page_s=page_s)
            self._start()

        for each in SPEEDS_S:
            yield f"{each:g} s for a page", each == self.page_s, partial(choose, each)
        yield "Mark the pages as reviewed", self.marks, partial(setattr, self, "marks", not self.marks)

    def _start(self) -> None:
        # The time counts from when the page can be seen, so that a slow machine skips none.
        self._commands.canvas.repaint()
        self._timer.start(round(1000 * self.page_s))
        verb = "Marking and turning" if self.marks else "Turning"
        self._ws.hinted.emit(f"{verb} a page every {self.page_s:g} s. P stops, and Shift+P sets the speed.")
        self._commands.refresh()

    def _turn_by_itself(self) -> None:
        ws, canvas = self._ws, self._commands.canvas
        if not canvas.isVisible() or (self.marks and not (ws.editor and canvas.isActiveWindow())):
            ws.hinted.emit("Stopped, since the page is not in front of you. P goes on.")
        elif self.turn(self.marks):
            if self.marks and self._shows_open_mask():
                ws.hinted.emit("Stopped at a mask. K goes to it, and P marks the page as it is and goes on.")
            else:
                self._start()
        self._commands.refresh()

    def _shows_open_mask(self) -> bool:
        ws, spans_s = self._ws, self._commands.canvas.spans_shown()
        if ws.blind or ws.editor is None:
            return False
        for name, span_s in spans_s.items():
            mine, layers = (
                ws.editor.finished.leads[name],
                ws.scores.tested_layers(name) or ws.analysis.layers(name),
            )
            unreviewed = Intervals.span(*samples_between(mine, *span_s)) - mine.reviewed - mine.regions.mask()
            if any(layers[each] & unreviewed for each in (FINAL, SUSPECT) if each in layers):
                return True
        return False


def add_paging_commands(commands: Commands, mark: Callable[[], object]) -> None:
    turner = PageTurner(commands, mark)

    def can_play() -> object:
        ws = commands.ws
        return ws.desk.record and not ws.tour.active and commands.canvas.isVisibleTo(commands.window)

    def run() -> None:
        if commands.ws.tour.active:
            commands["reviewed next"].trigger()
        elif not awaits_decision(commands.ws):
            turner.turn(True)

    commands.add(
        "page reviewed", "Mark the page and &turn it", "Return Enter", run, commands.can_edit, on_traces=True
    ).setAutoRepeat(False)
    commands.add(
        "play",
        "Turn the &pages by themselves",
        "P",
        turner.toggle,
        can_play,
        ticked=lambda: turner.running,
        in_drag=True,
    ).setAutoRepeat(False)
    commands.add_options("play speed", "Speed of the pages…", "Shift+P", turner.options, can_play)
