"""What a study remembers besides its reviews."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from ecgreview.model.errors import UsageError
from ecgreview.model.options import ReadOptions
from ecgreview.model.review import DEFAULT_LABELS, FIRST_LABELS, LIMITED_BY_NAME, Label
from ecgreview.study.subjects import Subjects
from ecgreview.system.atomic import write_atomically
from ecgreview.system.documents import format_document, oldest_version, parse_document, read_if_present

FORMAT_VERSION = 2
SETTINGS_FILE = "study.json"

_UNSTATED = ReadOptions()
# These are written only where they differ from their defaults.
_ADDED_IN_VERSION_2 = ("blind", "min_clean_s", "subjects")


@dataclass(frozen=True)
class Sample:
    """A seeded random choice of `size` records."""

    size: int
    seed: int = 0

    def __post_init__(self) -> None:
        if self.size < 1:
            raise UsageError("a sample needs at least one record")


@dataclass(frozen=True)
class StudySettings:
    """The contents of `study.json` in the reviews folder.

    Attributes
    ----------
    options
        The reading options in force. They are stored under `reading`.
    reading
        Reading options by the file or folder that they were stated for, as a path below the study's root.
        A rate typed for one file must not spread to other data that later lands beside it.
    first_s
        Analyse only this much of each record.
    roots
        For a reviews folder that is kept apart from its records: their folders, relative to it.
    blind
        The window opens the study in blind mode, for every rater.
    min_clean_s
        A rater's clean stretches under this are scored as artifact, so 0 scores the regions as drawn.
        None leaves the rule to the detector under test.
    subjects
        Which records come from one person. None takes each record for another person.
    """

    options: ReadOptions = field(default_factory=ReadOptions)
    reading: Mapping[str, ReadOptions] = field(default_factory=dict)
    labels: tuple[Label, ...] = DEFAULT_LABELS
    sample: Sample | None = None
    first_s: float | None = None
    roots: tuple[str, ...] = ()
    blind: bool = False
    min_clean_s: float | None = None
    subjects: Subjects | None = None

    def __post_init__(self) -> None:
        names = [label.name for label in self.labels]
        if not names or len(set(names)) < len(names) or not all(name.strip() for name in names):
            raise UsageError("a study needs at least one label, each with a name of its own")
        if self.first_s is not None and not 0 < self.first_s < float("inf"):
            raise UsageError("the seconds to analyse must be above 0")
        if self.min_clean_s is not None and not 0 <= self.min_clean_s <= 1e9:
            raise UsageError("the shortest clean stretch must be a number of seconds, 0 or more")

    @property
    def harmless(self) -> frozenset[str]:
        """The labels that do not count as artifact."""
        return frozenset(label.name for label in self.labels if not label.artifact)

    @property
    def limited(self) -> frozenset[str]:
        """The labels for the middle one of three levels. With two levels, `harmless` alone decides."""
        unlisted = LIMITED_BY_NAME - {label.name for label in self.labels}
        return unlisted | {label.name for label in self.labels if label.limited}

    def rule_s(self, detectors_rule_s: float = 0.0) -> float:
        """The shortest stretch that is scored as clean: the study's, or else the detector's."""
        return detectors_rule_s if self.min_clean_s is None else self.min_clean_s

    def options_for(self, path: str) -> ReadOptions:
        """Those stated for this path below the root, or else for the nearest folder above it."""
        return self.reading.get(self._nearest(path), _UNSTATED)

    def having_read(self, path: str, scope: str, options: ReadOptions) -> StudySettings:
        """After `path` was read as part of `scope`. Options that it had of its own stay its own."""
        if options == self.options_for(path):
            return self
        return replace(self, reading={**self.reading, max(self._nearest(path), scope, key=len): options})

    def with_options_throughout(self, scope: str, options: ReadOptions) -> StudySettings:
        inside = f"{scope}/" if scope else ""
        outside = {path: each for path, each in self.reading.items() if not path.startswith(inside)}
        return replace(self, reading=outside | {scope: options})

    def _nearest(self, path: str) -> str:
        while path and path not in self.reading:
            path = path.rpartition("/")[0]
        return path


def load_settings(reviews: Path) -> StudySettings:
    path = reviews / SETTINGS_FILE
    content = read_if_present(path)
    return StudySettings() if content is None else parse_document(path, content, FORMAT_VERSION, _settings)


def save_settings(reviews: Path, settings: StudySettings) -> None:
    body = asdict(settings) | {"reading": {path: each.stated() for path, each in settings.reading.items()}}
    del body["options"]
    later, usual = {name: body.pop(name) for name in _ADDED_IN_VERSION_2}, asdict(StudySettings())
    added = {name: value for name, value in later.items() if value != usual[name]}
    body["labels"] = [{"name": label.name, "artifact": label.artifact} for label in settings.labels]
    if limited := [label.name for label in settings.labels if label.limited]:
        added["limited"] = limited
    document = format_document(oldest_version(added), body | added)
    write_atomically(reviews / SETTINGS_FILE, document, durable=True)


def _settings(document: dict[str, Any]) -> StudySettings:
    sample, subjects, limited = document.get("sample"), document.get("subjects"), document.get("limited", ())
    labels = tuple(Label(**each, limited=each["name"] in limited) for each in document.get("labels") or ())
    return StudySettings(
        reading={path: ReadOptions.from_json(each) for path, each in document.get("reading", {}).items()},
        labels=labels or FIRST_LABELS,
        sample=Sample(int(sample["size"]), int(sample["seed"])) if sample else None,
        first_s=document.get("first_s"),
        roots=tuple(map(str, document.get("roots", ()))),
        blind=bool(document.get("blind")),
        min_clean_s=document.get("min_clean_s"),
        subjects=Subjects(subjects["pattern"], dict(subjects["table"])) if subjects else None,
    )
