"""What the window remembers between runs. Losing it costs no work, so failures pass in silence."""

import json
from contextlib import suppress
from typing import Any, TypeVar

from ecgreview.model.errors import FileError
from ecgreview.system.atomic import write_atomically
from ecgreview.system.folders import data_folder

_T = TypeVar("_T")
_STUDIES_KEPT = 200


class Preferences:
    def __init__(self) -> None:
        self._path = data_folder() / "window.json"
        self._values = self._read()

    def get(self, key: str, default: _T) -> _T:
        value = self._values.get(key)
        return value if isinstance(value, type(default)) else default

    def update(self, **values: Any) -> None:
        # Read again, so that two windows keep each other's changes.
        self._values = self._values | self._read() | values
        with suppress(FileError):
            write_atomically(self._path, json.dumps(self._values, indent=1))

    def about(self, path: object) -> dict[str, Any]:
        """What is remembered about the study at `path`."""
        found = self._studies(self._values).get(str(path))
        return found if isinstance(found, dict) else {}

    def note_about(self, path: object, **values: Any) -> None:
        studies = self._studies(self._values) | self._studies(self._read())
        studies[str(path)] = self.about(path) | values
        ordered = sorted(studies, key=lambda each: each != str(path))
        # The place of a study's reviews is never forgotten.
        kept = [
            each for rank, each in enumerate(ordered) if rank < _STUDIES_KEPT or "reviews" in studies[each]
        ]
        self.update(studies={each: studies[each] for each in kept})

    @staticmethod
    def _studies(values: dict[str, Any]) -> dict[str, Any]:
        studies = values.get("studies")
        return dict(studies) if isinstance(studies, dict) else {}

    def _read(self) -> dict[str, Any]:
        with suppress(OSError, ValueError):
            if isinstance(values := json.loads(self._path.read_bytes()), dict):
                return values
        return {}
