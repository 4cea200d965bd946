"""A day of 12 leads at 500 Hz against a minute and against a tenth of a day: speed and peak memory.

xvfb-run -s "-screen 0 1920x1080x24" python tests/benchmarks/long_record.py [DETECTOR]
"""

import json
import os
import subprocess
import sys
import time

import bench
import numpy as np

DAY_S = 86_400


def use_window(seconds, detector):
    from PySide6.QtWidgets import QApplication

    QApplication([])
    window, began = bench.empty_window(detector=detector), time.perf_counter()
    result = {"first trace s": bench.open_record(window, bench.record_path(seconds))}
    bench.wait_until(lambda: window.ws.analysis.has_masks)
    result["visible masks s"] = time.perf_counter() - began
    busy = bench.frames_ms(lambda step: window.ws.view.show_span(10 * (step % 6), 10), 30)
    bench.settle(window)
    result |= {"all done s": time.perf_counter() - began, "page while busy ms": np.median(busy)}
    view, middle_s = window.ws.view, seconds / 2
    pages = bench.frames_ms(lambda step: view.show_span(10 * (step % (seconds // 10)), 10), 120)
    result["page ms"] = pages.mean()
    spans = np.geomspace(seconds, 0.03, 40)
    zooms = np.median(
        [
            bench.frames_ms(lambda step: view.show_span(middle_s - spans[step] / 2, spans[step]), 40)
            for _ in range(5)
        ],
        axis=0,
    )
    window.close()
    return result | {"zoom mean ms": zooms.mean(), "zoom worst ms": zooms.max()}


def measured(command):
    """A process's output, seconds and peak memory, from an empty cache."""
    with bench.fresh_home() as home:
        began = time.perf_counter()
        process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, cwd=home)
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        assert status == 0, command
        return output, time.perf_counter() - began, usage.ru_maxrss / 1024


def compare(title, small, large):
    for name, second in large.items():
        first = small[name]
        print(
            f"{title} {name:<20}{first:8.2f}{second:9.2f}   {second / first:5.2f} times",
            flush=True,
        )


def main(detector="auto"):
    bench.need_display()
    window, detect = {}, {}
    for seconds in (60, DAY_S // 10, DAY_S):
        subprocess.run(
            [sys.executable, "-c", f"import bench; bench.record_path({seconds})"], check=True, cwd=sys.path[0]
        )
        output, _, megabytes = measured([sys.executable, __file__, detector, str(seconds)])
        window[seconds] = json.loads(output) | {"peak MB": megabytes}
    compare("window, minute and day:", window[60], window[DAY_S])
    compare(
        "window, tenth and day: ",
        window[DAY_S // 10],
        {name: window[DAY_S][name] for name in ("all done s", "peak MB")},
    )
    for seconds, jobs in ((DAY_S // 10, 2), (DAY_S, 2), (DAY_S, 1)):
        arguments = [bench.record_path(seconds), "--out", "out", "--detector", detector, "--jobs", str(jobs)]
        _, wall_s, megabytes = measured([sys.executable, "-m", "ecgreview", "detect", *arguments])
        detect[seconds, jobs] = {"s": wall_s, "peak MB": megabytes}
    compare("detect, tenth and day: ", detect[DAY_S // 10, 2], detect[DAY_S, 2])
    compare("detect, 2 jobs and 1:  ", detect[DAY_S, 2], detect[DAY_S, 1])


if __name__ == "__main__":
    if len(sys.argv) > 2:
        print(json.dumps(use_window(int(sys.argv[2]), sys.argv[1])))
    else:
        main(*sys.argv[1:])
