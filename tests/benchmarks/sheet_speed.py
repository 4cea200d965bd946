"""Turning the pages of each view in a day-long record.

xvfb-run -s "-screen 0 1920x1080x24" python tests/benchmarks/sheet_speed.py [LEADS]
"""

import sys
import time

import bench
import numpy as np

DAY_S, PAGES, REGIONS = 86_400, 40, 2000


def report(title, act):
    began = time.process_time()
    times = bench.frames_ms(act, PAGES)
    cpu_ms = 1000 * (time.process_time() - began) / PAGES
    print(f"{title:<46}median {np.median(times):5.1f}, slowest {times.max():5.1f}, CPU {cpu_ms:5.1f} ms")


def measure_far(window, span_s):
    """Back and forth, since few such pages fit into a day."""
    view = window.ws.view
    view.lay_out(None)
    view.show_span(0, span_s)
    bench.settle(window)
    assert view.far and window.ws.trend.is_ready
    report(
        f"trends, {span_s / 3600:.2g} h",
        lambda step: window.commands["page back" if step % 2 else "page on"].trigger(),
    )
    view.show_span(0, 10)


def measure_stops(window):
    """Each of these is an edit too, which is saved and scored."""
    window.commands["mask 1"].trigger()
    bench.settle(window)
    left = window.ws.walk.pending.sum()
    report(f"accept one of {left:,} masks and go on", lambda _: window.commands["accept artifact"].trigger())
    assert window.ws.walk.pending.sum() == left - PAGES
    window.ws.walk.leave()
    before = window.ws.view.start_s
    report("mark the page and turn it", lambda _: window.commands["page reviewed"].trigger())
    assert window.ws.view.start_s > before


def main():
    from PySide6.QtWidgets import QApplication

    from ecgreview.dsp.display_filter import DIAGNOSTIC
    from ecgreview.gui.state.sheets import Chart, Disclosure

    bench.need_display()
    path = bench.record_path(DAY_S, int(sys.argv[1]) if len(sys.argv) > 1 else 12)
    with bench.fresh_home():
        QApplication([])
        window = bench.empty_window(detector="redmond")
        bench.settle(window)
        bench.open_record(window, path)
        bench.settle(window)
        view = window.ws.view
        bench.put_regions(window, REGIONS, [lead.name for lead in window.ws.desk.record.leads])

        def measure(title, sheet, **options):
            view.lay_out(sheet)
            view.change(**options)
            bench.settle(window)
            view.centre(3600)
            first_s = view.start_s
            report(title, lambda _: window.commands["page on"].trigger())
            assert np.isclose(view.start_s, first_s + PAGES * view.span_s)

        measure("strips, for comparison", None)
        for line_s in (10, 30, 60, 120):
            measure(f"full disclosure, {line_s} s to a line", Disclosure(line_s))
        measure("12 leads, 3×4", Chart(4))
        measure("12 leads, 6×2", Chart(2))
        measure("12 leads, 3×4, with a notch", Chart(4), notch_hz=50)
        for span_s in (250, 3600, 6 * 3600, DAY_S - 600):
            measure_far(window, span_s)
        measure_stops(window)
        measure("strips, 0.05–150 Hz and a notch", None, band=DIAGNOSTIC)
        measure("full disclosure, 60 s, the same filter", Disclosure(60))
        window.close()


if __name__ == "__main__":
    main()
