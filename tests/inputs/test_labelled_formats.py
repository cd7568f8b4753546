"""Stata, SPSS, PC-Axis and JSON-stat tables."""

import io
import json
import zipfile

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from pytest import approx

import rezone
from rezone.cli import main
from rezone.common import limits
from rezone.drafting.completion import Completion
from rezone.drafting.draft import Draft
from rezone.drafting.dropping import with_uploads
from rezone.errors import InputError, LimitError
from rezone.inputs.opening.files import Upload
from worlds import strips, typed

ROWS = {"region": [1, 1, 2, 2], "sex": [1, 2, 1, 2], "people": [10, 20, 30, 40]}
CLASSES = {"region": {1: "Åby", 2: "Borg"}, "sex": {1: "men", 2: "women"}}
PX = """\
CODEPAGE="iso-8859-1";
LANGUAGES="en","sv";
CONTENTS="Residents";
UNITS="persons";
NOTE="DATA=1; is no data";
STUB="region";
STUB[sv]="kommun";
HEADING="sex";
VALUES("region")="01 Åby","02 Bo"
"rg";
VALUES("sex")="men","women";
CODES("region")="01","02";
DATA=
10 20
30 40;
"""
DIMENSIONS = {
    "sex": {"category": {"index": ["1", "2"], "label": {"1": "men", "2": "women"}}},
    "k": {"label": "region", "category": {"index": {"02": 1, "01": 0}, "label": {"01": "Åby", "02": "Borg"}}},
    "what": {"category": {"label": {"p": "people"}, "unit": {"p": {"label": "persons"}}}},
}
OUTLINE = {"id": ["sex", "k", "what"], "size": [2, 2, 1], "role": {"geo": ["k"], "metric": ["what"]}}
CUBE = {"version": "2.0", "class": "dataset", **OUTLINE, "dimension": DIMENSIONS, "value": [10, 30, 20, 40]}
OLD_CUBE = {"value": {"0": 10, "2": 20, "1": 30, "3": 40}, "dimension": DIMENSIONS | OUTLINE}


def as_json(content):
    return Upload("t.json", json.dumps(content).encode())


def stata(rows=ROWS, classes=CLASSES):
    stream = io.BytesIO()
    labels = {"people": "Residents (persons)"}
    pd.DataFrame(rows).to_stata(
        stream, write_index=False, version=118, variable_labels=labels, value_labels=classes
    )
    return Upload("t.dta", stream.getvalue())


def spss(folder, rows=ROWS, **how):
    labels = {"column_labels": {"people": "Residents (persons)"}, "variable_value_labels": CLASSES}
    pyreadstat.write_sav(pd.DataFrame(rows), folder / "made.sav", **labels | how)
    return Upload("t.sav", (folder / "made.sav").read_bytes())


@pytest.fixture(params=["dta", "sav", "px", "json 2", "json 1"])
def file(request, tmp_path):
    """In Åby live 10 men and 20 women, and in Borg 30 and 40."""
    others = {
        "px": Upload("t.px", PX.encode("latin-1")),
        "json 2": as_json(CUBE),
        "json 1": as_json({"a": OLD_CUBE}),
    }
    return others.get(request.param) or (stata() if request.param == "dta" else spss(tmp_path))


@pytest.mark.parametrize("keys", [["Åby", "Borg"], ["01", "02"]])
def test_either_the_name_or_the_code_is_the_key(file, keys):
    table = typed(rezone.read_table(file))
    value = table.columns[-1]
    assert table.about(value).label in ("Residents (persons)", "people (persons)")
    joined = rezone.join_table(strips(0, 1, 2, zone=keys), file)
    assert (joined[f"{value} men"].tolist(), joined[f"{value} women"].tolist()) == ([10, 30], [20, 40])


