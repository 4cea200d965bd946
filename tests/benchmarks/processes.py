"""Running a command from an empty cache, and measuring all its processes together."""

import os
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil


class Run(NamedTuple):
    """`memory_mb` is the peak sum of resident memory, in which a shared library counts for each process."""

    output: bytes
    wall_s: float
    memory_mb: float
    cache_mb: float


def measured(*arguments, home=None):
    """Python with these arguments. Runs with the same `home` share a cache."""
    with tempfile.TemporaryDirectory() as scratch, tempfile.TemporaryFile() as output:
        home, began, peak = Path(home or scratch), time.perf_counter(), 0
        process = psutil.Popen(
            [sys.executable, *map(str, arguments)],
            env=os.environ | {"ECGREVIEW_HOME": str(home)},
            cwd=scratch,
            stdout=output,
            stderr=output,
        )
        while not _has_ended(process):
            with suppress(psutil.Error):
                family = (process, *process.children(recursive=True))
                peak = max(peak, sum(each.memory_info().rss for each in family))
        wall_s = time.perf_counter() - began
        output.seek(0)
        if process.returncode:
            sys.exit(output.read().decode(errors="replace"))
        cached = sum(path.stat().st_size for path in home.glob("cache/*/*"))
        return Run(output.read(), wall_s, peak / 1e6, cached / 1e6)


def _has_ended(process):
    with suppress(psutil.TimeoutExpired):
        process.wait(0.25)
        return True
    return False
