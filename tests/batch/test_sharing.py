import multiprocessing
import os
import pickle
import subprocess
import sys
import threading
import time
from concurrent.futures import Future
from contextlib import closing
from functools import partial

import numpy as np
import pytest

import ecgreview
from ecgreview.__main__ import main
from ecgreview.batch import pool, sharing
from ecgreview.batch.parcels import Parcel, run_parcel
from ecgreview.batch.pool import Pool
from ecgreview.batch.tasks import WorkerDied
from ecgreview.dsp import chunks
from ecgreview.dsp.display_filter import MONITOR
from ecgreview.dsp.memo import ArrayMemo
from ecgreview.dsp.qrs import detect_beats
from ecgreview.formats.recordings.wfdb.writer import write_record
from ecgreview.gui.state.trace_index import build_indexes
from ecgreview.model.errors import Cancelled, FileError
from ecgreview.model.work import Work
from ecgreview.synth.artifacts import Artifact
from ecgreview.synth.records import synthesize
from ecgreview.system.folders import cache_folder


@pytest.fixture(scope="module")
def shared_home(tmp_path_factory):
    return tmp_path_factory.mktemp("home")


@pytest.fixture(scope="module")
def workers():
    workers = Pool(2, background=True)
    yield workers
    workers.close()


@pytest.fixture
def apart(workers, shared_home, monkeypatch):
    """Makes work for two workers, which stay from test to test as long as the cache folder does."""
    monkeypatch.setenv("ECGREVIEW_HOME", str(shared_home))
    return partial(Work, sharing=partial(sharing.left_to, workers))


@pytest.fixture
def nothing_here(monkeypatch):
    """A function that cannot be sent is run here instead, which would pass unnoticed."""
    return lambda: monkeypatch.setattr(sharing._Run, "do_one", lambda run: pytest.fail("ran here"))


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    artifacts = [Artifact("saturation", 90, 100), Artifact("lead_off", 190, 200)]
    record = synthesize(3, duration_s=330, fs=250, leads=3, motion_protocol=True, artifacts=artifacts).record
    return write_record(record, tmp_path_factory.mktemp("record") / "a")


def layers(assessment):
    return {name: dict(lead.layers) for name, lead in assessment.leads.items()}


@pytest.mark.parametrize("name", ["auto", "redmond", "hayn", "johannesen", "sweeney"])
def test_masks_depend_neither_on_the_chunks_nor_on_who_computes_them(
    name, path, apart, nothing_here, monkeypatch
):
    record, detector = ecgreview.open_record(path), ecgreview.get_detector(name)
    whole = detector.assess(record)
    monkeypatch.setattr(chunks, "CHUNK_S", 97.0)
    monkeypatch.setattr(chunks, "_CHUNKS_AT_ONCE", 7)
    monkeypatch.setattr("ecgreview.detectors.auto.signs._MOST_PARTS", 2)
    nothing_here()
    shared = detector.assess(record, apart(memo=ArrayMemo(str(path))))
    assert layers(shared) == layers(whole)
    assert (shared.verdict, shared.windows) == (whole.verdict, whole.windows)
    assert any(lead.final for lead in whole.leads.values())


def test_beats_indexes_and_the_checksum_are_the_same_from_workers(path, apart, nothing_here, monkeypatch):
    monkeypatch.setattr("ecgreview.gui.state.trace_index._IN_MEMORY_BYTES", 0)
    here, there = ecgreview.open_record(path), ecgreview.open_record(path)
    lead = chunks.remembering(MONITOR.of(there.leads[0]))
    beats, index = detect_beats(lead), build_indexes({"I": lead}, None, Work())["I"]
    nothing_here()
    np.testing.assert_array_equal(detect_beats(lead, apart()), beats)
    for key in (None, "on disk"):
        np.testing.assert_array_equal(build_indexes({"I": lead}, key, apart())["I"], index)
    there.find_checksum(apart())
    assert there.checksum == here.checksum


def test_array_is_lent_by_window_however_large(apart, nothing_here):
    values = np.random.default_rng(0).normal(size=(1_500_000, 2))
    leads = ecgreview.open_record(values, fs=1000, unit="uV").leads
    nothing_here()
    sums = chunks.map_chunks(leads, lambda lead, start, stop: lead.read(start, stop).sum(), apart())
    assert sums == {
        lead.name: [lead.read(*span).sum() for span in chunks.chunk_spans(lead)] for lead in leads
    }


def test_what_workers_computed_serves_this_process_from_the_memo(path, apart, monkeypatch):
    record, memo = ecgreview.open_record(path), ArrayMemo("kept")
    moved = ecgreview.get_detector("redmond", high_frequency_mv=0.03)
    expected = layers(moved.assess(record))
    ecgreview.get_detector("redmond").assess(record, apart(memo=memo))
    monkeypatch.setattr("ecgreview.dsp.filters.hamming_rms", None)
    assert layers(moved.assess(record, Work(memo=memo))) == expected


