"""An OpenStreetMap extract as layers of buildings, roads and land use."""

from collections.abc import Sequence
from functools import partial

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from rezone.ancillary import osm_tags
from rezone.ancillary.building_uses import USE_TAGS, Use, uses_of
from rezone.ancillary.credits import OPENSTREETMAP
from rezone.ancillary.kinds import Ancillary, Buildings, Classes, Lines
from rezone.common.arrays import Shapes
from rezone.common.collector import collector_paused
from rezone.common.phrases import listing
from rezone.common.threads import side_by_side, threaded
from rezone.errors import InputError
from rezone.geometry.crs import DEGREES, extent
from rezone.geometry.overlay import unions
from rezone.geometry.repair import valid_only
from rezone.geometry.zones import Zones, in_degrees, prepare
from rezone.inputs.drivers import osm_file
from rezone.inputs.layers import LayerLike, as_layer
from rezone.inputs.opening.files import File, Files, gather, paths_of
from rezone.table import Layer, Table

LAYER_NAMES = ("buildings", "roads", "land use")
_BUILDING_TAGS = ("building", "building:levels", "height", *USE_TAGS)
_SAMPLED_FEATURES = 20  # one in so many
_LEAST_COVERED = 0.95  # of a source; bounds that were rounded may shave off the rest


def osm_layers(file: Files, source: LayerLike) -> list[Ancillary]:
    """The buildings, roads and land use of an OpenStreetMap extract, as far as they lie under the sources.

    They come in that order, as Buildings, Lines and Classes; one of which there is nothing is left out.
    docs/layers.md says which tags are read.

    Parameters
    ----------
    file : path
        An extract that ends in .osm.pbf. It may cover far more than the sources.
    source : path or GeoDataFrame
        The source zones.

    Examples
    --------
    >>> source = rezone.DEMO_DATA / "nyc_homes" / "source.gpkg"
    >>> try:
    ...     layers = rezone.osm_layers("new-york.osm.pbf", source)
    ... except rezone.RezoneError as error:
    ...     print(error)
    There is no file new-york.osm.pbf. Check the path.
    """
    return [
        type(layer)(data.to_frame(), layer.column, name=layer.name)
        for layer in read_extract(file, as_layer(source, "the sources")).values()
        if isinstance(data := layer.content, Layer)
    ]


def read_extract(file: Files, source: Layer) -> dict[str, Ancillary]:
    """The layers that `osm_layers` gives, each by its name among `LAYER_NAMES`."""
    files = gather(file)
    if len(files) > 1:
        raise InputError("Give one OpenStreetMap extract at a time, with no other file.")
    return read_extracts(files, prepare(source, "source"))


@collector_paused()
def read_extracts(files: Sequence[File], sources: Zones) -> dict[str, Ancillary]:
    """The same from several extracts. They overlap at their edges, and a feature that two of them hold counts once."""
    name, shapes = listing(file.name.name for file in files), in_degrees(sources)
    of_areas, of_ways, bounds = [], [], []
    for file in files:
        with osm_file.opened(file) as extract:
            readings = (
                partial(
                    extract.under, shapes, "multipolygons", ["building", *osm_tags.LAND_TAGS], _BUILDING_TAGS
                ),
                partial(extract.under, shapes, "lines", ["highway"]),
            )
            areas, ways = side_by_side(readings, "Reading the extract")
            of_areas.append(areas)
            of_ways.append(ways)
            bounds.append(extract.bounds)
    areas, ways = _each_once(of_areas), _each_once(of_ways)
    built = areas["building"].notna() & (areas["building"] != "no")
    land = _land_use(areas[~built], shapes)
    roads = ways[["geometry"]].assign(road=osm_tags.classes(ways, osm_tags.ROADS)).dropna()
    found = [
        (Buildings, _buildings(areas[built], land), None, "buildings"),
        (Lines, roads, "road", "roads"),
        (Classes, land, "use", "land use"),
    ]
    if not any(len(frame) for _, frame, _, _ in found):
        raise InputError(
            f"{name} has no buildings, roads or land use under the sources, whose extent is "
            f"{sources.extent}. Download an extract that covers them; if this one does, "
            "sort it as published extracts are (osmium sort)."
        )
    notices = [
        f"The layers from {name} are {OPENSTREETMAP}.",
        *_gaps(name, bounds, sources, shapes, [areas[built], ways]),
    ]
    if absent := [words for _, frame, _, words in found if not len(frame)]:
        notices.append(f"{name} has no {listing(absent, last='or')} under the sources.")
    layers: dict[str, Ancillary] = {}
    for kind, frame, column, words in found:
        if len(frame):
            data = Layer(frame.reset_index(drop=True), name=f"{name} ({words})", paths=paths_of(list(files)))
            layers[words] = kind(data.with_notices(*notices), column, name=f"OSM {words}")
    return layers


