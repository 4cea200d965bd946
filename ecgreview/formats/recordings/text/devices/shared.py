"""What the devices' modules have in common."""

import json
import re
from collections.abc import Sequence
from contextlib import closing, suppress

from ecgreview.formats.recordings.text.cells import split_cells
from ecgreview.formats.recordings.text.source import Source
from ecgreview.formats.shared.progress import opening_work
from ecgreview.system import cache

NUMBER = r"\d{1,12}(?:[.,]\d{1,30})?(?:[eE][-+]?\d\d?)?"


def bare(line: str) -> str:
    """Without the quotes and separators that a spreadsheet puts around a header's line."""
    return line.strip(' \t,;"')


def number(text: str) -> float:
    return float(text.replace(",", "."))


def rate_of(interval_s: float) -> float | None:
    """Headers round the interval, to as few as five digits."""
    return float(f"{1 / interval_s:.5g}") if interval_s > 0 else None


def separator_of(line: str) -> str:
    """That of a row of names or units."""
    unquoted = re.sub(r'"[^"]*"', "", line)
    return next((each for each in "\t;|" if each in unquoted), ",")


def cells_of(line: str, separator: str | None = None) -> list[str]:
    """Without the empty ones at the end."""
    cells = split_cells(line, separator or separator_of(line))
    while cells and not cells[-1]:
        cells.pop()
    return cells


def line_where(lines: Sequence[str], pattern: str, within: int = 20) -> int | None:
    return next((at for at, line in enumerate(lines[:within]) if re.search(pattern, line[:4096])), None)


def headers(source: Source, first_words: str, count: int) -> list[tuple[int, list[str]]]:
    """Each line of the whole file that starts with these words: its number, and `count` lines from it on."""
    key = f"headers {first_words} {count} {source.key}"
    if source.is_large:
        with suppress(ValueError, TypeError):
            return [(at, lines) for at, lines in json.loads(cache.load(key) or b"")]
    found: list[tuple[int, list[str]]] = []
    passed = 0
    with closing(source.blocks(opening_work())) as blocks:
        for block in blocks:
            if first_words in block or (found and len(found[-1][1]) < count):
                lines = block.removesuffix("\n").split("\n")
                if found:
                    found[-1][1].extend(lines[: count - len(found[-1][1])])
                starts = (at for at, line in enumerate(lines) if line.lstrip('"').startswith(first_words))
                found += [(passed + at, lines[at : at + count]) for at in starts]
            passed += block.count("\n")
    if source.is_large:
        cache.store(key, json.dumps(found).encode())
    return found
