"""The status bar: the cursor's read-out, progress, the rater, and whether all is saved."""

import time

from PySide6.QtCore import QTimer
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QProgressBar, QSizePolicy, QStatusBar

from ecgreview.gui.keys import with_key_names
from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.text import menu_text, tip
from ecgreview.gui.widgets import Text, holding, row, tool_button
from ecgreview.study.study import Entry

# Work that ends sooner than this would only make the bar flicker.
_SHOW_AFTER_S = 0.3
_HINT_MS = 6000


class Status(QStatusBar):
    def __init__(self, ws: Workspace, change_rater: QAction) -> None:
        super().__init__()
        self._ws = ws
        self.read_out, self.saved, self._doing = Text(), Text(bold=True), Text(tone="muted")
        self.read_out.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.saved.setMinimumWidth(self.saved.fontMetrics().horizontalAdvance("Not saved") + 8)
        self.bar = QProgressBar(textVisible=False)
        self.bar.setAccessibleName("Progress")
        self.bar.setFixedSize(110, 10)
        self.stop = tool_button("Stop", "Stop the background work")
        self.stop.clicked.connect(self.stop_work)
        self._progress = holding(row(self._doing, self.bar, self.stop))
        self._rater = tool_button("", "Change the rater")
        self._rater.clicked.connect(change_rater.trigger)
        self.addWidget(self.read_out, 1)
        for widget in (self._progress, self._rater, self.saved):
            self.addPermanentWidget(widget)
        self._ticker = QTimer(self, interval=120)
        self._ticker.timeout.connect(self._show_progress)
        ws.tasks.changed.connect(self._show_progress)
        self._hinted_at: Entry | None = None
        ws.hinted.connect(self._hint)
        ws.desk.record_changed.connect(lambda: self._clear_if(ws.desk.entry is not self._hinted_at))
        ws.reviews.edited.connect(self._clear_if)
        for signal in (ws.reviews.rater_changed, ws.reviews.blind_changed, ws.view.steered):
            signal.connect(self.clearMessage)
        ws.reviews.saving_changed.connect(self._show_saving)
        ws.reviews.loaded.connect(self._show_saving)
        self._show_progress()
        self._show_saving()

    def stop_work(self) -> None:
        self._ws.tasks.cancel(*(slot for slot, task in self._ws.tasks.running.items() if task.stoppable))
        self._ws.cohort.changed.emit()

    def _hint(self, text: str) -> None:
        """It goes as soon as its record, place or edit is no longer the present one."""
        self._hinted_at = self._ws.desk.wanted
        self.showMessage(with_key_names(text), _HINT_MS)

    def _clear_if(self, outdated: bool) -> None:
        if outdated:
            self.clearMessage()

    def _show_progress(self) -> None:
        titled = [task for task in self._ws.tasks.running.values() if task.title]
        slow = [task for task in titled if time.monotonic() - task.started > _SHOW_AFTER_S]
        if not titled:
            self._ticker.stop()
        elif not self._ticker.isActive():
            self._ticker.start()
        self._progress.setVisible(bool(slow))
        if slow:
            task = max(slow, key=lambda each: each.fraction > 0)
            self._doing.say(task.title)
            self.bar.setMaximum(1000 if task.fraction else 0)
            self.bar.setValue(round(1000 * task.fraction))
            self.stop.setVisible(any(each.stoppable for each in slow))

    def _show_saving(self) -> None:
        reviews, draft = self._ws.reviews, self._ws.reviews.draft
        self._rater.setText(menu_text(f"Rater: {reviews.rater}"))
        if any(each.error for each in reviews.unsaved):
            self.saved.say("Not saved", "bad")
        elif reviews.unsaved:
            self.saved.say("Saving…", "muted")
        else:
            self.saved.say("Saved" if draft and draft.revision else "", "good")
        self.saved.setToolTip(tip(str(draft.entry.review_path(draft.rater))) if draft else "")
