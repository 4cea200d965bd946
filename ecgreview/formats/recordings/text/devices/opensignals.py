"""OpenSignals, for BITalino and biosignalsplux: a title holds the columns of each device as JSON."""

import json
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from ecgreview.formats.recordings.text.description import Column, Description
from ecgreview.formats.recordings.text.headings import TitleFacts
from ecgreview.formats.recordings.text.source import Source
from ecgreview.formats.shared.limits import MAX_TITLE_ROWS
from ecgreview.formats.shared.starts import start_of
from ecgreview.model.record import Start


def describe(source: Source, lines: Sequence[str]) -> list[Description]:
    for line in lines[:MAX_TITLE_ROWS] if '"column"' in source.opening else ():
        if '"column"' in line:
            with suppress(ValueError, LookupError, TypeError, AttributeError, RecursionError):
                devices = list(json.loads(line[line.index("{") : line.rindex("}") + 1]).values())
                columns = tuple(column for device in devices for column in _columns(device))
                return [
                    Description("OpenSignals", columns=columns, facts=TitleFacts(start=_start(devices[0])))
                ]
    return []


def _columns(device: dict[str, Any]) -> list[Column]:
    """Each is named after its sensor. The rest are the counter and the digital inputs and outputs."""
    sensors = dict(zip(device["label"], map(str, device["sensor"]), strict=False))
    unit = "" if device.get("convertedValues") else "counts"
    return [
        Column(name if sensors[name] == "RAW" else sensors[name], unit)
        if name in sensors
        else Column(name, "", "by name" if name == "nSeq" else "other")
        for name in map(str, device["column"])
    ]


def _start(device: dict[str, Any]) -> Start:
    with suppress(ValueError, KeyError, AttributeError):
        year, month, day = map(int, device["date"].split("-"))
        hours, minutes, seconds = device["time"].split(":")
        return start_of((year, month, day), int(hours), int(minutes), float(seconds))
    return None
