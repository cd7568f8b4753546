"""Work in the background can be watched and stopped."""

import threading

import pytest

from rezone.common.background import BackgroundWork
from rezone.common.progress import report, reporting
from rezone.errors import Cancelled


def test_whoever_waits_hears_its_progress_and_can_cancel_it():
    has_ended = threading.Event()

    def endless():
        try:
            while not has_ended.wait(0.01):
                report(0.25, "Cutting")
        finally:
            has_ended.set()

    def cancel(done, step):
        if (done, step) == (0.25, "Cutting"):
            raise Cancelled("Enough.")

    with pytest.raises(Cancelled, match="Enough"), reporting(cancel):
        BackgroundWork(endless).finish()
    assert has_ended.wait(10)
