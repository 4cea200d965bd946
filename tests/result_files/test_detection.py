import json

import pytest

from ecgreview.batch.survey import survey
from ecgreview.model.errors import Cancelled
from ecgreview.model.options import ReadOptions
from ecgreview.model.work import Work
from ecgreview.result_files.detection import export_detection
from ecgreview.system.folders import cache_folder
from tests.result_files.helpers import Opening, assessed, rows


def test_detection_writes_the_fixed_columns(study, out):
    export_detection(study, Opening(), out, Work())
    assert (out / "masks.csv").read_text().splitlines()[:3] == [
        "record,lead,layer,start,stop,start_s,stop_s",
        "synthetic_0001,I,rail,0,1000,0.0,5.0",
        "synthetic_0001,I,final,0,1000,0.0,5.0",
    ]
    assert (out / "quality.csv").read_text().splitlines()[:3] == [
        "record,lead,usable_pct,longest_clean_s,rail_pct",
        "synthetic_0001,I,75.0,15.0,25.0",
        "synthetic_0001,II,100.0,20.0,0.0",
    ]
    verdicts = rows(out / "verdicts.csv")
    assert list(verdicts[0])[:4] == ["record", "verdict", "score", "reason"]
    assert [row["verdict"] for row in verdicts] == ["unacceptable", "acceptable", "acceptable"]
    assert verdicts[0]["reason"] == "'=why"
    quality = json.loads((out / "detection.json").read_text())["quality"]
    assert (quality["wholly_clean"], quality["with_10_s_clean"], quality["measures"][0]["mean"]) == (
        0,
        3,
        87.5,
    )


def test_broken_record_is_listed_without_its_path(study, out, tmp_path):
    study.entries[1].path.write_text("")
    exported = export_detection(study, Opening(), out, Work())
    assert [failure.path for failure in exported.failures] == [study.entries[1].path]
    assert exported.summary["left_out"] == [
        {"record": "synthetic_0002", "reason": "is empty", "failed": True}
    ]
    assert len(rows(out / "verdicts.csv")) == 2
    assert not any(tmp_path.name in path.read_text() for path in exported.files)


def test_cache_serves_only_the_same_signal_options_scope_and_settings(study, out):
    def assessments(study, detector):
        assessed.clear()
        return list(survey(study, detector, None, Work())) and len(assessed)

    assert [assessments(study, Opening()) for _ in range(2)] == [3, 0]
    assert assessments(study, Opening(samples=5)) == 3
    assert assessments(study, Opening(tuned_on=frozenset({"x"}))) == 3
    assert assessments(study.with_settings(first_s=4), Opening()) == 3
    assert assessments(study.with_settings(options=ReadOptions(mains=60)), Opening()) == 3
    signal = study.entries[0].path.with_suffix(".dat")
    signal.write_bytes(signal.read_bytes()[::-1])
    assert assessments(study, Opening()) == 1
    for path in cache_folder().glob("??/*"):
        path.write_bytes(path.read_bytes()[:-3])
    assert assessments(study, Opening()) == 3


def test_cancelled_run_changes_no_file_and_resumes(study, out):
    before = {path: path.read_bytes() for path in export_detection(study, Opening(9), out, Work()).files}
    assessed.clear()
    work = Work(lambda fraction: len(assessed) == 1 and work.cancel())
    with pytest.raises(Cancelled):
        export_detection(study, Opening(), out, work)
    assert {path: path.read_bytes() for path in out.iterdir()} == before
    export_detection(study, Opening(), out, Work())
    assert assessed == [entry.name for entry in study.entries]
