"""The line above the plot that offers the study's random windows, and leads through them."""

from collections.abc import Callable

from PySide6.QtCore import QObject

from ecgreview.gui.commands.registry import Commands
from ecgreview.gui.panels.banners import Banners
from ecgreview.report.wording import counted

_KEY = "windows"


class TourBanner(QObject):
    def __init__(self, commands: Commands, banners: Banners) -> None:
        super().__init__(banners)
        self._commands, self._banners, self._tour = commands, banners, commands.ws.tour
        self._tour.changed.connect(self._refresh)

    def _refresh(self) -> None:
        tour, act = self._tour, self._commands
        done, windows = int(tour.reviewed.sum()), counted(len(tour.reviewed), "random window")
        buttons: dict[str, Callable[[], object]]
        if tour.active and tour.place is not None:
            position = f"{tour.place + 1:,} of {len(tour.reviewed):,}"
            text = f"Window {position}. Mark all artifact in view, then press N."
            buttons = {"Back": tour.go_back, "Next": act["reviewed next"].trigger, "Leave": tour.leave}
        elif tour.active and tour.draw:
            text = f"You have reviewed {'all' if tour.reviewed.all() else f'{done:,} of'} {windows}."
            buttons = {
                "Export…": act["export"].trigger,
                "Add more…": act["windows"].trigger,
                "Leave": tour.leave,
            }
        elif not tour.reviewed.all():
            text, buttons = (
                f"This study has {windows}, and you have reviewed {done:,}.",
                {"Review them": tour.start},
            )
        else:
            self._banners.remove(_KEY)
            return
        with_focus = {name: self._then_traces(run) for name, run in buttons.items()}
        self._banners.post(_KEY, "note", text, with_focus, closable=not tour.active)

    def _then_traces(self, run: Callable[[], object]) -> Callable[[], None]:
        def clicked() -> None:
            self._commands.canvas.finish_gesture()
            self._commands.canvas.setFocus()
            run()

        return clicked
