"""Compiling with numba, which is slow to import: only modules for large studies import this one."""

from collections.abc import Callable
from typing import Any

import numba


def compiled(function: Callable[..., Any]) -> Any:
    # Our own threads run it: numba's parallel back end can abort when two visitors enter it at once.
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # there is no folder to keep compiled code in
        return numba.njit(**options)(function)
