"""The user's own folders. `ECGREVIEW_HOME` gathers them all in one place."""

import os
from pathlib import Path

import platformdirs

_APP = "ecgreview"


def cache_folder() -> Path:
    return _within_home("cache") or platformdirs.user_cache_path(_APP, appauthor=False)


def data_folder() -> Path:
    """Settings, named profiles, the log and the demo study."""
    return _within_home("data") or platformdirs.user_data_path(_APP, appauthor=False)


def _within_home(name: str) -> Path | None:
    home = os.environ.get("ECGREVIEW_HOME")
    return Path(home) / name if home else None
