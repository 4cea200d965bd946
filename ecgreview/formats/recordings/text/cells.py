"""Cutting lines into cells, and reading numbers and times as people and spreadsheets write them."""

import csv
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from pathlib import Path
from typing import Literal

from ecgreview.model.errors import OptionNeeded

SPACES = " "
# A character that no line holds, for a table of one column.
NO_SEPARATOR = "\n"
SEPARATORS = ("\t", ";", "|", ",", SPACES)
_COMMENT_SIGNS = ("#", "%", "//")

CellKind = Literal["number", "clock", "text", "empty"]

_MISSING = re.compile(
    r"|[-+]?(nan|inf|infinity|1\.#\w+)|na|n/a|n\.a\.|nat|<na>|null|none|nil|missing|-+|[–—?.]"
    r"|#(n/a|nv|value!|num!|div/0!|(?-i:[A-Z¡¿/0]+)[!?])",
    re.IGNORECASE,
)
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_MARKED = re.compile(r"[-+]?[\d.,]*\d[\d.,]*([eE][-+]?\d+)?")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+") for mark in ".,"}
# A lone 0 beside 1.234 is how many programs write decimals, so only a longer number casts doubt on a point.
_UNGROUPED = {".": re.compile(r"-?\d{2,3}"), ",": re.compile(r"-?\d{1,3}")}
_SPACED_GROUPS = re.compile(r"[-+]?\d{1,3}([ '’\xa0\u202f\u2009]\d{3})+([.,]\d*)?")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DATE = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)"
    r"|\d\d?[- ][A-Za-z]{3,9}[- ](?:\d{4}|\d\d)|[A-Za-z]{3,9} \d\d?,? \d{4}"
)
CLOCK = re.compile(
    rf"\[?(?:(?P<date>{_DATE})(?:T|,? +|_)|(?P<days>\d+) days?,? )?"
    r"(?:(?P<hours>\d+):)?(?P<minutes>\d+):(?P<seconds>\d\d(?:[.,:]\d+)?) ?(?P<half>[AaPp][Mm])?"
    rf" ?(?:Z|UTC|GMT)?(?P<zone>[-+]\d\d(?::?\d\d)?)?(?: (?P<date_after>{_DATE}))?\]?"
)
_DATE_ALONE = re.compile(_DATE)
_DECORATED = re.compile(r"\([\d.,]+\)|[\d.,]+-|[-+]?[\d.,]+ ?([mµμun]?[Vs])")
_DAY_S = 86400
_TRUTH = {
    "True": "1",
    "TRUE": "1",
    "true": "1",
    "WAHR": "1",
    "False": "0",
    "FALSE": "0",
    "false": "0",
    "FALSCH": "0",
}


def split_cells(line: str, separator: str) -> list[str]:
    """Without surrounding spaces and quotes."""
    if '"' in line and len(line) < 100_000:  # The csv module has a limit on a cell.
        delimiter = "\x1f" if separator == NO_SEPARATOR else separator
        spaced = line.replace("\t", " ").strip() if separator == SPACES else line
        with suppress(csv.Error):
            cells = next(csv.reader([spaced], delimiter=delimiter, skipinitialspace=True))
            return [cell.strip() for cell in cells]
    return line.split() if separator == SPACES else [cell.strip() for cell in line.split(separator)]


def is_comment(line: str) -> bool:
    text = line.lstrip().removeprefix('"')
    return text.startswith(_COMMENT_SIGNS) and not _MISSING.fullmatch(re.split(r'[,;\t| "]', text)[0])


def is_blank(line: str) -> bool:
    return not line.strip(' \t,;|"\xa0')


@lru_cache(maxsize=1024)
def cell_kind(cell: str) -> CellKind:
    if looks_numeric(cell):
        return "number"
    return "empty" if is_missing(cell) else "clock" if is_clock(cell) else "text"


def is_decorated_number(cell: str) -> bool:
    """Such as `(0.5)`, `0.5-` or `0.5 mV`."""
    return _DECORATED.fullmatch(cell) is not None and not looks_numeric(cell) and not is_date(cell)


def is_garbled_number(cell: str) -> bool:
    """Such as `-0.1x45`, `O.145` or `Err:502`, which no one would write as a title."""
    if re.fullmatch(r"(?i)err(or)?(:\d+)?", cell):
        return True
    mostly_digits = sum(map(str.isdigit, cell)) > sum(map(str.isalpha, cell))
    shaped = re.fullmatch(r"([^A-Za-z]|.[.,]\d)[^_:]{1,24}", cell) is not None
    return mostly_digits and shaped and not is_date(cell)


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(_bare(cell)) is not None


@lru_cache(maxsize=1024)
def looks_numeric(cell: str) -> bool:
    """Whether it is a number under some decimal mark."""
    return _MARKED.fullmatch(_bare(cell)) is not None and not _DATE_ALONE.fullmatch(cell)


def is_clock(cell: str) -> bool:
    return ":" in cell and CLOCK.fullmatch(cell.strip("'")) is not None


def is_date(cell: str) -> bool:
    return _DATE_ALONE.fullmatch(cell) is not None


