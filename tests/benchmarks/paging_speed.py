"""Paging and zooming in a day of 12 leads at 500 Hz, against a minute.

xvfb-run -s "-screen 0 1920x1080x24" python tests/benchmarks/paging_speed.py [DETECTOR]

Each has its own window, and the two take turns, since a machine's speed drifts. In the minute's turns the
day's workers are suspended.
"""

import sys
from collections import defaultdict
from contextlib import contextmanager, nullcontext
from itertools import count

import bench
import numpy as np
import psutil

TURNS, ZOOM_STEPS = 16, 40
_unseen_minutes = count(0, 2)


def opened(seconds, detector):
    window = bench.empty_window(detector=detector)
    bench.open_record(window, bench.record_path(seconds))
    bench.wait_until(lambda: window.ws.analysis.has_masks and window.ws.traces.filtered)
    return window


def pages_ms(view, held):
    """A jump to a minute, a look at it, and the five pages that follow."""
    first_s = 60 * next(_unseen_minutes) % view.duration_s
    jump = bench.frames_ms(lambda _: view.show_span(first_s, 10), 1)
    bench.pause(0.2)
    return np.append(jump, bench.frames_ms(lambda _: view.scroll(1), 5, held))


def zooms_ms(view):
    """From the whole record to single samples."""
    spans_s, middle_s = np.geomspace(view.duration_s, 0.03, ZOOM_STEPS), view.duration_s / 2
    return bench.frames_ms(lambda at: view.show_span(middle_s - spans_s[at] / 2, spans_s[at]), ZOOM_STEPS)


@contextmanager
def workers_suspended():
    workers = psutil.Process().children()
    for worker in workers:
        worker.suspend()
    yield
    for worker in workers:
        worker.resume()


def in_turns(minute, day, measure, turns):
    """The minute's times and the day's, with a row for each turn."""
    times = defaultdict(list)
    for window in (minute, day) * turns:
        with workers_suspended() if window is minute else nullcontext():
            window.raise_()
            bench.pause(0.1)
            times[window].append(measure(window.ws.view))
    return np.array(times[minute]), np.array(times[day])


def say(title, minute_ms, day_ms):
    print(f"{title:<32}{minute_ms:7.1f} ms {day_ms:7.1f} ms {day_ms / minute_ms:6.2f} times", flush=True)


def compare_pages(minute, day, when):
    for pace, held in (("held key", True), ("no pause", False)):
        times = in_turns(minute, day, lambda view, held=held: pages_ms(view, held), TURNS)
        say(f"page {when}, {pace}", *(each[:, 1:].mean() for each in times))
    say(f"jump {when}", *(each[:, 0].mean() for each in times))


def main(detector="auto"):
    from PySide6.QtWidgets import QApplication

    QApplication([])
    minute = opened(60, detector)
    bench.settle(minute)
    day = opened(bench.DAY_S, detector)
    print(f"{detector:<32}{'minute':>10} {'day':>10}")
    compare_pages(minute, day, "while busy")
    assert "assess" in day.ws.tasks.running, "The masks were done too soon for this comparison."
    bench.settle(day)
    compare_pages(minute, day, "when done")
    steps = [np.median(each, axis=0) for each in in_turns(minute, day, zooms_ms, TURNS // 2)]
    say("zoom, mean step", *map(np.mean, steps))
    say("zoom, slowest step", *map(np.max, steps))
    for window in (minute, day):
        window.close()


if __name__ == "__main__":
    bench.need_display()
    with bench.fresh_home():
        main(*sys.argv[1:])
