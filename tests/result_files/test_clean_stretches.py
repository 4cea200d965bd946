import pytest

from ecgreview.formats.catalog import open_record
from ecgreview.model.work import Work
from ecgreview.result_files.clean_stretches import export_clean_stretches
from tests.result_files.helpers import Opening, draw, rows


def test_clean_stretches_hold_the_samples_of_the_record(study, out):
    export_clean_stretches(study, Opening(), out, Work(), min_s=15)
    row = rows(out / "clean_stretches.csv")[0]
    assert (row["lead"], row["start"], row["stop"]) == ("I", "1000", "4000")
    expected = study.entries[0].open().channel("I").read(1000)
    assert open_record(out / row["file"]).channel("I").read() == pytest.approx(expected, abs=5e-4)


def test_raters_clean_stretch_must_be_reviewed_and_long_enough(study, out):
    draw(study.entries[0], "ann", [(500, 600, "a")], [(0, 3000)])
    export_clean_stretches(study, "ann", out, Work())
    assert [(row["start"], row["stop"]) for row in rows(out / "clean_stretches.csv")] == [("600", "3000")]
