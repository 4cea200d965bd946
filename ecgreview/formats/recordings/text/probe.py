"""A look at the start of a text file whose name suggests notes or labels."""

from contextlib import closing
from pathlib import Path

import numpy as np

from ecgreview.formats.recordings.text.cells import cell_kind, split_cells
from ecgreview.formats.recordings.text.layout import find_layout
from ecgreview.formats.recordings.text.parser import TableParser
from ecgreview.formats.recordings.text.source import text_blocks, text_encoding
from ecgreview.formats.shared.channel_names import kind_of
from ecgreview.formats.tables.table import Shape
from ecgreview.model.errors import FileError, OptionNeeded

_FEWEST_ROWS = 100
_PROBED_ROWS = 5000
_HIGHEST_CLASS = 9


def holds_signal(path: Path) -> bool:
    """Whether it is a long table with a column that is neither times nor classes. In doubt it is."""
    try:
        with closing(text_blocks(path, text_encoding(path, None, []))) as blocks:
            lines = next(blocks, "").rstrip().split("\n", _PROBED_ROWS)[:_PROBED_ROWS]
        if len(lines) < _FEWEST_ROWS:
            return False
        opening = "\n".join(lines) + "\n"
        layout = find_layout(path, opening, None)
    except FileError as error:
        return isinstance(error, OptionNeeded)
    has_words = "text" in map(cell_kind, split_cells(lines[len(lines) // 2], layout.separator))
    if has_words and not any(kind_of(*heading) == "ecg" for heading in layout.headings):
        return False
    try:
        columns = np.concatenate(list(TableParser(path, layout).blocks([opening]))).T
    except FileError:
        return True
    return any(map(_is_wave, columns))


def _is_wave(values: np.ndarray) -> bool:
    shape = Shape()
    shape.add(values)
    is_class = shape.whole and shape.low >= -1 and shape.high <= _HIGHEST_CLASS
    return not (is_class or shape.is_ramp or shape.is_counter)