def test_the_command_the_form_and_a_saved_study(file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    strips(0, 1, 2, zone=["Åby", "Borg"]).to_file("tracts.gpkg")
    strips(0, 2, name=["All"]).to_file("wards.gpkg")
    (tmp_path / file.name).write_bytes(file.content)
    value = rezone.read_table(file).columns[-1]
    main(
        f"run tracts.gpkg wards.gpkg --table {file.name} --count {value} --method area --out s.rezone".split()
    )
    assert rezone.open_study("s.rezone").run().estimates[f"{value} women"].tolist() == [60]
    zones = [Upload(name, (tmp_path / name).read_bytes()) for name in ("tracts.gpkg", "wards.gpkg")]
    assert Completion(with_uploads(Draft(), [*zones, file])).roles[file.name] == "source table"


def test_a_file_that_is_cut_short(file):
    for length in (0, 100, len(file.content) - (90 if file.name == "t.dta" else 6)):
        with pytest.raises(InputError, match="damaged"):
            rezone.read_table(Upload(file.name, file.content[:length]))


def test_damage_that_crashes_the_library(tmp_path):
    # The first set of value labels is given to a variable that is not there.
    content = spss(tmp_path).content
    at = content.index(b"\4\0\0\0\1\0\0\0\1\0\0\0") + 9
    with pytest.raises(InputError, match="damaged"):
        rezone.read_table(Upload("t.sav", content[:at] + b"\x31" + content[at + 1 :]))


def test_the_limit_on_cells(file, monkeypatch):
    monkeypatch.setattr(limits, "TABLE_CELLS", 11)
    with pytest.raises(LimitError):
        rezone.read_table(file)


def test_a_small_file_that_claims_a_huge_cube():
    dimensions = {key: {"category": {"index": list(map(str, range(1000)))}} for key in "abcd"}
    with pytest.raises(LimitError):
        rezone.read_table(
            as_json({"id": list("abcd"), "size": [1000] * 4, "dimension": dimensions, "value": {}})
        )


def test_declared_codes_are_missing(tmp_path):
    missing = {"people": [{"lo": 20, "hi": 29}, 40]}
    table = typed(rezone.read_table(spss(tmp_path, missing_ranges=missing)))
    assert table["people"].tolist() == approx([10, np.nan, 30, np.nan], nan_ok=True)
    assert "declares codes for missing in 'people'" in table.notices[-1]
    frame = pd.DataFrame({"zone": ["01", "02"], "n": [5, "a"]})
    pyreadstat.write_dta(frame, tmp_path / "t.dta", missing_user_values={"n": ["a"]})
    read = rezone.read_table(tmp_path / "t.dta")
    assert read["zone"].tolist() == ["01", "02"] and read["n"].tolist() == approx([5, np.nan], nan_ok=True)


def test_an_amount_with_one_label_stays_a_number_and_a_code_keeps_its_name():
    rows = {"ward_id": [1, 2, 3], "people": [0, 5, 97]}
    table = typed(rezone.read_table(stata(rows, {"ward_id": {1: "Åby"}, "people": {97: "Refused"}})))
    assert table.frame.to_dict("list") == {**rows, "ward_id name": ["Åby", "2", "3"]}
    assert "97 as 'Refused'" in table.notices[0]


def test_each_measure_is_a_column_and_signs_are_kept():
    text = PX.replace('HEADING="sex";', 'HEADING="sex";CONTVARIABLE="sex";').replace("20\n30", '"...."\n"-"')
    source = rezone.join_table(
        strips(0, 1, 2, zone=["Åby", "Borg"]),
        rezone.read_table(Upload("t.px", text.encode()), dash_is_zero=True),
    )
    result = rezone.interpolate(source, strips(0, 1, 2), counts=["men", "women"], method="area").estimates
    assert [*result["men"], *result["women"]] == approx([10, 0, np.nan, 40], nan_ok=True)


def test_a_sparse_pc_axis_file():
    text = PX.replace("DATA=\n10 20\n30 40", 'KEYS("region")=CODES;DATA="02",30 40')
    assert rezone.read_table(Upload("t.px", text.encode()), dash_is_zero=True)["value"].tolist() == [
        0,
        0,
        30,
        40,
    ]


def test_a_bundle_has_sheets_and_a_link_is_not_followed():
    bundle = as_json({"a": OLD_CUBE, "b": OLD_CUBE | {"value": {"3": 7}, "status": {"3": "p"}}})
    table = typed(rezone.read_table(bundle, sheet="b"))
    assert table["people"].tolist() == approx([np.nan] * 3 + [7], nan_ok=True) and "'p'" in table.notices[0]
    links = {"class": "collection", "link": {"item": [{"class": "dataset", "href": "other.json"}]}}
    with pytest.raises(InputError, match="follows no links"):
        rezone.read_table(as_json(links))


def test_an_archive_that_holds_its_table_for_stata_too():
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("t.dta", stata().content)
        archive.writestr("t.csv", "zone,n\nA,1\nB,2\n")
    file = Upload("t.zip", stream.getvalue())
    assert "only 't.csv' was read" in typed(rezone.read_table(file)).notices[0]
    assert rezone.read_table(file, sheet="t.dta")["people"].tolist() == ROWS["people"]
