"""CPU time of `auto` on one lead of 30 min, beside the floor and NeuroKit2's `ecg_clean` plus `ecg_quality`.

python tests/benchmarks/auto_speed.py [RECORD...]

Without a record it takes a synthetic one at 500 Hz. The floor reads the lead from its file and filters it
once, forwards and backwards.
"""

import sys
import time
import warnings

import bench
import neurokit2
from scipy import signal
from threadpoolctl import threadpool_limits

import ecgreview

RUNS = 7


def cpu_seconds(job):
    start = time.process_time()
    job()
    return time.process_time() - start


def compare(path):
    def lead():
        return ecgreview.open_record(path).leads[0].cropped(0, 1800)

    values, fs = lead().read(), round(lead().fs)
    band = signal.butter(4, (0.5, 40), "bandpass", fs=fs, output="sos")
    jobs = (
        lambda: ecgreview.assess(values, fs=fs, unit="mV", jobs=1),
        lambda: signal.sosfiltfilt(band, lead().read()),
        lambda: neurokit2.ecg_quality(neurokit2.ecg_clean(values, fs), sampling_rate=fs),
    )
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        runs = [[cpu_seconds(job) for job in jobs] for _ in range(RUNS)]
    ours, floor, theirs = map(min, zip(*runs, strict=True))
    print(f"{path}: {len(values) / fs:.0f} s at {fs} Hz, best of {RUNS}: auto {1000 * ours:.0f} ms")
    print(f"  the floor {1000 * floor:.0f} ms: auto takes {ours / floor:.1f} times as long")
    peer = f"NeuroKit2 {neurokit2.__version__} {1000 * theirs:.0f} ms"
    print(f"  {peer}: auto is {theirs / ours:.1f} times as fast")


if __name__ == "__main__":
    for each in sys.argv[1:] or [bench.record_path(1800, leads=1)]:
        compare(each)
