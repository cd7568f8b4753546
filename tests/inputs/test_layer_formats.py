"""Esri JSON, MapInfo, GML, KML, packed layers, workbooks, and formats that are not read."""

import gzip
import io
import json
import shutil
import sqlite3
import tracemalloc
import zipfile
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest
import shapely
from pytest import approx

import rezone
from rezone.inputs.drivers import gdal
from rezone.inputs.layers import layer_names
from rezone.inputs.opening.bundles import bundles
from rezone.inputs.opening.files import File, Upload
from worlds import moved, notices_of, squares, strips

ZONES = strips(0, 2, 4, town=["Zürich", "Bern"], code=["01", "02"], pop=[100, 300])


def check(frame):
    assert frame[["town", "code", "pop"]].to_numpy().tolist() == [["Zürich", "01", 100], ["Bern", "02", 300]]
    assert moved(frame, strips(0, 1, 4)) == approx([50, 350], rel=1e-3)


def read(name, text, **how):
    return rezone.read_layer(Upload(name, text if isinstance(text, bytes) else text.encode()), **how)


def notices(frame):
    return " ".join(notices_of(frame))


def uploads(folder):
    return [Upload(path.name, path.read_bytes()) for path in sorted(folder.iterdir())]


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for file in files:
            archive.writestr(f"data/{file.name.upper()}", file.content)
    return Upload("a.zip", stream.getvalue())


@pytest.mark.parametrize(
    ("name", "crs", "how"),
    [
        ("z.tab", 32632, {"driver": "MapInfo File", "encoding": "cp1252"}),
        ("z.mif", 32632, {"driver": "MapInfo File", "encoding": "cp1252"}),
        ("z.mif", 4326, {"driver": "MapInfo File"}),
        ("z.gml", 4326, {"FORMAT": "GML2"}),
        ("z.gml", 4326, {"FORMAT": "GML3"}),
        ("z.gml", 4326, {"FORMAT": "GML3.2", "SRSNAME_FORMAT": "OGC_URL"}),
        ("z.gml", 4326, {"FORMAT": "GML3.2", "SRSNAME_FORMAT": "SHORT"}),
        ("z.gml", 3035, {"FORMAT": "GML3.2"}),
        ("z.xml", 32632, {"driver": "GML"}),
    ],
)
def test_from_disk_as_uploads_and_zipped(tmp_path, name, crs, how):
    ZONES.to_crs(crs).to_file(tmp_path / name, **how)
    for given in (tmp_path / name, uploads(tmp_path), zipped(uploads(tmp_path))):
        frame = rezone.read_layer(given)
        check(frame)
        assert list(frame.columns) == ["town", "code", "pop", "geometry"]


def test_a_tab_file_may_be_text_with_tabs(tmp_path):
    (tmp_path / "p.tab").write_text("name\tlon\tlat\na\t10\t52\n")
    (tmp_path / "p.dbf").write_text("unrelated")
    assert list(rezone.read_layer(tmp_path / "p.tab").geometry) == [shapely.Point(10, 52)]
    assert list(rezone.read_table(tmp_path / "p.tab")["lon"]) == [10]


@pytest.mark.parametrize(
    ("name", "lost"), [("z.tab", ".map"), ("z.tab", ".tab"), ("z.mif", ".mid"), ("z.mif", ".mif")]
)
def test_a_missing_mapinfo_part_is_named(tmp_path, name, lost):
    ZONES.to_file(tmp_path / name, driver="MapInfo File")
    (tmp_path / f"z{lost}").unlink()
    with pytest.raises(rezone.RezoneError, match=f"its {lost}"):
        rezone.read_layer(uploads(tmp_path))


MIF = """Version 300
Charset "WindowsLatin2"
Delimiter ";"
CoordSys Earth Projection 1, 104
Columns 4
  Miasto_ł Char(20)
  kod Decimal(10, 0)
  KOD Char(4)
  day Date
Data

Point 19 52
Point 20 52
"""


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_mif_by_hand(newline):
    parts = {"a.mif": MIF, "a.mid": '"Łódź";1061;"01";20200230\n"Żory";2479;"02";20200101\n'}
    files = [Upload(name, text.replace("\n", newline).encode("cp1250")) for name, text in parts.items()]
    frame = rezone.read_layer(files)
    assert frame.iloc[0].astype(str).tolist() == ["Łódź", "1061", "01", "2020-02-30", "POINT (19 52)"]
    assert list(frame.columns[:3]) == ["Miasto_ł", "kod", "KOD"] and frame.crs.is_geographic
    with pytest.raises(rezone.RezoneError, match="damaged"):
        rezone.read_layer([files[0], Upload("a.mid", files[1].content.splitlines()[0])])


