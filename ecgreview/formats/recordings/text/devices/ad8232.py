"""The serial log of an AD8232 board: a count in each row, or `!` while an electrode is off."""

import re
from collections.abc import Sequence

from ecgreview.formats.recordings.text.description import Description, blockwise
from ecgreview.formats.recordings.text.source import Source

# The serial monitor or the sketch may put a time first.
_ROW = re.compile(r'\s*([\d:.]+( -> |[,;\t] ?))?"?(\d{1,5}|!)"?[\s,;]*')
_LEAD_OFF = re.compile(r'(?m)(^|[ ,;\t])"?!"?(?=[ \t,;]*$)')


def describe(source: Source, lines: Sequence[str]) -> list[Description]:
    rows = [line for line in lines[:100] if line.strip()][5:]
    if not rows or not all(map(_ROW.fullmatch, rows)):
        return []
    return [Description("AD8232", rewrite=blockwise(_lead_off_as_missing))]


def _lead_off_as_missing(block: str) -> str:
    return _LEAD_OFF.sub(r"\1NaN", block) if "!" in block else block
