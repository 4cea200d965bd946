"""Turning the pages of each view in a day-long record.

xvfb-run -s "-screen 0 1920x1080x24" python tests/benchmarks/sheet_speed.py [LEADS]
"""

import sys
import time

import bench
import numpy as np

DAY_S, PAGES, REGIONS = 86_400, 40, 2000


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
            first_s, began = view.start_s, time.process_time()
            times = bench.frames_ms(lambda _: window.commands["page on"].trigger(), PAGES)
            cpu_ms = 1000 * (time.process_time() - began) / PAGES
            assert np.isclose(view.start_s, first_s + PAGES * view.span_s)
            print(
                f"{title:<46}median {np.median(times):5.1f}, slowest {times.max():5.1f}, CPU {cpu_ms:5.1f} ms"
            )

        measure("strips, for comparison", None)
        for line_s in (10, 30, 60, 120):
            measure(f"full disclosure, {line_s} s to a line", Disclosure(line_s))
        measure("12 leads, 3×4", Chart(4))
        measure("12 leads, 6×2", Chart(2))
        measure("12 leads, 3×4, with a notch", Chart(4), notch_hz=50)
        measure("strips, 0.05–150 Hz and a notch", None, band=DIAGNOSTIC)
        measure("full disclosure, 60 s, the same filter", Disclosure(60))
        window.close()


if __name__ == "__main__":
    main()
