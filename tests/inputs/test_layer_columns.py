"""A layer's columns keep their names, their codes and their text, and its ids are kept."""

import json
import sqlite3
from contextlib import closing

import pandas as pd
import pyarrow.parquet
import pytest
from pytest import approx

import rezone
from rezone.inputs.opening.files import Upload
from rezone.table import Table
from worlds import moved, notices_of, strips

BIG = 2**53 + 1  # the first whole number that a float cannot hold


def notices(frame):
    return " ".join(notices_of(frame))


def geojson(*properties, ids=None):
    features = [
        {"type": "Feature", "properties": each, "geometry": {"type": "Point", "coordinates": [row, 0]}}
        | ({"id": ids[row]} if ids else {})
        for row, each in enumerate(properties)
    ]
    text = json.dumps({"type": "FeatureCollection", "features": features})
    return rezone.read_layer(Upload("a.geojson", text.encode()))


def patch(path, old, new):
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, new))


@pytest.mark.parametrize(
    "codes",
    [["11-01-02", "2020-02-30"], ["12:30:00", "10:15:00"], ["2020/01/02", "2020/01/03"], ["1.10", "1e5"]],
)
def test_json_codes_stay_as_typed(codes):
    assert list(geojson(*({"code": code} for code in codes))["code"]) == codes
    assert list(geojson(*({"code": code} for code in [*codes, 7]))["code"]) == [*codes, "7"]
    shapes = [{"type": "Point", "coordinates": [0, 0], "properties": {"code": code}} for code in codes]
    topology = {
        "type": "Topology",
        "arcs": [],
        "objects": {"a": {"type": "GeometryCollection", "geometries": shapes}},
    }
    assert list(rezone.read_layer(Upload("a.json", json.dumps(topology).encode()))["code"]) == codes


@pytest.mark.parametrize("name", ["z.gpkg", "z.geojson", "z.fgb", "z.shp", "z.gml", "z.parquet"])
def test_whole_numbers_with_gaps_stay_whole(tmp_path, name):
    zones = strips(
        0, 1, 2, 3, big=pd.array([BIG, None, 5], "Int64"), small=pd.array([1001, 7, None], "Int32")
    )
    path = tmp_path / name
    if name == "z.parquet":  # as a program other than pandas writes it
        zones.to_parquet(path)
        table = pyarrow.parquet.read_table(path)
        pyarrow.parquet.write_table(
            table.replace_schema_metadata({"geo": table.schema.metadata[b"geo"]}), path
        )
    else:
        zones.to_file(path, **({"spatial_index": False} if name == "z.fgb" else {}))
    frame = rezone.read_layer(path)
    assert frame["big"].tolist() == [BIG, pd.NA, 5] and frame["small"].astype(str)[0] == "1001"
    assert moved(frame, zones, "small") == approx([1001, 7, float("nan")], nan_ok=True)


def test_numbers_too_long_for_any_integer():
    assert list(geojson({"n": 10**20 + 1}, {"n": 2})["n"]) == ["100000000000000000001", "2"]


def test_a_wide_dbf_field_of_whole_numbers(tmp_path):
    strips(0, 1, n=[f"{BIG:>80}"]).to_file(tmp_path / "z.shp")
    patch(tmp_path / "z.dbf", b"n" + b"\0" * 10 + b"C", b"n" + b"\0" * 10 + b"N")
    assert rezone.read_layer(tmp_path / "z.shp")["n"].tolist() == [BIG]


def test_no_column_overwrites_another(tmp_path):
    frame = geojson({"pop": 1, "POP": 2, "geometry": 3})
    assert [frame[name][0] for name in ("pop", "POP", "geometry")] == [1, 2, 3] and frame.geometry[0].x == 0
    strips(0, 1, aaa=[1], bbb=[2]).to_file(tmp_path / "z.shp")
    patch(tmp_path / "z.dbf", b"bbb", b"aaa")
    frame = rezone.read_layer(tmp_path / "z.shp")
    assert [frame["aaa"][0], frame["aaa_2"][0]] == [1, 2] and "'aaa_2'" in notices(frame)
    frame = rezone.read_layer(Upload("p.csv", b"geometry,geometry_text,x,y\na,b,1,2"))
    assert [frame["geometry"][0], frame["geometry_text"][0]] == ["a", "b"]


def test_a_column_called_geometry_can_be_moved(tmp_path):
    strips(0, 2, 4, XXXXXXXX=[100, 300]).to_file(tmp_path / "z.shp")
    patch(tmp_path / "z.dbf", b"XXXXXXXX", b"geometry")
    assert moved(tmp_path / "z.shp", strips(0, 1, 4), "geometry") == approx([50, 350])


def test_an_impossible_date(tmp_path):
    strips(0, 1, 2, day=["20200230", "20200102"], pop=[1, 2]).to_file(tmp_path / "z.shp")
    patch(tmp_path / "z.dbf", b"day" + b"\0" * 8 + b"C", b"day" + b"\0" * 8 + b"D")
    frame = rezone.read_layer(tmp_path / "z.shp")
    assert list(frame["day"]) == ["2020-02-30", "2020-01-02"] and "impossible date" in notices(frame)
    patch(tmp_path / "z.dbf", b"20200230", b"20200229")
    assert rezone.read_layer(tmp_path / "z.shp")["day"][0] == pd.Timestamp(2020, 2, 29)


