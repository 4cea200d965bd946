"""Which study a record belongs to: the nearest above it, as git finds its repository."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from ecgreview.model.review import FIRST_LABELS
from ecgreview.study.settings import SETTINGS_FILE, StudySettings, load_settings, save_settings
from ecgreview.study.store import ReviewStore
from ecgreview.system.atomic import write_atomically

REVIEWS_FOLDER = "reviews"


@dataclass(frozen=True)
class Home:
    """The folder that record keys count from, and the place of those records' reviews."""

    root: Path
    store: ReviewStore
    settings: StudySettings

    def name_of(self, path: Path) -> str:
        """A file's path below the root, which may go into results, or else its name alone."""
        return path.relative_to(self.root).as_posix() if self.root in path.parents else path.name

    def update(self, change: Callable[[StudySettings], StudySettings]) -> None:
        """Change the stored settings, keeping what others have changed meanwhile. This founds the study."""
        folder = self.store.folder
        with self.store.locked():
            founded = (folder / SETTINGS_FILE).exists()
            before = load_settings(folder) if founded else self.settings
            after = change(before)
            if folder != self.root / REVIEWS_FOLDER:
                after = replace(
                    after, roots=tuple(dict.fromkeys((*after.roots, relative_path(self.root, folder))))
                )
            if not founded and not (folder / ".gitignore").exists():
                write_atomically(folder / ".gitignore", ".lock\n.spare/\n.*.tmp\n")
            if after != before or not founded:
                save_settings(folder, after)


class HomeFinder:
    """Remembers each folder's answer, since a study may hold 100,000 records."""

    def __init__(self, reviews: Path | None) -> None:
        self._reviews = reviews
        self._homes: dict[Path, Home] = {}
        self._above: dict[Path, Path | None] = {}
        stated = load_settings(reviews).roots if reviews else ()
        self._known_roots = {(reviews / root).resolve() for root in stated} if reviews else set()

    def home_of(self, folder: Path, fallback: Path) -> Home:
        """The study at or above `folder`, or a new one at `fallback`."""
        root = self._root_above(folder) or fallback
        if root not in self._homes:
            reviews = self._reviews or root / REVIEWS_FOLDER
            # Reviews that are kept apart still read the records as the study's own settings say.
            settled = reviews if (reviews / SETTINGS_FILE).exists() else root / REVIEWS_FOLDER
            settings = load_settings(settled)
            if not (settled / SETTINGS_FILE).exists() and any(
                ReviewStore(each).raters() for each in {reviews, settled}
            ):
                settings = replace(settings, labels=FIRST_LABELS)
            self._homes[root] = Home(root, ReviewStore(reviews), settings)
        return self._homes[root]

    def _root_above(self, folder: Path) -> Path | None:
        if folder not in self._above:
            if folder.resolve() in self._known_roots or _is_study(folder):
                self._above[folder] = folder
            else:
                self._above[folder] = None if folder.parent == folder else self._root_above(folder.parent)
        return self._above[folder]


def _is_study(folder: Path) -> bool:
    try:
        return (folder / REVIEWS_FOLDER / SETTINGS_FILE).is_file()
    except PermissionError:
        return False


def relative_path(path: Path, start: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), start.resolve())).as_posix()
    except ValueError:  # On another Windows drive.
        return path.as_posix()
