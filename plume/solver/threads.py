"""Sharing the rows of a large grid between threads. The result does not depend on how many there are."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import pairwise

CELLS_PER_THREAD = 40_000  # with fewer, waking a thread costs more than it saves


def thread_count() -> int:
    """PLUME_THREADS if it is set, or else the processors that this process may use."""
    wanted = os.environ.get("PLUME_THREADS", "")
    if wanted.isdecimal() and int(wanted) > 0:
        return int(wanted)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One pool for each process, as threads do not survive a fork."""
    return ThreadPoolExecutor(max_workers=64, thread_name_prefix="plume")


def in_bands(work: Callable[[int, int], None], rows: int, columns: int) -> None:
    """Call `work(first, last)` on bands that together hold all the rows."""
    useful = min(rows * columns // CELLS_PER_THREAD, rows // 16)
    bands = min(useful, thread_count()) if useful > 1 else 1
    if bands == 1:
        return work(0, rows)
    own, *others = pairwise(rows * band // bands for band in range(bands + 1))
    pending = [_pool(os.getpid()).submit(work, *band) for band in others]
    work(*own)
    for future in pending:
        future.result()
    return None
