"""Work in chunks on all cores, with progress and cancelling. GEOS and the kernel release the GIL."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from rezone.common.progress import report, reporting
from rezone.errors import Cancelled

Value = TypeVar("Value")

_REPORT_SECONDS = 0.1
WORKERS = min(len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1, 8)


def in_chunks(work: Callable[[slice], Value], count: int, step: str, most: int = 4096) -> list[Value]:
    """`work` on consecutive slices of range(count), of at most `most` items. Always one call or more."""
    size = max(16, min(most, -(-count // (4 * WORKERS))))
    slices = [slice(start, min(start + size, count)) for start in range(0, max(count, 1), size)]
    report(0, step)
    if len(slices) == 1:
        return [work(slices[0])]
    pool = ThreadPoolExecutor(WORKERS)
    try:
        results = []
        for result in pool.map(work, slices):
            results.append(result)
            report(len(results) / len(slices), step)
        return results
    finally:
        pool.shutdown(cancel_futures=True)


def side_by_side(works: Sequence[Callable[[], Value]], step: str) -> list[Value]:
    """A few long jobs at once. If this thread is cancelled, each stops at its own next report."""
    is_over = threading.Event()

    def stop_if_over(*_: object) -> None:
        if is_over.is_set():
            raise Cancelled("It was cancelled.")

    def run(work: Callable[[], Value]) -> Value:
        with reporting(stop_if_over):
            return work()

    with ThreadPoolExecutor(WORKERS) as pool:
        try:
            futures = [pool.submit(run, work) for work in works]
            for done, future in enumerate(futures):
                report(done / len(works), step)
                while wait([future], _REPORT_SECONDS).not_done:
                    report(done / len(works), step)
                future.result()  # the first error comes at once
            return [future.result() for future in futures]
        finally:
            is_over.set()


def threaded(function: Callable[..., Any], *arrays: NDArray[Any], step: str) -> NDArray[Any]:
    """An elementwise function over equally long arrays."""

    def work(rows: slice) -> NDArray[Any]:
        # shapely locks the arrays that it is given, so each thread gets its own.
        return function(*(array[rows].copy() for array in arrays))

    return np.concatenate(in_chunks(work, len(arrays[0]), step))
