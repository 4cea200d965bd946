import importlib
import json
import multiprocessing
import os
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

from ecgreview.batch import run as batch
from ecgreview.batch.run import in_order, run_batch
from ecgreview.batch.tasks import public_cause
from ecgreview.demo.synthetic import write_synthetic_study
from ecgreview.detectors.redmond import Redmond
from ecgreview.formats.recordings.wfdb.writer import write_record
from ecgreview.model.errors import Cancelled, EcgReviewError, FileError
from ecgreview.model.work import Work
from ecgreview.result_files.detection import export_detection
from ecgreview.result_files.validation import export_validation
from ecgreview.study.study import Study
from ecgreview.synth.records import synthesize

# In a module of their own, which a worker can import.
TASKS = """
import os, time
from threadpoolctl import threadpool_info

def troubled(entry, work):
    if entry.name.endswith("3"):
        os._exit(9)
    if entry.name.endswith("5"):
        raise KeyError(str(entry.path))
    return entry.name

def whereabouts(entry, work):
    return os.getpid(), {each["num_threads"] for each in threadpool_info()}

def priority(entry, work):
    return os.getpid(), os.nice(0)

def endless(entry, work):
    entry.path.with_name(f"{os.getpid()}.pid").touch()
    time.sleep(600)
"""


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    write_synthetic_study(folder, 12, 0, Work(), duration_s=12.0)
    return Study.open([folder])


@pytest.fixture
def tasks(tmp_path, monkeypatch):
    (tmp_path / "batch_tasks.py").write_text(TASKS)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(batch, "FEW_RECORDS", 0)
    yield importlib.import_module("batch_tasks")
    del sys.modules["batch_tasks"]


def until(condition):
    deadline = time.monotonic() + 90
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return value


def contents(exported):
    return {path.name: path.read_bytes() for path in exported.files}


def assert_only_the_troubled_failed(study, results):
    outcomes = [result for _, result in in_order(results)]
    assert outcomes[2].cause == "its worker process died"
    assert outcomes[4].cause == "met an unexpected KeyError"
    names = [entry.name for entry in study.entries]
    assert [each for each in outcomes if not isinstance(each, FileError)] == [
        *names[:2],
        names[3],
        *names[5:],
    ]


def test_dead_worker_blames_only_its_own_record(study, tasks):
    assert_only_the_troubled_failed(study, run_batch(tasks.troubled, study.entries, Work(threads=2)))
    assert not multiprocessing.active_children()


def test_workers_keep_libraries_to_one_thread(study, tasks):
    for _, (pid, threads) in run_batch(tasks.whereabouts, study.entries, Work(threads=2)):
        assert pid != os.getpid()
        assert threads <= {1}


def test_few_short_records_need_no_workers(study, tasks, monkeypatch):
    monkeypatch.setattr(batch, "FEW_RECORDS", 40)
    results = run_batch(tasks.whereabouts, study.entries, Work(threads=2))
    assert {pid for _, (pid, _) in results} == {os.getpid()}


def test_one_record_gets_all_threads_and_not_the_callers_memo(study):
    work = Work(memo=lambda key, compute: "of another record", threads=3)
    results = run_batch(lambda entry, own: (own.threads, own.memo("key", list)), study.entries[:1], work)
    assert list(results) == [(0, (3, []))]


def test_task_that_cannot_be_sent_runs_here(study, tasks):
    assert len(list(run_batch(lambda entry, work: entry.name, study.entries, Work(threads=2)))) == 12


def test_cancelling_ends_workers_that_are_stuck(tmp_path, tasks):
    write_synthetic_study(tmp_path, 2, 0, Work(), duration_s=1.0)
    work = Work(threads=2)
    threading.Thread(target=lambda: until(lambda: list(tmp_path.glob("*.pid"))) and work.cancel()).start()
    with pytest.raises(Cancelled):
        list(run_batch(tasks.endless, Study.open([tmp_path]).entries, work))
    assert not multiprocessing.active_children()


