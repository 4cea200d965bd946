"""Text and CSV recordings."""

from pathlib import Path

from ecgreview.formats.table_record import table_record
from ecgreview.formats.text.table import read_text_table
from ecgreview.model.options import ReadOptions
from ecgreview.model.record import Record


def open_text(path: Path, options: ReadOptions, name: str) -> Record:
    notices: list[str] = []
    table, headings, layout = read_text_table(path, options, notices)
    return table_record(path, name, table, headings, layout.facts, options, notices)
