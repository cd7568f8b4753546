"""Visitors' studies, kept in the server's memory between their sessions."""

import os
import threading
import time
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from rezone import Study, demos
from rezone.allocation.footprint import bytes_held

HOURS = float(os.environ.get("REZONE_KEEP_HOURS", 24))  # so that a study outlasts a night's sleep
MEGABYTES = float(os.environ.get("REZONE_KEEP_MB", 2000))


@dataclass(frozen=True, eq=False)
class Kept:
    study: Study
    view: dict[str, Any]
    is_own: bool


class Store:
    """Each is dropped `seconds` after its last use, or sooner, the oldest first, once all exceed `most_bytes`."""

    def __init__(self, seconds: float, most_bytes: float, clock: Callable[[], float] = time.time) -> None:
        self._seconds, self._most_bytes, self._clock = seconds, most_bytes, clock
        self._entries: OrderedDict[str, tuple[float, int, Kept]] = OrderedDict()
        self._lock = threading.Lock()

    def put(self, key: str, kept: Kept) -> None:
        size = (
            0 if demos.is_shared(kept.study.overlay) else bytes_held(kept.study.overlay, kept.study.choices)
        )
        with self._lock:
            self._entries.pop(key, None)
            self._entries[key] = self._clock(), size, kept
            self._trim()

    def get(self, key: str) -> Kept | None:
        with self._lock:
            self._trim()
            return self._entries[key][2] if key in self._entries else None

    def _trim(self) -> None:
        while self._entries and next(iter(self._entries.values()))[0] < self._clock() - self._seconds:
            self._entries.popitem(last=False)
        # The newest stays even if it is too large alone: its visitor's session holds it anyway.
        while len(self._entries) > 1 and self._bytes() > self._most_bytes:
            self._entries.popitem(last=False)

    def _bytes(self) -> int:
        """A reload leaves two entries of one study, whose zones count once."""
        by_zones = {id(kept.study.overlay): size for _, size, kept in self._entries.values()}
        return sum(by_zones.values()) + _BYTES_AN_ENTRY * len(self._entries)


_BYTES_AN_ENTRY = 10_000
STORE = Store(3600 * HOURS, 1e6 * MEGABYTES)