def test_an_empty_cell_of_a_mid_is_not_zero():
    mif = MIF.replace("KOD Char(4)", "rate Float").encode("cp1250")
    frame = rezone.read_layer([Upload("a.mif", mif), Upload("a.mid", b"a;9007199254740993;;\nb;;1.5;\n")])
    assert frame["kod"].tolist() == [2**53 + 1, pd.NA]
    assert frame["rate"].tolist() == approx([float("nan"), 1.5], nan_ok=True)


def test_the_parts_of_one_layer_may_be_dropped_in_turn():
    together = ["a.TAB", "a.map", "A.id"], ["a.dbf", "a.shx"], ["a.gpkg", "a.gpkg-wal"]
    for names in (*together, ["a.mif", "b.mid"]):
        assert (len(bundles(Upload(name, b"") for name in names)) == 1) == (names in together)


def ring(left, bottom, right, top):
    """Clockwise, as Esri draws an outer ring."""
    return [[left, bottom], [left, top], [right, top], [right, bottom], [left, bottom]]


@pytest.mark.parametrize(
    ("reference", "code"), [({"wkid": 102100, "latestWkid": 3857}, "3857"), ({"wkid": 102003}, "102003")]
)
def test_esri_json(reference, code):
    rings = [ring(0, 0, 10, 10), ring(1, 1, 3, 3)[::-1], ring(20, 0, 21, 1)]
    features = [
        {
            "attributes": {"code": "11-01-02", "n": 2**53 + 1, "N": 1, "day": 86_400_000},
            "geometry": {"rings": rings},
        },
        {"attributes": {"code": "007", "n": None, "N": 2, "day": None}},
    ]
    fields = [{"name": "day", "type": "esriFieldTypeDate"}]
    frame = read(
        "a.json", json.dumps({"spatialReference": reference, "fields": fields, "features": features})
    )
    assert frame.iloc[0, :4].tolist() == ["11-01-02", 2**53 + 1, 1, pd.Timestamp("1970-01-02")]
    assert frame.geometry[0].area == 100 - 4 + 1 and frame.geometry[1] is None
    assert frame.crs.to_authority()[1] == code


@pytest.mark.parametrize(
    ("shape", "text"),
    [
        ({"x": 0, "y": 2}, "POINT (0 2)"),
        ({"points": [[1, 2], [3, 4]]}, "MULTIPOINT ((1 2), (3 4))"),
        ({"paths": [[[1, 2], [3, 4]]]}, "LINESTRING (1 2, 3 4)"),
    ],
)
def test_one_page_of_esri_json_is_said_to_be_so(shape, text):
    frame = read("a.json", json.dumps({"exceededTransferLimit": True, "features": [{"geometry": shape}]}))
    assert frame.geometry[0].wkt == text and "only the first 1" in notices(frame)


def test_a_json_feature_that_cannot_be_read_gets_a_notice():
    paths = [{"geometry": {"paths": [[[first, 2], [3, 4]]]}} for first in ("N/A", 1)]
    frame = read("a.json", json.dumps({"features": paths}))
    assert frame.geometry[0] is None and frame.geometry[1] is not None and "1 feature" in notices(frame)
    frame = read("a.geojson", ZONES.to_json().replace('"Feature"', '"feature"', 1))
    assert list(frame["town"]) == ["Bern"] and "1 entry" in notices(frame)


def gml(*features, root=""):
    members = "".join(f"<wfs:member>{feature}</wfs:member>" for feature in features)
    spaces = 'xmlns:wfs="http://www.opengis.net/wfs/2.0" xmlns:gml="http://www.opengis.net/gml/3.2"'
    return f"<wfs:FeatureCollection {spaces} {root}>{members}</wfs:FeatureCollection>"


POINT = '<at><gml:Point srsName="urn:ogc:def:crs:EPSG::4326"><gml:pos>52 10</gml:pos></gml:Point></at>'
AREA = """<area><gml:Surface srsName="urn:ogc:def:crs:EPSG::4326"><gml:patches><gml:PolygonPatch><gml:exterior>
<gml:LinearRing><gml:posList srsDimension="3">50 10 0 50 13 0 52 13 0 52 10 0 50 10 0</gml:posList></gml:LinearRing>
</gml:exterior></gml:PolygonPatch></gml:patches></gml:Surface></area>"""


