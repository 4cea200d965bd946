"""Time and memory of `ecgreview detect` on a cohort of the size that Redmond et al. examined.

    python tests/benchmarks/cohort_speed.py [FOLDER]

Without a folder it writes 4,751 synthetic records of 25 s. Memory is the peak sum over all processes.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from processes import measured

RECORDS = 4751
PROGRAM = ["-m", "ecgreview"]


def main():
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        study = Path(sys.argv[1]).absolute() if len(sys.argv) > 1 else scratch / "study"
        if len(sys.argv) == 1:
            subprocess.run(
                [sys.executable, *PROGRAM, "synth", "--out", study, "--count", str(RECORDS)], check=True
            )
        wall_s = {}
        for title, jobs in (("1 job", 1), ("2 jobs", 2), ("2 jobs, cached", 2)):
            options = ("--detector", "redmond", "--out", scratch / "out", "--jobs", jobs)
            run = measured(*PROGRAM, "detect", study, *options, home=scratch / f"home{jobs}")
            wall_s[title] = run.wall_s
            print(f"{title:<15} {run.wall_s:6.1f} s {run.memory_mb:5.0f} MB", flush=True)
        print(f"2 jobs are {wall_s['1 job'] / wall_s['2 jobs']:.2f} times as fast as 1")


if __name__ == "__main__":
    main()
