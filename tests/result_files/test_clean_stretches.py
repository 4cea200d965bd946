import numpy as np
import pytest

from ecgreview.__main__ import main
from ecgreview.formats.catalog import open_record
from ecgreview.formats.recordings.wfdb.writer import write_record
from ecgreview.model.record import Channel, Record
from ecgreview.model.work import Work
from ecgreview.result_files.clean_stretches import export_clean_stretches
from ecgreview.synth.records import synthesize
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


def test_limited_signal_is_listed_for_the_beats_and_cut_out_for_the_waves(tmp_path):
    values = synthesize(1, duration_s=60, artifacts=()).record.leads[0].read().copy()
    values[10_000:20_000] += np.random.default_rng(0).normal(0, 0.2, 10_000)
    write_record(Record("r", (Channel.from_array("I", values, 500),)), tmp_path / "r")
    for purpose, limited_s in (("beats", [20]), ("waves", [0, 0])):
        flags = ["--set", f"purpose={purpose}", "--export-clean", "5", "--out", str(tmp_path / purpose)]
        assert main(["detect", str(tmp_path / "r.hea"), *flags]) == 0
        listed = rows(tmp_path / purpose / "clean_stretches.csv")
        assert [float(row["limited_s"]) for row in listed] == pytest.approx(limited_s, abs=4)
    columns = list(rows(tmp_path / "beats" / "quality.csv")[0])
    assert columns.index("motion_pct") + 1 == columns.index("missing_pct") < columns.index("limited_pct")
    assert "no diagnosis" in (tmp_path / "beats" / "report.html").read_text("utf-8")
