"""Which columns of a table of intervals hold what."""

import csv
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ecgreview.formats.recordings.text.cells import (
    SEPARATORS,
    SPACES,
    Numbers,
    is_blank,
    is_comment,
    looks_numeric,
    split_cells,
)
from ecgreview.formats.recordings.text.headings import time_unit
from ecgreview.formats.shared.channel_names import words_of
from ecgreview.formats.shared.csv_output import unguarded
from ecgreview.formats.shared.limits import MAX_TITLE_ROWS

_ROLES = {
    "start": r"start|begin|beginning|onset|from|first|beginn|anfang|von|debut|inicio|t0",
    "stop": r"stop|end|offset|to|last|until|ende|bis|fin|t1",
    "duration": r"duration|length|dur|dauer|duree",
    "record": r"record|recording|file|filename|file name|datei",
    "lead": r"lead|channel|signal|ableitung|kanal|ch name",
    "layer": r"layer|label|description|type|trial type|class|category|annotation"
    r"|artifact|artefact|kind|quality|cause",
    "flag": r"(is |y )?(artifact|artefact|noise|noisy|bad|clean|good|usable|valid|pred|predicted|prediction)"
    r"|flag|mask|value",
    "subject": r"subject|patient|participant",
    "grade": r"grade",
    "comment": r"comment",
}
_SAMPLE_WORDS = ("sample", "samples", "samp", "index", "idx")
_FILLER_WORDS = ("time", "in", "zeit", "id", "name")
# What pandas and MATLAB write above columns that have no names.
_NUMBERED_HEADING = re.compile(r"[,;\t]0[,;\t]1([,;\t]2)?|([A-Za-z]\w*?)1[,;\t]\2[2]([,;\t]\w+)?")
SAMPLES = 0.0


class Columns(NamedTuple):
    """Where a table's rows begin, and each role's columns as (index, unit)."""

    first_line: int
    separator: str
    roles: dict[str, list[tuple[int, float | None]]]

    def cells(self, lines: Sequence[str]) -> Iterator[tuple[int, list[str]]]:
        """Each row that holds something, with its line number. A quoted cell may span lines."""
        body = lines[self.first_line :]
        if self.separator == SPACES:
            numbered = enumerate((split_cells(line, SPACES) for line in body), self.first_line + 1)
            yield from ((number, cells) for number, cells in numbered if any(cells))
            return
        reader = csv.reader((f"{line}\n" for line in body), delimiter=self.separator, skipinitialspace=True)
        for cells in reader:
            if any(stripped := [cell.strip() for cell in cells]):
                yield self.first_line + reader.line_num, stripped

    def text(self, cells: Sequence[str], role: str) -> str:
        index = self.roles[role][0][0] if role in self.roles else len(cells)
        return unguarded(cells[index]) if index < len(cells) else ""


def find_columns(lines: Sequence[str]) -> Columns | None:
    """Those of a table of intervals or of grades, if the lines start one."""
    for number, line in enumerate(lines[:MAX_TITLE_ROWS]):
        for separator in SEPARATORS if len(line) < 4096 and re.search("[A-Za-z]", line) else ():
            roles: dict[str, list[tuple[int, float | None]]] = {}
            for index, cell in enumerate(split_cells(line.lstrip("#% "), separator)):
                if found := _role(cell):
                    roles.setdefault(found[0], []).append((index, found[1]))
            if ("start" in roles and roles.keys() & {"stop", "duration"}) or roles.keys() >= {
                "record",
                "grade",
            }:
                return Columns(number + 1, separator, roles)
    return _columns_without_heading(lines)


def _role(cell: str) -> tuple[str, float | None] | None:
    words = words_of(re.sub(r"(?<=[a-z])(?=[A-Z])|[()\[\]/]", " ", cell)).split()
    units = [SAMPLES if word in _SAMPLE_WORDS else time_unit(word) for word in words]
    name = " ".join(
        w for w, unit in zip(words, units, strict=True) if unit is None and w not in _FILLER_WORDS
    )
    role = next((role for role, pattern in _ROLES.items() if re.fullmatch(f"({pattern})(time)?", name)), None)
    stated = next((unit for unit in units if unit is not None), None)
    return (role, stated) if role else None


def _columns_without_heading(lines: Sequence[str]) -> Columns | None:
    """Start, end and perhaps a label, as Audacity and most scripts write them. Flags are never that."""
    first = int(bool(lines and _NUMBERED_HEADING.fullmatch(lines[0])))
    filled = [line for line in lines[first:200] if not is_blank(line) and not is_comment(line)]
    for separator in SEPARATORS:
        rows = [split_cells(line[:4096], separator) for line in filled]
        skip = int(_are_numbered(rows) and (len(rows) > 1 or bool(first)))
        rows = [row[skip:] for row in rows]
        if not rows or not all(2 <= len(row) <= 3 and all(map(looks_numeric, row[:2])) for row in rows):
            continue
        pairs = [(Numbers().value(row[0]) or 0, Numbers().value(row[1]) or 0) for row in rows]
        flags = len(rows) > 1 and all(stop in (0, 1) for _, stop in pairs)
        if flags or (len(rows) > 100 and any(start > stop for start, stop in pairs)):
            return None
        if rows[0] == ["0", "1"] and len(rows) > 1 and all("." in cell for row in rows[1:] for cell in row):
            first = lines.index(filled[0]) + 1
        return Columns(
            first,
            separator,
            {"start": [(skip, None)], "stop": [(skip + 1, None)], "layer": [(skip + 2, None)]},
        )
    return None


def _are_numbered(rows: Sequence[Sequence[str]]) -> bool:
    """Whether pandas' index stands before start and end. Windows of a second end at the next number."""
    return all(
        len(row) > 2 and row[0] == str(number) and looks_numeric(row[2]) for number, row in enumerate(rows)
    ) and any(row[1] != str(number + 1) for number, row in enumerate(rows))
