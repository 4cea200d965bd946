"""The window on a day of 12 leads at 500 Hz, against a minute: speed, peak memory and the cache.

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
    view, analysis, middle_s = window.ws.view, window.ws.analysis, seconds / 2

    def page_ms(count):
        """At the pace of a held key, and over a long record always to a page not yet seen."""
        turns = bench.frames_ms(lambda _: view.show_span((view.start_s + 10) % seconds, 10), count, held=True)
        return turns.mean()

    result = {"first trace s": bench.open_record(window, bench.record_path(seconds))}
    bench.wait_until(lambda: analysis.has_masks)
    result["visible masks s"] = time.perf_counter() - began
    bench.wait_until(lambda: window.ws.traces.filtered)
    result["filtered leads s"] = time.perf_counter() - began
    view.show_span(0, 10)
    bench.pause(2)
    result["page while busy ms"] = page_ms(90)
    bench.wait_until(lambda: analysis.assessment)
    result["all masks s"] = time.perf_counter() - began
    bench.settle(window)
    result |= {"all done s": time.perf_counter() - began, "page ms": page_ms(90)}
    spans = np.geomspace(seconds, 0.03, 40)
    zooms = np.median(
        [
            bench.frames_ms(lambda step: view.show_span(middle_s - spans[step] / 2, spans[step]), 40)
            for _ in range(5)
        ],
        axis=0,
    )
    result |= {"zoom mean ms": zooms.mean(), "zoom worst ms": zooms.max()}
    view.show_span(0, 10)
    limit = next(each for each in analysis.detector.parameters() if each.search)
    began = time.perf_counter()
    analysis.use(analysis.detector.with_settings({limit.name: 1.2 * limit.default}))
    bench.wait_until(lambda: analysis.assessment)
    result["moved threshold s"] = time.perf_counter() - began
    window.close()
    return result


def main(args):
    bench.need_display()
    results = []
    for seconds in (60, round(3600 * args.hours)):
        bench.record_path(seconds)
        run = measured(__file__, args.detector, "--jobs", args.jobs, "--inside", seconds)
        figures = json.loads(run.output.splitlines()[-1])
        results.append(figures | {"peak MB": run.memory_mb, "cache MB": run.cache_mb})
    minute, long = results
    print(f"{args.detector:<20}{'minute':>9}{f'{args.hours:g} h':>9}")
    for name in long:
        ratio = f"{long[name] / minute[name]:7.2f} times" if name.endswith("ms") else ""
        print(f"{name:<20}{minute[name]:9.2f}{long[name]:9.2f}{ratio}")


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
