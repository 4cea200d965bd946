import multiprocessing

import ecgreview
from ecgreview.batch import sharing, survey
from ecgreview.formats.recordings.wfdb.writer import write_record
from ecgreview.gui.plot import paint_trend
from ecgreview.gui.tasks import Task, Tasks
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


def test_the_survey_leaves_out_the_open_long_record_whose_row_the_window_has(start, study, monkeypatch):
    monkeypatch.setattr("ecgreview.model.record.LONG_SAMPLES", 1000)
    surveyed, run_batch = [], survey.run_batch

    def noting(task, entries, *arguments, **options):
        surveyed.extend(entry.name for entry in entries)
        return run_batch(task, entries, *arguments, **options)

    monkeypatch.setattr(survey, "run_batch", noting)
    user = start(study)
    assert surveyed == ["r1", "r2"] and user.ws.cohort.complete
    user.ws.desk.show(user.ws.cohort.neighbour(1))
    user.settle()
    assert len(user.column("%")) == 3 and all(each.isdecimal() for each in user.column("%"))


def test_the_raw_index_stands_in_for_the_filtered_one_in_the_trends(start, make_study, monkeypatch):
    started, begin = [], Tasks.start

    def without_filtered_index(tasks, slot, *arguments, **options):
        started.append(slot)
        if slot != "filtered index":
            begin(tasks, slot, *arguments, **options)

    monkeypatch.setattr(Tasks, "start", without_filtered_index)
    monkeypatch.setattr(paint_trend, "note", lambda painter, area, text: notes.append(text))
    user, notes = start(make_study(1, duration_s=600, fs=250), blind=True), []
    user.ws.view.show_span(0, 600)
    user.canvas.repaint()
    assert "filtered index" in started and user.ws.view.far and user.ws.view.filtered and not notes


def test_paging_before_the_first_masks_starts_no_more_previews_in_the_window(start, make_study, monkeypatch):
    monkeypatch.setattr("ecgreview.model.record.LONG_SAMPLES", 1000)
    user, apart = start(make_study(1, duration_s=2000, fs=125, leads=1)), []

    def never_done(slot, *arguments, **options):
        user.ws.tasks.running[slot] = Task("", False)
        apart.extend([options["apart"]] * (slot == "preview"))

    monkeypatch.setattr(user.ws.tasks, "start", never_done)
    user.ws.analysis.adopt_record()
    for start_s in (500, 1000, 1500):
        user.ws.view.show_span(start_s, 10)
    assert apart == [False, True, True, True]
