"""Visitors' works between their sessions: in the server's memory and, where that is allowed, in a folder."""

import math
import os
import threading
import time
from collections import OrderedDict
from collections.abc import Callable
from functools import cache
from pathlib import Path

import platformdirs

from pages.state.work import Work
from rezone import open_study
from rezone.exports.study_folder import Entry, StudyFolder
from rezone.footprint import bytes_held

HOURS = float(os.environ.get("REZONE_KEEP_HOURS", 24))  # so that a study outlasts a night's sleep
MEGABYTES = float(os.environ.get("REZONE_KEEP_MB", 2000))
_BYTES_AN_ENTRY = 10_000
_MOST_BROWSERS = 100_000


class Store:
    """Each work is dropped `seconds` after its last use, or sooner, the oldest first, once all exceed `most_bytes`."""

    def __init__(self, seconds: float, most_bytes: float, clock: Callable[[], float] = time.time) -> None:
        self._seconds, self._most_bytes, self._clock = seconds, most_bytes, clock
        self._works: OrderedDict[str, tuple[float, int, Work]] = OrderedDict()
        self._browsers: OrderedDict[str, None] = OrderedDict()
        self._lock = threading.Lock()

    def register(self, owner: str) -> None:
        """Note a browser that was given a key, so that its tabs can share that before any of them has work."""
        with self._lock:
            self._browsers[owner] = None
            if len(self._browsers) > _MOST_BROWSERS:
                self._browsers.popitem(last=False)

    def is_registered(self, owner: str) -> bool:
        return owner in self._browsers

    def put(self, work: Work) -> None:
        # A demo is shared, and costs a visitor no memory.
        size = _BYTES_AN_ENTRY + bytes_held(work.files, None if work.study is None else work.study.analysis)
        with self._lock:
            self._works.pop(work.id, None)
            self._works[work.id] = self._clock(), size, work
            self._trim()

    def delete(self, work_id: str) -> None:
        with self._lock:
            if held := self._works.pop(work_id, None):
                held[2].is_deleted = True

    def works(self) -> dict[str, tuple[float, Work]]:
        """By its id, each with the time of its last use."""
        with self._lock:
            self._trim()
            return {work_id: (used, work) for work_id, (used, _, work) in self._works.items()}

    def _trim(self) -> None:
        while self._works and next(iter(self._works.values()))[0] < self._clock() - self._seconds:
            self._works.popitem(last=False)
        # The newest stays even if it is too large alone: its visitor's session holds it anyway.
        while len(self._works) > 1 and sum(size for _, size, _ in self._works.values()) > self._most_bytes:
            self._works.popitem(last=False)


STORE = Store(3600 * HOURS, 1e6 * MEGABYTES)


class Shelf:
    """The works that one browser may see. On its user's own machine, those are all that are in the folder."""

    def __init__(self, owner: str, is_own_machine: bool) -> None:
        self.owner, self.is_own_machine = owner, is_own_machine
        self.folder = _folder(os.environ.get("REZONE_STUDIES", ""), is_own_machine)

    def entries(self, own_only: bool = False) -> list[Entry]:
        """The last used comes first."""
        sees_all = self.is_own_machine and not own_only
        on_disk = [] if self.folder is None else self.folder.entries()
        found = {each.id: each for each in on_disk if sees_all or each.id.startswith(f"{self.owner}-")}
        for work_id, (used, work) in STORE.works().items():
            if work.owner == self.owner or work_id in found:
                found[work_id] = Entry(used, work_id, work.title)
        return sorted(found.values(), reverse=True)

    def get(self, work_id: str) -> Work | None:
        if all(each.id != work_id for each in self.entries()):
            return None
        if held := STORE.works().get(work_id):
            held[1].owner = self.owner
            return held[1]
        if self.folder is None:
            return None
        study = open_study(self.folder.file_of(work_id))
        return Work(self.owner, work_id, study, dict(study.analysis.spec.view), on_disk=study)

    def put(self, work: Work) -> None:
        STORE.put(work)
        if self.folder is not None and work.study is not None and work.study is not work.on_disk:
            work.on_disk = work.study
            self.folder.save(work.id, work.study.analysis.changed(view=dict(work.view)))

    def failure(self, work_id: str) -> str | None:
        """Why a work could not be written to the folder, if it could not."""
        return None if self.folder is None else self.folder.failures.get(work_id)

    def delete(self, work_id: str) -> None:
        STORE.delete(work_id)
        if self.folder is not None:
            self.folder.delete(work_id)


@cache
def _folder(setting: str, is_own_machine: bool) -> StudyFolder | None:
    """A server that others can reach keeps nothing on disk, unless its owner names a folder."""
    if setting == "off" or not (setting or is_own_machine):
        return None
    stays = is_own_machine and "REZONE_KEEP_HOURS" not in os.environ
    path = Path(setting) if setting else platformdirs.user_data_path("rezone", appauthor=False) / "studies"
    return StudyFolder(path, math.inf if stays else 3600 * HOURS)
