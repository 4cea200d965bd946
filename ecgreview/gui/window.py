"""The main window: it lays out the views and adds no behaviour of its own but opening and closing."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QByteArray, QPoint, QSize, Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QIcon
from PySide6.QtWidgets import QMainWindow, QMenu, QMessageBox, QSplitter, QStackedWidget, QTabWidget

from ecgreview.gui.commands.detector import add_detector_menu
from ecgreview.gui.commands.edit import LABEL_KEYS, add_edit_menu
from ecgreview.gui.commands.file import add_file_menu
from ecgreview.gui.commands.registry import Commands
from ecgreview.gui.commands.review import add_review_menu
from ecgreview.gui.commands.view import add_go_menu, add_view_menu
from ecgreview.gui.dialogs.files import choose_reviews_folder
from ecgreview.gui.dialogs.shortcuts import show_shortcuts
from ecgreview.gui.live.switch import LiveSwitch
from ecgreview.gui.panels.alerts import Alerts
from ecgreview.gui.panels.banners import Banners
from ecgreview.gui.panels.detector import DetectorPanel
from ecgreview.gui.panels.events import EventsPanel
from ecgreview.gui.panels.quality import QualityPanel
from ecgreview.gui.panels.raters import RatersPanel
from ecgreview.gui.panels.records import RecordsPanel
from ecgreview.gui.panels.regions import RegionsPanel
from ecgreview.gui.panels.start import StartScreen
from ecgreview.gui.panels.status import Status
from ecgreview.gui.panels.tour_banner import TourBanner
from ecgreview.gui.panels.validation import ValidationPanel
from ecgreview.gui.plot.canvas import Canvas
from ecgreview.gui.plot.overview import Overview
from ecgreview.gui.preferences import Preferences
from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.theme import NarrowTabs
from ecgreview.gui.toolbar import Toolbar
from ecgreview.gui.widgets import column, controls_in_order, holding, scrolling, small_font
from ecgreview.report.wording import counted
from ecgreview.system.resources import resource_path
from ecgreview.system.version import VERSION

_STOP_WORK_S = 2.0
_FIRST_SIZE = QSize(1600, 900)


class MainWindow(QMainWindow):
    def __init__(self, preferences: Preferences, rater: str, blind: bool = False, jobs: int = 1) -> None:
        super().__init__()
        self.ws = ws = Workspace(self, preferences, rater, blind, jobs)
        self.canvas, self.overview, self.banners = Canvas(ws), Overview(ws), Banners()
        self.records, self.validation = RecordsPanel(ws), ValidationPanel(ws)
        self.quality, self.regions, self.detector = QualityPanel(ws), RegionsPanel(ws), DetectorPanel(ws)
        self.events = EventsPanel(ws)
        self.tabs, self._centre, self._pages = (
            QTabWidget(documentMode=True),
            QStackedWidget(),
            QStackedWidget(),
        )
        self.live = LiveSwitch(self, self._pages, ws)
        self.commands = commands = Commands(self, ws, self.canvas)
        self._add_menus()
        self.raters = RatersPanel(ws, [commands["agreement"], commands["consensus"]])
        self.toolbar, self.status = Toolbar(commands), Status(ws, commands["rater"])
        self.start = StartScreen(
            [commands[name] for name in ("open folder", "open records", "demo", "live")],
            ws.desk.recent,
            ws.reopen,
        )
        self.alerts = Alerts(ws, self.banners)
        TourBanner(commands, self.banners)
        ws.tour.changed.connect(self._show_window_under_review)
        self._lay_out()
        self.canvas.read_out.connect(self.status.read_out.say)
        self.canvas.menu_wanted.connect(self._pop_up_menu)
        self.records.picked.connect(self._show_traces)
        commands.about_to_run.connect(self.regions.finish_note)
        for choice in (self.validation.gold, self.validation.tested, self.regions.grade):
            choice.activated.connect(lambda _: self.canvas.setFocus())
        self.tabs.tabBarClicked.connect(self._show_raters_with_their_tab)
        for signal in (ws.events.changed, ws.reviews.blind_changed):
            signal.connect(self._offer_events)
        ws.desk.study_changed.connect(self._show_study)
        ws.desk.record_changed.connect(self._show_title)
        commands.refresh()

    def closeEvent(self, event: QCloseEvent) -> None:
        self.canvas.finish_gesture()
        self.regions.finish_note()
        if not (self.ws.reviews.flush() or self._may_discard()):
            event.ignore()
            return
        self.live.close()
        self.ws.remember_place()
        self.ws.preferences.update(
            geometry=bytes(self.saveGeometry().toBase64().data()).decode(),
            panels=bytes(self._splitter.saveState().toBase64().data()).decode(),
            tab=self.tabs.currentIndex(),
            view=self.ws.view.remembered(),
        )
        self.hide()
        self.ws.tasks.close(_STOP_WORK_S)
        event.accept()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.ws.open([Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()])

    def _add_menus(self) -> None:
        commands, ws = self.commands, self.ws
        add = partial(commands.add, when=lambda: ws.desk.study)
        add_file_menu(commands, self.validation.as_text, self.live.ask)
        for add_menu in (add_edit_menu, add_review_menu, add_go_menu, add_view_menu, add_detector_menu):
            add_menu(commands)
        commands.menu("&Window")
        add(
            "study view",
            "&Study histograms",
            "H",
            self._toggle_study_view,
            ticked=lambda: self._centre.currentIndex(),
        )
        add("find", "&Find a record", "Ctrl+F", self.records.search.setFocus)
        add("filter", "F&ilter and sort the records…", "Ctrl+Shift+F", self.records.filter_button.showMenu)
        add("gold", "Choose the &gold standard", "Ctrl+L", self._choose_gold)
        for number, title in enumerate(("Quality", "Regions", "Detector", "Raters")):
            add(f"tab {number}", f"{title} panel", f"F{number + 6}", partial(self._show_tab, number))
        add(
            "events",
            "&Events panel",
            "/ F10",
            lambda: self._show_tab(self.tabs.indexOf(self.events)),
            when=lambda: ws.events.offered,
        )
        add("panels", "Side &panels", "F4", self._toggle_panels, ticked=lambda: not self.records.isHidden())
        add("stop", "S&top the background work", "Ctrl+.", lambda: self.status.stop_work())
        commands.menu("&Help")
        commands.add("shortcuts", "&Shortcuts", "F1 ?", lambda: show_shortcuts(self, commands.by_menu))
        about = f"ecgreview {VERSION}\nA research tool, not a diagnostic device. MIT licence."
        commands.add("about", "&About", "Shift+F1", lambda: QMessageBox.about(self, "About ecgreview", about))

    def _lay_out(self) -> None:
        preferences = self.ws.preferences
        narrow = NarrowTabs("Fusion")
        narrow.setParent(self)
        self.tabs.tabBar().setStyle(narrow)
        self.tabs.setAccessibleName("Details")
        self.tabs.addTab(scrolling(self.quality, "Quality"), "Quality")
        self.tabs.addTab(self.regions, "Regions")
        self.tabs.addTab(scrolling(self.detector, "Detector settings"), "Detector")
        self._raters_page = scrolling(self.raters, "Raters")
        self.tabs.addTab(self._raters_page, "Raters")
        self.tabs.addTab(self.events, "Events")
        self.tabs.setCurrentIndex(preferences.get("tab", 0))
        self._offer_events()
        side = column(self.validation, self.tabs, spacing=0)
        side.setStretch(1, 1)
        self._side = holding(side)
        for panel in (self.records, self._side):
            panel.setFont(small_font(self))
        self._side.setMinimumWidth(self._side.fontMetrics().horizontalAdvance("0" * 43))
        self._centre.addWidget(holding(column(self.canvas, self.overview, spacing=0)))
        self._splitter, self._middle = QSplitter(childrenCollapsible=False), column(self._centre, spacing=0)
        for stretch, widget in ((0, self.records), (1, holding(self._middle)), (0, self._side)):
            self._splitter.addWidget(widget)
            self._splitter.setStretchFactor(self._splitter.count() - 1, stretch)
        self._splitter.setSizes([255, 750, 300])
        self._splitter.restoreState(QByteArray.fromBase64(preferences.get("panels", "").encode()))
        self._pages.addWidget(self.start)
        self._pages.addWidget(self._splitter)
        self.setCentralWidget(holding(column(self.banners, self._pages, spacing=0)))
        self.addToolBar(self.toolbar)
        self.toolbar.hide()
        self.setStatusBar(self.status)
        self.setAcceptDrops(True)
        self.setWindowTitle("ecgreview")
        self.setWindowIcon(QIcon(str(resource_path("icon.svg"))))
        if not self.restoreGeometry(QByteArray.fromBase64(preferences.get("geometry", "").encode())):
            room = self.screen().availableSize()
            self.resize((room * 0.9).boundedTo(_FIRST_SIZE))
            if room.width() <= _FIRST_SIZE.width():
                self.setWindowState(Qt.WindowState.WindowMaximized)

    def _show_study(self) -> None:
        self._pages.setCurrentWidget(self._splitter)
        self._middle.insertWidget(0, self.banners)  # Above the plot alone, so that the panels stay put.
        self.toolbar.show()
        self._show_traces()

    def _offer_events(self) -> None:
        """Only a record that has some gets the tab. It stays put while the next record's are being read."""
        if self.ws.blind or "events" not in self.ws.tasks.running:
            if not self.ws.events.offered and self.tabs.currentWidget() is self.events:
                self.tabs.setCurrentIndex(0)
            self.tabs.setTabVisible(self.tabs.indexOf(self.events), self.ws.events.offered)

    def _show_title(self) -> None:
        if entry := self.ws.desk.entry:
            self.setWindowTitle(f"{entry.name} – {entry.home.root.name} – ecgreview")

    def _show_traces(self) -> None:
        self._centre.setCurrentIndex(0)
        self.canvas.setFocus()
        self.commands.refresh()

    def _show_window_under_review(self) -> None:
        if self.ws.tour.active:
            self._centre.setCurrentIndex(0)
        self.canvas.update()

    def _toggle_study_view(self) -> None:
        from ecgreview.gui.panels.histograms import StudyView

        if self._centre.currentIndex():
            self._show_traces()
            return
        if self._centre.count() == 1:
            self._centre.addWidget(StudyView(self.ws))
        self.canvas.cancel_gesture()
        if self.ws.editor:
            self.ws.editor.select(None)  # Keys must not change a region that cannot be seen.
        self._centre.setCurrentIndex(1)

    def _toggle_panels(self) -> None:
        shown = self.records.isHidden()
        self.records.setVisible(shown)
        self._side.setVisible(shown)

    def _choose_gold(self) -> None:
        if self.validation.gold.isVisible():
            self.validation.gold.showPopup()

    def _show_raters_with_their_tab(self, number: int) -> None:
        if self.tabs.widget(number) is self._raters_page:
            self.ws.view.change(raters=True)

    def _show_tab(self, number: int) -> None:
        self._show_raters_with_their_tab(number)
        self.tabs.setCurrentIndex(number)
        page = self.tabs.currentWidget()
        first = next(iter(controls_in_order(page)), page)
        first.setFocus(Qt.FocusReason.TabFocusReason)
        if first is self.regions.table and not self.regions.model.rowCount():
            self.regions.grade.setFocus(Qt.FocusReason.TabFocusReason)

    def _pop_up_menu(self, position: QPoint) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        labels = [f"label {number}" for number in range(LABEL_KEYS)]
        for group in (
            labels,
            ["comment", "split", "delete", "delete all"],
            ["span reviewed", "reviewed"],
            ["channels", "lanes"],
        ):
            menu.addActions([self.commands[name] for name in group])
            menu.addSeparator()
        menu.popup(position)

    def _may_discard(self) -> bool:
        """Ask until all is saved, or the user gives the edits up or stays."""
        while unsaved := self.ws.reviews.unsaved:
            text = f"Your edits of {counted(len(unsaved), 'record')} are not saved."
            box = QMessageBox(QMessageBox.Icon.Warning, "Not saved", text, parent=self)
            box.setTextFormat(Qt.TextFormat.PlainText)
            box.setInformativeText(str(unsaved[0].error or "The disk does not answer."))
            elsewhere = box.addButton("Save elsewhere…", QMessageBox.ButtonRole.AcceptRole)
            discard = box.addButton("Close and lose them", QMessageBox.ButtonRole.DestructiveRole)
            box.setDefaultButton(box.addButton(QMessageBox.StandardButton.Cancel))
            box.exec()
            if box.clickedButton() is not elsewhere:
                return box.clickedButton() is discard
            choose_reviews_folder(self, self.ws)
            self.ws.reviews.flush()
        return True
