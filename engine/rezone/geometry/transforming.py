"""A transformation between two coordinate systems that is quick to use from any thread.

pyproj looks a transformation up again in each thread that uses it, which takes up to 50 ms, and the dashboard
answers every click in a new thread. So one lasting thread holds the transformations and does their small jobs.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

Value = TypeVar("Value")

_MANY_POINTS = 200_000  # take longer than a look-up, and would keep other threads waiting


class Transformation:
    """From `start` to `end`, with x or longitude first. Raises `ProjError` if there is none."""

    def __init__(self, start: CRS, end: CRS, force_over: bool) -> None:
        self._transformer = _in_lasting_thread(
            lambda: Transformer.from_crs(start, end, always_xy=True, force_over=force_over)
        )

    def transform(self, x: ArrayLike, y: ArrayLike) -> tuple[Any, Any]:
        if np.size(x) > _MANY_POINTS:
            return self._transformer.transform(x, y)
        return _in_lasting_thread(lambda: self._transformer.transform(x, y))

    def steps_at(self, x: float, y: float) -> str:
        """PROJ's description of the operation that it chooses for this point."""

        def describe() -> str:
            self._transformer.transform(x, y)
            try:
                return self._transformer.get_last_used_operation().description
            except ProjError:  # there was only one way, so none was chosen
                return self._transformer.description

        return _in_lasting_thread(describe)


def _in_lasting_thread(work: Callable[[], Value]) -> Value:
    return _lasting_thread(os.getpid()).submit(work).result()


@cache
def _lasting_thread(process: int) -> ThreadPoolExecutor:
    """One for each process, because a forked process has none of its parent's threads."""
    return ThreadPoolExecutor(1, thread_name_prefix="proj")
