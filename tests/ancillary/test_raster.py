import geopandas as gpd
import numpy as np
import pytest
import shapely
from pyproj import Geod
from pytest import approx

import rezone
from rezone.ancillary import raster
from rezone.ancillary.measuring import measure_layer
from rezone.geometry.cells import cell_coverage
from rezone.inputs.rasters.raster import Raster
from worlds import CORNER, boxes, geotiff, moved, overlay_of, said, strips

NINE = np.array([[1, 2, 3], [4, 5, 6], [7, 8, -9]], "int16")
WHOLE, INNER = boxes((0, 0, 3, 3)), boxes((0.5, 0.5, 2.5, 2.5))


@pytest.fixture(params=[2048, 2], ids=["one window", "four windows"])
def nine(request, tmp_path, monkeypatch):
    monkeypatch.setattr(raster, "WINDOW", request.param)
    return geotiff(tmp_path / "nine.tif", NINE, nodata=-9)


def test_a_covariate_counts_each_cell_by_its_covered_share(nine):
    # Corners count a quarter, sides a half, and no-data nothing.
    measure = measure_layer(overlay_of(WHOLE, INNER), rezone.Covariate(nine))
    assert measure.total == approx([(1 + 3 + 7) / 4 + (2 + 4 + 6 + 8) / 2 + 5, 36 - 17.75])
    assert "no data on 11.1%" in measure.notices[0]


def test_classes_and_indicator(nine):
    overlay = overlay_of(WHOLE, INNER)
    classes = measure_layer(overlay, rezone.Classes(nine))
    assert classes.classes == list("12345678")
    assert [*classes.by_class[0], classes.unmapped[0]] == approx(
        [0.25, 0.5, 0.25, 0.5, 1, 0.5, 0.25, 0.5, 0.25]
    )
    assert measure_layer(overlay, rezone.Indicator(nine)).mean_level[0] == approx(17.75 / 3.75)


def test_a_raster_in_degrees_gives_true_areas(tmp_path):
    path = geotiff(
        tmp_path / "d.tif", np.repeat([[1], [2]], 300, axis=0).astype("uint8"), (0, 60), 0.1, "EPSG:4326"
    )
    zone = gpd.GeoDataFrame(geometry=[shapely.box(0, 0, 0.1, 60)], crs=4326)
    north, south = (
        Geod(ellps="WGS84").geometry_area_perimeter(shapely.box(0, bottom, 0.1, bottom + 30))[0] / 1e6
        for bottom in (30, 0)
    )
    assert measure_layer(overlay_of(zone, zone), rezone.Classes(path)).by_class[0] == approx(
        [north, south], rel=1e-3
    )


def test_a_raster_in_another_crs(tmp_path):
    shifted = "+proj=laea +lat_0=52 +lon_0=10 +x_0=0 +y_0=0 +ellps=GRS80"
    path = geotiff(tmp_path / "s.tif", np.array([[3.0, 1]]), (0, 1000), crs=shifted)
    assert moved(
        strips(0, 2, pop=[8]), strips(0, 1, 2), method="dasymetric", ancillary=[rezone.Covariate(path)]
    ) == approx([6, 2])


def test_em_crosses_a_raster_with_polygons(tmp_path):
    height = rezone.Classes(geotiff(tmp_path / "h.tif", np.array([[1, 1, 10, 1, 10]], "uint8")))
    soil = rezone.Classes(strips(0, 1, 2, 4, 5, soil=list("abab")), "soil")
    source = strips(0, 1, 2, 3, 5, pop=[10, 20, 30, 70])
    result = rezone.interpolate(source, source, counts=["pop"], method="em_poisson", ancillary=[height, soil])
    assert list(np.exp(result.coefficients("pop")["estimate"])) == approx([10, 30, 2], rel=1e-5)
    assert not said(result, "converge")


@pytest.mark.parametrize(
    ("kind", "values", "corner", "message"),
    [
        (rezone.Covariate, NINE, None, "negative cells.*no-data"),
        (rezone.Classes, np.arange(400.0).reshape(20, 20), None, "400 different values"),
        (rezone.Classes, NINE, CORNER + 1e6, "no data over the sources"),
        (rezone.Lines, NINE, None, "a raster, not lines"),
    ],
)
def test_unusable_rasters_are_named(tmp_path, kind, values, corner, message):
    with pytest.raises(rezone.RezoneError, match=message):
        measure_layer(
            overlay_of(boxes((0, 0, 20, 20)), INNER), kind(geotiff(tmp_path / "r.tif", values, corner))
        )


def test_a_zone_across_the_seam_of_a_global_raster(tmp_path):
    ones = rezone.Covariate(geotiff(tmp_path / "g.tif", np.ones((180, 360)), (0, 90), 1, "EPSG:4326"))
    source = gpd.GeoDataFrame({"pop": [100]}, geometry=[shapely.box(-5, 0, 5, 10)], crs=4326)
    target = gpd.GeoDataFrame(geometry=[shapely.box(-5, 0, -2, 10), shapely.box(-2, 0, 5, 10)], crs=4326)
    assert moved(source, target, method="dasymetric", ancillary=[ones]) == approx([30, 70])


def test_whole_codes_look_like_classes_and_measurements_do_not(tmp_path):
    assert Raster.of(geotiff(tmp_path / "a.tif", NINE, nodata=-9)).looks_like_classes
    assert not Raster.of(geotiff(tmp_path / "b.tif", NINE / 7)).looks_like_classes


def test_a_sliver_with_no_width_is_passed_over():
    flat = shapely.Polygon([(2.5, 1.2), (2.5, 1.1), (2.5, 1.4)])
    _, cell, share = cell_coverage(np.array([shapely.MultiPolygon([shapely.box(0, 0, 1.5, 1), flat])]), 3, 3)
    assert list(cell) == [0, 1] and list(share) == approx([1, 0.5])
