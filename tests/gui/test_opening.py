import threading

import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtTest import QTest

from ecgreview.formats.recordings.text import source
from ecgreview.model.options import ReadOptions
from ecgreview.study.profiles import Profile


def test_the_start_screen_opens_the_demo_with_work_in_progress(start):
    user = start(rater=None, detector=None)
    user.click(user.window.start.buttons[2])
    assert (
        user.regions() and user.counts("Record")[0] and sum(user.counts("Study")) > sum(user.counts("Record"))
    )


@pytest.mark.parametrize(
    ("name", "content"), [("gone.hea", None), ("empty.hea", b""), ("photo.dat", b"\x89PNG\0\0\1")]
)
def test_a_bad_file_dropped_on_the_window_is_named_and_the_work_stays(user, tmp_path, name, content):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    user.drag(2, 4)
    dropped = QMimeData()
    dropped.setUrls([QUrl.fromLocalFile(tmp_path / name)])
    user.window.dropEvent(
        QDropEvent(
            QPointF(),
            Qt.DropAction.CopyAction,
            dropped,
            Qt.MouseButton.LeftButton,
            Qt.KeyboardModifier.NoModifier,
        )
    )
    user.settle()
    assert name in user.banner("error").message.text()
    assert (user.ws.desk.entry.name, user.spans_s()) == ("r0", [(2, 4)])


def test_a_truncated_record_is_flagged_in_the_list_and_the_others_open(start, study):
    (study / "r0.dat").write_bytes((study / "r0.dat").read_bytes()[:999])
    user = start(study)
    assert user.window.records.model.index(0, 2).data() == "!"
    user.key("]")
    assert user.ws.analysis.assessment


@pytest.mark.parametrize("values", [np.zeros(3000), np.full(3000, np.nan), np.array([0.1, 0.5, 0.2])])
@pytest.mark.parametrize("detector", ["auto", "redmond", "hayn"])
def test_flat_missing_and_tiny_leads_give_a_result_or_a_reason(start, tmp_path, values, detector):
    np.save(tmp_path / "odd.npy", values)
    user = start(
        tmp_path / "odd.npy", detector=detector, profile=Profile(options=ReadOptions(fs=500, unit="mV"))
    )
    user.key("G", "B", "+", "C", "R")
    assert user.ws.analysis.assessment or user.window.banners.shown


def test_an_unknown_rate_is_asked_once_with_a_preview_and_remembered(start, tmp_path):
    for name in "ab":
        np.savetxt(tmp_path / f"{name}.csv", np.sin(np.arange(2500) / 9), header="II (mV)", comments="")
    user = start(tmp_path)
    assert len(user.dialog.preview.listDataItems()[0].yData) == 2000
    user.type_into(user.dialog.numbers["fs"], "250")
    assert user.dialog.focusWidget() is user.dialog.numbers["fs"]
    QTest.keyClick(user.dialog.numbers["fs"], Qt.Key.Key_Return)
    user.settle()
    user.key("]")
    assert user.ws.desk.record.duration_s == start(tmp_path).ws.desk.record.duration_s == 10


def test_tele_files_opened_without_flags_are_offered_their_profile(start, data, tmp_path):
    user = start(data / "tele" / "1.dat", reviews=tmp_path)
    user.click(user.dialog.ok)
    assert user.ws.reviews.other_raters == ["software", "visual"]


def test_raw_counts_ask_for_the_gain(start, data, tmp_path):
    user = start(data / "formats" / "text" / "biosppy_ecg.txt", reviews=tmp_path)
    assert "--" not in user.banner("detector").message.text()
    user.click(user.banner("detector").buttons["Set the gain…"])
    user.type_into(user.dialog.numbers["gain"], "1000")
    user.click(user.dialog.ok)
    assert user.ws.analysis.assessment and "detector" not in user.window.banners.shown


def test_other_channels_can_be_shown_but_not_annotated(start, data, tmp_path):
    user = start(data / "formats" / "wfdb" / "03700181.hea", reviews=tmp_path)
    user.pick_option("Shift+L", "ABP (not ECG)")
    user.drag(2, 4, "ABP")
    assert list(user.ws.editor.review.leads) == ["MCL1"] and not user.ws.editor.can_undo


def test_a_recent_study_reopens_with_its_reviews_folder(start, study, tmp_path):
    user = start(study, reviews=tmp_path / "apart")
    user.drag(2, 4)
    user.window.close()
    user = start()
    user.focus(user.window.start.recent)
    QTest.keyClick(user.window.start.recent, Qt.Key.Key_Return)
    user.settle()
    assert user.spans_s() == [(2, 4)]


def test_the_reading_dialog_stands_still_while_its_message_changes(user):
    user.key("Ctrl+Shift+G")
    dialog, places = user.dialog, set()
    for text in ("", "a very long word " * 30, "250"):
        dialog.numbers["fs"].setText(text)
        user.pick(dialog.choices["unit"], "counts")
        user.qtbot.waitUntil(lambda: not dialog._pause.isActive(), timeout=60_000)
        user.settle()
        places.add(
            tuple(each.mapToGlobal(each.rect().center()).toTuple() for each in (dialog.ok, dialog.channels))
        )
        assert ", ." not in dialog.message.text()
    assert len(places) == 1


def test_reading_a_large_text_file_shows_progress_and_can_be_stopped(start, study, monkeypatch, qtbot):
    (study / "z.csv").write_text("Sample rate: 250 Hz\nII (mV)\n" + "0.1\n0.9\n" * 5000)
    user, go_on, next_block = start(study), threading.Event(), source._next_block

    def slowly(path, text):
        if text.buffer.tell() > 20_000:
            go_on.wait(30)
        return next_block(path, text)

    monkeypatch.setattr(source, "_BLOCK_CHARACTERS", 10_000)
    monkeypatch.setattr(source, "_next_block", slowly)
    large, status = user.ws.desk.study.entries[-1], user.window.status
    user.ws.desk.show(large)
    qtbot.waitUntil(lambda: status.stop.isVisible() and 0 < status.bar.value() < 1000, timeout=30_000)
    user.click(status.stop)
    go_on.set()
    assert (user.ws.desk.entry, user.ws.desk.record) == (large, None)
    assert "stopped" in user.ws.desk.opened.failure.cause
    user.ws.desk.show(large)
    user.settle()
    assert user.ws.desk.record.leads[0].samples == 10_000
