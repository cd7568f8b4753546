"""python benchmarks/edit_speed.py FOLDER [CASE] [COLUMNS …]

The server's time to answer one edit of an open study: first in the form, and then on the Results page. No browser
draws the pages. The study is the CASE with its OpenStreetMap extract, or else one county of FOLDER's tracts with a
simulated census table of each number of columns.
"""

import logging
import os
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

sys.path += [str(Path(__file__).parents[1] / each) for each in (".", "tests")]
os.environ["REZONE_STUDIES"] = "off"

from tabs import Tab, labelled
from timing import RUNS
from wide_speed import WIDTHS, census, write_county


def _timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def _show_results(tab: Any) -> None:
    is_asked = labelled(tab.page.button, "Show the results").disabled
    tab.press("Confirm, and show the results" if is_asked else "Show the results")


def _edits(tab: Any) -> dict[str, Callable[[int], object]]:
    """Each takes the number of its turn, and makes a study that has not been worked out before."""
    columns = list(tab.variables.index)
    edits: dict[str, Callable[[int], object]] = {
        "the title": lambda turn: tab.fill("Title", f"Title {turn}"),
        "a label": lambda turn: tab.edit_variable(columns[0], Label=f"Label {turn}"),
        "a variable less": lambda turn: tab.fill("Columns of the sources", columns[: -1 - turn]),
    }
    if layers := [each.label for each in tab.page.checkbox if each.label.startswith("OSM")]:
        edits["a layer less"] = lambda turn: tab.fill(layers[-1 - turn], False)
    return edits


def time_edits(name: str, paths: Sequence[Path]) -> None:
    tab = Tab().form()
    dropped, shown = _timed(partial(tab.drop, *paths)), _timed(partial(_show_results, tab))
    print(f"{name}: the form in {dropped:.2f} s, the first results in {shown:.2f} s", flush=True)
    if not labelled(tab.form().page.button, "All variables").disabled:
        chosen, shown = _timed(partial(tab.press, "All variables")), _timed(partial(_show_results, tab))
        print(f"  all variables: the form in {chosen:.2f} s, the results in {shown:.2f} s", flush=True)
    for what, edit in _edits(tab.form()).items():
        in_form, in_results = [], []
        for turn in range(RUNS):
            in_form.append(_timed(partial(edit, turn)))
            in_results.append(_timed(partial(_show_results, tab)))
            tab.form()
        print(f"  {what}: the form in {median(in_form):.2f} s, the results in {median(in_results):.2f} s")


def main(folder: str, *asked: str) -> None:
    logging.disable(logging.WARNING)
    for case in (each for each in asked if not each.isdecimal()):
        zones = [Path(case, f"{role}.parquet") for role in ("source", "target")]
        time_edits(Path(case).name, [*zones, *Path(case).glob("*.osm.pbf")])
    with tempfile.TemporaryDirectory() as scratch:
        people = write_county(folder, Path(scratch))
        for width in [int(each) for each in asked if each.isdecimal()] if asked else WIDTHS:
            census(people, width).to_csv(Path(scratch, "table.csv"), index=False)
            time_edits(f"{width} columns", sorted(Path(scratch).iterdir()))


if __name__ == "__main__":
    main(*sys.argv[1:])
