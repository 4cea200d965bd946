"""Which messages the state calls for, and the way out of each."""

import math
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject

from ecgreview.gui.dialogs.files import choose_reviews_folder
from ecgreview.gui.dialogs.reading import ReadingDialog
from ecgreview.gui.dialogs.simple import ask_rater
from ecgreview.gui.panels.banners import Banners
from ecgreview.gui.panels.unreadable import tell_of_unreadable
from ecgreview.gui.state.workspace import Workspace
from ecgreview.model.errors import EcgReviewError, OptionNeeded
from ecgreview.study.store import Conflict

_OBSTACLE_BUTTONS = {
    "damaged": ("Restore the last good copy", "Set it aside and start anew"),
    "changed": ("Use its regions here", "Set it aside and start anew"),
}


class Alerts(QObject):
    def __init__(self, ws: Workspace, banners: Banners) -> None:
        super().__init__(banners)
        self._ws, self._banners = ws, banners
        self._asked_about: tuple[Path, ...] = ()
        ws.tasks.failed.connect(self.report)
        ws.reviews.saving_changed.connect(self._check_saving)
        ws.reviews.loaded.connect(self._check_review)
        ws.desk.record_changed.connect(self._check_record)
        ws.desk.study_changed.connect(lambda: banners.remove("error"))
        ws.desk.study_opened.connect(lambda: tell_of_unreadable(banners, ws.desk.study))
        ws.refreshed.connect(self._check_detector)
        ws.refreshed.connect(self._check_grade)
        ws.reviews.edited.connect(lambda finished: self._check_grade() if finished else None)

    def report(self, error: EcgReviewError) -> None:
        self._banners.post("error", "error", str(error), closable=True)

    def _ask_how_to_read(self) -> None:
        ReadingDialog(self._banners.window(), self._ws).open()

    def _setting_aside(self, action: Callable[[], Path | None]) -> Callable[[], None]:
        def run() -> None:
            try:
                if aside := action():
                    self._banners.post(
                        "aside", "note", f"The other version is kept as {aside}", closable=True
                    )
            except EcgReviewError as error:
                self.report(error)

        return run

    def _check_saving(self) -> None:
        reviews = self._ws.reviews
        failed = [draft for draft in reviews.unsaved if draft.error]
        if not failed:
            self._banners.remove("saving")
            return
        draft = failed[0]
        if isinstance(draft.error, Conflict):
            text = (
                f"Not saved: the review of {draft.entry.name} by {draft.rater} was changed by another "
                "window or program. Choose the version to go on with. The other is kept beside it."
            )
            buttons: dict[str, Callable[[], object]] = {
                "Keep mine": self._setting_aside(lambda: reviews.settle_conflict(draft, keep_mine=True)),
                "Take theirs": self._setting_aside(lambda: reviews.settle_conflict(draft, keep_mine=False)),
            }
        else:
            names = ", ".join(each.entry.name for each in failed[:3]) + (
                " and more" if len(failed) > 3 else ""
            )
            text = f"Not saved: your edits of {names} are only in memory. {draft.error}."
            buttons = {
                "Try again": reviews.retry,
                "Save elsewhere…": lambda: choose_reviews_folder(self._banners.window(), self._ws),
            }
        self._banners.post("saving", "error", text, buttons)

    def _check_review(self) -> None:
        reviews, obstacle = self._ws.reviews, self._ws.reviews.obstacle
        if obstacle is None:
            self._banners.remove("review")
            return
        buttons: dict[str, Callable[[], object]] = {}
        if obstacle.kind == "refused":
            buttons["Change rater…"] = lambda: ask_rater(self._banners.window(), self._ws)
        else:
            keep, drop = _OBSTACLE_BUTTONS[obstacle.kind]
            if obstacle.candidate:
                buttons[keep] = self._setting_aside(lambda: reviews.clear_obstacle(keep=True))
            buttons[drop] = self._setting_aside(lambda: reviews.clear_obstacle(keep=False))
        self._banners.post("review", "warning", obstacle.message, buttons)

    def _check_record(self) -> None:
        desk, record = self._ws.desk, self._ws.desk.record
        failure = desk.opened.failure if desk.opened else None
        buttons = {"Reading options…": self._ask_how_to_read}
        if isinstance(failure, OptionNeeded) or (record and not record.leads):
            text = (
                f"This record {failure.cause}."
                if failure
                else "No channel is recognisably ECG. Choose the leads."
            )
            self._banners.post("record", "warning", text, buttons)
            if self._asked_about != desk.paths:  # Once for the whole study.
                self._asked_about = desk.paths
                self._ask_how_to_read()
        elif record and record.notices:
            self._banners.post("record", "note", " ".join(record.notices), buttons, closable=True)
        else:
            self._banners.remove("record")

    def _check_grade(self) -> None:
        ws, editor = self._ws, self._ws.editor
        if editor is None or not editor.finished.contradicts_grade:
            self._banners.remove("grade")
            return

        def unmark() -> None:
            if ws.editor:
                ws.editor.mark_reviewed(list(ws.editor.finished.leads), 0.0, math.inf, done=False)

        text = (
            f"This record is graded {editor.finished.grade}, yet reviewed with no regions, so it is "
            "scored as clean. Draw its artifact, or keep only the grade. Alt+1 to Alt+5 grade a record "
            "and go on, and mark nothing."
        )
        self._banners.post("grade", "warning", text, {"Keep only the grade": unmark})

    def _check_detector(self) -> None:
        ws, failure = self._ws, self._ws.analysis.failure
        if failure is None or ws.blind or ws.scores.against or ws.desk.record is None:
            self._banners.remove("detector")
            return
        uncalibrated = not all(lead.calibrated for lead in ws.desk.record.leads)
        buttons = {"Set the gain…": self._ask_how_to_read} if uncalibrated else {}
        self._banners.post("detector", "warning", f"No masks: {failure}", buttons)