@pytest.mark.parametrize("kind", ["date", "datetime"])
def test_an_impossible_date_in_a_geopackage(tmp_path, kind):
    strips(0, 1, pop=[1]).to_file(tmp_path / "z.gpkg", spatial_index=False)
    with closing(sqlite3.connect(tmp_path / "z.gpkg")) as database:
        database.executescript(f"alter table z add day {kind}; update z set day = '2021-02-30'")
    frame = rezone.read_layer(tmp_path / "z.gpkg")
    assert frame["day"][0].startswith("2021-02-30") and frame["pop"][0] == 1


def test_a_far_date_in_parquet(tmp_path):
    strips(0, 1, pop=[1]).to_parquet(tmp_path / "z.parquet")
    table = pyarrow.parquet.read_table(tmp_path / "z.parquet")
    days = pyarrow.array([4_000_000], pyarrow.date32())
    pyarrow.parquet.write_table(table.append_column("day", days), tmp_path / "z.parquet")
    assert rezone.read_layer(tmp_path / "z.parquet")["day"].dt.year[0] == 12_921


@pytest.mark.parametrize("name", ["z.shp", "z.gpkg", "z.fgb", "z.parquet"])
def test_a_bad_byte_spoils_only_itself(tmp_path, name):
    zones, path = strips(0, 1, 2, town=["Łódź", "BernX"]), tmp_path / name
    if name == "z.parquet":
        zones.to_parquet(path, compression=None, write_statistics=False)
    else:
        zones.to_file(path)
    patch(tmp_path / name.replace("shp", "dbf"), b"BernX", b"Bern\xff")
    frame = rezone.read_layer(path)
    assert set(frame["town"]) == {"Łódź", "Bern\ufffd"} and "'town'" in notices(frame)


@pytest.mark.parametrize(
    ("encoding", "town", "spellings"),
    [
        ("utf-8", "Łódź", ["65001", "", "UTF8", "utf_8\r\n", "\ufeffUTF-8", "CP65001", "System"]),
        ("cp1250", "Łódź", ["1250", "ANSI 1250", "Windows-1250", "cp1250 ", "WIN1250"]),
        ("iso8859-2", "Łódź", ["88592", "8859-2", "ISO 88592", "ISO-8859-2", "28592", "latin2"]),
        ("cp866", "Тверь", ["OEM 866", "866", "IBM866"]),
        ("gbk", "北京", ["936", "GBK", "GB2312"]),
        ("cp932", "表町", ["SJIS", "932", "Shift_JIS"]),
    ],
)
def test_every_spelling_of_a_cpg(tmp_path, encoding, town, spellings):
    strips(0, 1, town=["X" * 10]).to_file(tmp_path / "z.shp")
    patch(tmp_path / "z.dbf", b"X" * 10, town.encode(encoding).ljust(10))
    for spelling in spellings:
        (tmp_path / "z.cpg").write_text(spelling, "utf-8")
        frame = rezone.read_layer(tmp_path / "z.shp")
        assert frame["town"][0] == town and bool(notices(frame)) == (spelling == "System")


def test_a_dbfs_language_byte(tmp_path):
    strips(0, 1, town=["Тверь"]).to_file(tmp_path / "z.shp", encoding="cp866")
    (tmp_path / "z.cpg").unlink()
    content = (tmp_path / "z.dbf").read_bytes()
    (tmp_path / "z.dbf").write_bytes(content[:29] + b"\x65" + content[30:])
    assert rezone.read_layer(tmp_path / "z.shp")["town"][0] == "Тверь"


@pytest.mark.parametrize("ids", [[1003, 1001], [5, 5], ["b", "a"], [-1, 7]])
def test_geojson_ids_are_a_column(ids):
    frame = geojson({"n": "x"}, {"n": "y"}, ids=ids)
    assert frame.drop(columns="geometry").to_dict("list") == {"n": ["x", "y"], "id": ids}
    frame = geojson({"id": 9}, {"id": 8}, ids=ids)
    assert frame.drop(columns="geometry").to_dict("list") == {"id": [9, 8], "id_2": ids}


def test_a_row_counter_is_remembered_but_is_no_column(tmp_path):
    strips(0, 1, 2).to_file(tmp_path / "z.gpkg")
    layers = {("id", 0): geojson({}, {}, ids=[0, 1]), ("fid", 1): rezone.read_layer(tmp_path / "z.gpkg")}
    for expected, frame in layers.items():
        assert list(frame.columns) == ["geometry"] and Table.from_frame(frame, "").row_id == expected


def test_a_primary_key_and_a_parquet_index_are_kept(tmp_path):
    zones = strips(0, 1, 2, zone=[1001, 1003])
    zones.to_file(tmp_path / "z.gpkg", FID="zone")
    assert list(rezone.read_layer(tmp_path / "z.gpkg")["zone"]) == [1001, 1003]
    zones.set_index("zone").to_parquet(tmp_path / "named.parquet")
    named = rezone.read_layer(tmp_path / "named.parquet")
    assert named.index.name == "zone" and list(named.index) == [1001, 1003]
    zones.set_index("zone").rename_axis(None).to_parquet(tmp_path / "unnamed.parquet")
    assert list(rezone.read_layer(tmp_path / "unnamed.parquet")["index"]) == [1001, 1003]
