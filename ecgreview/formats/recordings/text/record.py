"""Text and CSV recordings."""

from pathlib import Path

from ecgreview.formats.recordings.text.table import read_text_table
from ecgreview.formats.tables.record import table_record
from ecgreview.model.options import ReadOptions
from ecgreview.model.record import Record


def open_text(path: Path, options: ReadOptions, name: str) -> Record:
    notices: list[str] = []
    table, headings, layout = read_text_table(path, options, notices)
    return table_record(path, name, table, headings, layout.facts, options, notices)
