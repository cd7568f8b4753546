import geopandas as gpd
import numpy as np
import pytest
import shapely
from pytest import approx

import rezone
from rezone.ancillary.measuring import measure_layer
from worlds import boxes, layer, lines, overlay_of, points, random_world, squares, strips


def measured(source, target, ancillary):
    return measure_layer(overlay_of(source, target), ancillary)


def by_target(source, target, ancillary):
    measure = measured(source, target, ancillary)
    return measure.intersections.by_target(measure.total)


@pytest.mark.parametrize("source", [boxes((0, 0, 2, 2)), squares(2)], ids=["target border", "border of both"])
@pytest.mark.parametrize(
    ("place", "expected"),
    [((1, 0.5), [0.5, 0, 0.5, 0]), ((1, 1), [0.25] * 4), ((0, 0), [1, 0, 0, 0]), ((2, 1.5), [0, 0, 0, 1])],
)
def test_a_point_on_a_border_counts_once(source, place, expected):
    assert by_target(source, squares(2), rezone.Points(points(place))) == approx(expected)


@pytest.mark.parametrize("source", [boxes((0, 0, 2, 2)), squares(2)], ids=["target border", "border of both"])
@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ([(1, 0), (1, 2)], [0.5] * 4),
        ([(0, -1), (0, 3)], [1, 1, 0, 0]),
        ([(0.5, 0.5), (1, 0.5), (1, 1.5), (1.5, 1.5)], [0.75, 0.25, 0.25, 0.75]),
        ([(0, 0), (2, 2)], [2**0.5, 0, 0, 2**0.5]),
    ],
)
def test_a_road_on_a_border_counts_once(source, path, expected):
    assert by_target(source, squares(2), rezone.Lines(lines(path))) == approx(expected, abs=1e-9)


def test_a_road_on_a_slanting_border_is_shared_equally():
    halves = layer([shapely.Polygon([(0, 0), (3, 0), (3, 4)]), shapely.Polygon([(0, 0), (3, 4), (0, 4)])])
    road = rezone.Lines(lines([(0.3, 0.4), (1.1, 4.4 / 3), (2.7, 3.6)]))
    assert by_target(boxes((0, 0, 3, 4)), halves, road) == approx([2, 2])


@pytest.mark.parametrize("seed", range(4))
def test_every_kind_agrees_with_geopandas(seed):
    source, target, layers = random_world(seed)
    pieces = gpd.overlay(source[["geometry"]], target.reset_index())
    for ancillary in layers:
        frame = ancillary.layer.assign(whole=ancillary.layer.area)
        cut = gpd.overlay(frame, pieces, keep_geom_type=True)
        amount = {
            "lines": lambda cut: cut.length / 1e3,
            "points": lambda cut: cut.area + 1,
            "covariate": lambda cut: cut["homes"] * cut.area / cut["whole"],
        }.get(ancillary.kind, lambda cut: cut.area / 1e6)(cut)
        expected = np.bincount(cut["index"], amount, len(target))
        assert by_target(source, target, ancillary) == approx(expected, abs=1e-7)


def test_classes_and_indicator_by_hand():
    zones = strips(0, 1, 3, use=["b", "a"], level=[10, 40])
    classes = measured(strips(0, 4), strips(0, 4), rezone.Classes(zones, "use"))
    assert classes.classes == ["a", "b"]
    assert [*classes.by_class[0], classes.unmapped[0]] == approx([2, 1, 1])
    assert measured(strips(0, 4), strips(0, 4), rezone.Indicator(zones, "level")).mean_level == approx([30])


def test_gaps_in_a_covariate_are_reported():
    measure = measured(strips(0, 2), strips(0, 2), rezone.Covariate(strips(0, 1, 2, x=[4, None]), "x"))
    assert measure.total == approx([4]) and "taken as zero" in measure.notices[0]


@pytest.mark.parametrize(
    ("ancillary", "message"),
    [
        (rezone.Covariate(strips(0, 1, x=[1])), "needs a column.*'x'"),
        (rezone.Covariate(strips(0, 1, x=[-1]), "x"), "negative"),
        (rezone.Lines(strips(0, 1)), "polygons, not lines"),
        (rezone.Classes(strips(0, 1), "use"), "no column 'use'"),
        (rezone.Points(points((90, 90))), "do not overlap"),
    ],
)
def test_unusable_layers_are_named(ancillary, message):
    with pytest.raises(rezone.RezoneError, match=message):
        measured(strips(0, 2), strips(0, 2), ancillary)


def test_a_layer_that_leaves_out_part_of_the_sources():
    assert (
        "no data on 50.0%"
        in measured(strips(0, 2), strips(0, 2), rezone.Covariate(strips(0, 1, x=[4]), "x")).notices[0]
    )
    with pytest.raises(rezone.RezoneError, match="no value anywhere"):
        measured(strips(0, 2), strips(0, 2), rezone.Indicator(strips(0, 2, 9, x=[None, 3]), "x"))


@pytest.mark.parametrize(("second", "expected"), [((0.55, 0, 1, 1), 315), ((0, 0, 1, 1), 700)])
def test_many_small_polygons_are_counted_whole_or_cut(second, expected):
    # Ten columns of ten plots, 7 homes each. The border at 0.55 halves the sixth column.
    corners = [(x / 10, y / 10) for x in range(10) for y in range(10)]
    plots = boxes(*((x + 0.02, y + 0.02, x + 0.08, y + 0.08) for x, y in corners), homes=[7] * 100)
    target = boxes((0, 0, 0.55, 1), second)
    found = by_target(strips(0, 1), target, rezone.Covariate(plots, "homes"))
    assert found == approx([385, expected])


def test_two_columns_of_one_layer_are_measured_apart():
    zones = strips(0, 1, 4, homes=[10, 30], jobs=[8, 0])
    overlay = overlay_of(strips(0, 4), strips(0, 2, 4))
    for column, expected in (("homes", [20, 20]), ("jobs", [8, 0])):
        measure = measure_layer(overlay, rezone.Covariate(zones, column))
        assert measure.intersections.by_target(measure.total) == approx(expected)
