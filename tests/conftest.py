import os
import sys
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("quick")


def pytest_addoption(parser):
    parser.addoption(
        "--font",
        metavar="FILE:POINTS",
        help="run the window tests in one of the fonts that come with Matplotlib, such as STIXGeneral.ttf:14",
    )


@pytest.fixture(autouse=True)
def private_home(tmp_path_factory, monkeypatch):
    """Keep caches and settings out of the user's folders, and apart from other tests."""
    home = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("ECGREVIEW_HOME", str(home))
    yield home
    if sharing := sys.modules.get("ecgreview.batch.sharing"):
        sharing.stop_workers()


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings."""
    folder = os.environ.get("ECGREVIEW_DATA")
    if not folder:
        pytest.skip("ECGREVIEW_DATA does not name the folder of real recordings")
    return Path(folder).resolve()


@pytest.fixture
def hold_open(monkeypatch):
    """Imitates Windows, where a file that a spreadsheet has open cannot be replaced."""
    held, replace = set(), Path.replace

    def guarded(source, target):
        if {source.name, Path(target).name} & held:
            raise PermissionError(13, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", guarded)
    return held.add
