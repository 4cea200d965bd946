import logging
import os
import subprocess
import sys

import pytest
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QFileDialog, QMessageBox

from ecgreview.formats.recordings.wfdb.writer import write_record
from ecgreview.gui.crash import catch_faults, log_path
from ecgreview.synth.records import synthesize

posix_only = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")


def answer_next_box(text):
    def answer():
        box = QApplication.activeModalWidget()
        if isinstance(box, QMessageBox):
            next(each for each in box.buttons() if each.text().replace("&", "") == text).click()
        else:
            QTimer.singleShot(10, answer)

    QTimer.singleShot(0, answer)


@posix_only
def test_a_full_disk_warns_until_there_is_room_again(user):
    import resource

    user.drag(2, 4)
    user.settle()
    before, limits = (
        user.ws.desk.entry.review_path("me").read_bytes(),
        resource.getrlimit(resource.RLIMIT_FSIZE),
    )
    user.ws.editor.set_note("x" * (8 << 20))
    user.key("Ctrl+Z")
    resource.setrlimit(resource.RLIMIT_FSIZE, (4 << 20, limits[1]))
    try:
        user.key("Ctrl+Y")
        user.key("]")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert user.window.status.saved.text() == "Not saved"
    assert user.ws.desk.study.entries[0].review_path("me").read_bytes() == before
    user.click(user.banner("saving").buttons["Try again"])
    user.qtbot.waitUntil(lambda: "saving" not in user.window.banners.shown, timeout=60_000)
    assert len(user.ws.desk.study.entries[0].stored("me").review.note) == 8 << 20


def test_a_vanished_drive_keeps_the_edits_asks_before_closing_and_saves_elsewhere(
    start, study, tmp_path, monkeypatch
):
    user = start(study)
    study.rename(tmp_path / "unplugged")
    user.drag(2, 4)
    user.settle()
    assert "only in memory" in user.banner("saving").message.text()
    answer_next_box("Cancel")
    assert not user.window.close()
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path))
    answer_next_box("Save elsewhere…")
    assert user.window.close()
    assert not study.exists()
    (tmp_path / "unplugged").rename(study)
    assert start(study).spans_s() == [(2, 4)]


def test_a_folder_that_takes_no_reviews_offers_another(start, study, tmp_path, monkeypatch):
    (study / "reviews").write_text("Permissions would not stop root, so a file is in the way.")
    user = start(study)
    user.drag(2, 4)
    user.settle()
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path))
    user.click(user.banner("saving").buttons["Save elsewhere…"])
    user.drag(6, 8)
    user.settle()
    assert user.window.status.saved.text() == "Saved"
    assert start(study / "r0.hea").spans_s() == [(2, 4), (6, 8)]


@pytest.mark.parametrize(("choice", "in_use"), [("Keep mine", [(10, 12)]), ("Take theirs", [(2, 4)])])
def test_two_windows_never_overwrite_each_other(start, study, choice, in_use):
    first, second = start(study), start(study)
    for user, span in ((first, (2, 4)), (second, (10, 12))):
        user.drag(*span)
        user.settle()
    assert second.window.status.saved.text() == "Not saved"
    second.click(second.banner("saving").buttons[choice])
    assert second.spans_s() == start(study).spans_s() == in_use
    files = sorted((study / "reviews" / "me").iterdir())
    assert [path.name for path in files] == ["r0.json", "r0.json.conflict-1"]
    assert files[0].read_bytes() != files[1].read_bytes()


def test_a_damaged_review_is_set_aside_and_the_last_good_copy_restored(start, user, study):
    user.drag(2, 4)
    user.window.close()
    path = study / "reviews" / "me" / "r0.json"
    path.write_bytes(damaged := path.read_bytes()[:100])
    user = start(study)
    user.drag(6, 8)
    assert path.read_bytes() == damaged
    user.click(user.banner("review").buttons["Restore the last good copy"])
    assert user.spans_s() == [(2, 4)]
    assert path.with_name("r0.json.damaged-1").read_bytes() == damaged


def test_a_review_from_a_newer_release_is_refused_untouched(start, study):
    path = study / "reviews" / "me" / "r0.json"
    path.parent.mkdir(parents=True)
    path.write_text('{"format_version": 99}')
    user = start(study)
    user.drag(2, 4)
    user.key("R")
    assert "format version 99" in user.banner("review").message.text()
    assert path.read_text() == '{"format_version": 99}'


def test_a_review_of_another_signal_is_flagged_and_applied_only_on_request(start, user, study):
    user.drag(2, 4)
    user.key("R")
    user.window.close()
    write_record(synthesize(99, duration_s=30, leads=("I", "II")).record, study / "r0")
    user = start(study)
    assert user.ws.editor is None and not len(user.ws.cohort.roster.scored)
    user.click(user.banner("review").buttons["Use its regions here"])
    assert (user.spans_s(), user.ws.editor.review.state) == ([(2, 4)], "partial")


def test_labels_that_came_with_the_data_cannot_be_edited(start, study):
    user = start(study, rater="truth")
    user.drag(2, 4)
    assert "read-only" in user.banner("review").message.text()
    assert not (study / "reviews").exists()


@pytest.mark.qt_no_exception_capture
def test_an_unexpected_error_is_shown_and_logged_and_the_work_is_kept(user, monkeypatch):
    monkeypatch.setattr(sys, "excepthook", sys.excepthook)
    monkeypatch.setattr("threading.excepthook", None)
    monkeypatch.setattr(log := logging.getLogger("ecgreview"), "handlers", [])
    catch_faults(user.window)
    user.drag(2, 4)
    monkeypatch.setattr(user.ws.editor, "split", lambda *_: 1 / 0)
    user.key("S")
    log.handlers[0].close()
    assert "Your edits are saved" in user.dialog.text()
    assert "ZeroDivisionError" in log_path().read_text()
    assert len(user.ws.desk.entry.stored("me").review.leads["I"].regions) == 1


CLOSE_WHILE_COMPUTING = """
import sys
from PySide6.QtCore import QTimer
from ecgreview.__main__ import main
from ecgreview.gui import launch

def open_and_close(request, open_window=launch.open_window):
    window = open_window(request)
    timer = QTimer(window, interval=1)
    def close_if_busy():
        if (task := window.ws.tasks.running.get("assess")) and task.fraction:
            print("closed", window.close(), flush=True)
    timer.timeout.connect(close_if_busy)
    timer.start()
    return window

launch.open_window = open_and_close
sys.exit(main(sys.argv[1:]))
"""


def test_closing_during_a_computation_exits_with_status_0(make_study):
    study = make_study(1, duration_s=3600, leads=4)
    done = subprocess.run(
        [sys.executable, "-c", CLOSE_WHILE_COMPUTING, study], capture_output=True, text=True, timeout=300
    )
    assert (done.returncode, done.stdout) == (0, "closed True\n")
    assert not log_path().exists()


@posix_only
@pytest.mark.parametrize("platform", [{}, {"QT_QPA_PLATFORM": "absent"}])
def test_a_window_that_cannot_open_prints_the_remedy(platform):
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    environment = {name: value for name, value in os.environ.items() if name not in hidden} | platform
    done = subprocess.run(
        [sys.executable, "-m", "ecgreview"], capture_output=True, text=True, env=environment
    )
    assert done.returncode == 1
    [line] = done.stderr.splitlines()
    assert "ssh -X" in line or "install with" in line
