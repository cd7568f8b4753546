"""python benchmarks/tables_speed.py FOLDER

`auto` with intervals on whole tables: simulated columns on tracts → block groups, against tobler's plain areal
weighting of them.
"""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import geopandas as gpd
import numpy as np

import rezone
from timing import peak_gigabytes, seconds

PARTS_OF_A_TOTAL = 9


def table(folder: str, count: int, related: bool) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame, list[str]]:
    """Unrelated shares of the tracts' people; or, if `related`, totals that each have nine parts."""
    tracts, blocks = (
        gpd.read_parquet(Path(folder, f"{name}.parquet")) for name in ("tracts", "block_groups")
    )
    rng, people = np.random.default_rng(0), tracts["pop"].to_numpy(int)
    columns: list[np.ndarray] = []
    while len(columns) < count:
        columns.append(rng.binomial(people, rng.beta(4, 4, len(people))))
        if related:
            columns += list(
                rng.multinomial(columns[-1], rng.dirichlet([3] * PARTS_OF_A_TOTAL, len(people))).T
            )
    named = {f"v{number}": column for number, column in enumerate(columns[:count])}
    return gpd.GeoDataFrame(named, geometry=tracts.geometry), blocks[["geometry"]], list(named)


def with_intervals(result: rezone.Result) -> None:
    for name in result.estimates.columns[:-1]:
        result.interval(name)


def by_auto(folder: str, count: int, related: bool) -> tuple[float, float]:
    source, target, names = table(folder, count, related)
    rezone.interpolate(source, target, counts=names[:1])
    return seconds(lambda: with_intervals(rezone.interpolate(source, target, counts=names))), peak_gigabytes()


def by_tobler(folder: str, count: int) -> float:
    from tobler.area_weighted import area_interpolate

    source, target, names = table(folder, count, related=False)
    area_interpolate(source.head(9), target, extensive_variables=names[:1])
    return seconds(lambda: area_interpolate(source, target, extensive_variables=names))


def main(folder: str) -> None:
    """Each is warmed up and then timed in a process of its own."""
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as fresh:
        theirs = fresh.submit(by_tobler, folder, 100).result()
        print(f"tobler's areal weighting of 100 columns: {theirs:.1f} s", flush=True)
        for count, related in ((10, False), (100, False), (100, True)):
            taken, peak = fresh.submit(by_auto, folder, count, related).result()
            kind = "totals and parts" if related else "unrelated columns"
            print(
                f"auto, {count} {kind}: {taken:.1f} s, {taken / theirs:.2f} of that; {peak:.2f} GB",
                flush=True,
            )


if __name__ == "__main__":
    with warnings.catch_warnings(action="ignore"):
        main(*sys.argv[1:])
