from dataclasses import replace

import geopandas as gpd
import numpy as np
import pytest
import shapely
from pytest import approx

from rezone.drawing.outlines import to_world
from rezone.drawing.sketching import DrawingBoard
from rezone.errors import InputError
from rezone.geometry.drawn import drawn_layer
from rezone.inputs.layers import as_layer
from worlds import CORNER, CRS, boxes

LOCAL = 'LOCAL_CS["site",UNIT["foot",0.3048]]'


@pytest.fixture(scope="module")
def board():
    return DrawingBoard(as_layer(boxes((0, 0, 4, 4), name=["all"]), "the sources"))


def clicks(board, *kilometres):
    return to_world(board.plane, np.array(kilometres) * 1000.0 + CORNER)


@pytest.mark.parametrize(("longitude", "latitude"), [(0, 0), (20, 70), (179.99, -17)])
def test_a_circle_is_true_on_the_ground(longitude, latitude):
    source = shapely.box(longitude - 0.1, latitude - 0.1, longitude + 0.005, latitude + 0.1)
    board = DrawingBoard(as_layer(gpd.GeoDataFrame(geometry=[source], crs=4326), "the sources"))
    click = gpd.GeoSeries([shapely.Point(longitude, latitude)], crs=4326).to_crs(3857)[0]
    world = 0.5 + np.array([click.x, -click.y]) / 40_075_016.686
    frame = drawn_layer([board.circle((), world, 3000)]).frame
    assert frame.to_crs(6933).area[0] == approx(np.pi * 3000**2, rel=1e-3)
    assert frame.contains(shapely.Point(longitude, latitude))[0]


def test_a_circle_in_a_local_system_is_in_metres():
    board = DrawingBoard(
        as_layer(gpd.GeoDataFrame(geometry=[shapely.box(-999, -999, 999, 999)], crs=LOCAL), "the sources")
    )
    frame = drawn_layer([board.circle((), np.array([0.5, 0.5]), 30.48)]).frame
    assert frame.total_bounds == approx([-100, -100, 100, 100])


def test_an_outline_that_crosses_itself_keeps_both_loops(board):
    frame = drawn_layer([board.polygon((), clicks(board, (0, 0), (2, 2), (2, 0), (0, 2)))]).frame
    assert frame.is_valid[0] and frame.to_crs(CRS).area[0] == approx(2e6, rel=1e-3)


@pytest.mark.parametrize(
    ("corners", "cause"),
    [
        ([(0, 0), (1, 1)], "three corners"),
        ([(0, 0), (1, 1), (0, 0), (1, 1)], "enclose nothing"),
        ([(8, 8), (9, 8), (9, 9)], "outside all the source zones"),
    ],
)
def test_a_useless_polygon_is_refused(board, corners, cause):
    with pytest.raises(InputError, match=cause):
        board.polygon((), clicks(board, *corners))


def test_a_new_zone_gets_an_id_and_a_name_that_no_other_has(board):
    click = clicks(board, (2, 2))[0]
    first = replace(board.circle((), click, 100), name="Circle 2")
    frame = drawn_layer([first, board.circle([first], click, 200)]).frame
    assert frame[["id", "name"]].to_numpy().tolist() == [["1", "Circle 2"], ["2", "Circle 2_2"]]
