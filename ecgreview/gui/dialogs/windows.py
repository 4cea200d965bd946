"""Drawing random windows from the study, or adding to them."""

from PySide6.QtWidgets import QWidget

from ecgreview.batch.drawing import LONGEST_S, SHORTEST_S, DrawRequest
from ecgreview.gui.dialogs.form import JobDialog
from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.widgets import NumberBox, check_box
from ecgreview.model.errors import UsageError
from ecgreview.model.work import Work
from ecgreview.report.wording import counted
from ecgreview.scoring.strata import STRATA
from ecgreview.study.draw import MOST_WINDOWS, WINDOW_S, draw_path
from ecgreview.study.study import Study

_USUAL = 100


class WindowsDialog(JobDialog):
    def __init__(self, parent: QWidget, ws: Workspace, study: Study) -> None:
        draw = ws.tour.draw
        intro = (
            "Review a few short windows, and get the figures of the whole study with their intervals. "
            "The windows are drawn at random and stored with the study, so every rater gets the same."
        )
        if draw:
            intro = (
                f"You have reviewed {ws.tour.reviewed.sum():,} of {counted(len(draw.windows), 'window')}. "
            )
            intro += (
                "Raise their number to add more."
                if ws.tour.is_whole
                else "They were drawn with other records open."
            )
        super().__init__(parent, ws, "Random windows", intro, "Review")
        self._study, self._present = study, len(draw.windows) if draw else 0
        self.count = self.add(
            "Windows in all", NumberBox("Windows in all", 1, MOST_WINDOWS, self._present or _USUAL, 0)
        )
        length_s = draw.window_s if draw else WINDOW_S
        self.length = self.add("Seconds each", NumberBox("Seconds each", SHORTEST_S, LONGEST_S, length_s))
        self.seed = self.add("Seed", NumberBox("Seed", 0, 1e9, draw.seed if draw else 0, 0))
        self.redraw = check_box("Start over: set these windows aside for every rater", False)
        if draw_path(study).exists():
            self.add("", self.redraw).toggled.connect(self._enable)
        self.blind = self.add(
            "", check_box("Blind: hide the estimates as well as the masks", ws.reviews.rater_is_blind)
        )
        self._enable()

    def _enable(self) -> None:
        is_new = not self._present or self.redraw.isChecked()
        self.count.setMinimum(len(STRATA) if is_new else self._present)
        self.count.setEnabled(is_new or self.ws.tour.is_whole)
        self.length.setEnabled(is_new)
        self.seed.setEnabled(is_new)

    def submit(self) -> None:
        ws, count, redraw = self.ws, int(self.count.value()), self.redraw.isChecked()
        source = ws.scores.against or ws.analysis.detector
        if count == self._present and not redraw:
            self._start()
            return
        if source is None:
            raise UsageError("The detector is still loading. Try again in a moment.")
        is_new, rater = redraw or not self._present, ws.reviews.rater
        request = (
            DrawRequest(count, self.length.value(), int(self.seed.value()), redraw)
            if is_new
            else DrawRequest(count)
        )

        def job(work: Work) -> None:
            from ecgreview.result_files.windows import plan_requested

            plan_requested(self._study, request, source, [rater], work)

        self.run(job, lambda _: self._start())

    def _start(self) -> None:
        self.ws.reviews.set_blind(self.blind.isChecked())
        self.ws.tour.reload(then_start=True)
        self.accept()
