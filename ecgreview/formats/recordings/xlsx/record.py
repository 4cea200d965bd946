"""The recordings in a workbook: one for each sheet that holds a table of numbers."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from ecgreview.formats.format import START_BYTES, Format, Reader
from ecgreview.formats.recordings.text.description import Description
from ecgreview.formats.recordings.text.devices import describe
from ecgreview.formats.recordings.text.probe import holds_table, may_be_table
from ecgreview.formats.recordings.text.reading import text_record
from ecgreview.formats.recordings.text.source import Source
from ecgreview.formats.recordings.xlsx.sheets import sheets_of
from ecgreview.model.errors import FileError
from ecgreview.model.options import ReadOptions
from ecgreview.model.record import Record


def open_workbook(path: Path, options: ReadOptions, name: str) -> Record:
    return next(iter(_parts(path).values()))(path, options, name)


def _parts(path: Path, start: bytes = b"") -> Mapping[str, Reader]:
    """Sheets are known by their numbers, as their names may be those of patients."""
    filled = {number: sheet for number, sheet in enumerate(sheets_of(path), 1) if sheet.opening.strip()}
    if not filled:
        raise FileError(path, "is empty")
    longest = max(filled, key=lambda number: filled[number].opening.count("\n"))
    read = [number for number, sheet in filled.items() if _holds_samples(sheet)] or [longest]
    unread = [number for number in filled if number not in read]
    parts: dict[str, Reader] = {}
    for number in read:
        sheet = filled[number]
        for at, recording in enumerate(describe(sheet) or [Description()], 1):
            parts[f"{number}-{at}" if at > 1 else str(number)] = partial(_open, sheet, recording, unread)
    return parts


def _holds_samples(sheet: Source) -> bool:
    return _may_be_table(sheet, "") and (bool(describe(sheet)) or holds_table(lambda: sheet))


def _may_be_table(sheet: Source, stem: str) -> bool:
    start = sheet.opening[:START_BYTES].strip().encode(errors="replace")
    return bool(start) and may_be_table(stem, start, lambda: sheet)


def _open(
    sheet: Source, recording: Description, unread: list[int], path: Path, options: ReadOptions, name: str
) -> Record:
    if unread:
        notice = f"Sheets without a table of samples are left out: {', '.join(map(str, unread))}."
        recording = replace(recording, notices=(*recording.notices, notice))
    return text_record(sheet, recording, options, name)


def _may_be_recording(path: Path, start: bytes) -> bool:
    if path.name.startswith("~$"):  # Excel's lock file.
        return False
    return any(_may_be_table(sheet, path.stem) for sheet in sheets_of(path))


FORMAT = Format("Excel", ("xlsx", "xlsm"), open_workbook, is_recording=_may_be_recording, parts=_parts)
