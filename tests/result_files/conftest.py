import pytest

from ecgreview.demo.synthetic import write_synthetic_study
from ecgreview.model.work import Work
from ecgreview.report import figures
from ecgreview.study.study import Study
from tests.result_files.helpers import FS, assessed


@pytest.fixture
def study(tmp_path, monkeypatch):
    assessed.clear()
    for drawing in ("draw_strip", "draw_histograms"):  # The report's own tests draw them.
        monkeypatch.setattr(figures, drawing, lambda _: b"")
    write_synthetic_study(tmp_path / "study", 3, 0, Work(), duration_s=20.0, fs=FS, leads=("I", "II"))
    return Study.open([tmp_path / "study"])


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"
