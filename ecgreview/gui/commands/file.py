"""The File menu."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QApplication, QFileDialog, QWidget

from ecgreview.formats.registry import extensions
from ecgreview.gui.commands.registry import Commands
from ecgreview.gui.dialogs.exchange import DownloadDialog, ImportDialog
from ecgreview.gui.dialogs.export import ExportDialog
from ecgreview.gui.dialogs.files import choose_files, choose_folder, choose_reviews_folder
from ecgreview.gui.dialogs.reading import ReadingDialog
from ecgreview.gui.dialogs.study import StudyDialog
from ecgreview.gui.plot.picture import save_picture
from ecgreview.gui.state.sheets import Chart
from ecgreview.model.errors import FileError

_SAVE_VIEW, _SAVE_CHART = "Save the &view as a picture…", "Sa&ve the 12-lead page as a PDF…"


def choose_records(parent: QWidget, start: Path) -> list[Path]:
    patterns = " ".join(f"*.{extension}" for extension in extensions())
    return choose_files(parent, "Open records", start, f"Recordings ({patterns})")


def add_file_menu(commands: Commands, table_text: Callable[[], str], go_live: Callable[[], None]) -> None:
    ws, window, add = commands.ws, commands.window, commands.add
    desk = ws.desk

    def nearby() -> Path:
        return desk.paths[0].parent if desk.paths else Path.cwd()

    def open_records() -> None:
        if paths := choose_records(window, nearby()):
            ws.open(paths)

    def open_folder() -> None:
        if folder := choose_folder(window, "Open a folder of records", nearby()):
            ws.open([folder])

    def save_view() -> None:
        kinds = ["pdf"] * isinstance(ws.view.sheet, Chart) + ["png", "svg"]
        start = Path.home() / f"{Path(desk.entry.name).name if desk.entry else 'view'}.{kinds[0]}"
        offered = ";;".join(f"{kind.upper()} (*.{kind})" for kind in kinds)
        name, kind = QFileDialog.getSaveFileName(window, "Save the view", str(start), offered)
        if name:
            named = Path(name).suffix.lower()[1:] in kinds
            path = Path(name if named else f"{name}.{kind[:3].lower() or kinds[0]}")
            try:
                save_picture(ws, commands.canvas, path)
                ws.hinted.emit(f"Saved {path}")
            except FileError as error:
                ws.tasks.failed.emit(error)

    def copy_table() -> None:
        QApplication.clipboard().setText(table_text())
        ws.hinted.emit("The validation table is on the clipboard.")

    def has_study() -> object:
        return desk.study

    commands.menu("&File")
    add("open folder", "Open a &folder…", "Ctrl+O", open_folder)
    add("open records", "&Open records…", "Ctrl+Shift+O", open_records)
    commands.add_options(
        "open recent",
        "Open &recent…",
        "Ctrl+Shift+H",
        lambda: [(", ".join(map(str, paths)), False, partial(ws.reopen, paths)) for paths in desk.recent],
        lambda: desk.recent,
    )
    add("demo", "Open the &demo", "Ctrl+Shift+D", ws.open_demo)
    add("live", "&Live feedback…", "Ctrl+R", go_live)
    add("download", "Download from &PhysioNet…", "Ctrl+Shift+P", lambda: DownloadDialog(window, ws).open())
    commands.separate()
    add("reading", "Readin&g options…", "Ctrl+Shift+G", lambda: ReadingDialog(window, ws).open(), has_study)
    commands.add_dialog("study settings", "&Study settings…", "Ctrl+,", StudyDialog)
    add(
        "reviews folder",
        "&Keep reviews elsewhere…",
        "Ctrl+Shift+K",
        lambda: choose_reviews_folder(window, ws),
        has_study,
    )
    commands.separate()
    commands.add_dialog("import", "&Import labels…", "Ctrl+I", ImportDialog)
    commands.add_dialog("export", "&Export…", "Ctrl+E", ExportDialog)
    add("save view", _SAVE_VIEW, "Ctrl+P", save_view, lambda: desk.record)
    ws.view.changed.connect(
        lambda: commands["save view"].setText(_SAVE_CHART if isinstance(ws.view.sheet, Chart) else _SAVE_VIEW)
    )
    add(
        "copy table",
        "&Copy the validation table",
        "Ctrl+Shift+C",
        copy_table,
        lambda: desk.study and not ws.blind,
    )
    commands.separate()
    add("quit", "&Quit", "Ctrl+Q", window.close)
