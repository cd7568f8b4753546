"""Small inputs whose right results are easy to get wrong in silence."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Geod
from pytest import approx

import rezone
from rezone.specification.choices import DEFAULT_METHOD
from worlds import boxes, layer, moved, said, strips


def run(source, target, **choices):
    if not choices.keys() & {"means", "ratios"}:
        choices.setdefault("counts", ["pop"])
    return rezone.interpolate(source, target, method="area", **choices)


def degrees(*shapes, crs=4326, **columns):
    shapes = [shapely.box(*shape) if isinstance(shape, tuple) else shape for shape in shapes]
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=crs)


@pytest.mark.parametrize("method", ["area", DEFAULT_METHOD])
def test_a_target_that_is_not_covered_or_only_touched_is_missing(method):
    result = rezone.interpolate(strips(0, 1, pop=[100]), strips(0, 1, 2, 3), counts=["pop"], method=method)
    assert list(result.estimates["pop"]) == approx([100, np.nan, np.nan], nan_ok=True)
    assert list(result.coverage) == [1, 0, 0] and said(result, "No source covers 2 targets")


def test_a_target_over_one_per_cent():
    result = run(strips(0, 100, pop=[100]), strips(0, 1))
    assert list(result.ledger.loc["pop"]) == approx([100, 1, 99])


@pytest.mark.parametrize("uncovered", ["report", "reallocate"])
def test_identical_targets(uncovered):
    result = run(strips(0, 1, pop=[100]), boxes((0, 0, 1, 1), (0, 0, 1, 1)), uncovered=uncovered)
    assert list(result.estimates["pop"]) == approx([100, 100]) and said(result, "Targets overlap")


def test_overlap_does_not_hide_what_is_outside():
    result = run(strips(0, 2, pop=[100]), boxes((0, 0, 1, 1), (0, 0, 1, 1)))
    assert list(result.ledger.loc["pop"]) == approx([100, 100, 50])


def test_overlapping_sources_are_named_and_cover_only_once():
    result = run(boxes((0, 0, 1, 1), (0, 0, 1, 1), id=["elm", "oak"], pop=[1, 2]), strips(0, 2))
    assert said(result, "Sources overlap", "elm with oak")
    assert (result.estimates["pop"][0], result.coverage[0]) == approx((3, 0.5))


def test_a_missing_mean_and_a_missing_count():
    source, target = strips(0, 1, 2, id=["a", "b"], pop=[100, None]), strips(0, 2)
    mean, blank, known = (
        run(source, target, means=["pop"]),
        run(source, target),
        run(source, target, missing="skip"),
    )
    assert [each.estimates["pop"][0] for each in (mean, blank, known)] == approx(
        [100, np.nan, 100], nan_ok=True
    )
    assert all(said(each, "missing in 1 source (b)") for each in (mean, blank, known))
    assert said(blank, "100 of 'pop' is known")


def test_a_ratio_is_not_a_mean_of_ratios():
    result = run(strips(0, 1, 2, a=[60, 0], b=[100, 300]), strips(0, 2), ratios={"r": ("a", "b")})
    assert result.estimates["r"][0] == approx(0.15)


def test_awkward_shapes_are_repaired_and_reported():
    shapes = [
        shapely.Polygon([(0, 0), (2, 1), (2, 0), (0, 1)]),
        shapely.box(2, 0, 3, 1),
        shapely.GeometryCollection([shapely.box(3, 0, 4, 1), shapely.LineString([(0, 0), (9, 9)])]),
        shapely.Polygon(),
        None,
        shapely.Point(1, 1),
    ]
    source = layer(shapes, id=["bow", "high", "mixed", "empty", "null", "dot"], pop=[10, 20, 40, 1, 2, 4])
    source.loc[1, "geometry"] = shapely.force_3d(source.geometry[1], 9)
    result = run(source, strips(0, 1, 4), uncovered="reallocate")
    assert list(result.estimates["pop"]) == approx([5, 65]) and result.ledger.loc["pop", "outside"] == 7
    for name, repair in {
        "bow": "self-crossing",
        "high": "heights",
        "mixed": "several kinds",
        "null": "no area",
    }.items():
        assert said(result, name, repair)


@pytest.mark.parametrize(
    ("source_crs", "target_crs"), [(4326, 4326), (3857, 3857), (4326, 3857), (3857, 4326)]
)
def test_true_areas_over_a_wide_range_of_latitude(source_crs, target_crs):
    target = degrees((0, 0, 10, 40), (0, 40, 10, 80))
    areas = np.array(
        [Geod(ellps="WGS84").geometry_area_perimeter(s.segmentize(0.01))[0] for s in target.geometry]
    )
    source = degrees((0, 0, 10, 80), pop=[100]).to_crs(source_crs)
    assert moved(source, target.to_crs(target_crs)) == approx(100 * areas / areas.sum(), rel=1e-6)


ACROSS = [
    shapely.Polygon([(179, 0), (-178, 0), (-178, 1), (179, 1)]),
    shapely.MultiPolygon([shapely.box(179, 0, 180, 1), shapely.box(-180, 0, -178, 1)]),
    shapely.box(179, 0, 182, 1),
]


@pytest.mark.parametrize("shape", ACROSS, ids=["jumping", "cut in two", "past 180"])
def test_zones_across_the_date_line(shape):
    assert moved(degrees(shape, pop=[90]), degrees((179, 0, 180, 1), (-180, 0, -178, 1))) == approx([30, 60])
    assert moved(degrees((179, 0, 180, 1), (-180, 0, -176, 1), pop=[5, 40]), degrees(shape)) == approx([25])


def test_the_whole_world():
    halves = degrees((-180, -90, 0, 90), (0, -90, 180, 90), pop=[10, 30])
    assert moved(halves, degrees((-180, 0, 180, 90), (-180, -90, 180, 0))) == approx([20, 20])
    assert moved(halves, degrees(ACROSS[1])) == approx(moved(halves, degrees(ACROSS[2])))


def test_no_crs():
    source, target = (
        frame.set_crs(None, allow_override=True) for frame in (strips(0, 2, pop=[8]), strips(0, 1))
    )
    with pytest.raises(rezone.RezoneError, match=r"No coordinate system.*--crs"):
        run(source, target)
    assert moved(source, target, crs="EPSG:3035") == approx([4])
    result = run(degrees((0, 0, 2, 1), crs=None, pop=[8]), degrees((0, 0, 1, 1)))
    assert result.estimates["pop"][0] == approx(4) and said(result, "EPSG:4326", "assumed")


def test_layers_that_do_not_overlap_show_both_extents():
    with pytest.raises(
        rezone.RezoneError, match=r"x 10 to 11, y 50 to 51.*x 50 to 51, y 10 to 11.*swapped axes.*CRS"
    ):
        run(degrees((10, 50, 11, 51), pop=[1]), degrees((50, 10, 51, 11)))


def test_indexes_and_column_names_have_no_effect():
    names = ["area", "index", "weight", "total", "geometry"]
    source = (
        strips(0, 2, 4)
        .rename_geometry("shape")
        .assign(**{name: [100, 300] for name in names})
        .set_axis(["a", "a"])
    )
    target = strips(0, 1, 4, area=[9, 9], index=[0, 0]).set_axis(pd.MultiIndex.from_tuples([("x", 1)] * 2))
    found = run(source, target, counts=names).estimates
    assert found.index.equals(target.index) and found[names].to_numpy().T.tolist() == [approx([50, 350])] * 5


def test_numbers_stored_as_text():
    result = run(strips(0, 1, 2, 3, pop=["1,201", " 7 ", "N/A"]), strips(0, 2, 3))
    assert list(result.estimates["pop"]) == approx([1208, np.nan], nan_ok=True)
    assert said(result, "stored as text", "1,201 taken as 1201") and said(result, "missing: 'N/A'")


@pytest.mark.parametrize(
    ("name", "values", "warned"),
    [
        ("MedianAge", [30, 40], True),
        ("x", [0.2, 0.9], True),
        ("x", ["5%", "9%"], True),
        ("persons", [0, 1], False),
    ],
)
def test_a_rate_chosen_as_a_count(name, values, warned):
    assert (
        said(run(strips(0, 1, 2, **{name: values}), strips(0, 2), counts=[name]), "looks like a median")
        == warned
    )


def test_negative_counts_are_shared_out():
    assert moved(strips(0, 2, pop=[-8]), strips(0, 1, 2)) == approx([-4, -4])


@pytest.mark.parametrize("crs", [32632, 3035, 27700])
def test_the_far_side_of_the_world_does_not_fold_over_a_local_map(crs):
    source = strips(0, 2, pop=[100]).to_crs(crs)
    cells = degrees(*((x, y, x + 30, y + 30) for x in range(-180, 180, 30) for y in range(-90, 90, 30)))
    result = run(source, cells)
    assert list(result.estimates["pop"].dropna()) == approx([100])
    whole = Geod(ellps="WGS84").geometry_area_perimeter(shapely.box(0, 30, 30, 60).segmentize(0.1))[0]
    assert result.coverage.max() == approx(2e6 / whole, rel=0.03)


def test_missing_codes_in_single_precision():
    result = run(
        strips(0, 1, 2, 3, pop=np.float32([100, -666666666, -3.4028235e38])), strips(0, 3), missing="skip"
    )
    assert result.estimates["pop"][0] == approx(100) and said(result, "2 values taken as missing")