def _each_once(frames: Sequence[gpd.GeoDataFrame]) -> gpd.GeoDataFrame:
    if len(frames) == 1:
        return frames[0]
    every = pd.concat(frames, keys=range(len(frames)), names=["extract", None])
    shape = pd.Series(shapely.to_wkb(shapely.normalize(every.geometry.to_numpy())), every.index)
    extract = pd.Series(every.index.get_level_values("extract"), every.index)
    return every[extract == extract.groupby(shape, dropna=False).transform("min")].reset_index(drop=True)


def _land_use(areas: gpd.GeoDataFrame, sources: Shapes) -> gpd.GeoDataFrame:
    """Classes that do not overlap: a smaller polygon, such as a park, is cut out of a larger around it."""
    land = areas[["geometry"]].assign(use=osm_tags.classes(areas, osm_tags.LAND)).dropna()
    whole = valid_only(land.geometry.to_numpy())
    rank = shapely.area(whole).argsort(kind="stable").argsort()
    large, small = shapely.STRtree(whole).query(whole, "intersects")
    large, small = (each[rank[small] < rank[large]] for each in (large, small))
    shapes, box, rows = whole.copy(), extent(sources), np.unique(large)
    beyond = ((shapely.bounds(whole) - box) * [-1, -1, 1, 1] > 0).any(axis=1)
    shapes[beyond] = shapely.intersection(whole[beyond], shapely.box(*box))
    holes = unions(rows, large, whole[small])
    shapes[rows] = threaded(shapely.difference, shapes[rows], holes, step="Reading the extract")
    shapes = valid_only(shapes)
    return land.set_geometry(shapes, crs=DEGREES)[~shapely.is_empty(shapes)]


def _buildings(areas: gpd.GeoDataFrame, land: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Footprints with their tags. Where those tell no use, `land_use` has that of a workplace around it."""
    shapes = valid_only(areas.geometry.to_numpy())
    buildings = areas[[*_BUILDING_TAGS, "geometry"]].set_geometry(shapes, crs=DEGREES)
    workplaces = land[land["use"].isin(osm_tags.WORKPLACES)]
    site, building = shapely.STRtree(shapely.centroid(shapes)).query(
        workplaces.geometry.to_numpy(), "contains"
    )
    around = np.full(len(shapes), None, object)
    around[building] = workplaces["use"].to_numpy()[site]
    around[uses_of(Table(buildings, name="the buildings"))[0] != Use.UNKNOWN] = None
    return buildings.assign(land_use=around).astype({"land_use": "str"})[~shapely.is_empty(shapes)]


def _gaps(
    name: str,
    bounds: Sequence[list[float] | None],
    sources: Zones,
    shapes: Shapes,
    mapped: list[gpd.GeoDataFrame],
) -> list[str]:
    """A notice of the sources that the extract does not reach, or ends inside."""
    features = np.concatenate([frame.geometry.to_numpy() for frame in mapped])
    bare = sources.areas > 0
    # A few features tell it for nearly all sources.
    for some in (features[::_SAMPLED_FEATURES], features):
        if len(rows := np.flatnonzero(bare)):
            bare[rows[shapely.STRtree(some).query(shapes[rows], "intersects")[0]]] = False
    if all(bounds):
        reached = shapely.union_all([shapely.box(*each) for each in bounds if each])
        inside = shapely.area(shapely.intersection(shapes, reached))
        bare |= inside < _LEAST_COVERED * shapely.area(shapes)
    if not bare.any():
        return []
    return [
        f"{name} may cover only part of the sources: it ends inside, or has no building or road in, "
        f"{sources.named(bare)}. If it does, use a larger extract."
    ]
