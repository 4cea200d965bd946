import os
import random
import signal
import subprocess
import sys
import time

import pytest

from ecgreview.study.study import Study

KILLS = 200
# Forks a window for each line of input, since starting Python anew would take most of the test's time.
WINDOWS = """
import os, sys, time
import filelock
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication
from ecgreview.detectors import redmond
from ecgreview.gui import launch, window

def edit_for_ever():
    application = QApplication([])
    shown = launch.open_window(launch.Launch((launch.Path(sys.argv[1]),), "me", detector="redmond", jobs=1))
    ws = shown.ws
    while not ws.editor:
        application.processEvents()
        time.sleep(0.001)
    os.write(1, b"pid %d\\n" % os.getpid())
    while True:
        ws.view.show_span(len(ws.editor.review.leads["II"].regions) / 10, 0.1)
        frame = shown.canvas.page.frame
        QTest.mousePress(shown.canvas, Qt.LeftButton, pos=QPoint(frame.left + frame.width // 4, 20))
        QTest.mouseRelease(shown.canvas, Qt.LeftButton, pos=QPoint(frame.right - frame.width // 4, 20))
        while shown.status.saved.text() != "Saved":
            application.processEvents()
        os.write(1, b"saved %d\\n" % len(ws.editor.review.leads["II"].regions))

for _ in sys.stdin:
    if os.fork() == 0:
        edit_for_ever()
    os.wait()
    os.write(1, b"dead\\n")
"""


@pytest.mark.skipif(sys.platform != "linux", reason="forks a process that has loaded Qt")
def test_killing_the_window_during_edits_loses_nothing_that_was_shown_as_saved(make_study):
    study, chance, shown = make_study(1, duration_s=300, fs=250, leads=("II",)), random.Random(0), 0
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    with subprocess.Popen([sys.executable, "-c", WINDOWS, study], **pipes) as windows:
        for _ in range(KILLS):
            windows.stdin.write("\n")
            pid = int(windows.stdout.readline().split()[1])
            lines = [windows.stdout.readline() for _ in range(chance.randrange(2))]
            time.sleep(chance.uniform(0.01, 0.035))
            os.kill(pid, signal.SIGKILL)
            lines += iter(windows.stdout.readline, "dead\n")
            shown = max([shown, *(int(line.split()[1]) for line in lines)])
            stored = Study.open([study]).entries[0].stored("me")
            regions = list(stored.review.leads["II"].regions) if stored else []
            assert [region.start // 25 for region in regions[:shown]] == list(range(shown))
    assert shown > KILLS / 3
