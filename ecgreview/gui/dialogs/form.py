"""The frame that every dialog shares: a form, an error line, and progress for slow work."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QLayout, QProgressBar, QWidget

from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.text import without_flags
from ecgreview.gui.widgets import Text, column, controls_in_order, holding
from ecgreview.model.errors import EcgReviewError
from ecgreview.model.work import Work

_T = TypeVar("_T")
_W = TypeVar("_W", bound=QWidget)


class FormDialog(QDialog):
    """`submit` is called by the main button. An `EcgReviewError` from it is shown, and the dialog stays."""

    def __init__(
        self, parent: QWidget, title: str, intro: str, verb: str, submit: Callable[[], object] | None = None
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(480)
        self._submit = submit or self.submit
        self.form = QFormLayout()
        self.form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self.intro, self.message = Text(intro, wrap=True), Text(wrap=True)
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.message.hide()
        self.buttons = QDialogButtonBox()
        self.ok = self.buttons.addButton(verb, QDialogButtonBox.ButtonRole.AcceptRole)
        self.cancel = self.buttons.addButton("Cancel", QDialogButtonBox.ButtonRole.RejectRole)
        self.buttons.accepted.connect(self._try_submit)
        self.buttons.rejected.connect(self.reject)
        self.fields = holding(self.form)
        self.form.setContentsMargins(0, 0, 0, 0)
        self.body = column(self.intro, self.fields, self.message, self.buttons, margin=14, spacing=10)
        self.setLayout(self.body)
        self.ok.setDefault(True)

    def open(self) -> None:
        super().open()
        controls_in_order(self)[0].setFocus(Qt.FocusReason.TabFocusReason)

    def add(self, label: str, widget: _W) -> _W:
        widget.setAccessibleName(widget.accessibleName() or label)
        self.form.addRow(label, widget)
        return widget

    def insert(self, item: QWidget | QLayout) -> None:
        """Put something between the form and the message."""
        self.body.insertWidget(
            self.body.indexOf(self.message), holding(item) if isinstance(item, QLayout) else item, 1
        )

    def submit(self) -> None:
        self.accept()

    def tell(self, text: str, tone: str = "text") -> None:
        self.message.say_or_hide(without_flags(text), tone)
        self.resize(self.width(), max(self.height(), self.body.totalHeightForWidth(self.width())))

    def _try_submit(self) -> None:
        try:
            self._submit()
            if self._submit != self.submit:
                self.accept()
        except EcgReviewError as error:
            self.tell(str(error), "bad")


class JobDialog(FormDialog):
    """A dialog whose main button starts slow work. Cancel stops the work first, and then closes."""

    def __init__(self, parent: QWidget, ws: Workspace, title: str, intro: str, verb: str) -> None:
        super().__init__(parent, title, intro, verb)
        self.ws, self._slot = ws, f"dialog {title}"
        self.bar = QProgressBar()
        self.bar.setAccessibleName("Progress")
        self.bar.hide()
        self.body.insertWidget(self.body.indexOf(self.buttons), self.bar)
        self._ticker = QTimer(self, interval=100)
        self._ticker.timeout.connect(self._show_progress)

    def run(self, job: Callable[[Work], _T], done: Callable[[_T], object]) -> None:
        reviews = self.ws.reviews

        def after_saving(work: Work) -> _T:
            reviews.wait_for_saves()
            return job(work)

        def finish(result: _T) -> None:
            self._set_running(False)
            self.cancel.setText("Close")
            done(result)

        self.ws.tasks.start(
            self._slot, after_saving, finish, failed=self.fail, apart=True, threads=self.ws.jobs
        )
        self.tell("")
        self._set_running(True)

    def require_saved(self) -> None:
        if not self.ws.reviews.flush():
            raise EcgReviewError("Some of your edits are not saved, and would be missing from the result.")

    def fail(self, error: EcgReviewError) -> None:
        self._set_running(False)
        self.tell(str(error), "bad")
        controls_in_order(self)[0].setFocus()

    def reject(self) -> None:
        if self._slot in self.ws.tasks.running:
            self.ws.tasks.cancel(self._slot)
            self._set_running(False)
            self.tell("Stopped.", "muted")
        else:
            super().reject()

    def _set_running(self, running: bool) -> None:
        self.bar.setVisible(running)
        self.fields.setEnabled(not running)
        self.ok.setEnabled(not running)
        self.cancel.setText("Stop" if running else "Cancel")
        if running:
            self._ticker.start()
            self._show_progress()
        else:
            self._ticker.stop()

    def _show_progress(self) -> None:
        if task := self.ws.tasks.running.get(self._slot):
            self.bar.setMaximum(100 if task.fraction else 0)
            self.bar.setValue(round(100 * task.fraction))
        else:
            self._set_running(False)


def failure_lines(failures: Sequence[object], most: int = 4) -> list[str]:
    more = [f"…and {len(failures) - most:,} more."] if len(failures) > most else []
    return [*map(str, failures[:most]), *more]
