"""Rezone against other tools, from GeoDataFrames, with all checks and nothing cached.

SedonaDB and DuckDB are timed if they are installed: pip install -c constraints.txt -e '.[peers]'
"""

import sys
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import Any, TypeAlias

import geopandas as gpd
import numpy as np
import shapely
from scipy.spatial import KDTree

import rezone
from peers import installed_peers
from timing import seconds

Frame: TypeAlias = gpd.GeoDataFrame

# The pairs of the headline figure, and one more.
PAIRS = ("counties 2010 → 2016", "counties → 10 km grid", "tracts → block groups", "tracts → 5 km hexagons")
HEADLINE_PAIRS = 3
OUR_RUNS = 7  # they are short, so a slow moment of the machine would weigh more


def check_agreement(ours: Any, theirs: Any) -> None:
    """They may differ by slivers."""
    np.testing.assert_allclose(np.nan_to_num(ours), theirs, rtol=1e-3, atol=0.05)


def race(name: str, ours: Callable[[], Any], theirs: Callable[[], Any], peer: str) -> None:
    """Each is run once, to warm up and to check that they agree, and then timed."""
    check_agreement(ours(), theirs())
    ours_time, their_time = seconds(ours), seconds(theirs)
    print(f"{name}: {ours_time:.2f} s, {peer} {their_time:.1f} s, {their_time / ours_time:.1f}×", flush=True)


def zones_of(folder: str, pair: str) -> tuple[Frame, Frame]:
    def read(name: str) -> Frame:
        return gpd.read_parquet(Path(folder, f"{name}.parquet"))

    source = read("counties_2010" if pair.startswith("counties") else "tracts")
    targets: list[Callable[[], Frame]] = [
        partial(read, "counties_2016"),
        partial(rezone.square_grid, source, 10_000),
        partial(read, "block_groups"),
        partial(rezone.hexagon_grid, source, 5000),
    ]
    return source, targets[PAIRS.index(pair)]()


def timed(tool: str, source: Frame, target: Frame) -> tuple[Any, float, float]:
    """A tool's estimates; the seconds of its first call in this process, with its imports; and those of later ones."""
    work = partial(by_rezone if tool == "Rezone" else installed_peers()[tool], source, target)
    found = []
    first = seconds(lambda: found.append(work()), 1)
    return np.asarray(found[0]), first, seconds(work, OUR_RUNS) if tool == "Rezone" else seconds(work)


def areal_weighting(folder: str) -> None:
    """Each tool has a process of its own for each pair."""
    gains: dict[str, list[float]] = {peer: [] for peer in installed_peers()}
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as fresh:
        for pair in PAIRS:
            zones = zones_of(folder, pair)
            ours, first, later = fresh.submit(timed, "Rezone", *zones).result()
            print(f"area, {pair}: {later:.2f} s; first in a process {first:.1f} s", flush=True)
            for peer, of_peer in gains.items():
                theirs, their_first, their_later = fresh.submit(timed, peer, *zones).result()
                check_agreement(ours, theirs)
                of_peer.append(their_later / later)
                print(
                    f"  {peer} {their_later:.1f} s, {of_peer[-1]:.1f}×; first {their_first:.1f} s", flush=True
                )
    for peer, of_peer in gains.items():
        print(f"{peer}, geometric mean of the first three: {geometric_mean(of_peer[:HEADLINE_PAIRS]):.1f}×")


def by_rezone(
    source: Frame, target: Frame, method: str = "area", kind: Any = None, layer: Any = None, **options: Any
) -> Any:
    layers = [kind(layer, "class")] if kind else []
    return rezone.interpolate(
        source, target, counts=["pop"], method=method, ancillary=layers, options=options
    ).estimates["pop"]


def by_geopandas(source: Frame, target: Frame, layer: Frame, size: str) -> Any:
    """Cut the layer by the sources and then by the targets; a source with none of it falls back to area."""
    source, target = (
        source[["pop", "geometry"]].assign(s=source.index),
        target[["geometry"]].assign(t=target.index),
    )
    totals = np.zeros(len(target))
    inside = gpd.overlay(layer[["geometry"]], source)
    inside = inside[getattr(inside, size) > 1e-3]
    for shapes, measure in ((inside, size), (source[~source["s"].isin(inside["s"])], "area")):
        shapes = shapes.assign(whole=getattr(shapes, measure).groupby(shapes["s"]).transform("sum"))
        pieces = gpd.overlay(shapes, target)
        totals += np.bincount(
            pieces["t"], pieces["pop"] * getattr(pieces, measure) / pieces["whole"], len(target)
        )
    return totals


def simulated_roads(blocks: Frame) -> Frame:
    """Each block group's centre, joined to its three nearest by a road with a bend."""
    centres = shapely.get_coordinates(blocks.centroid.to_numpy())
    start, end = np.repeat(centres, 3, axis=0), centres[KDTree(centres).query(centres, [2, 3, 4])[1].ravel()]
    bend = (start + end) / 2 + 0.2 * (end - start)[:, ::-1] * [1, -1]
    return Frame(
        {"class": ["road"] * len(start)},
        geometry=shapely.linestrings(np.stack([start, bend, end], axis=1)),
        crs=blocks.crs,
    )


def main(folder: str) -> None:
    areal_weighting(folder)
    jobs = {pair: zones_of(folder, pair) for pair in PAIRS}
    tracts, blocks = jobs["tracts → block groups"]
    for name, (source, target) in jobs.items():
        source = source.assign(**{f"v{n}": source["pop"] + n for n in range(5)})
        study, further = rezone.Study(source, target), iter(range(5))
        study.interpolate(counts=["pop"], method="area")
        again = seconds(lambda: study.interpolate(counts=[f"v{next(further)}"], method="area"), 5)  # noqa: B023
        first = seconds(partial(by_rezone, source, target))
        print(f"a further variable, {name}: {1000 * again:.1f} ms, {again / first:.1%} of the first run")

    grid, density = rezone.square_grid(tracts, 10_000), blocks["pop"] / blocks.area
    land = blocks.assign(**{"class": np.where(density > density.median() / 10, "town", "country")})
    roads = simulated_roads(blocks)
    race(
        "binary, tracts → 10 km grid",
        partial(by_rezone, tracts, grid, "binary", rezone.Classes, land, inhabited=["town"]),
        partial(by_geopandas, tracts, grid, land[land["class"] == "town"], "area"),
        "geopandas",
    )
    race(
        "network, tracts → 10 km grid",
        partial(by_rezone, tracts, grid, "network", rezone.Lines, roads),
        partial(by_geopandas, tracts, grid, roads, "length"),
        "geopandas",
    )


if __name__ == "__main__":
    with warnings.catch_warnings(action="ignore"):
        main(sys.argv[1])
