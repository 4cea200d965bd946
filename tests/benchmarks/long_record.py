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

    def page_ms(first_minute, held=True):
        """Through 15 minutes, with a jump to each. A long record's have not been seen before."""
        minutes = range(first_minute, first_minute + 30, 2)
        starts_s = [(60 * minute + 10 * page) % seconds for minute in minutes for page in range(6)]
        return bench.frames_ms(lambda step: view.show_span(starts_s[step], 10), len(starts_s), held).mean()

    result = {"first trace s": bench.open_record(window, bench.record_path(seconds))}
    bench.wait_until(lambda: analysis.has_masks)
    result["visible masks s"] = time.perf_counter() - began
    bench.wait_until(lambda: window.ws.traces.filtered)
    result["filtered leads s"] = time.perf_counter() - began
    view.show_span(0, 10)
    bench.pause(2)
    result["page while busy ms"] = page_ms(0)
    result["the same, no pause ms"] = page_ms(30, held=False)
    bench.wait_until(lambda: analysis.assessment)
    result["all masks s"] = time.perf_counter() - began
    bench.settle(window)
    result |= {"all done s": time.perf_counter() - began, "page ms": page_ms(60)}
    result["page, no pause ms"] = page_ms(90, held=False)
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
    print(f"{args.detector:<22}{'minute':>9}{f'{args.hours:g} h':>9}")
    for name in long:
        ratio = f"{long[name] / minute[name]:7.2f} times" if name.endswith("ms") else ""
        print(f"{name:<22}{minute[name]:9.2f}{long[name]:9.2f}{ratio}")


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
