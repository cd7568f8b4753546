"""python benchmarks/accuracy.py FOLDER …

`auto` against areal weighting, on every case in the folders. A case is laid out like those of demo_data.
Methods are given the targets' shapes only.
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import rezone
from rezone.ancillary.kinds import KINDS, Ancillary


def noise_layers(source: gpd.GeoDataFrame) -> Iterator[Ancillary]:
    """Scattered points, scattered lines, and random counts, levels and classes on a grid."""
    rng, (west, south, east, north) = np.random.default_rng(0), source.total_bounds
    places = rng.uniform((west, south), (east, north), (500, 2))
    ends = places + rng.normal(0, (east - west) / 20, places.shape)
    yield rezone.Points(gpd.GeoDataFrame(geometry=shapely.points(places), crs=source.crs))
    yield rezone.Lines(
        gpd.GeoDataFrame(geometry=shapely.linestrings(np.stack([places, ends], 1)), crs=source.crs)
    )
    x, y = np.meshgrid(np.linspace(west, east, 26), np.linspace(south, north, 26))
    cells = shapely.box(x[:-1, :-1], y[:-1, :-1], x[1:, 1:], y[1:, 1:]).ravel()
    values = {"amount": rng.lognormal(0, 1, len(cells)), "kind": rng.choice(list("abcd"), len(cells))}
    grid = gpd.GeoDataFrame(values, geometry=cells, crs=source.crs)
    yield from (
        rezone.Covariate(grid, "amount"),
        rezone.Indicator(grid, "amount"),
        rezone.Classes(grid, "kind"),
    )


def tasks(folder: Path) -> Iterator[dict[str, object]]:
    case = json.loads((folder / "case.json").read_text("utf-8"))
    source, target = (rezone.read_layer(folder / case[role]) for role in ("source_file", "target_file"))
    study, noises = rezone.Study(source, target[["geometry"]]), list(noise_layers(source))
    for name in case["variables"]:
        allowed = [layer for layer in case["ancillary"] if name not in layer["do_not_use_for"]]
        layers = [KINDS[layer["kind"]](folder / layer["file"], layer["column"]) for layer in allowed]
        runs = [
            ("area", []),
            ("auto", layers),
            ("auto", []),
            *(("auto", [*layers, noise]) for noise in noises),
        ]
        results = [study.interpolate(counts=[name], method=method, ancillary=given) for method, given in runs]
        area, auto, bare, *noisy = (
            (run.estimates[name].fillna(0) - target[name]).abs().mean() for run in results
        )
        bands = [run.interval(name).to_numpy().T for run in results[:3]]
        held = [target[name].between(low - 0.5, high + 0.5).mean() for low, high in bands]
        yield {
            "case": folder.name,
            "variable": name,
            "sources": len(source),
            "ratio": auto / area,
            "no layers": bare / area,
            "held": held[1],
            "held, no layers": held[2],
            "held, area": held[0],
            "width": np.nanmean(np.diff(bands[1], axis=0)) / auto,
            "with noise": np.mean(noisy) / auto,
        }


if __name__ == "__main__":
    cases = [path.parent for folder in sys.argv[1:] for path in sorted(Path(folder).glob("*/case.json"))]
    if not cases:
        sys.exit(__doc__)
    table = pd.DataFrame(row for case in cases for row in tasks(case))
    print(table.round(2).to_string(index=False))
    print(table.filter(like="held").mean().round(3).to_string())
    print(
        f"ratio {np.exp(np.log(table['ratio']).mean()):.3f}, worst {table['ratio'].max():.3f}; held "
        f"{table['held'].mean():.3f}, least {table['held'].min():.3f}; with noise {table['with noise'].mean():.3f}"
    )
