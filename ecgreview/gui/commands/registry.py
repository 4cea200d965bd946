"""Making actions that keep themselves enabled and ticked as the state changes."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from PySide6.QtCore import QObject, QPoint, Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QDialog, QMainWindow, QMenu, QWidget

from ecgreview.gui.keys import key_name, shortcuts
from ecgreview.gui.plot.canvas import Canvas
from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.text import menu_text, tip
from ecgreview.study.study import Study

Test = Callable[[], object]
StudyDialog = Callable[[QWidget, Workspace, Study], QDialog]
# One entry of a menu that is filled when it opens: its text, its tick, and what it does.
Option = tuple[str, bool, Callable[[], object]]


class Commands(QObject):
    about_to_run = Signal()

    def __init__(self, window: QMainWindow, ws: Workspace, canvas: Canvas) -> None:
        super().__init__(window)
        self.window, self.ws, self.canvas = window, ws, canvas
        self.actions: dict[str, QAction] = {}
        self.by_menu: dict[str, list[QAction]] = {}
        self._rules: list[tuple[QAction, Test | None, Test | None]] = []
        self._menus: list[QMenu] = []
        self._title = ""
        for signal in (
            ws.refreshed,
            ws.cohort.reordered,
            ws.reviews.loaded,
            ws.reviews.blind_changed,
            ws.analysis.changed,
            ws.events.changed,
        ):
            signal.connect(self.refresh)
        ws.reviews.edited.connect(self._on_edit)
        canvas.gesture_ended.connect(self.refresh)

    def __getitem__(self, name: str) -> QAction:
        return self.actions[name]

    def can_edit(self) -> object:
        """Not while the histograms hide the record."""
        return self.canvas.isVisibleTo(self.window) and self.ws.editor

    def menu(self, title: str) -> None:
        """Start a menu of the menu bar."""
        self._menus, self._title = [self.window.menuBar().addMenu(title)], title.replace("&", "")

    @contextmanager
    def submenu(self, title: str) -> Iterator[None]:
        self._menus.append(self._menus[-1].addMenu(title))
        yield
        self._menus.pop()

    def separate(self) -> None:
        self._menus[-1].addSeparator()

    def add(
        self,
        name: str,
        text: str,
        keys: str,
        run: Callable[[], object],
        when: Test | None = None,
        *,
        ticked: Test | None = None,
        on_traces: bool = False,
        in_drag: bool = False,
        scrolls: bool = False,
    ) -> QAction:
        """Add an action. `keys` are separated by spaces.

        Keys `on_traces` work only while the traces have the focus, because lists and tables need them too.
        Unless the action may run `in_drag`, it first ends a drag. One that only `scrolls` can, like the
        wheel, enable or tick no other.
        """
        action = self.actions[name] = QAction(text, self)
        action.setShortcuts(shortcuts(keys))
        action.setCheckable(ticked is not None)
        self.describe(action, action.iconText())

        def trigger() -> None:
            if not in_drag:
                self.canvas.finish_gesture()
                self.about_to_run.emit()
            self.canvas.limit_edits_to_view()
            run()
            if not scrolls:
                self.refresh()

        action.triggered.connect(trigger)
        if on_traces:
            action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
            self.canvas.addAction(action)
        self._menus[-1].addAction(action)
        self.by_menu.setdefault(self._title, []).append(action)
        self._rules.append((action, when, ticked))
        return action

    def add_options(
        self, name: str, title: str, keys: str, options: Callable[[], Iterable[Option]], when: Test
    ) -> None:
        """Add an action that pops up a list of options, which are looked up each time."""
        menu = QMenu(self.window)

        def pop_up() -> None:
            menu.clear()
            for text, ticked, run in options():
                option = menu.addAction(f"&{menu_text(text)}" if text[0].isalnum() else menu_text(text), run)
                option.setCheckable(True)
                option.setChecked(ticked)
                if ticked and not menu.activeAction():
                    menu.setActiveAction(option)
            if menu.isEmpty():
                menu.addAction("None in this record").setEnabled(False)
            active = menu.activeAction() or menu.actions()[0]
            menu.popup(self.window.mapToGlobal(QPoint(self.window.width() // 3, self.window.height() // 6)))
            menu.setActiveAction(active)

        self.add(name, title, keys, pop_up, when)

    def add_dialog(
        self, name: str, text: str, keys: str, dialog: StudyDialog, when: Test | None = None
    ) -> None:
        """Add an action that opens a dialog about the study."""

        def run() -> None:
            if self.ws.desk.study:
                dialog(self.window, self.ws, self.ws.desk.study).open()

        self.add(name, text, keys, run, when or (lambda: self.ws.desk.study))

    def describe(self, action: QAction, text: str) -> None:
        key = key_name(action.shortcut())
        action.setToolTip(tip(f"{text} ({key})" if key else text))

    def _on_edit(self, finished: bool) -> None:
        if not (finished or self.canvas.dragging):  # The workspace announces a finished one.
            self.refresh()

    def refresh(self) -> None:
        holds = {when: when is None or bool(when()) for when in {when for _, when, _ in self._rules}}
        for action, when, ticked in self._rules:
            action.setEnabled(holds[when])
            if ticked:
                action.setChecked(bool(ticked()))