def _bare(cell: str) -> str:
    if cell in _TRUTH:
        return _TRUTH[cell]
    if cell.isascii() and "'" not in cell and " " not in cell and "=" not in cell:
        return cell
    cell = unicodedata.normalize("NFKC", cell).removeprefix("=").strip("'\"").replace("−", "-")
    cell = re.sub(r"^–(?=\d)", "-", cell)
    return re.sub(r"[^-+\d.,]", "", cell) if _SPACED_GROUPS.fullmatch(cell) else cell


@dataclass(frozen=True)
class Numbers:
    """How a file writes numbers. A mark that does not group thousands is a decimal mark."""

    grouping: str = ""

    def value(self, cell: str) -> float | None:
        """NaN for a missing value, and None for what is no number."""
        text = _bare(cell)
        if self.grouping and self.grouping in text:
            if not _GROUPED[self.grouping].fullmatch(text.partition("." if self.grouping == "," else ",")[0]):
                return None
            text = text.replace(self.grouping, "")
        text = text.replace(",", ".")
        if _PLAIN.fullmatch(text):
            return float(text)
        return math.nan if _MISSING.fullmatch(text) else None

    def in_row(self, cell: str) -> float | None:
        """As `value`, but quick for the plain numbers that fill a table. It may give an infinity."""
        if not self.grouping and "_" not in cell:
            try:
                return float(cell.replace(",", ".")) if cell else math.nan
            except ValueError:
                pass
        return self.value(cell)


def find_numbers(
    path: Path, columns: Iterable[Sequence[str]], decimal: str | None, *, comma_separates: bool
) -> Numbers:
    """Learn from a sample of each column whether a mark groups thousands, or ask if it might."""
    decimals, groupings, doubtful = set(), set(), {}
    for column in columns:
        cells = [_bare(cell) for cell in column if looks_numeric(cell)]
        for mark, other in (".,", ",."):
            marked = [cell for cell in cells if mark in cell]
            if any(cell.count(mark) > 1 or other in cell.partition(mark)[2] for cell in marked):
                groupings.add(mark)
            elif not all(_GROUPED[mark].fullmatch(cell) for cell in marked):
                decimals.add(mark)
            elif marked and mark == "," and comma_separates:
                doubtful[mark] = marked[0]
            elif marked and any(_UNGROUPED[mark].fullmatch(cell) for cell in cells):
                # As in 998 and 1,002. Beside 1.002 and 2.5, or 1.000 and 0.998, nothing is in doubt.
                doubtful[mark] = marked[0]
    for mark, other in (".,", ",."):
        if mark in decimals:
            continue
        if mark in groupings or (mark in doubtful and (other in decimals or decimal == other)):
            return Numbers(mark)
        if mark in doubtful and decimal is None and other not in groupings:
            cause = f"has numbers such as {doubtful[mark]}, where the mark may be decimal or group thousands"
            raise OptionNeeded(path, cause, "give --decimal . or --decimal ,", "decimal")
    return Numbers()


class Clock:
    """Turns a column's clock times, with or without dates, into seconds that run on past midnight."""

    def __init__(self) -> None:
        self._date: str | None = None
        self._origin_s = 0.0
        self._last_s = 0.0

    def value(self, cell: str) -> float | None:
        match = CLOCK.fullmatch(cell.strip("'"))
        if not match:
            return math.nan if is_missing(cell) else None
        seconds = _clock_seconds(match)
        if day := match["date"] or match["date_after"]:
            if self._date not in (None, day):
                self._origin_s += _DAY_S * _days_between(self._date or day, day)
            self._date = day
        else:
            turn_s = _DAY_S if match["hours"] else 3600
            if seconds < self._last_s - turn_s / 2:
                self._origin_s += turn_s
        self._last_s = seconds
        return self._origin_s + seconds


def elapsed_seconds(cell: str) -> float | None:
    """A duration written as `h:mm:ss.fff` or `m:ss.fff`."""
    match = CLOCK.fullmatch(cell.strip("'"))
    if not match or match["date"] or match["date_after"] or match["half"] or match["zone"]:
        return None
    return _clock_seconds(match)


def _clock_seconds(match: re.Match[str]) -> float:
    hours = float(match["hours"] or 0)
    if half := match["half"]:
        hours = hours % 12 + (12 if half[0] in "Pp" else 0)
    minutes = float(match["minutes"])
    if zone := match["zone"]:
        minutes -= int(f"{zone[0]}1") * (60 * int(zone[1:3]) + int(zone[3:].lstrip(":") or 0))
    seconds = float(match["seconds"].replace(",", ".").replace(":", "."))
    return _DAY_S * float(match["days"] or 0) + 3600 * hours + 60 * minutes + seconds


def _days_between(earlier: str, later: str) -> int:
    """Where day and month could be either way round, the order that makes the shorter step."""
    steps = []
    for month_first in (False, True):
        with suppress(ValueError):
            steps.append((day_of(later, month_first) - day_of(earlier, month_first)).days)
    return min(steps, key=abs, default=1)


def day_of(text: str, month_first: bool) -> date:
    first, second, third = re.split(r"[-/., ]+", text)
    if first.isalpha() or second.isalpha():
        name, first = (first, second) if first.isalpha() else (second, first)
        second, month_first = str(_MONTHS.index(name[:3].lower()) + 1), False
    if len(first) == 4:
        return date(int(first), int(second), int(third))
    day, month = (second, first) if month_first else (first, second)
    return date(int(third) + (2000 if len(third) == 2 else 0), int(month), int(day))
