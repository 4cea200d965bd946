"""Two cores against one on one long record at 500 Hz, beside the floor: reading it and filtering it once.

python tests/benchmarks/cores_speed.py [DETECTOR] [--hours H] [--leads N]

Each run is a new process with an empty cache. `detect` is timed whole, with its imports and its report.
`assess` is timed twice in a row: the first call starts its worker, and the second finds it waiting.
Each figure is the best of three runs, since a virtual machine's cores are often lent to others.
"""

import argparse
import json
import time
from functools import partial

import bench
import numpy as np
from processes import measured

RUNS = 3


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


def in_turns(run):
    """The runs with one job, and those with two."""
    return zip(*((run(1), run(2)) for _ in range(RUNS)), strict=True)


def main(path, detector, leads):
    print(f"{detector} on {path}; the floor on one core takes {floor_s(path):.1f} s", flush=True)
    for source in ("file", "array") if leads == 1 else ("file",):
        runs = in_turns(
            lambda jobs, source=source: measured(__file__, detector, "--inside", path, jobs, source)
        )
        (one,), (first, second) = (np.min([json.loads(run.output) for run in each], axis=0) for each in runs)
        print(
            f"assess, {source:<5}  1 job {one:5.1f} s   2 jobs {first:5.1f} s, {one / first:.2f} times",
            end="",
        )
        print(f"   again {second:5.1f} s, {one / second:.2f} times", flush=True)
    command = ("-m", "ecgreview", "detect", path, "--out", "out", "--detector", detector, "--jobs")
    one, two = (min(each, key=lambda run: run.wall_s) for each in in_turns(partial(measured, *command)))
    print(f"detect         1 job {one.wall_s:5.1f} s   2 jobs {two.wall_s:5.1f} s, ", end="")
    print(f"{one.wall_s / two.wall_s:.2f} times   peak {one.memory_mb:.0f} and {two.memory_mb:.0f} MB")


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
