"""Work that is begun before anybody asks for it, for what it leaves in caches."""

import threading
from collections.abc import Callable
from contextlib import suppress

from rezone.common.progress import report, reporting
from rezone.errors import Cancelled

_REPORT_SECONDS = 0.1


class BackgroundWork:
    """It starts at once, in a thread of its own. Its errors are dropped, since the real work meets them again."""

    def __init__(self, work: Callable[[], object]) -> None:
        self._is_stopped = False
        self._progress = 0.0, "Working"
        self._thread = threading.Thread(target=self._run, args=(work,), daemon=True)
        self._thread.start()

    def stop(self) -> None:
        """It stops at its next report."""
        self._is_stopped = True

    def finish(self) -> None:
        """Wait for it, and report its progress as this thread's own. If this thread is cancelled, it stops too."""
        try:
            self._thread.join(_REPORT_SECONDS)
            while self._thread.is_alive():
                report(*self._progress)
                self._thread.join(_REPORT_SECONDS)
        finally:
            self.stop()

    def _run(self, work: Callable[[], object]) -> None:
        with suppress(Exception), reporting(self._listen):
            work()

    def _listen(self, done: float, step: str) -> None:
        if self._is_stopped:
            raise Cancelled("It was cancelled.")
        self._progress = done, step
