"""python benchmarks/hard_speed.py

Inputs at the edge of what Rezone takes: a simulated coastline of two million vertices, and inputs past a limit.
"""

import tempfile
from functools import partial
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

import rezone
from timing import in_a_process, seconds

VERTICES, SOURCES, TARGETS = 2_000_000, 30, 120
CRS, CENTRE, RADIUS = "EPSG:27700", (430_000, 290_000), 40_000  # around Birmingham, for its built-in places
REFUSED = 2  # the command's exit status


def island() -> shapely.Polygon:
    """Its coast is rough at every scale."""
    rng, waves = np.random.default_rng(0), np.arange(1, VERTICES // 2 + 2)
    rough = np.fft.irfft(np.exp(2j * np.pi * rng.random(len(waves))) * waves**-1.1 * (waves > 3), VERTICES)
    radius, angle = (
        RADIUS * (1 + 0.12 * rough / rough.std()),
        np.linspace(0, 2 * np.pi, VERTICES, endpoint=False),
    )
    return shapely.Polygon(np.column_stack([radius * np.cos(angle), radius * np.sin(angle)]) + CENTRE)


def cells(count: int, seed: int) -> np.ndarray:
    seeds = shapely.multipoints(
        np.random.default_rng(seed).uniform(-RADIUS, RADIUS, (count, 2)) * 0.7 + CENTRE
    )
    frame = shapely.buffer(shapely.Point(CENTRE), 2 * RADIUS).envelope
    return shapely.intersection(shapely.get_parts(shapely.voronoi_polygons(seeds, extend_to=frame)), frame)


def coastal_zones() -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame]:
    """Both sets of zones follow the same coast."""
    land = island()
    source, target = (
        gpd.GeoDataFrame(geometry=shapely.intersection(cells(count, seed), land), crs=CRS)
        for seed, count in enumerate((SOURCES, TARGETS))
    )
    return source.assign(pop=np.random.default_rng(0).integers(1000, 90_000, len(source))), target


def coastline() -> None:
    source, target = coastal_zones()

    def with_ranges(method: str) -> None:
        rezone.interpolate(source, target, counts=["pop"], method=method).interval("pop")

    for method in ("area", "auto"):
        taken = seconds(partial(with_ranges, method))
        print(
            f"a coast of {source.count_coordinates().sum():,} vertices, {method}: {taken:.1f} s", flush=True
        )


def refusals(folder: Path) -> None:
    stack = gpd.GeoDataFrame(
        {"id": range(12_000), "pop": 1}, geometry=[shapely.box(0, 0, 9, 9)] * 12_000, crs=CRS
    )
    stack.to_parquet(folder / "stack.parquet")
    stack.head(1).to_parquet(folder / "one.parquet")
    (folder / "cells.csv").write_text((",".join("1" * 600) + "\n") * 100_000)
    with (folder / "large.csv").open("wb") as large:
        large.truncate(505 * 2**20)
    for what, words in {
        "too many pairs": "stack.parquet stack.parquet",
        "too many cells": "one.parquet one.parquet --table cells.csv",
        "too large a file": "one.parquet one.parquet --table large.csv",
    }.items():
        paths = [word if word.startswith("--") else str(folder / word) for word in words.split()]
        taken, peak = in_a_process(["-m", "rezone", "run", *paths, "--count=pop"], REFUSED)
        print(f"refusing {what}: {taken:.1f} s, {peak:.2f} GB", flush=True)


if __name__ == "__main__":
    coastline()
    with tempfile.TemporaryDirectory() as scratch:
        refusals(Path(scratch))
    print(f"rezone run --help: {in_a_process(['-m', 'rezone', 'run', '--help'])[0]:.2f} s")
