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
from rezone.ancillary.kinds import KINDS


def tasks(folder: Path) -> Iterator[dict[str, object]]:
    case = json.loads((folder / "case.json").read_text("utf-8"))
    source, target = (rezone.read_layer(folder / case[role]) for role in ("source_file", "target_file"))
    study, bounds = rezone.Study(source, target[["geometry"]]), source.total_bounds
    anywhere = shapely.points(np.random.default_rng(0).uniform(bounds[:2], bounds[2:], (500, 2)))
    noise = rezone.Points(gpd.GeoDataFrame(geometry=anywhere, crs=source.crs))
    for name in case["variables"]:
        allowed = [layer for layer in case["ancillary"] if name not in layer["do_not_use_for"]]
        layers = [KINDS[layer["kind"]](folder / layer["file"], layer["column"]) for layer in allowed]
        results = [
            study.interpolate(counts=[name], method=method, ancillary=given)
            for method, given in (("area", []), ("auto", layers), ("auto", [*layers, noise]))
        ]
        area, auto, noisy = (
            (result.estimates[name].fillna(0) - target[name]).abs().mean() for result in results
        )
        low, high = results[1].interval(name).to_numpy().T
        held = target[name].between(low - 0.5, high + 0.5).mean()
        yield {"case": folder.name, "variable": name, "sources": len(source), "ratio": auto / area} | {
            "held": held,
            "width": np.nanmean(high - low) / auto,
            "with noise": noisy / auto,
        }


if __name__ == "__main__":
    cases = [path.parent for folder in sys.argv[1:] for path in sorted(Path(folder).glob("*/case.json"))]
    if not cases:
        sys.exit(__doc__)
    table = pd.DataFrame(row for case in cases for row in tasks(case))
    print(table.round(2).to_string(index=False))
    print(
        f"ratio {np.exp(np.log(table['ratio']).mean()):.3f}, worst {table['ratio'].max():.3f}; held "
        f"{table['held'].mean():.3f}, least {table['held'].min():.3f}; with noise {table['with noise'].mean():.3f}"
    )
