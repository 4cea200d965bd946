import shutil
from pathlib import Path

from ecgreview.formats.score_file import read_scores
from ecgreview.scoring.curves import THRESHOLDS
from ecgreview.study.draw import draw_path, load_draw
from ecgreview.study.study import Study

SAMPLES = Path(__file__).parents[1] / "samples"


def test_version_1_of_a_draw_opens_and_grows(tmp_path):
    study = Study.open([SAMPLES / "v1"], reviews=tmp_path)
    shutil.copy(SAMPLES / "draw-v1/windows.json", draw_path(study))
    draw = load_draw(study)
    assert [(each.start_s, draw.stratum(each)) for each in draw.windows] == [
        (20, 2),
        (0, 0),
        (10, 1),
        (30, 3),
    ]
    assert sorted(each[1:] for each in draw.grown_to(9).windows[4:]) == [(40, 50), (50, 64)]


def test_version_1_of_scores_opens():
    curve = read_scores(SAMPLES / "draw-v1/r.scores", "sha256:0")["II"]
    assert (curve.fs, THRESHOLDS[next(curve.chunks())].tolist()) == (250, [0, 0.25, 0.5, 1])
