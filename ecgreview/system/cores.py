"""How many cores this process may use."""

import os


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def keep_blas_to_one_thread() -> None:
    """Before NumPy is imported. The program shares out its own work, and BLAS's threads would fight it."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
