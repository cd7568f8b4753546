"""Headers of every shape, and the rows of data beside them."""

import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyogrio
import pytest
import xlsxwriter
from pytest import approx

import rezone
from rezone.cli import main
from rezone.inputs.column_types import columns
from rezone.inputs.opening.files import Upload
from worlds import notices_of, strips, typed


def read(content, **how):
    return rezone.read_table(Upload("t.csv", content.encode()), **how)


@pytest.mark.parametrize(
    "keys", [("Z1", "Z2", "Z3", "Z4"), ("Ash", "Birch", "Elm Park", "Oak"), ("01", "02", "03", "04")]
)
@pytest.mark.parametrize("title", ["", "Residents by zone;;;;\n", "Table 4\nSource:;Census\n\n"])
@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("Zone;People;;Homes;\n;2011;2021;2011;2021", "People 2011|People 2021|Homes 2011|Homes 2021"),
        (
            ";People;People;Homes;Homes\nZone;2011;2021;2011;2021",
            "People 2011|People 2021|Homes 2011|Homes 2021",
        ),
        (";2011;;2021;\nZone;Men;Women;Men;Women", "2011 Men|2011 Women|2021 Men|2021 Women"),
        ("Zone;All;Age;;\n;;0-14;15-64;65+", "All|Age 0-14|Age 15-64|Age 65+"),
        (";Date;Date;Date;Date\n;1.1.2020;1.1.2021;1.1.2022;1.1.2023", "1.1.2020|1.1.2021|1.1.2022|1.1.2023"),
        (
            "Zone;2011;;;\n;Men;;Women;\n;young;old;young;old",
            "2011 Men young|2011 Men old|2011 Women young|2011 Women old",
        ),
        ("Zone;People;;Homes;\n\n;2011;2021;2011;2021", "People 2011|People 2021|Homes 2011|Homes 2021"),
        ("Zone;Cars;;Rooms;\n;2;7;2;7", "Cars 2|Cars 7|Rooms 2|Rooms 7"),
        ("Zone;a;;c;d", "a|column 3|c|d"),
        ("Zone;2018;2019;2020;2021", "2018|2019|2020|2021"),
        (";2018;2019;2020;2021", "2018|2019|2020|2021"),
        ("Zone;0;1;2;3", "0|1|2|3"),
        ("Zone;Total;0;1;2", "Total|0|1|2"),
        ("Zone;0-4;5-9;10-14;15+", "0-4|5-9|10-14|15+"),
        ("Zone;a;a;a_2;b", "a|a_3|a_2|b"),
        ("Year;2021\nZone;a;b;c;d", "a|b|c|d"),
        (
            "GEO_ID;B1E;B1M;B2E;B2M\nGeography;Estimate!!All;Margin!!All;Estimate!!Men;Margin!!Men",
            "B1E|B1M|B2E|B2M",
        ),
    ],
)
def test_every_heading_and_every_row_is_kept(keys, title, header, names):
    rows = [[1, 2, 3, 4], [11, 25, 13, 40], [7, 5, 90, 8], [1999, 2005, 3, 2]]
    body = "".join(f"{key};{';'.join(map(str, row))}\n" for key, row in zip(keys, rows, strict=True))
    table = read(f"{title}{header}\n{body}")
    assert list(table.columns[1:]) == names.split("|")
    assert list(table.iloc[:, 0]) == list(keys) and table.iloc[:, 1:].to_numpy().tolist() == rows


@pytest.mark.parametrize("keys", [("Z1", "Z2", "Z3"), ("Ash", "Birch", "Elm Park")])
@pytest.mark.parametrize(
    "first", ["withheld;withheld", "k.A.;k.A.", "<5;<5", ";", "30 p;7 e", "2011;2021", "1;k.A."]
)
def test_an_odd_first_row_is_data(keys, first):
    table = read(f"zone;a;b\n{keys[0]};{first}\n{keys[1]};1;2\n{keys[2]};3;4")
    assert list(table.columns) == ["zone", "a", "b"] and list(table["zone"]) == list(keys)