def test_distant_worker_sends_back_what_belongs_in_the_memo():
    class Elsewhere:
        size, distant = 1, True

        def submit(self, parcel, items, over, priority):
            future = Future()
            future.set_result(run_parcel(parcel.content, items))
            return future

    memo = ArrayMemo("here")
    work = Work(memo=memo, sharing=partial(sharing.left_to, Elsewhere()))
    assert work.map(lambda item: memo(str(item), lambda: np.full(3, item)).sum(), [1, 2]) == [3, 6]
    assert not list(cache_folder().glob("??/*"))
    assert memo("2", pytest.fail).tolist() == [2, 2, 2]


@pytest.mark.skipif(sys.platform == "win32", reason="has no niceness")
def test_workers_for_a_window_have_a_lower_priority(apart):
    assert min(apart().map(lambda _: os.nice(0), range(4))) >= min(os.nice(0) + 1, 19)


def test_function_that_cannot_be_sent_runs_here(apart):
    lock = threading.Lock()
    assert apart().map(lambda item: lock and os.getpid(), range(3)) == [os.getpid()] * 3


def test_error_in_a_worker_is_raised_here(apart):
    def refuse(item):
        if item == 5:
            raise FileError("a.dat", "is truncated")

    with pytest.raises(FileError, match="is truncated"):
        apart().map(refuse, range(9))


def test_file_that_changed_since_it_was_opened_is_not_mixed_in(tmp_path, apart):
    file = tmp_path / "a.csv"
    file.write_text("II (mV)\n" + "0.5\n0.25\n" * 500)
    lead = ecgreview.open_record(file, fs=250).leads[0]
    file.write_text("II (mV)\n" + "0.125\n0.75\n" * 500)
    assert apart().map(lambda at: lead.read(at, at + 1)[0], [0, 1]) == [0.5, 0.25]


def test_batch_of_a_dead_worker_is_tried_once_more(tmp_path, apart, nothing_here):
    def die_once(item):
        if item == 2 and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(9)
        return item

    nothing_here()
    assert apart().map(die_once, range(6)) == list(range(6))
    with pytest.raises(WorkerDied):
        apart().map(lambda _: os._exit(9), [0])


def test_cancelling_does_not_wait_for_a_stuck_worker_and_ends_it(tmp_path, apart, monkeypatch):
    monkeypatch.setattr(pool, "_GRACE_S", 0)
    work = apart(lambda fraction: list(tmp_path.glob("*.pid")) and work.cancel())
    with pytest.raises(Cancelled):
        work.map(lambda _: (tmp_path / f"{os.getpid()}.pid").touch() or time.sleep(90), [0])
    pid, deadline = int(next(tmp_path.glob("*.pid")).stem), time.monotonic() + 60
    while pid in (child.pid for child in multiprocessing.active_children()):
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.mark.parametrize(("jobs", "processes"), [(1, 1), (2, 2)])
def test_caller_takes_part_and_gets_a_worker_for_each_further_job(jobs, processes, tmp_path):
    def until_all_have_come(item):
        (tmp_path / str(os.getpid())).touch()
        time.sleep(0.06 if len(list(tmp_path.iterdir())) < processes or item == 0 else 0)
        return item, os.getpid()

    done = Work(threads=jobs, sharing=sharing.with_workers).map(until_all_have_come, range(2000))
    assert [item for item, _ in done] == list(range(2000))
    assert len({pid for _, pid in done} - {os.getpid()}) == processes - 1


def test_batches_of_a_higher_priority_go_first_and_equal_ones_in_turn(tmp_path):
    log, go, wanted = tmp_path / "log", tmp_path / "go", threading.Event()

    def note(name):
        while not go.exists():
            time.sleep(0.01)
        with log.open("a") as file:
            file.write(name)

    with closing(Pool(1)) as workers:
        parcel, order = Parcel(note, distant=False), (("a", 9), ("b", -1), ("c", 0), ("d", 1), ("e", 0))
        futures = [workers.submit(parcel, [name], wanted, priority) for name, priority in order]
        go.touch()
        assert all(future.result() for future in futures)
    assert log.read_text() == "adceb"


@pytest.mark.parametrize(("jobs", "least_bytes", "workers"), [(2, 1000, 1), (1, 1000, 0), (2, 1 << 30, 0)])
@pytest.mark.parametrize("way", ["assess", "detect"])
def test_a_worker_starts_early_only_for_a_long_record(
    path, tmp_path, monkeypatch, way, jobs, least_bytes, workers
):
    monkeypatch.setattr("ecgreview.batch.run._FEW_BYTES", least_bytes)
    monkeypatch.setattr(sharing, "_pool_for", lambda *_: None)
    futures, submit = [], Pool.submit
    monkeypatch.setattr(Pool, "submit", lambda *arguments: futures.append(submit(*arguments)))
    if way == "assess":
        ecgreview.assess(path, jobs=jobs)
    else:
        assert main(["detect", str(path), "--out", str(tmp_path), "--jobs", str(jobs)]) == 0
    assert [pickle.loads(future.result()).results for future in futures] == [[True]] * workers


def test_a_worker_limits_its_threads_before_it_loads_numpy():
    code = "import sys, ecgreview.batch.serving; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
