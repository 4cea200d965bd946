"""Saying what to do when Qt cannot open a window, where it would only abort."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ecgreview.model.errors import EcgReviewError
from ecgreview.system.qt_libraries import install_command, missing_qt_libraries

_NO_DISPLAY_REMEDY = (
    "start it from a desktop or through 'ssh -X', or use the commands that need none (see 'ecgreview --help')"
)


def check_display() -> None:
    if sys.platform != "linux" or os.environ.get("QT_QPA_PLATFORM", "xcb") != "xcb":
        return
    if not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        raise EcgReviewError(f"there is no display for the window; {_NO_DISPLAY_REMEDY}")


def missing_libraries(detail: str) -> EcgReviewError:
    """The error for a Qt that does not load, with the command that installs what it lacks."""
    if missing := missing_qt_libraries():
        return EcgReviewError(
            f"the window needs {', '.join(missing)}; install with: {install_command(missing)}"
        )
    return EcgReviewError(f"the window cannot start ({' '.join(detail.split())}); {_NO_DISPLAY_REMEDY}")


@contextmanager
def explain_qt_aborts() -> Iterator[None]:
    """Qt aborts when its platform plug-in fails. Its last message is the one chance to say why."""
    from PySide6.QtCore import QtMsgType, qInstallMessageHandler

    messages: list[str] = []

    def handle(kind: QtMsgType, context: Any, message: str) -> None:
        messages.append(message)
        if kind == QtMsgType.QtFatalMsg:
            cause = next((each for each in messages if "display" in each), message.partition(".")[0])
            print(f"ecgreview: {missing_libraries(cause)}", file=sys.stderr, flush=True)
            os._exit(1)

    qInstallMessageHandler(handle)
    try:
        yield
    finally:
        qInstallMessageHandler(None)
