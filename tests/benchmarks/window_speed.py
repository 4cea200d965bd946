"""Opening, paging and dragging in an hour of 12 leads, beside mne-qt-browser.

xvfb-run -s "-screen 0 1920x1080x24" python tests/benchmarks/window_speed.py

The two take turns at paging, since a machine's speed drifts.
"""

import json
import subprocess
import sys
import time
import warnings
from collections import deque
from functools import partial

import bench
import numpy as np

TURNS, PAGES, REGIONS, DRAG_REGIONS = 8, 20, 2000, 10_000


def give_way(window):
    """Until the other side has had its turn."""
    print(flush=True)
    input()
    window.raise_()
    bench.pause(0.1)


def page_ms(title, window, turn, start_s):
    """At the pace of a held key, and then back to back, which leaves no time to draw ahead."""
    result = {}
    for name, held in ((title, True), (f"{title}, no pause", False)):
        times = [give_way(window) or bench.frames_ms(lambda _: turn(), PAGES, held) for _ in range(TURNS)]
        result[name] = np.median(times)
    assert round(start_s()) == 2 * TURNS * PAGES * 10
    return result


def ours(path):
    from PySide6.QtCore import QPoint, Qt
    from PySide6.QtTest import QTest

    from ecgreview.detectors.redmond import Redmond
    from ecgreview.gui.plot.gestures import hit_test

    window = bench.empty_window()
    bench.settle(window)
    result = {"open": 1000 * bench.open_record(window, path)}
    bench.settle(window)
    canvas, view = window.canvas, window.ws.view
    leads = [lead.name for lead in window.ws.desk.record.leads]

    def paged(title):
        view.show_span(0, 10)
        result.update(page_ms(title, window, window.commands["page on"].trigger, lambda: view.start_s))

    view.change(filtered=False)  # Twelve traces, as the peer draws.
    paged("page")
    bench.put_regions(window, REGIONS, leads)  # On every lead, as the peer's are.
    bench.settle(window)
    paged("page with regions")
    view.change(filtered=True)
    bench.put_regions(window, 1, leads)
    paged("page, raw and filtered")
    view.show_span(1000, 10)
    window.ws.analysis.use(Redmond(min_clean_s=0), "redmond")  # Or all 10,000 regions would score as one.
    bench.put_regions(window, DRAG_REGIONS, leads[:1])
    window.ws.editor.mark_reviewed(leads, 0, np.inf)
    bench.settle(window)
    edge, shown = QPoint(0, 20), set()

    def drag(step):
        # Each drag starts while the one before is being saved.
        if step % 20 == 0:
            region = window.ws.editor.review.leads[leads[0]].regions.within(1002 * 500, 1004 * 500)[0]
            edge.setX(round(canvas.page.frame.x(region.stop / 500)))
            assert hit_test(window.ws.editor, leads[0], canvas.page.frame, edge.x()).part == "stop"
            QTest.mousePress(canvas, Qt.MouseButton.LeftButton, pos=edge)
        edge.setX(edge.x() + (5 if step // 20 % 2 == 0 else -5))
        QTest.mouseMove(canvas, edge)
        shown.add(tuple(window.validation.counts.cells[name, "Study"].text() for name in ("TP", "FN")))
        if step % 20 == 19:
            QTest.mouseRelease(canvas, Qt.MouseButton.LeftButton, pos=edge)

    times = bench.frames_ms(drag, 400)
    assert len(shown) > 10

    def after_letting_go(first_step):
        """The slowest frame in which the panels catch up, and the time until the edit is on the disk."""
        bench.frames_ms(lambda step: drag(first_step + step), 20)
        began, frames = time.perf_counter(), [0.0]
        while window.status.saved.text() != "Saved":
            time.sleep(0.001)
            frames += bench.frames_ms(lambda _: None, 1).tolist()
        return max(frames), 1000 * (time.perf_counter() - began)

    after = np.median([after_letting_go(20 * number) for number in range(10)], axis=0)
    window.close()
    return result | {"drag": times.reshape(-1, 20).tolist(), "after": after.tolist()}


def peer(path):
    import mne
    import mne_qt_browser  # noqa: F401 - imports are not timed on either side
    import wfdb

    warnings.simplefilter("ignore")
    mne.set_log_level("error")
    mne.viz.set_browser_backend("qt")
    result = {}
    for title, regions in (("page", 0), ("page with regions", REGIONS)):
        began = time.perf_counter()
        record = wfdb.rdrecord(path.with_suffix(""))
        raw = mne.io.RawArray(record.p_signal.T / 1000, mne.create_info(record.sig_name, record.fs, "ecg"))
        raw.set_annotations(mne.Annotations(np.arange(regions) * 3600 / REGIONS, 0.9, "bad"))
        browser = raw.plot(duration=10, n_channels=12, block=False, splash=False)
        browser.resize(*bench.SIZE)
        browser.repaint()
        result.setdefault("open", 1000 * (time.perf_counter() - began))
        bench.wait_until(
            lambda began=began: time.perf_counter() > began + 12
        )  # Its own background work ends.
        result |= page_ms(
            title, browser, partial(browser.hscroll, "+full"), partial(getattr, browser.mne, "t_start")
        )
        browser.close()
    return result


def in_turns(*sides):
    """Each side's result, from a process of its own. One runs at a time."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 1, "text": True}
    waiting = deque((side, subprocess.Popen([sys.executable, __file__, side], **pipes)) for side in sides)
    results = {}
    while waiting:
        side, process = waiting.popleft()
        process.stdin.write("\n")
        if (line := process.stdout.readline()) == "\n":
            waiting.append((side, process))
        else:
            process.wait()
            results[side] = json.loads(line)
    return [results[side] for side in sides]


def main():
    bench.need_display()
    path = bench.record_path(3600)
    if len(sys.argv) > 1:
        from PySide6.QtWidgets import QApplication

        input()
        with bench.fresh_home():
            QApplication([])
            print(json.dumps({"ours": ours, "peer": peer}[sys.argv[1]](path)))
        return
    mine, theirs = in_turns("ours", "peer")
    for name, ms in theirs.items():
        print(f"{name:<34}{mine[name]:8.1f} ms, peer {ms:8.1f} ms: {ms / mine[name]:.1f} times as fast")
    for name in ("page, raw and filtered", "page, raw and filtered, no pause"):
        print(f"{name:<34}{mine[name]:8.1f} ms")
    drags = np.array(mine["drag"])
    for name, times in (("moving", drags[:, :-1]), ("letting go", drags[:, -1]), ("both", drags)):
        print(f"drag, {name:<28}{np.median(times):8.1f} ms, {np.mean(times <= 16):.1%} within 16 ms")
    moving, (catching_up, saved) = np.median(drags[:, :-1]), mine["after"]
    print(f"letting go takes {np.median(drags[:, -1]) / moving:.2f} times a moving frame")
    print(f"the slowest frame after it {catching_up / moving:.2f} times; saved after {saved:.0f} ms")


if __name__ == "__main__":
    main()
