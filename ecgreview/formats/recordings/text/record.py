"""Text and CSV recordings."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path

from ecgreview.formats.format import Format, Reader
from ecgreview.formats.recordings.text.description import Description
from ecgreview.formats.recordings.text.devices import describe, may_hold_several
from ecgreview.formats.recordings.text.probe import may_be_recording
from ecgreview.formats.recordings.text.reading import text_record
from ecgreview.formats.recordings.text.source import text_source
from ecgreview.model.options import ReadOptions
from ecgreview.model.record import Record


def open_text(path: Path, options: ReadOptions, name: str, number: int = 0) -> Record:
    source = text_source(path, options.encoding)
    recordings = describe(source) or [Description()]
    return text_record(source, recordings[min(number, len(recordings) - 1)], options, name)


def text_parts(path: Path, start: bytes) -> Mapping[str, Reader]:
    count = len(describe(text_source(path, None))) if may_hold_several(start) else 0
    return {str(number + 1): partial(open_text, number=number) for number in range(count)}


FORMAT = Format(
    "CSV text",
    ("dat", "csv", "tsv", "txt"),
    open_text,
    is_recording=may_be_recording,
    parts=text_parts,
    by_window=True,
)
