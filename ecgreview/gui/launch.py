"""Starting and ending the window's process. Qt is imported only once it is known to be able to run."""

import gc
import getpass
import itertools
import logging
import os
import signal
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from ecgreview.gui.display import check_display, explain_qt_aborts, missing_libraries
from ecgreview.gui.preferences import Preferences
from ecgreview.study.profiles import Profile
from ecgreview.system.cores import available_cores

if TYPE_CHECKING:
    from ecgreview.gui.window import MainWindow
    from ecgreview.live.source import Source

_COLLECT_MS = 1000
_FULL_COLLECTION_EVERY = 60
# Python's default of 5 ms lets a busy worker thread cost the UI thread a frame at every Qt call.
_SWITCH_INTERVAL_S = 0.0005


@dataclass(frozen=True)
class Launch:
    """What the command line asked for."""

    paths: tuple[Path, ...] = ()
    rater: str | None = None
    demo: bool = False
    reviews: Path | None = None
    profile: Profile = field(default_factory=Profile)
    detector: str | None = None
    settings: Mapping[str, str] = field(default_factory=dict)
    blind: bool = False
    jobs: int | None = None
    live: "tuple[Source, int] | None" = None  # With the clean seconds that are enough.


def open_window(request: Launch) -> "MainWindow":
    """Show a window in the running application and start opening what was asked for."""
    from ecgreview.gui.theme import apply_theme
    from ecgreview.gui.window import MainWindow

    preferences = Preferences()
    apply_theme(preferences.get("theme", "system"))
    rater = (request.rater or "").strip() or preferences.get("rater", "") or _login_name()
    window = MainWindow(
        preferences,
        rater,
        request.blind or preferences.get("blind", False),
        request.jobs or available_cores(),
    )
    window.ws.analysis.preset(request.profile, request.detector, request.settings)
    window.show()
    if request.demo:
        window.ws.open_demo(keep_rater=bool(request.rater))
    elif request.paths:
        window.ws.open(request.paths, request.profile.options, request.reviews)
    else:
        window.ws.next_opening = (request.profile.options, request.reviews)
        window.ws.load_tools()
    if request.live:
        window.live.begin(*request.live)
    return window


def share_the_interpreter(window: "MainWindow") -> None:
    """Keep worker threads from stalling the UI thread, or from destroying Qt objects in a collection."""
    from PySide6.QtCore import QTimer

    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    gc.disable()
    ticks = itertools.count(1)

    def collect() -> None:
        if not window.canvas.dragging:
            gc.collect(1 if next(ticks) % _FULL_COLLECTION_EVERY else 2)

    timer = QTimer(window, interval=_COLLECT_MS)
    timer.timeout.connect(collect)
    timer.start()


def launch(request: Launch) -> int:
    gc.disable()  # The imports leave next to no garbage. `share_the_interpreter` takes over.
    check_display()
    try:
        from PySide6.QtWidgets import QApplication
    except ImportError as error:
        raise missing_libraries(str(error)) from error
    with explain_qt_aborts():
        application = QApplication(["ecgreview"])
    application.setDesktopFileName("ecgreview")

    from ecgreview.gui.crash import catch_faults
    from ecgreview.gui.theme import apply_theme

    window = open_window(request)
    share_the_interpreter(window)
    catch_faults(window)
    application.styleHints().colorSchemeChanged.connect(
        lambda _: apply_theme(window.ws.preferences.get("theme", "system"))
    )
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, lambda *_: window.ws.tasks.post(window.close))
    status = application.exec()
    if window.ws.tasks.has_threads:
        # All is saved, and Python cannot shut down safely under a thread that is deep in compiled code.
        logging.shutdown()
        os._exit(status)
    return status


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return "rater"
