import numpy as np
import pytest

import rezone
from rezone.ancillary.building_uses import Use, use_of
from rezone.ancillary.measuring import measure_layer
from worlds import boxes, geotiff, moved, overlay_of, said, strips

SOURCE, TARGET = strips(0, 2, pop=[100]), strips(0, 1, 2)


def footprints(*sizes, **columns):
    """Of so many m², in a row in the first target."""
    return boxes(*((n / 50, 0, n / 50 + 0.01, size / 10_000) for n, size in enumerate(sizes, 1)), **columns)


def space(frame, column=None):
    return measure_layer(overlay_of(SOURCE, TARGET), rezone.Buildings(frame, column)).feature_amount


def test_footprint_times_floors_times_use():
    frame = footprints(
        100, 100, 100, 100, building=["house", "apartments", "warehouse", "retail"], n=[2, 5, 1, 2]
    )
    assert space(frame, "n") == pytest.approx([200, 500, 1, 30])


@pytest.mark.parametrize(
    ("columns", "given", "floors"),
    [
        ({"building:levels": ["3;4", None], "height": ["30", "12,0 m"]}, None, [3, 4]),
        ({"num_floors": [-1, 9999]}, None, [2, 2]),
        ({"height": ["100 ft", "2"]}, None, [10.16, 1]),
        ({"roof_height": [9, 9], "height": [12, None]}, None, [4, 2]),
        ({name: [9, 9] for name in ("min_height", "roof:levels", "num_floors_underground")}, None, [2, 2]),
        ({"z": [9, 12], "floors": [1, 1]}, "z", [3, 4]),
    ],
)
def test_floors_and_heights(columns, given, floors):
    assert space(footprints(100, 100, **columns), given) == pytest.approx(np.multiply(floors, 100))


def test_unknown_floors_are_those_of_like_buildings():
    frame = footprints(*[100] * 22, use=["house"] * 21 + ["flats"], floors=[3] * 20 + [None, None])
    assert space(frame)[-2:] == pytest.approx([300, 400])


def test_with_no_use_sheds_and_warehouses_are_told_by_size():
    frame = footprints(10, 100, 5000, 5000, floors=[1, 1, 1, 6])
    assert space(frame) == pytest.approx([0.5, 100, 250, 30_000])


def test_uses_in_words():
    words = {"semidetached_house": Use.HOUSE, "Warehouse": Use.INDUSTRY, "greenhouse": Use.OUTBUILDING}
    words |= {"Non-residential": Use.BUSINESS, "Multi-family": Use.FLATS, "yes": Use.UNKNOWN}
    assert {word: use_of(word) for word in words} == words


@pytest.mark.parametrize(
    ("use", "words"),
    [
        (Use.OUTBUILDING, "guardhouse guard_house allotment_house garages"),
        (Use.INDUSTRY, "slaughterhouse workshop Industriel"),
        (Use.HOUSE, "farmhouse houseboat Townhouses SingleFamily residencial house;garage"),
        (Use.BUSINESS, "supermarket hospitality NonResidential"),
        (Use.MIXED, "retail;residential Mixed_Use"),
        (Use.UNKNOWN, "bishop republic stationery presidential powerhouse"),
    ],
)
def test_only_whole_words_count(use, words):
    assert [word for word in words.split() if use_of(word) != use] == []


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({"amenity": "school"}, 2 * 5),
        ({"amenity": "bank"}, 2 * 15),
        ({"amenity": "nursing_home"}, 4 * 100),
        ({"shop": "garage"}, 2 * 15),
        ({"office": "yes"}, 2 * 15),
        ({"shop": "no", "office": 0, "tourism": "attraction", "roof_type": "flat"}, 2 * 100),
        ({"land_use": "residential", "amenity": "school"}, 2 * 5),
        ({"building": "apartments", "shop": "bakery", "building:use": "residential"}, 4 * 100),
        ({"building": "warehouse", "building_use": "residential"}, 2 * 100),
    ],
)
def test_tags_tell_the_use(tags, expected):
    columns = {tag: [value] for tag, value in ({"building": "yes"} | tags).items()}
    assert space(footprints(100, **columns)) == pytest.approx([expected])


def test_layers_that_differ_only_in_use_are_not_confused():
    keys = {rezone.Buildings(footprints(100, building=[use])).key for use in ("house", "shed")}
    assert len(keys) == 2


@pytest.mark.parametrize(("method", "options"), [("dasymetric", {}), ("composite", {"alpha": 0, "beta": 1})])
def test_a_large_footprint_is_cut_and_a_small_one_is_not(method, options):
    # 3,000 m² and 1,000 m² of the large one, and all 100 m² of the small one.
    frame = boxes((0.97, 0, 1.01, 0.1), (0.998, 0.5, 1.008, 0.51), use=["house"] * 2)
    found = moved(SOURCE, TARGET, method=method, options=options, ancillary=[rezone.Buildings(frame)])
    assert found == pytest.approx([100 * 30 / 41, 100 * 11 / 41])


def test_patchy_mapping_is_named():
    source = strips(*range(7), id=list("abcdef"), pop=[10] * 5 + [500])
    frame = boxes(*((n + 0.1, 0.1, n + 0.11, 0.11) for n in range(6)))
    layers = [rezone.Buildings(frame)]
    result = rezone.interpolate(
        source, strips(0, 3, 6), counts=["pop"], method="dasymetric", ancillary=layers
    )
    assert said(result, "1 source (f)", "than is usual") and said(result, "No column gives floors")


def test_refusals(tmp_path):
    with pytest.raises(rezone.RezoneError, match="neither floors nor heights"):
        space(footprints(100, name=["a"]), "name")
    with pytest.raises(rezone.RezoneError, match="is a raster, not buildings"):
        space(geotiff(tmp_path / "a.tif", np.ones((1, 2))))
