"""The window on a day of 12 leads at 500 Hz: how long each part takes to come, peak memory and the cache.

xvfb-run -s "-screen 0 1920x1080x24" python tests/benchmarks/long_record.py [DETECTOR] [--hours H] [--jobs N]
"""

import argparse
import json
import time

import bench
import numpy as np
from processes import measured


def use_window(seconds, detector, jobs):
    from PySide6.QtWidgets import QApplication

    QApplication([])
    window, began = bench.empty_window(detector=detector, jobs=jobs), time.perf_counter()
    view, analysis = window.ws.view, window.ws.analysis
    result = {"first trace s": bench.open_record(window, bench.record_path(seconds))}

    def note(title, condition):
        bench.wait_until(condition)
        result[title] = time.perf_counter() - began

    note("visible masks s", lambda: analysis.has_masks)
    note("filtered leads s", lambda: window.ws.traces.filtered)
    note("zooming out s", lambda: "index" not in window.ws.tasks.running)
    bench.frames_ms(lambda _: view.scroll(1), 90, held=True)
    note("all masks s", lambda: analysis.assessment)
    note("all done s", lambda: bench.settle(window) or True)
    for span_s in np.geomspace(seconds, 10, 20):  # For the memory that this takes.
        view.show_span(0, span_s)
        bench.settle(window)
    limit = next(each for each in analysis.detector.parameters() if each.search)
    began = time.perf_counter()
    analysis.use(analysis.detector.with_settings({limit.name: 1.2 * limit.default}))
    note("moved threshold s", lambda: analysis.assessment)
    window.close()
    return result


def main(args):
    bench.need_display()
    seconds = round(3600 * args.hours)
    bench.record_path(seconds)
    run = measured(__file__, args.detector, "--jobs", args.jobs, "--inside", seconds)
    figures = json.loads(run.output.splitlines()[-1]) | {"peak MB": run.memory_mb, "cache MB": run.cache_mb}
    print(f"{args.detector} on {args.hours:g} h")
    for name, figure in figures.items():
        print(f"{name:<20}{figure:9.2f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("detector", nargs="?", default="auto")
    parser.add_argument("--hours", type=float, default=24)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--inside", type=int, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.inside:
        print(json.dumps(use_window(args.inside, args.detector, args.jobs)))
    else:
        main(args)
