"""Telling recordings from the other files in a folder, with as little reading as possible."""

import os
from contextlib import suppress
from pathlib import Path

from ecgreview.formats.format import Format
from ecgreview.formats.passed_over import is_never_recording, why_passed_over
from ecgreview.formats.registry import extension_of, extensions, formats, identify
from ecgreview.formats.shared.files import unreadable
from ecgreview.formats.shared.xml import root_name
from ecgreview.model.errors import FileError

_SKIPPED_FOLDERS = ("__MACOSX", "__pycache__")


def find_records(folder: Path, passed_over: list[FileError] | None = None) -> list[Path]:
    """The recordings at or below `folder`, broken ones included. A WFDB record is its header.

    `passed_over` gains an error for each file in an unknown format that may be a recording.
    """
    found: list[Path] = []
    pending, visited = [folder], set()
    while pending:
        current = pending.pop()
        try:
            status = current.stat()
            identity = (status.st_dev, status.st_ino) if status.st_ino else current.resolve()
            if identity in visited:  # A link may lead back up.
                continue
            visited.add(identity)
            with os.scandir(current) as listing:
                entries = [(each.name, _is_folder(each)) for each in listing if each.name[0] != "."]
        except OSError as error:
            if current == folder:
                raise unreadable(folder, error) from error
            found.append(current)  # Opening it reports that records may have been missed.
            continue
        files = [name for name, is_folder in entries if not is_folder]
        below = (name for name, is_folder in entries if is_folder and not _is_skipped(current / name, files))
        pending += [current / name for name in sorted(below, reverse=True)]
        found += _recordings(current, files, [] if passed_over is None else passed_over)
    return found


def resolve_record(path: Path) -> Path:
    """The path that stands for a record, given any of its files or its name without extension."""
    try:
        if path.is_dir():
            os.scandir(path).close()
            raise FileError(path, "is a folder", "name one record")
        for format in formats():
            if format.owner and (main := format.owner(path)):
                return main
        if path.exists():
            return path
        if file := _with_extension(path):
            return file
        whole, part = split_part(path)
        if part and (file := whole if whole.is_file() else _with_extension(whole)):
            return _part_path(file, part)
    except OSError as error:
        raise unreadable(path, error) from error
    raise FileError(path, "does not exist", "check the path")


def records_in(path: Path) -> list[Path]:
    """A resolved path itself, or each of the several recordings in its file."""
    with suppress(FileError):  # Opening it gives the reason.
        return _parts(path, *identify(path))
    return [path]


def split_part(path: Path) -> tuple[Path, str]:
    """The file, and which of its several recordings is meant, if any. A file's own name may hold a `#`."""
    name, _, part = path.name.rpartition("#")
    if not name.strip(".") or os.path.lexists(path):
        return path, ""
    return path.with_name(name), part


def _part_path(file: Path, part: str) -> Path:
    return file.with_name(f"{file.name}#{part}")


def _with_extension(path: Path) -> Path | None:
    candidates = (path.with_name(f"{path.name}.{extension}") for extension in extensions())
    return next(filter(Path.is_file, candidates), None)


def _is_folder(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_dir()
    except OSError:
        return False


def _is_skipped(folder: Path, files_beside: list[str]) -> bool:
    """Our own folders are known by more than their names, which a user's may have too."""
    if folder.name == "reviews":
        return any(os.path.exists(folder / name) for name in ("study.json", ".spare"))  # noqa: PTH110 - never raises
    return folder.name in _SKIPPED_FOLDERS or (
        folder.name == "clean" and "clean_stretches.csv" in files_beside
    )


def _recordings(folder: Path, names: list[str], passed_over: list[FileError]) -> list[Path]:
    members = {name for format in formats() if format.members for name in format.members(folder, names)}
    # The other files that are named after a record of several files are its annotations and notes.
    main_extensions = {extension for format in formats() if format.files for extension in format.extensions}
    stems = {name.rpartition(".")[0] for name in names if extension_of(name) in main_extensions}
    known, found = set(extensions()), []
    for name in sorted(set(names) - members):
        is_known = extension_of(name) in known
        if is_known or not (is_never_recording(name) or name.rpartition(".")[0] in stems):
            found += _recordings_in_file(folder / name, is_known, passed_over)
    return found


def _recordings_in_file(path: Path, has_known_extension: bool, passed_over: list[FileError]) -> list[Path]:
    try:
        format, start = identify(path)
        if has_known_extension or format.recognises(start):
            if format.is_recording(path, start):
                return _parts(path, format, start)
            if not root_name(start):  # Labels or notes. Only other XML may be another maker's ECG.
                return []
    except FileError:
        if has_known_extension:
            return [path]
    if reason := why_passed_over(path):
        passed_over.append(reason)
    return []


def _parts(file: Path, format: Format, start: bytes) -> list[Path]:
    parts = format.parts(file, start)
    return [_part_path(file, part) for part in parts] if len(parts) > 1 else [file]