def test_script_needs_no_main_guard_and_its_workers_die_with_it(tmp_path, tasks):
    write_synthetic_study(tmp_path, 2, 0, Work(), duration_s=1.0)
    (tmp_path / "script.py").write_text(
        "from batch_tasks import endless\n"
        "from ecgreview.model.work import Work\n"
        "from ecgreview.study import study\n"
        "from ecgreview.batch import run as batch\n"
        "print('started', flush=True)\n"
        "batch.FEW_RECORDS = 0\n"
        "list(batch.run_batch(endless, study.Study.open(['.']).entries, Work(threads=2)))\n"
    )
    with subprocess.Popen([sys.executable, "script.py"], cwd=tmp_path, stdout=subprocess.PIPE) as script:
        try:
            until(lambda: len(list(tmp_path.glob("*.pid"))) == 2)
        finally:
            script.kill()
        # The pipe ends only when the workers, which share it, are gone too.
        assert script.communicate(timeout=60)[0].split() == [b"started"]


def test_files_do_not_depend_on_jobs_or_on_the_cache(study, tasks, tmp_path, monkeypatch):
    runs = []
    for jobs, home in ((1, "one"), (2, "two"), (2, "two")):
        monkeypatch.setenv("ECGREVIEW_HOME", str(tmp_path / home))
        runs.append(contents(export_detection(study, Redmond(), tmp_path / "out", Work(threads=jobs))))
    assert runs[0] == runs[1] == runs[2]
    assert runs[0]["masks.csv"].count(b"final") > 1


@pytest.mark.parametrize(
    ("cause", "public"),
    [
        ("no file '/home/ann/my data/w.npy'", "no file 'w.npy'"),
        (r"no file C:\Users\ann\w.npy here", "no file w.npy here"),
        ("slope over 100 mV/s in 3/4 of it", "slope over 100 mV/s in 3/4 of it"),
    ],
)
def test_folders_are_taken_out_of_a_cause(cause, public):
    assert public_cause(EcgReviewError(cause)) == public


@pytest.fixture
def scheduler(tmp_path, tasks):
    """The address of a real cluster on the loopback interface."""
    pytest.importorskip("distributed")
    file = tmp_path / "scheduler.json"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join((str(tmp_path), str(Path(batch.__file__).parents[2]))),
        "ECGREVIEW_HOME": str(tmp_path / "worker"),
        "DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "0",
    }
    processes = [
        subprocess.Popen(
            [sys.executable, "-m", "dask", *role, *local, "--scheduler-file", file],
            env=environment,
            cwd=tmp_path,
        )
        for role in (["scheduler", "--port", "0"], ["worker", "--nthreads", "2"])
    ]
    try:
        until(lambda: file.exists() and file.read_text().endswith("}"))
        yield json.loads(file.read_text())["address"]
    finally:
        for process in reversed(processes):
            process.terminate()
            process.wait()


def test_cluster_gives_the_same_files_and_survives_a_death(study, tasks, scheduler, tmp_path):
    there, here = (
        contents(export_validation(study, tmp_path / "out", Work(), "truth", [Redmond()], scheduler=address))
        for address in (scheduler, None)
    )
    assert there == here
    assert list((tmp_path / "worker").rglob("??/*"))
    results = run_batch(tasks.troubled, study.entries, Work(), scheduler=scheduler)
    assert_only_the_troubled_failed(study, results)


def test_cluster_shares_the_chunks_of_one_long_record(scheduler, tmp_path):
    from distributed import Client, get_task_stream

    write_record(synthesize(1, duration_s=1500, fs=1000, leads=3).record, tmp_path / "long" / "a")
    study = Study.open([tmp_path / "long"])
    with Client(scheduler, set_as_default=False) as client, get_task_stream(client) as stream:
        there = contents(export_detection(study, Redmond(), tmp_path / "out", Work(), scheduler))
    assert there == contents(export_detection(study, Redmond(), tmp_path / "out", Work()))
    assert sum("chunks_there" in task["key"] and task["nbytes"] > 100 for task in stream.data) >= 4


def test_silent_scheduler_gets_a_clear_message(study, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("ecgreview.batch.cluster.CONNECT_S", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(EcgReviewError, match="no Dask scheduler answers"):
            list(run_batch(max, study.entries, Work(), scheduler=address))


@pytest.mark.skipif(sys.platform == "win32", reason="has no niceness")
def test_background_run_with_one_job_uses_one_worker_of_lower_priority(study, tasks):
    ((pid, niceness),) = {
        each for _, each in run_batch(tasks.priority, study.entries, Work(), background=True)
    }
    assert pid != os.getpid()
    assert niceness >= min(os.nice(0) + 1, 19)


def test_background_run_of_a_handful_of_short_records_needs_no_worker(study, tasks):
    results = run_batch(tasks.whereabouts, study.entries[:3], Work(), background=True)
    assert {pid for _, (pid, _) in results} == {os.getpid()}
