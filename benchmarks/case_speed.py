"""python benchmarks/case_speed.py CASE [COMMIT]

A case's whole table by `auto`, from its files, with all its layers and intervals. Given a commit, the engine of
that commit takes turns with this one, so that both meet the same load on the machine.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from cases import Case
from timing import seconds

ROOT = Path(__file__).parents[1]
TURNS = 3
# The first run of a process also loads the libraries that are imported when they are needed.
_RUNS = ("first in its process", "again")


def whole_case(folder: str) -> None:
    case = Case(Path(folder))
    result = case.study.interpolate(
        counts=case.counts, ratios=case.ratios, means=case.means, ancillary=case.layers()
    )
    for name in result.estimates.columns[:-1]:
        result.interval(name)


def print_times(folder: str) -> None:
    print(*(seconds(lambda: whole_case(folder), 1) for _ in _RUNS))


def times_of(engine: Path, folder: str) -> list[float]:
    """Of each of the runs, in a new process."""
    program = "import sys, case_speed; case_speed.print_times(sys.argv[1])"
    paths = {"PYTHONPATH": os.pathsep.join([str(engine), str(ROOT / "benchmarks")])}
    said = subprocess.check_output([sys.executable, "-c", program, folder], env=os.environ | paths)
    return [float(word) for word in said.split()]


def main(folder: str, commit: str | None = None) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        engines = [ROOT / "engine"]
        if commit:
            files = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
            subprocess.run(["tar", "-x"], input=files, cwd=scratch, check=True)
            engines.append(Path(scratch, "engine"))
        medians = np.median([[times_of(engine, folder) for engine in engines] for _ in range(TURNS)], axis=0)
    for run, (ours, *earlier) in zip(_RUNS, medians.T, strict=True):
        against = "".join(f"; {commit} {theirs:.1f} s, {theirs / ours:.1f}×" for theirs in earlier)
        print(f"{Path(folder).name}'s whole table, {run}: {ours:.2f} s{against}")


if __name__ == "__main__":
    main(*sys.argv[1:])
