"""From a new process to `--help` and to the painted window, and the record list at 100,000 records.

xvfb-run -s "-screen 0 1920x1080x24" python tests/benchmarks/start_speed.py
"""

import subprocess
import sys
import time
from pathlib import Path

import bench
import numpy as np

RECORDS = 100_000
UNTIL_PAINTED = """
import os
from ecgreview.__main__ import main
from ecgreview.gui.panels.start import StartScreen
StartScreen.paintEvent = lambda *_: os._exit(0)
main([])
"""


def process_s(*arguments):
    times = []
    for _ in range(7):
        began = time.perf_counter()
        subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL)
        times.append(time.perf_counter() - began)
    return np.median(times)


def long_list(home):
    from PySide6.QtWidgets import QApplication

    source, folder = bench.record_path(25, leads=1), Path(home) / "cohort"
    folder.mkdir()
    header = source.read_text()
    for number in range(RECORDS):
        (folder / f"r{number}.hea").write_text(header.replace("synthetic", f"r{number}"))
        (folder / f"r{number}.dat").symlink_to(source.with_suffix(".dat"))
    QApplication([])
    window, began = bench.empty_window(paths=(folder,), detector="redmond"), time.perf_counter()
    bench.wait_until(lambda: window.ws.desk.record)
    print(f"{RECORDS:,} records open in {time.perf_counter() - began:.1f} s. While they are being scored:")
    bench.wait_until(lambda: np.isfinite(window.ws.cohort.roster.column("usable_pct")).sum() > 1000)
    records = window.records
    for name, act in (
        ("scroll", lambda step: records.table.verticalScrollBar().setValue(step * 3000)),
        ("sort", lambda step: records.sort_by("usable_pct")),
        ("filter", lambda step: records.search.setText(str(step))),
        ("zoom the traces", lambda step: window.ws.view.show_span(0, 5 + step / 2)),
    ):
        print(f"  {name:<16}{np.median(bench.frames_ms(act, 30)):6.1f} ms")
    window.close()


if __name__ == "__main__":
    bench.need_display()
    with bench.fresh_home() as home:
        print(
            f"Python {process_s('-c', ''):.2f} s, --help {process_s('-m', 'ecgreview', '--help'):.2f} s,",
            end=" ",
        )
        print(f"window {process_s('-c', UNTIL_PAINTED):.2f} s")
        long_list(home)
