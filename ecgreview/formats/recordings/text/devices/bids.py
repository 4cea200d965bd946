"""BIDS physiological recordings: a table without headings, whose JSON files give the rate and the columns."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ecgreview.formats.recordings.text.description import SKIPPED, Column, Description
from ecgreview.formats.recordings.text.headings import Heading, TitleFacts
from ecgreview.formats.recordings.text.source import Source
from ecgreview.formats.shared.channel_names import kind_of
from ecgreview.formats.shared.files import read_whole
from ecgreview.formats.shared.limits import MAX_HEADER_BYTES
from ecgreview.model.errors import FileError

_NAME = re.compile(r"(.*_)?physio\.tsv(\.gz)?")
# Above a recording lie the folders of its kind, session and subject, and then the data set's.
_LEVELS = 4
_PULSE = re.compile(r"(?i)ppg|pleth|oxim|photo")


def sidecars(path: Path) -> list[Path]:
    """The JSON files that apply, the most general first: those whose entities are all in the file's name."""
    if not _NAME.fullmatch(path.name):
        return []
    entities, found = set(path.name.split("_")[:-1]), list[Path]()
    for folder in path.absolute().parents[:_LEVELS]:
        named = {each: set(each.name.split("_")[:-1]) for each in folder.glob("*physio.json")}
        fitting = (
            each
            for each, own in named.items()
            if own <= entities and each.name.split("_")[-1] == "physio.json"
        )
        found[:0] = sorted(fitting, key=lambda each: (len(named[each]), each.name))
        if (folder / "dataset_description.json").exists():
            break
    return found


def describe(source: Source, lines: Sequence[str]) -> list[Description]:
    if not (files := sidecars(source.path)):
        return []
    stated = {key: value for file in files for key, value in _read(source.path, file).items()}
    names, fs = stated.get("Columns"), stated.get("SamplingFrequency")
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise FileError(source.path, f"its {files[-1].name} lists no Columns", "add them, as BIDS requires")
    first_row = lines[0].rstrip("\t").split("\t")
    if len(first_row) != len(names):
        cause = f"has {len(first_row)} columns, but its {files[-1].name} names {len(names)}"
        raise FileError(source.path, cause, "correct its Columns")
    about: dict[str, dict[str, Any]] = {
        name: stated[name] if isinstance(stated.get(name), dict) else {} for name in names
    }
    columns = [Column(name, str(about[name].get("Units", "")).removesuffix("n/a")) for name in names]
    notices = []
    has_ecg = any(kind_of(each.name, each.unit) == "ecg" for each in columns)
    if "cardiac" in names and not has_ecg and not _PULSE.search(str(about["cardiac"])):
        columns = [each._replace(role="lead") if each.name == "cardiac" else each for each in columns]
        notices.append("The column 'cardiac' is taken as a lead. In BIDS it may also be a pulse wave.")
    rate = float(fs) if re.fullmatch(r"\d{1,9}(\.\d*)?", str(fs)) and fs else None
    columns = [SKIPPED if rate and Heading(each.name).is_time else each for each in columns]
    has_heading = first_row == names  # BIDS forbids one, but converters write it.
    return [
        Description(
            "BIDS", int(has_heading), None, tuple(columns), TitleFacts(rate), ".", None, tuple(notices)
        )
    ]


def _read(path: Path, file: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(read_whole(file, MAX_HEADER_BYTES, "a JSON file")).items())
    except FileError as error:
        raise FileError(path, f"its {file.name} {error.cause}") from error
    except (ValueError, AttributeError, RecursionError) as error:
        raise FileError(path, f"its {file.name} is not valid JSON", "correct it") from error
