import geopandas as gpd
import pytest
import shapely

import extracts
import rezone
from rezone.ancillary.legends import Land, kinds_of_land
from rezone.cli import main
from worlds import said


def box(west, south, east, north):
    """In thousandths of a degree from a place on the equator."""
    return shapely.box(10 + west / 1000, south / 1000, 10 + east / 1000, north / 1000)


def ring(*bounds):
    return box(*bounds).exterior.coords


def zones(*bounds, **columns):
    return gpd.GeoDataFrame(columns, geometry=[box(*each) for each in bounds], crs=4326)


SOURCE, TARGET = zones((0, 0, 20, 10), pop=[100]), zones((0, 0, 10, 10), (10, 0, 20, 10))
TOWN = extracts.extract(
    ({"building": "house", "building:levels": "3"}, ring(1, 1, 1.1, 1.1)),
    ({"building": "house", "height": "3"}, ring(11, 1, 11.1, 1.1)),
    ({"building": "house"}, ring(50, 1, 50.1, 1.1)),
    ({"building": "no"}, ring(12, 1, 12.1, 1.1)),
    ({"highway": "residential"}, [(10.001, 0.002), (10.019, 0.002)]),
    ({"highway": "motorway"}, [(10.001, 0.003), (10.019, 0.003)]),
    ({"landuse": "residential"}, ring(0, 0, 10, 10)),
    ({"leisure": "park"}, ring(5, 5, 10, 10)),
)


@pytest.fixture
def town(tmp_path):
    (tmp_path / "town.osm.pbf").write_bytes(TOWN)
    return tmp_path / "town.osm.pbf"


def test_an_extract_becomes_three_layers(town):
    buildings, roads, land = layers = rezone.osm_layers(town, SOURCE.to_crs(32632))
    assert [each.kind for each in layers] == ["buildings", "lines", "classes"]
    assert len(buildings.layer) == 2 and list(roads.layer["road"]) == ["residential"]
    assert kinds_of_land(list(land.layer["use"])) == [Land.HOMES, Land.OPEN]
    assert shapely.area(land.layer.geometry.to_numpy()) == pytest.approx([75e-6, 25e-6], rel=1e-4)
    result = rezone.interpolate(SOURCE, TARGET, counts=["pop"], method="dasymetric", ancillary=layers)
    assert list(result.estimates["pop"]) == pytest.approx([75, 25])
    assert said(result, "© OpenStreetMap contributors, ODbL")


def test_a_building_of_no_use_takes_that_of_a_workplace_around_it(town):
    features = [({"building": "yes"}, ring(west, 1, west + 0.1, 1.1)) for west in (1, 11)]
    town.write_bytes(extracts.extract(*features, ({"landuse": "industrial"}, ring(10, 0, 20, 10))))
    layers = rezone.osm_layers(town, SOURCE)
    result = rezone.interpolate(SOURCE, TARGET, counts=["pop"], method="dasymetric", ancillary=layers)
    # Two floors lived in, against a hundredth of one.
    assert list(result.estimates["pop"]) == pytest.approx([100 * 2 / 2.01, 100 * 0.01 / 2.01])
    assert said(result, "has no roads")


@pytest.mark.parametrize(
    ("tag", "value", "share"),
    [("amenity", "school", 0.05), ("shop", "bakery", 0.15), ("building:use", "office", 0.15)],
)
def test_a_building_takes_its_use_from_its_other_tags(town, tag, value, share):
    plain, used = {"building": "yes"}, {"building": "yes", tag: value}
    town.write_bytes(extracts.extract((plain, ring(1, 1, 1.1, 1.1)), (used, ring(11, 1, 11.1, 1.1))))
    layers = rezone.osm_layers(town, SOURCE)
    result = rezone.interpolate(SOURCE, TARGET, counts=["pop"], method="dasymetric", ancillary=layers)
    assert list(result.estimates["pop"]) == pytest.approx([100 / (1 + share), 100 * share / (1 + share)])


def test_roads_alone(town):
    town.write_bytes(extracts.extract(({"highway": "primary"}, [(10.001, 0.002), (10.019, 0.002)])))
    assert [each.label for each in rezone.osm_layers(town, SOURCE)] == ["OSM roads"]


def test_the_command_its_script_and_its_saved_study(town, monkeypatch):
    monkeypatch.chdir(town.parent)
    SOURCE.to_parquet("s.parquet")
    TARGET.to_parquet("t.parquet")
    flags = "--count pop --osm town.osm.pbf --method dasymetric --out a.py --out a.rezone"
    assert not main(["run", "s.parquet", "t.parquet", *flags.split()])
    script, names = (town.parent / "a.py").read_text("utf-8"), {}
    exec(script, names)
    assert script.count("osm_layers") == 1
    for result in (names["result"], rezone.open_study("a.rezone").run()):
        assert list(result.estimates["pop"]) == pytest.approx([75, 25])
        assert said(result, "ODbL")


def test_an_extract_of_another_place(town):
    with pytest.raises(rezone.RezoneError, match="Download an extract that covers them"):
        rezone.osm_layers(town, zones((100, 0, 120, 10)))
    source = zones((0, 0, 20, 10), (20, 0, 40, 10), id=["a", "b"], pop=[1, 1])
    layers = rezone.osm_layers(town, source)
    result = rezone.interpolate(source, TARGET, counts=["pop"], method="network", ancillary=layers)
    assert said(result, "1 source (b)", "only part")


def test_an_extract_that_ends_inside_a_source(town):
    for east, partly in ((10.015, True), (10.03, False)):
        town.write_bytes(extracts.header(10, east, 0.01, 0) + TOWN.removeprefix(extracts.header()))
        layers = rezone.osm_layers(town, SOURCE)
        result = rezone.interpolate(SOURCE, TARGET, counts=["pop"], method="network", ancillary=layers)
        assert said(result, "only part") == partly


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (TOWN[:-10], "cut short"),
        (TOWN + b"\0", "cut short"),
        (TOWN[:-40] + bytes(40), "damaged"),
        (TOWN + extracts.ways(50, [({"building": "yes"}, [1, 2, 3, 1])])[:-20] + bytes(20), "damaged"),
        (b"", "not an OpenStreetMap extract"),
        (b"<OGRVRTDataSource/>", "not an OpenStreetMap extract"),
    ],
    ids=range(6),
)
def test_bad_files(town, content, words):
    town.write_bytes(content)
    with pytest.raises(rezone.RezoneError, match=words):
        rezone.osm_layers(town, SOURCE)


def test_a_header_cannot_bring_in_another_driver(town):
    SOURCE.to_file(other := town.with_name("other.geojson"))
    link = f"<OGRVRTDataSource><OGRVRTLayer name='lines'><SrcDataSource>{other}</SrcDataSource></OGRVRTLayer>"
    blob = extracts.field(1, extracts.field(16, f"{link}</OGRVRTDataSource>".encode()))
    label = extracts.field(1, b"OSMHeader") + extracts.field(3, len(blob))
    town.write_bytes(len(label).to_bytes(4) + label + blob + TOWN.removeprefix(extracts.header()))
    assert [len(each.layer) for each in rezone.osm_layers(town, SOURCE)] == [2, 1, 2]


def test_an_extract_given_as_a_layer_is_pointed_the_right_way(town):
    with pytest.raises(rezone.RezoneError, match="--osm"):
        rezone.read_layer(town)
