"""Time and memory of `ecgreview detect` on a cohort of the size that Redmond et al. examined.

    python tests/benchmarks/cohort_speed.py [FOLDER]

Without a folder it writes 4,751 synthetic records of 25 s. Memory is the peak sum over all processes.
"""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

RECORDS = 4751
PROGRAM = [sys.executable, "-m", "ecgreview"]


def measure(study, scratch, jobs):
    """Wall seconds, CPU seconds and megabytes. Runs with the same `jobs` share a cache."""
    command = [
        *PROGRAM,
        "detect",
        study,
        "--detector",
        "redmond",
        "--out",
        scratch / "out",
        "--jobs",
        str(jobs),
    ]
    environment = os.environ | {"ECGREVIEW_HOME": str(scratch / f"home{jobs}")}
    before, peak = os.times(), 0
    process = psutil.Popen(command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, sum(each.memory_info().rss for each in (process, *process.children())))
        time.sleep(0.1)
    after = os.times()
    if process.returncode:
        sys.exit(f"detect ended with status {process.returncode}")
    cpu_s = after.children_user + after.children_system - before.children_user - before.children_system
    return after.elapsed - before.elapsed, cpu_s, peak / 1e6


def main():
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        study = Path(sys.argv[1]) if len(sys.argv) > 1 else scratch / "study"
        if len(sys.argv) == 1:
            subprocess.run([*PROGRAM, "synth", "--out", study, "--count", str(RECORDS)], check=True)
        wall_s = {}
        for title, jobs in (("1 job", 1), ("2 jobs", 2), ("2 jobs, cached", 2)):
            wall_s[title], cpu_s, megabytes = measure(study, scratch, jobs)
            print(
                f"{title:<15} {wall_s[title]:6.1f} s wall {cpu_s:6.1f} s CPU {megabytes:5.0f} MB", flush=True
            )
        print(f"2 jobs are {wall_s['1 job'] / wall_s['2 jobs']:.2f} times as fast as 1")


if __name__ == "__main__":
    main()
