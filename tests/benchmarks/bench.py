"""What the window's benchmarks share: synthetic records, a real window, and timing."""

import os
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from ecgreview.system.cores import keep_blas_to_one_thread

keep_blas_to_one_thread()  # As the program does.

import numpy as np  # noqa: E402

# Kept between runs, since a day of 12 leads takes minutes to make.
RECORDS = Path(tempfile.gettempdir()) / "ecgreview-benchmark"
DAY_S = 86_400
SIZE = (1600, 900)
_KEY_REPEAT_S = 0.03


def record_path(seconds, leads=12):
    path = RECORDS / f"{leads}x{seconds}s" / "synthetic.hea"
    if not path.exists() and seconds > DAY_S and seconds % DAY_S == 0:
        _repeat(record_path(DAY_S, leads), seconds // DAY_S, path)
    if not path.exists():
        from ecgreview.formats.recordings.wfdb.writer import write_record
        from ecgreview.synth.records import synthesize

        write_record(synthesize(1, duration_s=seconds, leads=leads).record, path.with_suffix(""))
    return path


def _repeat(day, times, path):
    """Several days as segments that are all the same file."""
    _, leads, fs, samples = day.read_text().split()[:4]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.with_suffix(".dat").symlink_to(day.with_suffix(".dat"))
    path.with_name("day.hea").write_text(day.read_text().replace(day.stem, "day", 1))
    path.write_text(f"{path.stem}/{times} {leads} {fs} {times * int(samples)}\n" + f"day {samples}\n" * times)


def fresh_home():
    """No cache and no remembered layout."""
    home = tempfile.TemporaryDirectory(prefix="ecgreview-home-")
    os.environ["ECGREVIEW_HOME"] = home.name
    return home


def need_display():
    if not os.environ.get("DISPLAY") or os.environ.get("QT_QPA_PLATFORM", "xcb") != "xcb":
        sys.exit("Run this on a real or virtual screen: xvfb-run -s '-screen 0 1920x1080x24' python ...")


def wait_until(condition):
    from PySide6.QtWidgets import QApplication

    while not condition():
        QApplication.processEvents()
        time.sleep(0.001)
    QApplication.processEvents()


def empty_window(**request):
    """The window as the program starts it, on its start screen."""
    from ecgreview.gui.launch import Launch, open_window, share_the_interpreter

    window = open_window(Launch(rater="bench", **request))
    share_the_interpreter(window)
    window.showNormal()
    window.resize(*SIZE)
    return window


def settle(window):
    for _ in range(3):
        wait_until(lambda: not window.ws.tasks.running)


def open_record(window, path):
    """Seconds until its first trace is on the screen."""
    began = time.perf_counter()
    window.ws.open([path], window.ws.next_opening[0], Path(os.environ["ECGREVIEW_HOME"]) / path.parent.name)
    wait_until(lambda: window.ws.desk.entry and window.ws.desk.entry.path == path)
    window.canvas.repaint()
    return time.perf_counter() - began


def put_regions(window, count, leads):
    """`count` one-second regions, evenly spread, on each of `leads`."""
    from ecgreview.model.regions import Regions

    review = window.ws.editor.finished
    for name in leads:
        lead = review.leads[name]
        step = lead.samples // count
        rows = ((at * step, at * step + min(round(lead.fs), step // 2), "rail") for at in range(count))
        review = review.with_lead(name, replace(lead, regions=Regions(rows)))
    window.ws.editor.apply(review)
    window.ws.reviews.flush()


def pause(seconds):
    """With the event loop asleep, as between a user's keys."""
    from PySide6.QtCore import QEventLoop, QTimer

    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()


def frames_ms(act, count, held=False):
    """The time of each action with the painting that follows it: back to back, or as a `held` key repeats."""
    from PySide6.QtWidgets import QApplication

    times = []
    for step in range(count):
        began = time.perf_counter()
        act(step)
        QApplication.processEvents()
        QApplication.processEvents()
        times.append(1000 * (time.perf_counter() - began))
        if held:
            pause(_KEY_REPEAT_S)
    return np.array(times)
