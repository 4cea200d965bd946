"""Work that `auto` must not do, as each would double the wait."""

import subprocess
import sys

import ecgreview
from ecgreview.detectors.auto.model import Model
from ecgreview.formats.recordings.wfdb.writer import write_record
from ecgreview.synth.records import synthesize


def test_detect_judges_each_chunk_once_for_the_masks_and_the_curve(tmp_path, monkeypatch):
    judge, calls = Model.judge, []
    monkeypatch.setattr(Model, "judge", lambda *arguments: calls.append(1) or judge(*arguments))
    assert not ecgreview.detect(write_record(synthesize(1).record, tmp_path / "a"), tmp_path / "out").failures
    assert len(calls) == 1


def test_human_lead_is_assessed_without_importing_scipys_filters():
    script = (
        "import sys, numpy, ecgreview; ecgreview.assess(numpy.sin(numpy.arange(5000)), fs=250); "
        "sys.exit('scipy.signal' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
