"""Bard (Boston Scientific) LabSystem: a block of keys for each channel, then counts."""

import re
from collections.abc import Sequence

from ecgreview.formats.recordings.text.description import Column, Description
from ecgreview.formats.recordings.text.devices.shared import NUMBER, bare, line_where, number
from ecgreview.formats.recordings.text.headings import TitleFacts
from ecgreview.formats.recordings.text.source import Source
from ecgreview.formats.recordings.text.start import stamp_in
from ecgreview.formats.shared.channel_names import kind_of

# Catheters in the coronary sinus, whose names also stand for modified chest leads.
_INTRACARDIAC = re.compile(r"(?i)(cs|d|[lr]a)\b.*|(cs|d)\d.*")


def describe(source: Source, lines: Sequence[str]) -> list[Description]:
    if line_where(lines, r"^\W*\[Header\]") is None or not (
        data := line_where(lines, r"^\W*\[Data\]", 10_000)
    ):
        return []
    header = "\n".join(map(bare, lines[:data]))
    labels = re.findall(r"(?m)^Label:[ \t]*(.*)", header)
    if not labels:
        return []
    rate = re.search(rf"(?im)^Sample rate:\s*({NUMBER}) ?(k?)", header)
    rows = re.search(r"(?m)^Samples per channel:\s*(\d{1,12})", header)
    start = re.search(r"(?m)^Start time:\s*(.*)", header)
    facts = TitleFacts(
        number(rate[1]) * (1000 if rate[2] else 1) if rate else None,
        start=stamp_in(start[1]) if start else None,
    )
    columns = tuple(Column(label, "counts", "lead" if _is_surface(label) else "other") for label in labels)
    return [Description("Bard", data + 1, None, columns, facts, ".", int(rows[1]) if rows else None)]


def _is_surface(label: str) -> bool:
    return kind_of(label, "counts") == "ecg" and not _INTRACARDIAC.fullmatch(label)
