"""Keeping Python's garbage collector out of the way while many shapes or cells are made."""

import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_lock = threading.Lock()
_pauses = 0
_was_enabled = False


@contextmanager
def collector_paused() -> Iterator[None]:
    """Every 70,000 new objects can set off a pass over all that the program holds, which takes a tenth of a second.

    Shapes and cells form no cycles, so those passes find nothing. Several threads may pause at once.
    """
    global _pauses, _was_enabled
    with _lock:
        if not _pauses:
            _was_enabled = gc.isenabled()
            gc.disable()
        _pauses += 1
    try:
        yield
    finally:
        with _lock:
            _pauses -= 1
            if not _pauses and _was_enabled:
                gc.enable()
