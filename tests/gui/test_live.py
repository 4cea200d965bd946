import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from ecgreview.formats.recordings.wfdb.writer import write_record
from ecgreview.live import source as live_source
from ecgreview.live.opening import open_source
from ecgreview.live.recorder import Recorder
from ecgreview.model.options import ReadOptions
from ecgreview.synth.artifacts import Artifact
from ecgreview.synth.records import synthesize

WAIT_MS = 120_000


class Writer:
    """Another program that writes a WFDB record, as far as the test tells it to."""

    def __init__(self, folder, **details):
        self.header = write_record(synthesize(1, duration_s=40, **details).record, folder / "now")
        self._content = (folder / "now.dat").read_bytes()
        (folder / "now.dat").write_bytes(b"")

    def up_to(self, seconds):
        with self.header.with_suffix(".dat").open("r+b") as file:
            file.write(self._content[: len(self._content) * seconds // 40])


@pytest.fixture
def follow(start, qtbot, tmp_path, monkeypatch):
    monkeypatch.setattr(live_source.Arrivals, "have_stopped", False)  # However slow this machine is.

    def follow(**details):
        writer = Writer(tmp_path, **details)
        user = start(detector="auto", live=(open_source(str(writer.header), ReadOptions(), None, 0), 4))
        screen = user.window.live.screen

        def go_on(*seconds):
            for t in seconds:
                writer.up_to(t)
                qtbot.waitUntil(lambda t=t: screen.session.reading.t == t, timeout=WAIT_MS)

        return user, screen, go_on

    return follow


def states(screen):
    return {name: tile.sign.state for name, tile in screen.tiles.items()}


def test_signs_advice_and_counter_follow_the_signal_and_go_out_with_it(follow, qtbot, monkeypatch):
    _, screen, go_on = follow(leads=("II", "V2"), artifacts=[Artifact("lead_off", 12, 30, ("V2",))])
    go_on(4)
    assert screen.counter.text() == "Clean for 2 s of 4 s" and screen.verdict.isHidden()
    go_on(8)
    assert (screen.advice.text(), screen.counter.text()) == ("Good signal", "Clean for 6 s: that is enough")
    go_on(12, 16)
    assert states(screen) == {"II": "good", "V2": "unusable"}
    assert screen.advice.text() == "V2: check the electrode" and "An earlier run" in screen.counter.text()
    monkeypatch.setattr(live_source.Arrivals, "have_stopped", True)
    qtbot.waitUntil(lambda: "No data" in screen.advice.text(), timeout=WAIT_MS)
    assert states(screen) == {"II": "unknown", "V2": "unknown"}


def test_twelve_leads_show_hayns_verdict(follow):
    _, screen, go_on = follow(leads=12, artifacts=[Artifact("lead_off", -1, 30, ("V2", "V3"))])
    go_on(11)
    assert "unacceptable" in screen.verdict.text() and "V2 and V3" in screen.verdict.text()


def test_stop_opens_the_saved_samples_for_review(start, qtbot, tmp_path):
    values = np.round(synthesize(1, duration_s=9, artifacts=()).record.leads[0].read(), 3)
    rows = (f"{value}\n".encode() if at != 700 else b"?!\n" for at, value in enumerate(values))
    source = Recorder(tmp_path / "port", rows, ReadOptions(fs=500), tmp_path / "saved")
    user = start(live=(source, 10))
    screen = user.window.live.screen
    qtbot.waitUntil(lambda: "ended" in screen.advice.text(), timeout=WAIT_MS)
    assert "1 garbled row" in screen.details.text()
    user.click(screen.stop)
    user.drag(2, 4)
    user.settle()
    assert (user.ws.desk.entry.name, user.ws.desk.record.duration_s) == ("live_0001", 9)
    assert len(user.ws.desk.entry.stored("me").review.leads["ECG"].regions) == 1


def test_the_start_screen_replays_the_demo_and_no_key_reaches_a_study_behind_it(start, qtbot):
    user = start()
    QTest.mouseClick(user.window.start.buttons[3], Qt.MouseButton.LeftButton)
    QTest.mouseClick(user.dialog.ok, Qt.MouseButton.LeftButton)
    qtbot.waitUntil(lambda: bool(user.window.live.screen and user.window.live.screen.tiles), timeout=WAIT_MS)
    stop = user.window.live.screen.stop
    user.focus(stop)
    QTest.keyClick(
        stop, Qt.Key.Key_D, Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.ShiftModifier
    )
    assert "study" not in user.ws.tasks.running and user.ws.desk.study is None
    QTest.keyClick(stop, Qt.Key.Key_Escape)
    user.settle()
    assert user.window.live.screen is None and user.ws.desk.entry.name == "01_mixed_artifacts"
