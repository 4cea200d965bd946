"""Giving the whole window to a live recording, and giving it back for the review."""

from __future__ import annotations

from typing import TYPE_CHECKING

from PySide6.QtWidgets import QMainWindow, QStackedWidget, QToolBar, QWidget

from ecgreview.gui.state.workspace import Workspace

if TYPE_CHECKING:
    from ecgreview.gui.live.screen import LiveScreen
    from ecgreview.live.source import Source


class LiveSwitch:
    """The screen and its dialog are imported when they are wanted, which spares the first window."""

    def __init__(self, window: QMainWindow, pages: QStackedWidget, ws: Workspace) -> None:
        self._window, self._pages, self._ws = window, pages, ws
        self.screen: LiveScreen | None = None
        self._page_before: QWidget | None = None
        self._hidden: list[QWidget] = []

    def ask(self) -> None:
        from ecgreview.gui.live.dialog import LiveDialog

        LiveDialog(self._window, self._ws, self.begin).open()

    def begin(self, source: Source, enough_s: int) -> None:
        from ecgreview.gui.live.screen import LiveScreen

        window = self._window
        self.close()
        self.screen, self._page_before = (
            LiveScreen(self._ws, source, enough_s, self.review),
            self._pages.currentWidget(),
        )
        self._pages.setCurrentIndex(self._pages.addWidget(self.screen))
        self._hidden = [
            each for each in (window.statusBar(), *window.findChildren(QToolBar)) if not each.isHidden()
        ]
        self._set_aside(True)
        self.screen.stop.setFocus()

    def review(self) -> None:
        source = self.screen.session.source if self.screen else None
        self.close()
        if source and source.failure:
            self._ws.tasks.failed.emit(source.failure)
        if source and source.review:
            path, options = source.review
            self._ws.open([path], options, self._ws.next_opening[1])

    def close(self) -> None:
        if screen := self.screen:
            self.screen = None
            screen.session.close()
            self._pages.removeWidget(screen)
            screen.deleteLater()
            if self._page_before:
                self._pages.setCurrentWidget(self._page_before)
            self._set_aside(False)

    def _set_aside(self, aside: bool) -> None:
        """No key may reach the study behind the live screen."""
        for widget in self._hidden:
            widget.setVisible(not aside)
        self._window.menuBar().setEnabled(not aside)
        self._window.setAcceptDrops(not aside)
