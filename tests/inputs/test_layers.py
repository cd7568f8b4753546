import json
import zipfile

import pytest
import shapely
from pytest import approx

import rezone
from rezone.inputs.opening.files import Upload
from worlds import moved, notices_of, points, said, strips

ZONES = strips(0, 2, 4, town=["Zürich", "Bern"], pop=[100, 300])


def check(frame):
    assert list(frame["town"]) == ["Zürich", "Bern"]
    assert moved(frame, strips(0, 1, 4)) == approx([50, 350], rel=1e-3)


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def shapefile_parts(folder, **how):
    ZONES.to_file(folder / "z.shp", **how)
    return {path.name: path.read_bytes() for path in folder.glob("z.*")}


@pytest.mark.parametrize("name", ["z.geojson", "z.gpkg", "z.fgb", "z.shp", "z.parquet", "z.kml"])
def test_formats_from_disk_and_as_uploads(tmp_path, name):
    path = tmp_path / name
    how = {"z.fgb": {"spatial_index": False}, "z.kml": {"driver": "LIBKML"}}.get(name, {})
    ZONES.to_parquet(path) if name == "z.parquet" else ZONES.to_file(path, **how)
    check(rezone.read_layer(path))
    check(rezone.read_layer([Upload(f"../{part.name}", part.read_bytes()) for part in tmp_path.iterdir()]))


def test_kmz_with_placemarks_in_several_folders(tmp_path):
    marks = [
        f"<Folder><Placemark><ExtendedData><Data name='town'><value>{row.town}</value></Data>"
        f"<Data name='pop'><value>{row.pop}</value></Data></ExtendedData><Polygon><outerBoundaryIs><LinearRing>"
        f"<coordinates>{' '.join(f'{x},{y},0' for x, y in row.geometry.exterior.coords)}</coordinates>"
        "</LinearRing></outerBoundaryIs></Polygon></Placemark></Folder>"
        for row in ZONES.to_crs(4326).itertuples()
    ]
    text = f"<kml xmlns='http://www.opengis.net/kml/2.2'><Document>{''.join(marks)}</Document></kml>"
    check(rezone.read_layer(zipped(tmp_path / "z.kmz", {"doc.kml": text})))


def test_topojson(tmp_path):
    shapes = [
        {"type": "Polygon", "arcs": [[n]], "properties": {"town": town, "pop": pop}}
        for n, (town, pop) in enumerate([("Zürich", 100), ("Bern", 300)])
    ]
    arcs = [list(shape.exterior.coords) for shape in ZONES.to_crs(4326).geometry]
    objects = {"towns": {"type": "GeometryCollection", "geometries": shapes}}
    (tmp_path / "z.json").write_text(
        json.dumps({"type": "Topology", "objects": objects, "arcs": arcs}), "utf-16"
    )
    check(rezone.read_layer(tmp_path / "z.json"))


def test_a_zipped_geodatabase(tmp_path):
    ZONES.astype({"pop": "int32"}).to_file(tmp_path / "z.gdb", driver="OpenFileGDB")
    members = {f"data/z.gdb/{path.name}": path.read_bytes() for path in (tmp_path / "z.gdb").iterdir()}
    check(rezone.read_layer(zipped(tmp_path / "z.zip", members)))
    check(rezone.read_layer(tmp_path / "z.gdb"))


def test_a_messy_zipped_shapefile(tmp_path):
    parts = shapefile_parts(tmp_path, encoding="cp1252")
    members = {f"My data/2020/{name.upper()}": parts[name] for name in ("z.shp", "z.dbf", "z.prj")}
    litter = {
        "__MACOSX/My data/2020/._Z.SHP": b"\0",
        ".DS_Store": b"\0",
        "about.json": b"[]",
        "README.txt": b"hi",
    }
    frame = rezone.read_layer(zipped(tmp_path / "z.ZIP", members | litter))
    check(frame)
    assert [".shx" in notice or "cp1252" in notice for notice in notices_of(frame)] == [
        True,
        True,
    ]


def test_a_shapefile_in_its_declared_or_given_code_page(tmp_path):
    ZONES.assign(town=["Łódź", "x"]).to_file(tmp_path / "z.shp", encoding="cp1250")
    assert rezone.read_layer(tmp_path / "z.shp")["town"][0] == "Łódź"
    (tmp_path / "z.cpg").unlink()
    assert rezone.read_layer(tmp_path / "z.shp", encoding="cp1250")["town"][0] == "Łódź"


def test_several_layers_must_be_chosen_among(tmp_path):
    ZONES.to_file(tmp_path / "z.gpkg", layer="towns")
    points((1, 1)).to_file(tmp_path / "z.gpkg", layer="schools")
    with pytest.raises(rezone.RezoneError, match="several layers: 'towns' and 'schools'"):
        rezone.read_layer(tmp_path / "z.gpkg")
    check(rezone.read_layer(tmp_path / "z.gpkg", layer="towns"))


@pytest.mark.parametrize(
    "content",
    [
        "name,Longitude,LAT\na,10.001,52.005\nb,,",
        "name;lng;latitude\na;10,001;52,005\nb;;",
        "name,x,y\na,10.001,52.005\nb,N/A,N/A",
        "name,where\na,POINT (10.001 52.005)\nb,",
    ],
)
def test_points_from_a_table(tmp_path, content):
    (tmp_path / "p.csv").write_text(content)
    assert list(rezone.read_layer(tmp_path / "p.csv").geometry) == [shapely.Point(10.001, 52.005), None]
    layers = [rezone.Points(tmp_path / "p.csv")]
    result = rezone.interpolate(ZONES, strips(0, 1, 4), counts=["pop"], method="dasymetric", ancillary=layers)
    assert list(result.estimates["pop"]) == approx([100, 300]) and said(result, "(b) had no position")


def test_projected_geojson_with_no_crs_member(tmp_path):
    (tmp_path / "z.geojson").write_text(json.dumps(ZONES.__geo_interface__))
    with pytest.raises(rezone.RezoneError, match=r"should be degrees.*--crs"):
        moved(tmp_path / "z.geojson", ZONES)
    check(rezone.read_layer(tmp_path / "z.geojson", crs=3035))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.pdf", b"%PDF", "holds no map layer"),
        ("a.zip", b"PK nonsense", "damaged"),
        ("a.geojson", b'{"type": ', "not GeoJSON.*line 1"),
        ("a.json", b"[1, 2]", "neither GeoJSON"),
        ("a.geojson", b'{"type": "FeatureCollection", "features": []}', "no features"),
        ("a.gpkg", b"SQLite format 3\0 and then nothing", "damaged"),
        ("a.parquet", b"PAR1 nonsense", "damaged"),
        ("a.dbf", b"x", "needs its .shp"),
        ("a.csv", b"id,pop\na,1", "table with no shapes"),
    ],
)
def test_a_file_that_is_no_layer(name, content, message):
    with pytest.raises(rezone.RezoneError, match=message):
        rezone.read_layer(Upload(name, content))


def test_a_truncated_shapefile_loses_nothing_in_silence(tmp_path):
    parts = shapefile_parts(tmp_path)
    for ending in ("dbf", "shx"):
        cut = {**parts, f"z.{ending}": parts[f"z.{ending}"][:-8]}
        with pytest.raises(rezone.RezoneError, match="damaged"):
            rezone.read_layer([Upload(name, content) for name, content in cut.items()])
