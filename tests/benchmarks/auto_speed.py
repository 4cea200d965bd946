"""CPU time of `auto` against NeuroKit2's `ecg_clean` plus `ecg_quality`, on one lead of 30 min.

python tests/benchmarks/auto_speed.py $ECGREVIEW_DATA/mitdb/100.hea
"""

import sys
import time
from pathlib import Path

import neurokit2
from threadpoolctl import threadpool_limits

from ecgreview.detectors.registry import get_detector
from ecgreview.formats.catalog import open_record
from ecgreview.model.options import ReadOptions
from ecgreview.model.record import Channel, Record

RUNS = 5


def cpu_seconds(job):
    start = time.process_time()
    job()
    return time.process_time() - start


def main(path):
    lead = open_record(Path(path), ReadOptions(), "benchmark").leads[0].cropped(0, 1800)
    values, fs, auto = lead.read(), round(lead.fs), get_detector("auto")
    record = Record("benchmark", (Channel.from_array(lead.name, values, fs),))
    jobs = (
        lambda: auto.assess(record),
        lambda: neurokit2.ecg_quality(neurokit2.ecg_clean(values, fs), sampling_rate=fs),
    )
    with threadpool_limits(1):
        runs = [[cpu_seconds(job) for job in jobs] for _ in range(RUNS)]
    ours, theirs = map(min, zip(*runs, strict=True))
    print(f"{lead.duration_s:.0f} s at {fs} Hz, best of {RUNS}: auto {ours:.3f} s, ", end="")
    print(f"NeuroKit2 {neurokit2.__version__} {theirs:.3f} s, ratio {theirs / ours:.1f}")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