def test_a_marked_last_row_is_data():
    assert list(read("zone,a\nAsh,1\n*Elm,2\n* boundary changed")["zone"]) == ["Ash", "*Elm"]


@pytest.mark.parametrize("keys", [("Z1", "Z2"), ("Ash", "Birch"), (101, 102)])
def test_a_table_with_no_header_loses_no_row(keys):
    table = read(f"{keys[0]},10,7\n{keys[1]},20,9")
    assert table.to_dict("list") == {"column 1": list(keys), "column 2": [10, 20], "column 3": [7, 9]}
    assert "no header" in notices_of(table)[0]


def test_the_user_can_set_the_header_rows():
    content = "Survey,1\nZ0,7\nZ1,10\nZ2,20"
    assert read(content, header_rows=2).to_dict("list") == {"Z0": ["Z1", "Z2"], "7": [10, 20]}
    assert list(read("a,b\nc,d", header_rows=0)["column 2"]) == ["b", "d"]
    with pytest.raises(rezone.RezoneError, match=r"Row 9 of t.csv is empty"):
        read(content, header_rows=[9])


def test_a_column_is_found_despite_its_case_or_by_its_label_where_only_one_fits():
    table = read("id,POP,Homes,HOMES\nCode,All residents,Flats,Houses\nZ1,1,2,3")
    assert [columns.name_of(typed(table), name) for name in ("pop", "all residents", "Homes")] == [
        "POP",
        "POP",
        "Homes",
    ]
    with pytest.raises(rezone.RezoneError, match="no column 'homes'"):
        columns.require(typed(table), "homes")
    source = strips(0, 2, POP=[8], Zone=["a"])
    result = rezone.Study(source, source, source_id="zone").interpolate(counts=["pop"])
    assert list(result.estimates["pop"]) == [8]


def test_an_error_names_the_table_and_comes_with_its_notices(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    strips(0, 1, 2, zone=["Z1", "Z2"]).to_file("zones.gpkg")
    (tmp_path / "t.csv").write_text("A title\nzone,n\nZ1,1\nZ2,many")
    assert main("run zones.gpkg zones.gpkg --table t.csv --count n".split()) == 2
    *notices, error = capsys.readouterr().err.splitlines()
    assert "Column 'n' of t.csv holds text" in error and "'A title'" in notices[0]
    assert (
        main(
            "run zones.gpkg zones.gpkg --table t.csv --header-rows 1-2 --count N --missing-code many".split()
        )
        == 0
    )


def workbook(fill):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream) as book:
        fill(book.add_worksheet())
    return Upload("t.xlsx", stream.getvalue())


def test_merged_cells():
    def fill(sheet):
        sheet.merge_range("A1:F1", "A title")
        for place, words in (
            ("A2:A3", "Zone"),
            ("B2:B3", "All"),
            ("C2:D2", "Men"),
            ("E2:F2", "Women"),
            ("A4:A5", "Z1"),
        ):
            sheet.merge_range(place, words)
        sheet.write_row("C3", [2011, 2021, 2011, 2021])
        sheet.write_row("B4", [9, 1, 2, 3, 4])
        sheet.write_row("B5", [8, 5, 6, 7, 8])

    table = rezone.read_table(workbook(fill))
    assert list(table) == ["Zone", "All", "Men 2011", "Men 2021", "Women 2011", "Women 2021"]
    assert table.to_numpy().tolist() == [["Z1", 9, 1, 2, 3, 4], ["Z1", 8, 5, 6, 7, 8]]


def with_formula(*result):
    def fill(sheet):
        for row, cells in enumerate([["id", "a", "b"], ["x", 1, 5], ["y", 2, 6]]):
            sheet.write_row(row, 0, cells)
        sheet.write_formula("C3", "=B3*3", None, *result)

    return rezone.read_table(workbook(fill))


