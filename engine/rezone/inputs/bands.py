"""Generated targets: distance bands around some sites."""

from collections.abc import Iterable
from itertools import pairwise
from numbers import Real
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from rezone.common.labels import guess_name
from rezone.errors import InputError
from rezone.geometry import globe
from rezone.geometry.crs import DEGREES, densify, reproject
from rezone.geometry.nearest import nearest_pieces
from rezone.geometry.zones import Zones, on_plane, prepare_features
from rezone.inputs.layers import LayerLike, as_layer
from rezone.table import Layer

_STEPS_IN_A_BAND = 20  # the points that stand for a line are so many times closer than the first band is wide


def distance_bands(
    layer: LayerLike, distances: Iterable[float], *, by_site: bool = False, crs: Any = None
) -> gpd.GeoDataFrame:
    """Rings around points or lines, as a GeoDataFrame with a row a ring.

    Parameters
    ----------
    layer : path or GeoDataFrame
        What distances are measured from.
    distances : list of float
        Where each ring ends, in metres.
    by_site : bool
        Cut each ring by the nearest point or line, and name that in a column `site`. `Result.combine("site")` then
        gives each site's catchment, with nobody counted twice.
    crs : optional
        The coordinate system of the layer, if it has none.

    Examples
    --------
    >>> centres = rezone.read_layer(rezone.DEMO_DATA / "nyc_homes" / "source.gpkg").centroid
    >>> len(rezone.distance_bands(centres, [500, 1000]))
    2
    """
    ends = sorted(
        {checked_metres(each) for each in ([distances] if isinstance(distances, Real) else distances)}
    )
    if not 1 <= len(ends) <= 100:
        raise InputError(
            "Distance bands need from 1 to 100 distances. Give them in metres, such as 500, 1000."
        )
    given = as_layer(layer, "the layer of points or lines", crs)
    features = prepare_features(given, name_column=guess_name(given.frame))
    discs = [shapely.Polygon(), *(_within(features, end) for end in ends)]
    starts = [0.0, *ends[:-1]]
    table = {
        "id": [f"{a:g} to {b:g} m" for a, b in zip(starts, ends, strict=True)],
        "from_m": starts,
        "to_m": ends,
    }
    rings = [outer.difference(inner) for inner, outer in pairwise(discs)]
    bands = gpd.GeoDataFrame(table, geometry=rings, crs=features.plane.crs)
    return Layer(_cut_by_site(bands, features) if by_site else bands, name="distance bands").to_frame()


def _cut_by_site(bands: gpd.GeoDataFrame, features: Zones) -> gpd.GeoDataFrame:
    step = bands["to_m"].iloc[0] / _STEPS_IN_A_BAND / features.plane.metres
    site, band, shapes = nearest_pieces(features.shapes, bands.geometry.to_numpy(), step)
    pieces = bands.iloc[band].reset_index(drop=True).set_geometry(shapes, crs=bands.crs)
    names = _site_names(features)[site]
    return pieces.assign(id=names + ", " + pieces["id"].to_numpy(object), site=names)


def _site_names(features: Zones) -> np.ndarray:
    """A name for each site, of its own. Sites at one place share their land, so they are named together."""
    names = features.labels
    if isinstance(features.id_cells, pd.Index) and features.name_cells is None:
        names = np.array([f"Site {row + 1}" for row in range(len(features))], object)
    return pd.Series(names).groupby(shapely.to_wkb(features.shapes)).transform(" and ".join).to_numpy(object)


def band_ends(targets: gpd.GeoDataFrame) -> list[float]:
    """Where each ring ends, if these are the rings of `distance_bands`, in order and from the first; else empty."""
    if not {"from_m", "to_m"} <= set(targets.columns) or targets["to_m"].dtype.kind not in "iuf":
        return []
    ends = targets["to_m"].tolist()
    return ends if targets["from_m"].tolist() == [0, *ends[:-1]] else []


def _within(features: Zones, metres: float) -> shapely.Geometry:
    plane, shapes = features.plane, shapely.get_parts(features.shapes)
    # Many small discs need fewer corners each than one large disc.
    corners = 64 if len(shapes) <= 1000 else 16
    if plane.keeps_distances:
        return shapely.union_all(shapely.buffer(shapes, metres / plane.metres, quad_segs=corners))
    # No one flat map keeps distances across a continent, so each region gets its own.
    shapes = shapes[~shapely.is_empty(shapes)]
    places = shapely.get_coordinates(
        globe.convert(shapely.centroid(shapes), plane.crs, DEGREES, plane.longitude)
    )
    regions, region = np.unique(np.round(places / 4), axis=0, return_inverse=True)
    discs = []
    for members in (region.ravel() == each for each in range(len(regions))):
        lon, lat = places[members].mean(axis=0)
        local = CRS(f"+proj=aeqd +lon_0={lon:.4f} +lat_0={lat:.4f} +datum=WGS84")
        nearby = reproject(densify(shapes[members], plane.crs), plane.crs, local)
        discs += list(on_plane(shapely.buffer(nearby, metres, quad_segs=corners), local, plane)[0])
    return shapely.union_all(discs)


def checked_metres(size: Any) -> float:
    if not isinstance(size, Real) or not 0.001 <= float(size) < 2e7:
        raise InputError(f"A size or distance cannot be {size!r}. Give a number of metres above zero.")
    return float(size)