def test_gml_by_hand():
    fields = "<code>1.10</code><Surface>2.5</Surface><big>9007199254740993</big>"
    fields += "<name><Name><text>A</text></Name></name>"
    text = gml(
        f'<ward gml:id="E05">{POINT}{AREA}{fields}</ward>',
        '<ward gml:id="E07"/>',
        f"<school>{POINT}</school>",
        root='numberMatched="9" numberReturned="3"',
    )
    assert layer_names(Upload("a.gml", text.encode())) == ["ward", "school"]
    frame = read("a.gml", text, layer="ward")
    expected = {"code": "1.10", "Surface": 2.5, "big": 2**53 + 1, "name_Name_text": "A", "gml_id": "E05"}
    assert frame.drop(columns="geometry").to_dict("records")[0] == expected
    assert frame.geometry[0].bounds == (10, 50, 13, 52) and frame.geometry[1] is None
    assert "one page" in notices(frame)


def test_one_bad_gml_shape_leaves_the_others_in_their_rows():
    bad = "<at><gml:Point><gml:pos>x</gml:pos></gml:Point></at>"
    frame = read("a.gml", gml(f"<a>{bad}</a>", f"<a>{POINT}</a>"))
    assert list(frame.geometry) == [None, shapely.Point(10, 52)] and "1 feature" in notices(frame)


def kml(*placemarks, declared="UTF-8"):
    marks = "".join(f"<Placemark>{each}</Placemark>" for each in placemarks)
    return f'<?xml version="1.0" encoding="{declared}"?><kml>{marks}</kml>'


def rings(tag, *squares):
    texts = (" ".join(f"{x},{y}" for x, y in ring(*square)) for square in squares)
    return (
        f"<{tag}>{''.join(f'<LinearRing><coordinates>{t}</coordinates></LinearRing>' for t in texts)}</{tag}>"
    )


PIN = "<Point><coordinates> 1 , 2, 0 </coordinates></Point>"


def test_kml_fields_keep_their_names_and_codes():
    names = ["pop", "POP", "age 5-", "age 5+", "人口", "世帯", "end", "Name", "geometry"]
    data = "".join(f'<Data name="{name}"><value>0{n}</value></Data>' for n, name in enumerate(names))
    frame = read("a.kml", kml(f"<name>A</name><ExtendedData>{data}</ExtendedData>{PIN}"))
    assert [frame[name][0] for name in names] == [f"0{n}" for n in range(9)] and frame["Name_2"][0] == "A"
    assert frame.geometry[0] == shapely.Point(1, 2)


def test_kml_loses_no_ring():
    outer = rings("outerBoundaryIs", (0, 0, 10, 10))
    holes = rings("innerBoundaryIs", (1, 1, 2, 2), (3, 3, 5, 5)) + rings("innerBoundaryIs", (6, 6, 9, 9))
    two = rings("outerBoundaryIs", (20, 0, 22, 2), (0, 0, 10, 10))
    nested = f"<MultiGeometry><MultiGeometry><Polygon>{two}{holes}</Polygon></MultiGeometry></MultiGeometry>"
    frame = read("a.kml", kml(f"<Polygon>{outer}{holes}</Polygon>", nested, PIN.replace("1", "x")))
    assert list(shapely.area(frame.geometry[:2].to_numpy())) == [86, 90] and "1 placemark" in notices(frame)


@pytest.mark.parametrize("encoding", ["GBK", "GB2312", "Shift_JIS", "Big5", "EUC-KR", "UTF-16", "UTF-8"])
def test_kml_in_its_declared_encoding(encoding):
    frame = read("a.kml", kml(f"<name>人口</name>{PIN}", declared=encoding).encode(encoding))
    assert frame["Name"][0] == "人口" and not notices(frame)


def test_a_bad_byte_in_kml():
    frame = read("a.kml", kml(f"<name>Zürich\x0b</name>{PIN}").encode("cp1252"))
    assert frame["Name"][0] == "Zürich" and "cp1252" in notices(frame)


@pytest.mark.parametrize("name", ["z.geojson", "z.gpkg", "z.gml"])
def test_a_gzipped_layer(tmp_path, name):
    ZONES.to_file(tmp_path / name)
    packed = gzip.compress((tmp_path / name).read_bytes())
    check(read(f"{name}.gz", packed))
    with pytest.raises(rezone.RezoneError, match="damaged or is not a gzip"):
        read(f"{name}.gz", packed[:-20])