def test_formulas_count_only_once_they_are_calculated():
    assert list(with_formula(6)["b"]) == [5, 6]
    values, notices = columns.numbers(typed(with_formula("#DIV/0!")), "b")
    assert list(values) == approx([5, np.nan], nan_ok=True) and "#DIV/0!" in notices[-1]
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in (["id", "a", "b"], ["x", 1, "=B2"], ["y", 2, "=B3"]):
        book.active.append(row)
    book.save(stream)
    for table in (with_formula(), rezone.read_table(Upload("t.xlsx", stream.getvalue()))):
        assert list(table["a"]) == [1, 2]
        with pytest.raises(
            rezone.RezoneError, match=r"'b' of t.xlsx holds formulas that were never calculated"
        ):
            columns.numbers(typed(table), "b")


def zipped(name, members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for path, content in members.items():
            archive.writestr(path, content)
    return Upload(name, stream.getvalue())


def opendocument(rows):
    spaces = " ".join(
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text")
    )
    content = (
        f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="A">{rows}'
        "</table:table></office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped("t.ods", {"mimetype": kind, "META-INF/manifest.xml": "<m/>", "content.xml": content})


def ods_row(*cells, repeated=1):
    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    filler = '<table:table-cell table:number-columns-repeated="16000"/>'
    written = "".join(map(cell, cells)) + filler
    return f'<table:table-row table:number-rows-repeated="{repeated}">{written}</table:table-row>'


def test_other_containers(tmp_path):
    text, expected = b"id,pop\n01,5\n02,7", {"id": ["01", "02"], "pop": [5, 7]}
    pyogrio.write_dataframe(pd.DataFrame(expected), tmp_path / "t.dbf", driver="ESRI Shapefile")
    download = {"A-Data.csv": text, "A-Column-Metadata.csv": "a,1\nb,2", "A-Table-Notes.txt": "x,1\ny,2"}
    for file in (
        Upload("t.csv.gz", gzip.compress(text)),
        zipped("t.zip", download),
        tmp_path / "t.dbf",
        zipped("t.zip", {"a/t.DBF": (tmp_path / "t.dbf").read_bytes()}),
        opendocument(
            ods_row("id", "pop") + ods_row("01", 5) + ods_row("02", 7) + ods_row(repeated=1_000_000)
        ),
    ):
        assert rezone.read_table(file).to_dict("list") == expected
    two = zipped("t.zip", {"a.csv": text, "b.csv": text})
    assert rezone.read_table(two, sheet="b.csv").to_dict("list") == expected


@pytest.mark.parametrize(
    ("file", "message"),
    [
        (lambda: zipped("t.zip", {"a.csv": "a,1\nb,2", "b.csv": "a,1\nb,2"}), "several tables"),
        (lambda: zipped("t.zip", {"a.png": ""}), "holds no table"),
        (lambda: Upload("t.csv.gz", b"id,pop"), "not a gzip file"),
        (lambda: Upload("t.dbf", b"id,pop"), "t.dbf is"),
        (lambda: Upload("t.sas7bdat", b""), "a SAS file"),
        (lambda: workbook(lambda sheet: [sheet.write(at, 1) for at in ("A1", "XFD1048576")]), "stray cells"),
        (lambda: opendocument(ods_row(*range(100), repeated=1_000_000)), "stray cells"),
    ],
)
def test_what_cannot_be_read_is_named(file, message):
    with pytest.raises(rezone.RezoneError, match=message):
        rezone.read_table(file())


def test_a_heading_with_a_number_is_not_taken_for_a_code(tmp_path):
    (tmp_path / "t.csv").write_text("CED_CODE_2016,Tot_P_M\nCED101,5\nCED102,7\n")
    assert rezone.read_table(tmp_path / "t.csv")["Tot_P_M"].tolist() == [5, 7]


def test_a_heading_may_be_padded_inside_and_outside_its_quotes(tmp_path):
    (tmp_path / "t.csv").write_text('"zone","pop  " \n"A1",5 \n"A2",7 \n')
    assert rezone.read_table(tmp_path / "t.csv")["pop"].tolist() == [5, 7]
