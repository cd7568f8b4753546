"""What NHGIS and data.census.gov say of a table in the files beside it."""

import io
import zipfile
from dataclasses import replace

import pytest

import rezone
from rezone.cli import main
from rezone.drafting.contents import content_of
from rezone.drafting.draft import Draft
from rezone.drafting.dropping import with_uploads
from rezone.exports.saved_study import read_saved
from rezone.inputs.opening.files import Upload
from rezone.variables.margins import pair_margins
from worlds import strips, typed

ESTIMATES = """\
    Table 1:     Tenure
    Universe:    Occupied housing units
    Source code: B25003
    NHGIS code:  XYZA
        XYZAE001:    Total
        XYZAE002:    Owner occupied

    Table 2:     Median Age by Sex
    Universe:    Total population
    Source code: B01002
    NHGIS code:  XYZB
        XYZBE001:    Median age: Total
        XYZBE002:    Male
"""
CODEBOOK = f"""\
Codebook for NHGIS data file 'nhgis0001_tract'
Dataset:          American Community Survey
   NHGIS code:    2018_2022_ACS5a
1. Tenure
   Universe:    Occupied housing units
   NHGIS code:  XYZA
Data Dictionary
Context Fields
        GISJOIN:     GIS Join Match Code
Data Type (E):
    Estimates
{ESTIMATES}
Data Type (M):
    Margins of error
        NAME_M:      Area Name
{ESTIMATES.replace("E00", "M00")}"""
NHGIS = {
    "nhgis0001_tract.csv": "GISJOIN,XYZAE001,XYZAE002,XYZBE001,XYZBE002,NAME_M,XYZAM001\n"
    "G1,100,60,30.5,29.5,a,10\nG2,300,70,42.5,41.5,b,20\n",
    "nhgis0001_tract_codebook.txt": CODEBOOK,
}
LABELS = 'GEO_ID,{}\nB25003_001E,Estimate!!Total:\nB25003_001M,Margin of Error!!Total:\n"B25003_002E","Total:!!"Own""\n'
DATA = "GEO_ID,B25003_001E,B25003_001M,B25003_002E\nG1,100,10,60\nG2,300,20,70\n"


def uploads(files):
    return [Upload(name, text.encode()) for name, text in files.items()]


def on_disk(files, folder):
    for name, text in files.items():
        (folder / name).write_text(text)
    return folder / next(iter(files))


def in_a_zip(files, _):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, text in files.items():
            archive.writestr(f"extract/{name}", text)
    return Upload("t.zip", stream.getvalue())


WAYS = pytest.mark.parametrize("way", [on_disk, in_a_zip, lambda files, _: uploads(files)[::-1]])


def facts(table):
    return {name: (each.label, each.group, each.universe) for name, each in table.facts.items()}


@WAYS
def test_an_nhgis_codebook(way, tmp_path):
    table = typed(rezone.read_table(way(NHGIS, tmp_path)))
    homes, people = ("B25003", "Occupied housing units"), ("B01002", "Total population")
    assert facts(table) == {
        "GISJOIN": ("GIS Join Match Code", "", ""),
        "NAME_M": ("Area Name", "", ""),
        "XYZAE001": ("Tenure: Total", *homes),
        "XYZAE002": ("Owner occupied", *homes),
        "XYZAM001": ("Margin of error: Tenure: Total", *homes),
        "XYZBE001": ("Median age: Total", *people),
        "XYZBE002": ("Median Age by Sex: Male", *people),
    }
    assert "nhgis0001_tract_codebook.txt" in table.notices[-1]
    assert pair_margins(table) == {"XYZAE001": "XYZAM001"}


@WAYS
def test_a_time_series_whose_codebook_is_named_after_no_table(way, tmp_path):
    book = (
        "NHGIS\nTable 1: (AV0) Total Population\n  Time series AA: Persons\n    AV0AA2010:  2010: Persons\n"
    )
    files = {"people.csv": "GISJOIN,AV0AA2010\nG1,5\nG2,6\n", "codebook.txt": book}
    assert facts(typed(rezone.read_table(way(files, tmp_path)))) == {
        "AV0AA2010": ("2010: Persons", "AV0", "")
    }


