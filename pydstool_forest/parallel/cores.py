"""How many processes to use."""

import os

from pydstool_forest.model.values import whole_number

_MOST_WORKERS = 1024


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def checked_workers(workers: object) -> int:
    return usable_cores() if workers is None else whole_number(workers, "workers", 1, _MOST_WORKERS)
