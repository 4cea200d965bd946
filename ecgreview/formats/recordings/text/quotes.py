"""Quoted cells that hold a line break."""

import re
from collections.abc import Iterable, Iterator, Sequence

from ecgreview.formats.shared.limits import MAX_LINE_CHARACTERS

# A line whose cells are complete but for the last, which opens a quote; and the lines that follow it.
_OPENING = re.compile(r'(?P<before>(?:[^"]*+"[^"]*+")*+[^"]*+)"[^"]*+')
_WITHIN = re.compile(r'(?:[^"]|"")*+')
_CLOSING = re.compile(r'(?:[^"]|"")*+"(?P<after>[,;\t|].*|\s*)')
_CELL_START = re.compile(r'(^|[,;\t|] ?|")$')
_SEPARATOR = re.compile(r"[,;\t|]")
_ROW = re.compile(r'[-+]?\d(?:[^ "]|(?<=,) )*+')
_DITTO = re.compile(r'.+[,;\t|]"[,;\t|\s]*')


def with_whole_rows(blocks: Iterable[str]) -> Iterator[str]:
    """Each row on one line. An empty comment takes the place of each line that was joined to it."""
    held = ""
    for block in blocks:
        text, held = held + block, ""
        if '"' in text:
            text, held = _joined(text, may_go_on=True)
        if text:
            yield text
    if held:
        yield _joined(held, may_go_on=False)[0]


def _joined(text: str, *, may_go_on: bool) -> tuple[str, str]:
    """The text that is done, and the rest, whose cell the next block may close."""
    lines = text.split("\n")
    for first in [number for number, line in enumerate(lines) if line.count('"') % 2]:
        opening = _OPENING.fullmatch(lines[first])
        if not opening or not _CELL_START.search(opening["before"][-2:]):
            continue
        if _are_rows(lines[first + 1 : first + 4], opening["before"]):
            continue
        last = _last_line(lines, first)
        if last == len(lines):
            rest = "\n".join(lines[first:])
            if may_go_on and len(rest) < MAX_LINE_CHARACTERS:
                return "\n".join([*lines[:first], ""]), rest
        elif last and not (_DITTO.fullmatch(lines[first]) and _DITTO.fullmatch(lines[last])):
            lines[first : last + 1] = [" ".join(lines[first : last + 1]), *["#"] * (last - first)]
    return "\n".join(lines), ""


def _last_line(lines: Sequence[str], first: int) -> int | None:
    """Where the row ends: None if its quote is a stray one, and past the lines if they do not tell."""
    for number in range(first + 1, len(lines)):
        if '"' not in lines[number] or _WITHIN.fullmatch(lines[number]):
            continue
        if not (closing := _CLOSING.fullmatch(lines[number])):
            return None
        if closing["after"].count('"') % 2 == 0:
            return number
    return len(lines)


def _are_rows(lines: Sequence[str], before_quote: str) -> bool:
    """Whether a stray quote would swallow rows of the table, which are about as wide as its own."""
    width = len(_SEPARATOR.findall(before_quote))
    return len(lines) == 3 and all(
        _ROW.fullmatch(line) and abs(len(_SEPARATOR.findall(line)) - width) <= 1 for line in lines
    )
