"""Telling a text recording from notes, labels and results, by its name and its start."""

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ecgreview.formats.recordings.text.cells import cell_kind, split_cells
from ecgreview.formats.recordings.text.layout import find_layout
from ecgreview.formats.recordings.text.parser import TableParser
from ecgreview.formats.recordings.text.source import Source, text_source
from ecgreview.formats.shared.channel_names import kind_of
from ecgreview.formats.tables.table import Shape
from ecgreview.model.errors import FileError, OptionNeeded

_FEWEST_ROWS = 100
_PROBED_ROWS = 5000
_HIGHEST_CLASS = 9

_SELDOM_RECORDINGS = re.compile(
    r"""
      records(-.*)? | reference(-v\d+|-original)? | annotators | (sha\d+|md5)sums.*  # A database's lists
    | (readme|licen[cs]e).* | changelog | changes | notes | copying | citation | requirements
    | metadata | participants | subject-info
    | (sub|task)-.*_(scans|sessions|channels|electrodes|events|physioevents|stim)  # BIDS
    | .*_ann | (.*[-_.])?(labels|annotations) | masks
    | ~\$.*  # A spreadsheet's lock file
    """,
    re.VERBOSE,
)

_END_OF_CELL = rb"[,\r\n]"
_FIRST_RESULT_COLUMN = rb"(record|rater|rater_a|detector)"
_SECOND_RESULT_COLUMN = rb"(lead|verdict|tp|reason|cause|rater\w*|detector|record|grade|tested|start_s)"
_RESULTS = _FIRST_RESULT_COLUMN + b"," + _SECOND_RESULT_COLUMN + _END_OF_CELL
_ROC_CURVE = rb"one_minus_sp,"
_A_FEW_COLUMNS = rb"(\w*,){0,3}"
_TIME_UNIT = rb"(time)?([ _]\(?\w{1,7}\)?)?"
_START = rb"(start|onset|begin)" + _TIME_UNIT
_STOP = rb"(stop|end|offset|duration)" + _TIME_UNIT
_INTERVALS = _A_FEW_COLUMNS + _START + b"," + _STOP + _END_OF_CELL
_TABLE_HEADING = re.compile(b"|".join((_RESULTS, _ROC_CURVE, _INTERVALS)), re.IGNORECASE)

_SEPARATORS_AS_COMMAS = bytes.maketrans(b";\t", b",,")
_QUOTES_AND_ENCODING_MARKS = b'\0"\xef\xbb\xbf\xff\xfe'


def may_be_recording(path: Path, start: bytes) -> bool:
    if path.suffix.lower() == ".dat":
        return True
    return may_be_table(path.stem, start, lambda: text_source(path, None))


def may_be_table(stem: str, start: bytes, source: Callable[[], Source]) -> bool:
    if _TABLE_HEADING.match(start.translate(_SEPARATORS_AS_COMMAS, _QUOTES_AND_ENCODING_MARKS)):
        return False
    return not _SELDOM_RECORDINGS.fullmatch(stem.lower()) or holds_table(source)


def holds_signal(path: Path) -> bool:
    return holds_table(lambda: text_source(path, None))


def holds_table(open_source: Callable[[], Source]) -> bool:
    """Whether it is a long table with a column that is neither times nor classes. In doubt it is."""
    try:
        source = open_source()
        lines = source.opening.rstrip().split("\n", _PROBED_ROWS)[:_PROBED_ROWS]
        if len(lines) < _FEWEST_ROWS:
            return False
        opening = "\n".join(lines) + "\n"
        layout = find_layout(source.path, opening, None)
    except FileError as error:
        return isinstance(error, OptionNeeded)
    has_words = "text" in map(cell_kind, split_cells(lines[len(lines) // 2], layout.separator))
    if has_words and not any(kind_of(*heading) == "ecg" for heading in layout.headings):
        return False
    try:
        columns = np.concatenate(list(TableParser(source.path, layout).blocks([opening]))).T
    except FileError:
        return True
    return any(map(_is_wave, columns))


def _is_wave(values: np.ndarray) -> bool:
    shape = Shape()
    shape.add(values)
    is_class = shape.whole and shape.low >= -1 and shape.high <= _HIGHEST_CLASS
    return not (is_class or shape.is_ramp or shape.is_counter)
