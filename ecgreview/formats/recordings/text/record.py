"""Text and CSV recordings."""

from pathlib import Path

from ecgreview.formats.format import Format
from ecgreview.formats.recordings.text.probe import may_be_recording
from ecgreview.formats.recordings.text.table import read_text_table
from ecgreview.formats.tables.record import table_record
from ecgreview.model.options import ReadOptions
from ecgreview.model.record import Record


def open_text(path: Path, options: ReadOptions, name: str) -> Record:
    notices: list[str] = []
    table, headings, layout = read_text_table(path, options, notices)
    return table_record(path, name, table, headings, layout.facts, options, notices)


FORMAT = Format("CSV text", ("dat", "csv", "tsv", "txt"), open_text, is_recording=may_be_recording)
