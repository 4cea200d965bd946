"""Which of the lines above a table are its heading."""

import re
from collections.abc import Sequence

from ecgreview.formats.recordings.text.cells import NO_SEPARATOR, SPACES, is_comment, split_cells
from ecgreview.formats.recordings.text.headings import (
    Heading,
    is_title_row,
    is_unit,
    listed_headings,
    parse_heading,
)
from ecgreview.formats.shared.channel_names import kind_of
from ecgreview.formats.shared.limits import MAX_CHANNELS


def find_headings(titles: Sequence[str], separator: str, width: int) -> list[Heading]:
    """Those of the last row, or of a row of names over a row of units. Empty if there are only titles."""
    worded = [line for line in titles if re.search(r"\w", line)]
    plain = [line for line in worded if not is_comment(line)]
    # A heading may itself be a comment, or have comments below it.
    for lines in (worded, plain):
        rows = [_heading_cells(line, separator, width) for line in lines[-2:]]
        if not rows or not _heads(rows[-1], width):
            continue
        last = [parse_heading(cell) for cell in rows[-1]]
        units = [re.sub(r"^[(\[](.*)[)\]]$|^[\d.]+ sec$", r"\1", cell.strip("' ")) for cell in rows[-1]]
        are_units = (
            any(map(is_unit, units)) and sum(not u or is_unit(u) or u == "-" for u in units) > len(units) / 2
        )
        if are_units and len(rows) == 2 and _heads(rows[0], width):
            names = [parse_heading(cell) for cell in rows[0]]
            last = [Heading(n.name, u if is_unit(u) else n.unit) for n, u in zip(names, units, strict=False)]
        elif is_comment(lines[-1]) and (plain or not are_telling(last)):
            continue
        return _fitted(last, width, separator)
    return listed_headings(titles, width)


def are_telling(headings: Sequence[Heading]) -> bool:
    return any(each.unit or each.is_time or each.is_counter or kind_of(*each) != "other" for each in headings)


def _heads(cells: Sequence[str], width: int) -> bool:
    return len(cells) >= max(width - 1, 1) and len(cells) <= MAX_CHANNELS + 2 and not is_title_row(cells)


def _fitted(headings: list[Heading], width: int, separator: str) -> list[Heading]:
    while len(headings) > width and not any(headings[-1]):
        headings.pop()
    if len(headings) > width and separator in (SPACES, NO_SEPARATOR):
        return []
    return headings


def _heading_cells(line: str, separator: str, width: int) -> list[str]:
    line = re.sub(r"^\s*(#+|%+|//)(?![,;\t|])\s*", "", line)
    if separator == NO_SEPARATOR:
        pairs = (split_cells(line, each) for each in ",;\t")
        return next((p for p in pairs if len(p) == 2 and is_title_row(p)), split_cells(line, separator))
    if separator != SPACES or '"' in line:
        return split_cells(line, separator)
    by_gaps = re.split(r"\s{2,}|\t", line.strip())
    return by_gaps if len(by_gaps) == width else re.findall(r"(?:[Ll]ead )?\S+(?: +[(\[][^)\]]*[)\]])?", line)
