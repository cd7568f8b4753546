import numpy as np
import pytest
from pytest import approx

import rezone
from rezone.drawing import dots, maps
from rezone.drawing.answer_map import answer_view
from rezone.drawing.outlines import from_world
from rezone.result import scores_of
from rezone.simulation.ancillary_toy import ancillary_toy
from rezone.simulation.lab_maps import lab_view
from worlds import CORNER, boxes, lines, points, strips


def moved(count=400, **choices):
    return rezone.interpolate(strips(0, 4, pop=[count]), strips(0, 1, 4), counts=["pop"], **choices)


def pane_of(result):
    return answer_view(scores_of(result, "pop"), maps.Look(dots=True)).panes[0]


def places(result):
    """In km."""
    return ((from_world(result.analysis.overlay.plane, pane_of(result).dots) - CORNER) / 1000).T


@pytest.mark.parametrize(
    ("total", "value"),
    [(0, 1), (400, 1), (10_000, 1), (10_001, 2), (1_500_000, 200), (6e6, 1000), (2.5, 0.0005)],
)
def test_a_dot_stands_for_a_round_number(total, value):
    assert dots.dot_value([np.array([total, np.nan])], whole=total % 1 == 0) == approx(value)


def test_dots_follow_the_amounts_and_are_the_same_each_time():
    result = moved(40_000, method="area")
    pane, (x, y) = pane_of(result), places(result)
    assert pane.scale.names == ("Population: 1 dot = 5",) and pane.values == approx([10_000, 30_000])
    assert ((x < 1).sum(), (x > 1).sum()) == (2000, 6000) and ((y > 0) & (y < 1)).all()
    assert np.array_equal(pane.dots, pane_of(moved(40_000, method="area")).dots)


def test_dots_keep_to_inhabited_land():
    land = rezone.Classes(strips(0, 2, 4, use=["town", "lake"]), "use")
    x, _ = places(moved(method="binary", ancillary=[land], options={"inhabited": ["town"]}))
    assert ((x < 1).sum(), (x < 2).sum(), len(x)) == (200, 400, 400)


def test_dots_keep_to_inhabited_land_where_the_weights_alone_would_not_tell_it():
    land, zone = rezone.Classes(strips(0, 3, 4, use=["lake", "town"]), "use"), strips(0, 4, pop=[50])
    choices = {"method": "binary", "ancillary": [land], "options": {"inhabited": ["town"]}}
    assert (places(rezone.interpolate(zone, zone, counts=["pop"], **choices))[0] > 3).sum() == 50


def test_dots_keep_to_roads_and_buildings_and_gather_at_points():
    x, y = places(moved(method="network", ancillary=[rezone.Lines(lines([(0, 0.3), (2, 0.3)]))]))
    assert y == approx(0.3, abs=1e-4) and (x < 1).sum() == 200
    x, y = places(moved(method="dasymetric", ancillary=[rezone.Buildings(boxes((2, 0.1, 2.1, 0.2)))]))
    assert x == approx(2.05, abs=0.051) and y == approx(0.15, abs=0.051) and len(x) == 400
    x, _ = places(moved(method="dasymetric", ancillary=[rezone.Points(points((3, 0.5)))]))
    assert np.median(x) == approx(3, abs=0.1) and len(np.unique(x)) == 400


def test_a_negative_count_is_coloured_and_the_legend_says_why():
    pane = pane_of(moved(-400, method="area"))
    assert pane.dots is None and "negative" in pane.scale.title


def test_a_plot_has_the_dots_and_their_key():
    figure = moved(method="area").plot(dots=True)
    assert len(figure.axes[0].lines[0].get_xdata()) == 400
    assert figure.legends[0].get_texts()[0].get_text() == "Population: 1 dot = 1"
    assert moved(0, method="area").explore(dots=True).html


def test_the_lab_shows_every_shop_and_the_errors():
    shops, _, area, dasymetric = lab_view(ancillary_toy(), errors=True).panes
    assert len(shops.dots) == shops.values.sum() and area.scale == dasymetric.scale
    assert np.abs(area.values).max() < np.abs(dasymetric.values).max()
