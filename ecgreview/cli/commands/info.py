"""`ecgreview info`: a record's channels, as they were read."""

from __future__ import annotations

import json
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ecgreview.cli.arguments import DONE
from ecgreview.model.errors import UsageError

if TYPE_CHECKING:
    from ecgreview.model.record import Channel, Record
    from ecgreview.model.work import Work

FORMAT_VERSION = 1


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("paths", nargs=1, type=Path, metavar="RECORD", help="a recording")
    parser.add_argument("--json", action="store_true", help="print JSON instead of a table")


def run(args: Namespace) -> int:
    from ecgreview.cli.common import open_study, terminal_work
    from ecgreview.formats.shared.progress import reporting_to

    entries = open_study(args).population
    if len(entries) > 1:
        raise UsageError(
            f"{args.paths[0]} holds {len(entries)} records; name one of them, such as {entries[0].path.name}"
        )
    with reporting_to(terminal_work(args, "opening")):
        record = entries[0].open()
    stored = [rater for rater in entries[0].home.store.raters() if entries[0].review_path(rater).exists()]
    facts = {
        "format_version": FORMAT_VERSION,
        "record": record.name,
        "duration_s": record.duration_s,
        "channels": _channels(record, terminal_work(args, "reading")),
        "checksum": record.checksum,
        "raters": list(dict.fromkeys((*record.raters, *stored))),
        "annotators": list(record.annotators),
        "notices": [
            *record.notices,
            *([] if record.leads else ["No channel is recognisably ECG: pick with --leads."]),
        ],
        "start": record.start and record.start.isoformat(),
        "time_of_day": record.time_of_day and record.time_of_day.isoformat(),
    }
    print(json.dumps(facts, indent=2) if args.json else _table(facts))
    return DONE


def _channels(record: Record, work: Work) -> list[dict[str, Any]]:
    import numpy as np

    from ecgreview.dsp.chunks import map_chunks

    def survey(channel: Channel, start: int, stop: int) -> tuple[float, float, int]:
        values = channel.read(start, stop)
        return np.fmin.reduce(values), np.fmax.reduce(values), int(np.isnan(values).sum())

    surveys, described = map_chunks(record.channels, survey, work), []
    for channel in record.channels:
        parts = surveys[channel.name]
        known = [part for part in parts if not np.isnan(part[0])]
        described.append(
            {
                "name": channel.name,
                "kind": channel.kind,
                "fs": channel.fs,
                "samples": channel.samples,
                "unit": channel.unit,
                "min": min((float(part[0]) for part in known), default=None),
                "max": max((float(part[1]) for part in known), default=None),
                "missing": sum(part[2] for part in parts),
            }
        )
    return described


def _table(facts: dict[str, Any]) -> str:
    rows = [list(facts["channels"][0])]
    rows += [[_cell(value) for value in channel.values()] for channel in facts["channels"]]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [f"{facts['record']}: {facts['duration_s']:.10g} s, {facts['checksum']}"]
    lines += [
        "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in rows
    ]
    if start := facts["start"] or facts["time_of_day"]:
        lines.append(f"start: {start}")
    lines += [f"{key}: {', '.join(facts[key])}" for key in ("raters", "annotators") if facts[key]]
    return "\n".join([*lines, *(f"note: {notice}" for notice in facts["notices"])])


def _cell(value: object) -> str:
    return "n/a" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)
