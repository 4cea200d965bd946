import json
import pickle
import re
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

from ecgreview.detectors import registry
from ecgreview.detectors.plugin import detector as plugin
from ecgreview.detectors.registry import detector_names, get_detector
from ecgreview.model.errors import Cancelled, EcgReviewError, UsageError
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Channel, Record
from ecgreview.model.work import Work
from ecgreview.study.profiles import load_profile

VALUES = np.zeros(1000)
VALUES[100:200], VALUES[500:510] = 9, np.nan
RECORD = Record("test", (Channel.from_array("I", VALUES, 100),))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def written(body, name="mine:detect"):
    Path("mine.py").write_text(f"import os, sys\ndef detect(signal, fs):\n    {body}\n")
    return get_detector(name)


@pytest.mark.parametrize("name", ["mine:detect", "mine.py:detect"])
def test_function_gives_masks_without_entering_this_process(name):
    detector = pickle.loads(pickle.dumps(written("print('noise'); signal -= 5; return signal > 0", name)))
    assert detector.assess(RECORD).leads["I"].layers == {
        "artifact": Intervals.span(100, 200),
        "missing": Intervals.span(500, 510),
        "final": Intervals([(100, 200), (500, 510)]),
    }
    assert "mine" not in sys.modules and VALUES[0] == 0


def test_long_lead_comes_in_pieces(monkeypatch):
    monkeypatch.setattr(plugin, "PIECE_S", 1.5)
    monkeypatch.setattr(plugin, "_OVERLAP_S", 0.2)
    detector = written("assert len(signal) <= 190; return {'high': signal > 5}")
    assert detector.assess(RECORD).leads["I"].layers["high"] == Intervals.span(100, 200)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("return 1 / 0", r"ZeroDivisionError.*mine\.py, line 3"),
        ("sys.exit(3)", "SystemExit"),
        ("os._exit(7)", r"ended its process \(status 7\)"),
        ("input()", "EOFError"),
        ("return (", "SyntaxError"),
        ("return None", "NoneType, which is no mask"),
        ("return signal[1:] > 0", r"shape \(999,\) for 1000 samples"),
        ("return signal", "other than 0 and 1"),
        ("return {'final': signal > 0}", "layer named 'final'"),
    ],
)
def test_failing_plugin_gives_a_message(body, cause):
    with pytest.raises(EcgReviewError, match=cause):
        written(body).assess(RECORD)


def test_cancelling_ends_an_endless_plugin():
    work = Work()
    threading.Timer(0.5, work.cancel).start()
    with pytest.raises(Cancelled):
        written("while True: pass").assess(RECORD, work)


def test_edit_to_a_helper_module_changes_description_and_result(folder):
    Path("limits.py").write_text("LIMIT = 5")
    detector = written("import limits; return signal > limits.LIMIT")
    before = detector.describe()
    assert detector.assess(RECORD).leads["I"].layers["artifact"]
    Path("limits.py").write_text("LIMIT = 9")
    assert detector.describe() != before
    assert not detector.assess(RECORD).leads["I"].layers["artifact"]
    assert folder.name not in json.dumps(get_detector(f"{folder}/mine.py:detect").describe())


def test_file_beside_the_plugin_cannot_replace_a_library():
    Path("numpy.py").write_text("raise RuntimeError")
    Path("colorsys.py").write_text("raise RuntimeError")
    assert written("import colorsys; return signal > 5").assess(RECORD).leads["I"].final


def test_entry_point_is_listed_without_running(folder, monkeypatch, request):
    site = folder / "site"
    (site / "acme-1.dist-info").mkdir(parents=True)
    (site / "acme-1.dist-info" / "METADATA").write_text("Name: acme\nVersion: 1\n")
    (site / "acme-1.dist-info" / "entry_points.txt").write_text("[ecgreview.detectors]\nacme = acme:detect\n")
    (site / "acme.py").write_text("open('ran', 'w').close()\ndetect = lambda signal, fs: signal > 5\n")
    monkeypatch.syspath_prepend(site)
    registry._installed.cache_clear()
    request.addfinalizer(registry._installed.cache_clear)
    assert "acme" in detector_names()
    detector = get_detector("acme")
    assert detector.describe()["name"] == "acme" and not Path("ran").exists()
    assert detector.assess(RECORD).leads["I"].layers["artifact"] == Intervals.span(100, 200)


def test_profile_cannot_name_code():
    written("return signal > 0")
    Path("p.json").write_text('{"format_version": 1, "detector": "mine:detect"}')
    with pytest.raises(EcgReviewError, match="not installed"):
        load_profile("p.json")


@pytest.mark.parametrize(
    "name", ["nothing", "", "absent:detect", "absent.py:detect", "mine.py", "a:", "x" * 5000]
)
def test_unknown_detector_is_wrong_usage(name):
    with pytest.raises(UsageError):
        get_detector(name)


def test_plugin_of_the_manual_runs():
    manual = (Path(__file__).parents[2] / "docs" / "auto.md").read_text(encoding="utf-8")
    (code,) = re.findall(r"```python\n(.*?)```", manual, re.DOTALL)
    assert len(code.splitlines()) <= 15
    Path("steep.py").write_text(code)
    assert get_detector("steep:detect").assess(RECORD).leads["I"].layers["jump"].contains([100, 200]).all()
