"""Progress reports. A listener cancels the work by raising."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[float, str], object]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def reporting(listener: Listener | None) -> Iterator[None]:
    """Send this thread's reports to `listener`; None keeps the one already listening."""
    token = _listener.set(listener or _listener.get())
    try:
        yield
    finally:
        _listener.reset(token)


def report(done: float, step: str) -> None:
    """Say that a share `done` of the step named `step` is finished."""
    if listener := _listener.get():
        listener(min(done, 1.0), step)