@WAYS
@pytest.mark.parametrize(
    ("files", "universe"),
    [
        (
            {
                "ACSDT5Y2022.B25003-Data.csv": DATA,
                "ACSDT5Y2022.B25003-Column-Metadata.csv": "Column Name,Label\n" + LABELS.format("Geography"),
                "ACSDT5Y2022.B25003-Table-Notes.txt": "ID: ACSDT5Y2022.B25003\r\nTitle: Tenure\r\nUniverse: Homes\r\n",
            },
            "Homes",
        ),
        (
            {
                "ACSDT5Y2018.B25003_data_with_overlays_2020-01-02T030405.csv": DATA,
                "ACSDT5Y2018.B25003_metadata_2020-01-02T030405.csv": LABELS.format("id"),
                "ACSDT5Y2018.B25003_table_title_2020-01-02T030405.txt": "ACSDT5Y2018.B25003\nTenure\n\nNotes.",
            },
            "",
        ),
    ],
)
def test_the_census_bureaus_metadata_and_notes(way, files, universe, tmp_path):
    found = facts(typed(rezone.read_table(way(files, tmp_path))))
    assert found["B25003_001E"] == ("Estimate!!Tenure: Total:", "B25003", universe)
    assert found["B25003_001M"][0] == "Margin of Error!!Tenure: Total:"
    assert found["B25003_002E"][0] == 'Total:!!"Own"'


def test_a_column_still_answers_to_the_label_in_its_header(tmp_path):
    data = "GEO_ID,B25003_001E\nGeography,Estimate!!Total:\nG1,100\nG2,300\n"
    path = on_disk({"a-Data.csv": data, "a-Table-Notes.txt": "Title: Tenure"}, tmp_path)
    source = rezone.join_table(strips(0, 1, 2, code=["G1", "G2"]), path)
    result = rezone.interpolate(source, strips(0, 2), counts=["Estimate!!Total:"], method="area")
    assert result.estimates["Estimate!!Total:"].tolist() == [400]


def test_another_tables_codebook_is_not_used(tmp_path):
    files = {"other.csv": NHGIS["nhgis0001_tract.csv"], **NHGIS}
    assert not typed(rezone.read_table(on_disk(files, tmp_path))).facts
    assert not typed(rezone.read_table(in_a_zip(files, None), sheet="other.csv")).facts


@pytest.mark.parametrize("drops", [[[0, 1, 2]], [[0], [1, 2]], [[2, 1], [0]]])
def test_dropped_codebooks_go_with_their_table_in_any_order(drops):
    labels = "Column Name,Label\n" + LABELS.format("Geography")
    files = uploads(
        {"a-Data.csv": DATA, "a-Column-Metadata.csv": labels, "a-Table-Notes.txt": "Title: Tenure"}
    )
    draft = Draft()
    for drop in drops:
        draft = with_uploads(draft, [files[at] for at in drop])
    (given,) = draft.spec.inputs
    assert given.name == "a-Data.csv"
    assert "Tenure" in content_of(given, draft.files[given.name]).about("B25003_001E").label


def test_a_table_of_values_that_is_called_metadata_stays_a_table():
    draft = with_uploads(Draft(), uploads({"a.csv": DATA, "a_metadata.csv": DATA}))
    assert [each.name for each in draft.spec.inputs] == ["a.csv", "a_metadata.csv"]


def test_a_saved_study_keeps_the_codebook_for_another_reading(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    strips(0, 1, 2, GISJOIN=["G1", "G2"]).to_file("z.gpkg")
    on_disk(NHGIS, tmp_path)
    main(
        "run z.gpkg z.gpkg --table nhgis0001_tract.csv --count XYZAE001 --method area --out s.rezone".split()
    )
    (tmp_path / "nhgis0001_tract_codebook.txt").unlink()
    analysis = read_saved("s.rezone")
    (given,) = analysis.spec.inputs_with("source table")
    for reading in (given.reading, replace(given.reading, dash_is_zero=True)):
        table = analysis.files[given.name].table(reading)
        assert facts(table)["XYZAE001"] == ("Tenure: Total", "B25003", "Occupied housing units")
