"""Small layers for tests. Coordinates are in km, on an equal-area map, so areas can be read off by hand."""

from dataclasses import replace
from functools import partial
from itertools import pairwise

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely

import rezone
from rezone.allocation.running import move
from rezone.allocation.study_data import StudyData
from rezone.common.locations import DEMO_DATA
from rezone.exports.export import Export
from rezone.inputs.layers import as_layer
from rezone.loading.load import described
from rezone.methods import presets
from rezone.specification import Run
from rezone.study import changed
from rezone.table import Layer, Table
from rezone.variables import declaring

CRS = "EPSG:3035"
CORNER = np.array([4_321_000.0, 3_210_000.0])
NYC = DEMO_DATA / "nyc_homes"


def layer(shapes, **columns):
    placed = shapely.transform(np.array(shapes, dtype=object), lambda xy: xy * 1000 + CORNER)
    return gpd.GeoDataFrame(columns, geometry=placed, crs=CRS)


def boxes(*bounds, **columns):
    return layer([shapely.box(*each) for each in bounds], **columns)


def strips(*edges, **columns):
    """Side by side, 1 km high."""
    return boxes(*((left, 0, right, 1) for left, right in pairwise(edges)), **columns)


def points(*places, **columns):
    return layer(shapely.points(places), **columns)


def lines(*paths, **columns):
    return layer([shapely.LineString(path) for path in paths], **columns)


def squares(count, side=1.0, /, **columns):
    """count × count, column by column."""
    cells = [(x * side, y * side, (x + 1) * side, (y + 1) * side) for x in range(count) for y in range(count)]
    return boxes(*cells, **columns)


def voronoi(rng, count, bounds=(0, 0, 10, 10)):
    frame = shapely.box(*bounds)
    seeds = shapely.multipoints(rng.uniform(bounds[:2], bounds[2:], (count, 2)))
    return shapely.intersection(shapely.get_parts(shapely.voronoi_polygons(seeds, extend_to=frame)), frame)


def random_world(seed, sources=24, targets=30):
    """Irregular zones that only partly cover each other, with a layer of every kind."""
    rng = np.random.default_rng(seed)
    pop = rng.integers(0, 900, sources)
    source = layer(voronoi(rng, sources), pop=pop, young=rng.binomial(pop, rng.uniform(0, 1, sources)))
    source["rain"] = rng.normal(5, 10, sources)
    target = layer(voronoi(rng, targets, (1, -1, 11, 9)))
    frames = {
        rezone.Classes: (layer(voronoi(rng, 40), use=rng.choice(["urban", "farm", "wood"], 40)), "use"),
        rezone.Lines: (lines(*rng.uniform(0, 10, (15, 3, 2)), road=rng.choice(["a", "b"], 15)), "road"),
        rezone.Points: (points(*rng.uniform(0, 10, (50, 2))), None),
        rezone.Covariate: (layer(voronoi(rng, 50), homes=rng.integers(0, 99, 50)), "homes"),
        rezone.Indicator: (layer(voronoi(rng, 20), cars=rng.uniform(0, 2, 20)), "cars"),
    }
    return source, target, [kind(*given, name=kind.kind) for kind, given in frames.items()]


def moved(source, target, column="pop", **choices):
    choices.setdefault("method", "area")
    return rezone.interpolate(source, target, counts=[column], **choices).estimates[column].to_numpy()


def said(result, *words):
    """Whether one notice holds all of these."""
    return any(all(word in notice for word in words) for notice in result.notices)


def overlay_of(source, target):
    return StudyData.cut(as_layer(source, "the sources"), as_layer(target, "the targets")).overlay


def geotiff(path, values, corner=None, size=1000, crs=CRS, nodata=None):
    """By default of 1 km cells, with its south-west corner at (0, 0)."""
    west, north = np.add(CORNER, [0, size * len(values)]) if corner is None else corner
    layout = {"height": values.shape[0], "width": values.shape[1], "count": 1, "dtype": values.dtype}
    transform = rasterio.Affine(size, 0, west, 0, -size, north)
    with rasterio.open(path, "w", "GTiff", crs=crs, transform=transform, nodata=nodata, **layout) as file:
        file.write(values, 1)
    return path


def typed(frame):
    """A frame as the engine holds it."""
    return (Layer if isinstance(frame, gpd.GeoDataFrame) else Table).from_frame(frame, "the table")


def notices_of(frame):
    """What was noticed in reading a frame."""
    return list(typed(frame).notices)


declare = partial(declaring.named, Table(pd.DataFrame(), name=""))


def run_of(method, layers=(), **options):
    return presets.run_of(method, [described(each, None) for each in layers], **options)


def study_with(source, target, variables, runs, layers=(), truths=None):
    variables = tuple(replace(each, truth=(truths or {}).get(each.name, ())) for each in variables)
    study = rezone.Study(source, target, ancillary=layers)
    return changed(study, variables=variables, runs=tuple(runs), title="Test")


def estimate_of(source, target, method="area"):
    """The engine's own view of 'pop', moved by one method."""
    analysis = study_with(source, target, declare(["pop"]), [Run(method)]).analysis
    return move(analysis, Run(method), analysis.variables)[0]


def export_of(study):
    return Export(study.analysis)
