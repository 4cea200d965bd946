import multiprocessing

import ecgreview
from ecgreview.batch import sharing
from ecgreview.formats.recordings.wfdb.writer import write_record
from ecgreview.synth.records import synthesize


def test_window_with_one_job_leaves_a_long_record_to_one_worker(start, tmp_path, monkeypatch):
    for module in ("model.record", "gui.state.beats", "gui.state.traces"):
        monkeypatch.setattr(f"ecgreview.{module}.LONG_SAMPLES", 100_000)
    path = write_record(synthesize(1, duration_s=1300, fs=250, leads=2).record, tmp_path / "long")
    expected = ecgreview.assess(path, "redmond", jobs=1).leads
    done_here, before = [], set(multiprocessing.active_children())
    do_one = sharing._Run.do_one
    monkeypatch.setattr(sharing._Run, "do_one", lambda run: done_here.append(run) or do_one(run))
    user = start(path)
    ws = user.ws
    assert {name: ws.analysis.layers(name) for name in expected} == {
        name: lead.layers for name, lead in expected.items()
    }
    assert len(ws.beats.detected(ws.view.lead.name)) > 1000
    assert ws.traces.polyline(ws.traces.filtered[ws.view.lead.name], 0, 1300, 500)

    # The old masks stay up meanwhile, so the visible part goes to the worker as well.
    ws.analysis.use(ws.analysis.detector.with_settings({"high_frequency_mv": 0.02}))
    user.settle()
    assert not done_here
    assert len(set(multiprocessing.active_children()) - before) == 1
    user.window.close()
    assert set(multiprocessing.active_children()) <= before
