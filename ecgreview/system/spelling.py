"""Paths as the disk spells them. Most disks of Windows and macOS also accept any other case."""

import os
import unicodedata
from contextlib import suppress
from pathlib import Path


class Speller:
    """Lists each folder once, since a shell may pass thousands of its files."""

    def __init__(self) -> None:
        self._names: dict[Path, set[str]] = {}

    def __call__(self, path: Path) -> Path:
        """`path` is absolute. Links stay unresolved, and a name that does not exist stays as it is."""
        spelled = Path(path.anchor)
        for name in path.parts[1:]:
            names = self._names_in(spelled)
            if name not in names and os.path.lexists(spelled / name):
                name = min((each for each in names if _folded(each) == _folded(name)), default=name)
            spelled /= name
        return spelled

    def _names_in(self, folder: Path) -> set[str]:
        if folder not in self._names:
            self._names[folder] = set()
            with suppress(OSError):
                self._names[folder] = {each.name for each in folder.iterdir()}
        return self._names[folder]


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
