"""CPU time for a 12-lead verdict on a 10 s record, against the target of 50 ms.

    python tests/benchmarks/verdict_speed.py [FOLDER]

The records are read first, so only the method is timed. Without a folder they are synthetic.
"""

import sys
import time

import numpy as np
from threadpoolctl import threadpool_limits

from ecgreview.detectors.registry import get_detector
from ecgreview.model.record import Channel, Record
from ecgreview.study.study import Study
from ecgreview.synth.records import synthesize

TARGET_MS = 50


def in_memory(record):
    return Record(record.name, tuple(Channel.from_array(c.name, c.read(), c.fs) for c in record.leads))


def milliseconds(detector, record):
    start = time.process_time()
    detector.assess(record)
    return 1000 * (time.process_time() - start)


def main():
    if sys.argv[1:]:
        records = [in_memory(entry.open()) for entry in Study.open(sys.argv[1:]).entries]
    else:
        records = [in_memory(synthesize(seed, duration_s=10, leads=12).record) for seed in range(100)]
    means = []
    for detector in map(get_detector, ("hayn-simple", "hayn", "johannesen")):
        with threadpool_limits(1):
            detector.assess(records[0])
            times = [milliseconds(detector, record) for record in records]
        means.append(np.mean(times))
        print(
            f"{detector.name:12} mean {means[-1]:5.1f} ms, 95% within {np.percentile(times, 95):5.1f} ms, "
            f"{means[-1] / TARGET_MS:.2f} of the target, {len(records)} records"
        )
    return int(max(means) >= TARGET_MS)


if __name__ == "__main__":
    sys.exit(main())
