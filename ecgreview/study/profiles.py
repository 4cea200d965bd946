"""Named sets of reading options and detector settings, shipped or saved by the user."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ecgreview.detectors.registry import DEFAULT_DETECTOR, detector_names, get_detector
from ecgreview.model.detector import Detector, Setting
from ecgreview.model.errors import FileError, UsageError
from ecgreview.model.options import ReadOptions
from ecgreview.system.atomic import write_atomically
from ecgreview.system.documents import format_document, parse_document, read_if_present
from ecgreview.system.folders import data_folder
from ecgreview.system.names import safe_name
from ecgreview.system.resources import resource_path

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Profile:
    """`tuned_on` holds the checksums of the records that the settings were fitted on."""

    name: str = ""
    description: str = ""
    options: ReadOptions = field(default_factory=ReadOptions)
    detector: str | None = None
    settings: Mapping[str, Setting] = field(default_factory=dict)
    tuned_on: frozenset[str] = frozenset()

    def make_detector(
        self, name: str | None = None, settings: Mapping[str, object] | None = None
    ) -> Detector:
        """The named detector, else the profile's, else the default. `settings` go over the profile's."""
        name = name or self.detector or DEFAULT_DETECTOR
        detector = get_detector(name)
        if name == self.detector:
            origin = f"profile {self.name}" if self.name else ""
            detector = replace(detector.with_settings(self.settings), tuned_on=self.tuned_on, origin=origin)
        return detector.with_settings(settings or {})


def profile_names() -> list[str]:
    names = []
    for folder in (resource_path("profiles"), _user_folder()):
        for path in sorted(folder.glob("*.json")):
            with suppress(FileError):
                names.append(_read(path).name)
    return names


def load_profile(name: str) -> Profile:
    """A profile by its name, or by the path of its `.json` file."""
    if name.lower().endswith(".json") and Path(name).is_file():
        return _read(Path(name))
    for folder in (resource_path("profiles"), _user_folder()):
        if (path := folder / f"{safe_name(name)}.json").is_file():
            return _read(path)
    raise UsageError(f"there is no profile '{name}'; there are: {', '.join(profile_names())}")


def user_profile_path(name: str) -> Path:
    """Where `load_profile` will look for a profile of this name."""
    file_name = f"{safe_name(name)}.json"
    if not name.strip() or resource_path("profiles", file_name).exists():
        raise UsageError(f"'{name}' cannot name a new profile; choose another name")
    return _user_folder() / file_name


def save_profile(profile: Profile, path: Path | None = None) -> Path:
    path = path or user_profile_path(profile.name)
    body = {
        "name": profile.name,
        "description": profile.description,
        "options": profile.options.stated(),
        "detector": profile.detector,
        "settings": dict(profile.settings),
        "tuned_on": sorted(profile.tuned_on),
    }
    write_atomically(path, format_document(FORMAT_VERSION, body), durable=True)
    return path


def _user_folder() -> Path:
    return data_folder() / "profiles"


def _read(path: Path) -> Profile:
    def build(document: dict[str, Any]) -> Profile:
        detector = document.get("detector")
        # A profile is data: it may not name a module to import.
        if detector is not None and detector not in detector_names():
            raise FileError(path, f"names the detector '{detector}', which is not installed")
        return Profile(
            name=str(document.get("name", path.stem)),
            description=str(document.get("description", "")),
            options=ReadOptions.from_json(document.get("options", {})),
            detector=detector,
            settings=dict(document.get("settings", {})),
            tuned_on=frozenset(document.get("tuned_on", ())),
        )

    return parse_document(path, read_if_present(path) or b"", FORMAT_VERSION, build)
