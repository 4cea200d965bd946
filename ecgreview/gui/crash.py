"""What happens on a fault of our own: a log entry, a dialog, and the work is kept."""

import logging
import sys
import threading
import traceback
from contextlib import suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox

from ecgreview.gui.window import MainWindow
from ecgreview.system.folders import data_folder
from ecgreview.system.version import VERSION

_LOG_BYTES = 1 << 20


def log_path() -> Path:
    return data_folder() / "ecgreview.log"


def catch_faults(window: MainWindow) -> None:
    log = logging.getLogger("ecgreview")
    with suppress(OSError):
        log_path().parent.mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(
            log_path(), maxBytes=_LOG_BYTES, backupCount=1, encoding="utf-8", delay=True
        )
        handler.setFormatter(logging.Formatter(f"%(asctime)s {VERSION} %(message)s"))
        log.addHandler(handler)
    told: set[str] = set()

    def tell(details: str) -> None:
        saved = (
            "Your edits are saved."
            if window.ws.reviews.flush()
            else "Some edits are not saved: see the red message."
        )
        box = QMessageBox(
            QMessageBox.Icon.Critical, "Unexpected error", f"Something went wrong. {saved}", parent=window
        )
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setInformativeText(f"You can go on working. If you report this, please include {log_path()}")
        box.setDetailedText(details)
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.open()

    def on_fault(kind: type[BaseException], error: BaseException | None, trace: TracebackType | None) -> None:
        details = "".join(traceback.format_exception(kind, error, trace))
        # Once for each place, or a fault in painting would bury the window under dialogs.
        place = "".join(traceback.format_tb(trace)[-1:]) + kind.__name__
        if place not in told:
            told.add(place)
            log.error("Unexpected error\n%s", details)
            window.ws.tasks.post(lambda: tell(details))

    sys.excepthook = on_fault
    threading.excepthook = lambda fault: on_fault(fault.exc_type, fault.exc_value, fault.exc_traceback)
