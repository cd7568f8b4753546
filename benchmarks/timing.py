"""The clock that the benchmarks share."""

import gc
import timeit
from collections.abc import Callable


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The best of several runs."""
    return min(timeit.repeat(work, gc.enable, number=1, repeat=repeats))
