"""Two cores against one on one long record at 500 Hz, beside the floor: reading it and filtering it once.

python tests/benchmarks/cores_speed.py [DETECTOR] [--hours H] [--leads N]

Each run is a new process with an empty cache. `detect` is timed whole, with its imports and its report.
`assess` is timed twice in a row: the first call starts its worker, and the second finds it waiting.
One job and two take turns, since a machine's speed drifts, and each ratio is the median of five pairs.
"""

import argparse
import json
import time

import bench
import numpy as np
from processes import measured

PAIRS = 5


def seconds(job):
    began = time.perf_counter()
    job()
    return time.perf_counter() - began


def assess(path, detector, jobs, as_array):
    import ecgreview

    record, detector = ecgreview.open_record(path), ecgreview.get_detector(detector)
    if as_array:
        record = ecgreview.open_record(np.array([lead.read() for lead in record.leads]), fs=500, unit="mV")
    return [seconds(lambda: ecgreview.assess(record, detector, jobs=jobs)) for _ in range(min(jobs, 2))]


def floor_s(path):
    import ecgreview
    from ecgreview.dsp.chunks import map_chunks
    from ecgreview.dsp.filters import band_pass, zero_phase
    from ecgreview.model.work import Work

    def filter_once(lead, start, stop):
        zero_phase(band_pass(lead.fs, 0.5, 40), lead.read(start, stop))

    return seconds(lambda: map_chunks(ecgreview.open_record(path).leads, filter_once, Work()))


def say(title, one_s, two_s):
    ratios = np.divide(one_s, two_s)
    print(f"{title:<22}1 job {np.median(one_s):5.1f} s   2 jobs {np.median(two_s):5.1f} s   ", end="")
    print(f"{np.median(ratios):.2f} times, from {ratios.min():.2f} to {ratios.max():.2f}", flush=True)


def main(path, detector, leads):
    print(f"{detector} on {path}; the floor on one core takes {floor_s(path):.1f} s", flush=True)
    for source in ("file", "array") if leads == 1 else ("file",):
        runs = [measured(__file__, detector, "--inside", path, jobs, source) for jobs in (1, 2) * PAIRS]
        times = [each for run in runs for each in json.loads(run.output)]
        say(f"assess, {source}", times[0::3], times[1::3])
        say("  its second call", times[0::3], times[2::3])
    command = ("-m", "ecgreview", "detect", path, "--out", "out", "--detector", detector, "--jobs")
    runs = [measured(*command, jobs) for jobs in (1, 2) * PAIRS]
    say("detect", *([run.wall_s for run in runs[first::2]] for first in (0, 1)))
    print(f"  peak {runs[0].memory_mb:.0f} and {runs[1].memory_mb:.0f} MB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("detector", nargs="?", default="auto")
    parser.add_argument("--hours", type=float, default=24)
    parser.add_argument("--leads", type=int, default=12)
    parser.add_argument("--inside", nargs=3, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.inside:
        path, jobs, source = args.inside
        print(json.dumps(assess(path, args.detector, int(jobs), source == "array")))
    else:
        main(bench.record_path(round(3600 * args.hours), args.leads), args.detector, args.leads)
