"""Choosing files and folders."""

from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QLineEdit, QWidget

from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.widgets import button, row
from ecgreview.model.errors import EcgReviewError, UsageError
from ecgreview.study.settings import SETTINGS_FILE


def choose_folder(parent: QWidget, title: str, start: Path) -> Path | None:
    chosen = QFileDialog.getExistingDirectory(parent, title, str(start))
    return Path(chosen) if chosen else None


def choose_files(parent: QWidget, title: str, start: Path, kinds: str) -> list[Path]:
    return [
        Path(name)
        for name in QFileDialog.getOpenFileNames(parent, title, str(start), f"{kinds};;All files (*)")[0]
    ]


def choose_reviews_folder(parent: QWidget, ws: Workspace) -> None:
    """Keep the study's reviews somewhere else, now and whenever it is opened here again."""
    study = ws.desk.study
    if study and (folder := choose_folder(parent, "Choose a folder for this study's reviews", Path.home())):
        if not (folder / SETTINGS_FILE).exists():  # Do not litter a folder that has other uses.
            folder /= f"{study.home.root.name} reviews"
        try:
            ws.reviews.move_to(study, folder)
        except EcgReviewError as error:
            ws.tasks.failed.emit(error)
            return
        ws.preferences.note_about(study.home.root, reviews=str(folder))
        ws.hinted.emit(f"Reviews now go to {folder}. On the command line, name it with --reviews.")


class PathField(QWidget):
    """A path to type or to browse for. With `kinds` it may be a file, and otherwise it is a folder."""

    def __init__(self, name: str, path: Path | None, kinds: str = "") -> None:
        super().__init__()
        self._name, self._kinds = name, kinds
        self.line = QLineEdit(str(path or ""))
        self.line.setAccessibleName(name)
        buttons = [button("File…", self._browse_file)] if kinds else []
        self.setLayout(row(self.line, *buttons, button("Folder…", self._browse_folder), spacing=3))
        self.setFocusProxy(self.line)

    @property
    def path(self) -> Path:
        if not self.line.text().strip():
            raise UsageError(f"{self._name} cannot be empty.")
        return Path(self.line.text().strip()).expanduser().absolute()

    def _browse_folder(self) -> None:
        if folder := choose_folder(self, self._name, Path(self.line.text())):
            self.line.setText(str(folder))

    def _browse_file(self) -> None:
        if files := choose_files(self, self._name, Path(self.line.text()), self._kinds):
            self.line.setText(str(files[0]))
