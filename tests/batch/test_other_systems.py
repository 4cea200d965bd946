"""Windows and adaptive clusters, by imitation."""

import sys
from concurrent.futures import Future

import pytest

from ecgreview.batch import cluster, workers
from ecgreview.model.work import Work


def test_windows_gets_no_more_workers_than_it_can_wait_for(monkeypatch):
    class Idle:
        def __init__(self, *_):
            self.held, self.pipe = [], object()

        def give(self, number, entry):
            self.held.append(number)

        def stop(self):
            pass

    def wait(pipes, timeout):
        raise InterruptedError(len(pipes))

    monkeypatch.setattr(workers, "Worker", Idle)
    monkeypatch.setattr(workers, "wait", wait)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        with pytest.raises(InterruptedError, match=r"^60$"):
            next(workers.run_in_workers(max, dict.fromkeys(range(500)), Work(threads=128), False))


def test_a_cluster_that_starts_workers_only_for_waiting_tasks_gets_some(monkeypatch):
    pytest.importorskip("distributed")

    class Adaptive:
        status, asked = "running", False

        def nthreads(self):
            return {"worker": 1} if self.asked else {}

        def submit(self, function, job, pure):
            self.asked, future = True, Future()
            future.set_result(job.entry)
            return future

    monkeypatch.setattr(cluster, "WAIT_FOR_WORKERS_S", 1)
    results = cluster._run(Adaptive(), max, dict(enumerate("abcdef")), Work(), alone=False)
    assert [result for _, (result,) in results] == list("abcdef")