def test_a_geopackages_log_is_read_with_it(tmp_path):
    ZONES.assign(pop=0).to_file(tmp_path / "z.gpkg", spatial_index=False)
    (copy := tmp_path / "copy").mkdir()
    with closing(sqlite3.connect(tmp_path / "z.gpkg")) as database:
        database.executescript("pragma journal_mode = wal; update z set pop = 200 * fid - 100")
        for path in tmp_path.glob("z.*"):
            shutil.copy(path, copy)
    before = uploads(copy)
    for given in (copy / "z.gpkg", before, zipped(before)):
        check(rezone.read_layer(given))
    assert uploads(copy) == before


@pytest.mark.parametrize("name", ["a;b.gpkg", "a?b.gpkg", "a#b.gpkg", "a%20b.gpkg", "a!b.gpkg", "a;b.fgb"])
def test_signs_in_a_files_name(tmp_path, name):
    plain = tmp_path / f"z{Path(name).suffix}"
    ZONES.to_file(plain, spatial_index=False)
    try:
        path = plain.rename(tmp_path / name)
    except OSError:
        pytest.skip("this system forbids the name")
    check(rezone.read_layer(path))


def test_a_path_on_a_share_is_not_taken_for_an_address(tmp_path):
    share = File(Path("a.gpkg"), lambda: io.BytesIO(b"x"), Path("//server/share/a.gpkg"))
    assert gdal.local(share, tmp_path).read_bytes() == b"x"
    if tmp_path.as_posix().startswith("/"):  # POSIX lets a path begin as a share's does
        ZONES.to_file(tmp_path / "z.gpkg")
        check(rezone.read_layer(f"/{tmp_path}/z.gpkg"))


def test_any_sheet_of_a_workbook_can_be_chosen(tmp_path):
    path = tmp_path / "p.xlsx"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"name": ["a", "b"], "shape": "POINT (5 6)"}).to_excel(
            book, sheet_name="WKT", index=False
        )
        pd.DataFrame({"lon": [1, 1], "lat": [2, 2]}).to_excel(book, sheet_name="p", index=False)
        pd.DataFrame({"lon": [3, 3], "lat": [4, 4]}).to_excel(book, sheet_name="B", index=False)
    assert layer_names(path) == ["p", "B", "WKT"]
    for given in (path, zipped(uploads(tmp_path))):
        assert [rezone.read_layer(given, layer=name).geometry[0].x for name in ("p", "B", "WKT")] == [1, 3, 5]
    with pytest.raises(rezone.RezoneError, match="Choose one"):
        rezone.read_layer(path)
    with pytest.raises(rezone.RezoneError, match="no sheet 'C'"):
        rezone.read_layer(path, layer="C")


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("a.dxf", "DXF.*GeoPackage"),
        ("a.DWG", "DWG"),
        ("a.e00", "E00"),
        ("a.7z", "7z.*Unpack"),
        ("a.rar", "RAR"),
        ("a.qgz", "QGIS project.*own file"),
        ("a.lyr", "ArcGIS layer file"),
        ("a.osm", "OpenStreetMap"),
        ("a.nc", "NetCDF.*GeoTIFF"),
        ("a.tif", "is a raster"),
    ],
)
def test_an_unread_format_is_named(name, words):
    file = Upload(name, b"x")
    for given in (file, zipped([Upload("readme.txt", b"hi"), Upload("a.prj", b""), file])):
        with pytest.raises(rezone.RezoneError, match=words):
            rezone.read_layer(given)


@pytest.mark.parametrize("declared", [3, None])
def test_a_geopackage_that_understates_its_features_is_read_whole(tmp_path, declared):
    squares(101, n=range(10_201)).to_file(tmp_path / "a.gpkg")
    with closing(sqlite3.connect(tmp_path / "a.gpkg")) as database, database:
        database.execute("update gpkg_ogr_contents set feature_count = ?", [declared])
    assert list(rezone.read_layer(tmp_path / "a.gpkg")["n"]) == list(range(10_201))


def test_reading_a_small_layer_takes_little_memory(tmp_path):
    strips(0, 1, **{f"text{n}": ["a"] for n in range(20)}).to_file(tmp_path / "a.shp")
    rezone.read_layer(tmp_path / "a.shp")  # so that imports are not counted
    tracemalloc.start()
    try:
        rezone.read_layer(tmp_path / "a.shp")
        assert tracemalloc.get_traced_memory()[1] < 10 * 2**20
    finally:
        tracemalloc.stop()
