"""A folder of saved studies, in which the dashboard keeps them across a restart."""

import logging
import re
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from rezone.allocation.analysis import Analysis
from rezone.common.writing import write_whole
from rezone.errors import RezoneError
from rezone.exports.saved_study import saved_bytes, saved_title

_log = logging.getLogger(__name__)
_ID = re.compile(r"[0-9a-f]+-[0-9a-f]+")


class Entry(NamedTuple):
    """A study that can be opened again. `used` is in seconds, as `time.time` counts them."""

    used: float
    id: str
    title: str


class StudyFolder:
    """Each study is a .rezone file that is named by its id. One that is not written for `seconds` is deleted."""

    def __init__(self, path: Path, seconds: float) -> None:
        self.path, self._seconds = path, seconds
        self.failures: dict[str, str] = {}  # by id, why the last writing failed
        self._writer, self._waiting = ThreadPoolExecutor(1), dict[str, Analysis]()

    def save(self, study_id: str, analysis: Analysis) -> None:
        """In the background, so that no page waits for it. Of several quick changes only the last is written."""
        self._waiting[study_id] = analysis
        self._writer.submit(self._write, study_id)

    def _write(self, study_id: str) -> None:
        if (analysis := self._waiting.pop(study_id, None)) is None:
            return
        try:
            self.path.mkdir(0o700, parents=True, exist_ok=True)
            write_whole({self.file_of(study_id): saved_bytes(analysis)})
            self.failures.pop(study_id, None)
        except Exception as error:
            _log.exception("A study could not be kept in %s", self.path)
            self.failures[study_id] = str(error)

    def file_of(self, study_id: str) -> Path:
        return self.path / f"{study_id}.rezone"

    def entries(self) -> list[Entry]:
        found = []
        for path in self.path.glob("*.rezone"):
            with suppress(OSError):  # it may be deleted at this very moment
                if not _ID.fullmatch(path.stem):
                    continue
                if (written := path.stat().st_mtime) < time.time() - self._seconds:
                    path.unlink()
                else:
                    found.append(Entry(written, path.stem, _title(path, written)))
        return found

    def delete(self, study_id: str) -> None:
        """After any writing that is under way."""
        self._waiting.pop(study_id, None)
        self._writer.submit(self.file_of(study_id).unlink, missing_ok=True).result()


@lru_cache(maxsize=1024)
def _title(path: Path, written: float) -> str:
    try:
        return saved_title(path)
    except RezoneError:
        return "A study that cannot be read"
