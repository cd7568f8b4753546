"""The clock and the memory gauge that the benchmarks share."""

import gc
import resource
import subprocess
import sys
import timeit
from collections.abc import Callable, Sequence
from statistics import median

RUNS = 3  # of Rezone and of a peer alike


def seconds(work: Callable[[], object], repeats: int = RUNS) -> float:
    """The median of several runs."""
    return median(timeit.repeat(work, gc.enable, number=1, repeat=repeats))


def peak_gigabytes() -> float:
    """Of this process so far, on Linux."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def in_a_process(arguments: Sequence[str], status: int = 0) -> tuple[float, float]:
    """The median seconds and peak gigabytes of several runs of Python, which must end with this exit status."""
    taken, peaks = zip(*(_one_process(arguments, status) for _ in range(RUNS)), strict=True)
    return median(taken), median(peaks)


def _one_process(arguments: Sequence[str], status: int) -> tuple[float, float]:
    # A process inherits the peak of the one that starts it, so a small one stands between.
    measuring = (
        "import resource, subprocess, sys, time; start = time.perf_counter();"
        "ended = subprocess.run(sys.argv[1:], capture_output=True, text=True); sys.stderr.write(ended.stderr[-2000:]);"
        "print(ended.returncode, time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    said = subprocess.run(
        [sys.executable, "-c", measuring, sys.executable, *arguments], capture_output=True, text=True
    )
    ended, taken, peak = map(float, said.stdout.split())
    assert ended == status, said.stderr
    return taken, peak / 2**20
