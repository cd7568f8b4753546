"""The quick tests may doubt what is fine, but must never clear what GEOS does not."""

import numpy as np
import pytest
import shapely

from rezone.geometry import areas, screening
from rezone.geometry.areas import Polygons, overlaps_within
from worlds import voronoi


def test_no_invalid_polygon_is_cleared():
    rng = np.random.default_rng(0)
    # On a coarse lattice, edges often touch, overlap and double back.
    tangles = [shapely.polygons(rng.integers(0, 5, (3000, size, 2)) * 0.1 + 4e6) for size in (3, 4, 5, 7)]
    angles = np.linspace(0, 2 * np.pi, 60, endpoint=False) + rng.normal(0, 0.03, (500, 60))
    stars = shapely.polygons(
        np.stack([np.cos(angles), np.sin(angles)], 2) * rng.uniform(0.5, 1, (500, 60, 1))
    )
    square, across = shapely.box(0, 0, 4, 4), shapely.box(3, 3, 5, 5)
    several = [
        shapely.MultiPolygon([square, across]),
        shapely.MultiPolygon([square, square]),
        shapely.Polygon(),
    ]
    several += [
        shapely.Polygon(square.exterior, [across.exterior]),
        shapely.Polygon([(0, 0), (1, np.inf), (1, 0)]),
    ]
    polygons = np.concatenate([*tangles, stars, several])
    cleared, valid = screening.surely_valid(polygons), shapely.is_valid(polygons)
    assert not (cleared & ~valid).any()
    assert 0.1 < valid.mean() < 0.9 and cleared.sum() > 0.8 * valid.sum()


@pytest.mark.parametrize(
    "fault", ["none", "repeated", "repeated the other way round", "grown", "island", "sheet"]
)
def test_every_overlap_within_a_layer_is_found(fault, monkeypatch):
    zones = shapely.set_precision(voronoi(np.random.default_rng(0), 900), 1e-6)
    inner = int(np.argmax(shapely.contains_xy(zones, 5, 5)))
    added = {
        "repeated": [zones[inner]],
        "repeated the other way round": [zones[inner].reverse()],
        "island": [shapely.Point(5, 5).buffer(0.01)],
        "sheet": shapely.transform(zones, lambda xy: xy / 2 + 1),
    }
    zones = np.concatenate([zones, added.get(fault, [])])
    if fault == "grown":
        zones[inner] = zones[inner].buffer(0.05)
    by_geos = overlaps_within(Polygons(zones), 1e-3, "")
    monkeypatch.setattr(areas, "GEOS_VERTICES", 0)
    layer = Polygons(zones)
    found = overlaps_within(layer, 1e-3, "")
    assert set(zip(found.left, found.right, strict=True)) == set(
        zip(by_geos.left, by_geos.right, strict=True)
    )
    assert bool(len(found.area)) == (fault != "none") and layer.edges.on_a_border().mean() < 0.5
