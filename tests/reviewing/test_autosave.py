import threading

import pytest

from ecgreview.reviewing import autosave


class Draft:
    def __init__(self):
        self.savers = []

    def save(self):
        self.savers.append(threading.current_thread())


@pytest.mark.parametrize(("stays_s", "threads"), [(0, 3), (600, 1)])
def test_every_edit_is_saved_whether_the_last_one_s_thread_has_ended_or_waits(monkeypatch, stays_s, threads):
    monkeypatch.setattr(autosave, "_STAYS_S", stays_s)
    saver, draft = autosave.Autosaver(lambda: None), Draft()
    for edits in (1, 2, 3):
        saver.submit(draft)
        assert saver.wait(120) and len(draft.savers) == edits
        if not stays_s:
            draft.savers[-1].join()
    assert len(set(draft.savers)) == threads
