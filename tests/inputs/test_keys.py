"""Keys of every kind, long tables, and rows that share an id."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import rezone
from rezone.cli import main
from rezone.inputs.opening.files import Upload
from worlds import said, strips


def joined(zones, content, **how):
    rows = len(next(iter(zones.values())))
    return rezone.join_table(strips(*range(rows + 1), **zones), Upload("t.csv", content.encode()), **how)


@pytest.mark.parametrize(
    ("zones", "content"),
    [
        ({"GEOID": ["06001400100", "06001400200"]}, "GISJOIN,n\nG0600010400200,2\nG0600010400100,1"),
        ({"GEOID": ["06001", "06003"]}, "GISJOIN,n\nG0600030,2\nG0600010,1"),
        ({"code": ["01001", "01002"]}, "dept,commune,n\n01,002,2\n01,001,1\n02,001,9"),
        ({"code": ["01001", "02001"]}, "dept,commune,n\n2,1,2\n1,1,1\n1,2,9"),
        ({"code": ["A-1", "B-1"]}, "region,ward,n\nB,1,2\nA,1,1\nA,2,9"),
        ({"GEOID": ["06001000100", "06003000100"]}, "n,state,county,tract\n2,06,003,000100\n1,06,001,000100"),
        ({"STATEFP": ["06", "41"], "COUNTYFP": ["001", "001"]}, "fips,n\n41001,2\n06001,1"),
        ({"NUTS_ID": ["DE1", "DE2"]}, "unit,geo\\TIME_PERIOD\tn\nNR,DE2\t2 \nNR,DE1\t1 "),
        ({"AGS": ["01001", "01002"]}, "Gemeinde,n\n1002,2\n1001,1"),
        ({"ward": [1, 2]}, "ward,n\n1,1\n2,2"),
    ],
)
def test_keys_are_found(zones, content):
    assert list(joined(zones, content)["n"]) == [1, 2]


def test_a_key_of_two_columns_on_both_sides():
    zones = {"county": ["a", "a", "b", "b"], "parish": ["x", "y", "x", "y"]}
    content = "county,parish,n\nb,y,4\nb,x,3\na,y,2\na,x,1"
    for how in ({}, {"on": ["county", "parish"]}):
        assert list(joined(zones, content, **how)["n"]) == [1, 2, 3, 4]


def test_an_index_is_a_key():
    zones = strips(0, 1, 2, size=[1, 1]).set_axis(pd.Index(["a", "b"], name="code"))
    table = pd.DataFrame({"n": [2, 1]}, pd.Index(["b", "a"], name="ward"))
    assert rezone.join_table(zones, table)["n"].to_dict() == {"a": 1, "b": 2}


@pytest.mark.parametrize(
    ("zones", "content"),
    [
        ({"OBJECTID": [1, 2, 3], "code": ["a", "b", "c"]}, "row,code,n\n1,x,5\n2,y,6\n3,z,7"),
        ({"id": [1, 2, 3], "code": ["a", "b", "c"]}, "id,ward,n\n1,x,5\n2,y,6\n3,z,7"),
        ({"FID": [0, 1, 2]}, "ward,n\n2,5\n1,6\n0,7"),
        ({"code": [101, 102, 103]}, "ward,people\nx,101\ny,102\nz,103"),
        ({"code": [101, 102, 103]}, "ward,n\nx,101\ny,102\nz,7"),
        ({"pop": [50, 60, 70], "code": ["a", "b", "c"]}, "ward,pop\nx,50\ny,60\nz,70"),
        ({"state": ["NY"] * 3, "code": ["a", "b", "c"]}, "state,ward,n\nNY,x,5\nNY,y,6\nNY,z,7"),
        ({"name": ["Ash", "Elm", "Oak"]}, "name,n\nAsh,5\nBay,6\nFir,7"),
    ],
)
def test_a_key_that_does_not_convince_is_not_guessed(zones, content):
    with pytest.raises(rezone.RezoneError, match="No key of the table matches"):
        joined(zones, content)


ZONES = {"zone": ["Z1", "Z2"]}
LONG = "zone,name,year,party,votes\n" + "".join(
    f"{zone},{zone} ward,{year},{party},{votes}\n"
    for votes, (zone, year, party) in enumerate(
        ((z, y, p) for z in ("Z1", "Z2") for y in (2017, 2021) for p in ("Red", "Blue")), 1
    )
)


def test_a_long_table_is_filtered_and_spread():
    assert joined(ZONES, LONG).filter(like="votes").to_dict("list") == {
        "votes 2017 Red": [1, 5],
        "votes 2017 Blue": [2, 6],
        "votes 2021 Red": [3, 7],
        "votes 2021 Blue": [4, 8],
    }
    found = joined(ZONES, LONG, where={"year": 2021}, spread="party")
    assert found.filter(like="votes").to_dict("list") == {"votes Red": [3, 7], "votes Blue": [4, 8]}
    assert list(found["name"]) == ["Z1 ward", "Z2 ward"]
    assert list(joined(ZONES, LONG, where={"year": 2017, "party": "blue"})["votes"]) == [2, 6]
    result = rezone.interpolate(found, strips(0, 2), counts=["votes"], method="area")
    assert result.estimates.iloc[0, :2].to_dict() == approx({"votes Red": 10, "votes Blue": 12})


def test_a_class_with_no_row_is_missing_and_not_zero():
    found = joined(ZONES, "zone,party,votes\nZ1,Red,1\nZ1,Blue,2\nZ2,Red,3")
    assert list(found["votes Blue"]) == approx([2, np.nan], nan_ok=True)
    assert said(rezone.interpolate(found, found, counts=["Red"]), "1 value stayed missing")


@pytest.mark.parametrize(
    ("how", "message"),
    [({"where": {"year": 1999}}, "Choose '2017' or '2021'"), ({"spread": "party"}, "a further column")],
)
def test_a_wrong_filter_or_spread_is_named(how, message):
    with pytest.raises(rezone.RezoneError, match=message):
        joined(ZONES, LONG, **how)


def test_long_tables_and_split_keys_on_the_command_line(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    strips(0, 1, 2, code=["01001", "01002"]).to_file("s.gpkg")
    rows = [
        f"01,{n:03},{year},{sex},{n * year + (sex == 'F')}"
        for n in (1, 2)
        for year in (2011, 2021)
        for sex in "MF"
    ]
    (tmp_path / "t.csv").write_text("\n".join(["dept,com,year,sex,n", *rows]))
    flags = "--table t.csv --on code=dept+com --where year=2021 --spread sex --count n --method area"
    assert main(f"run s.gpkg s.gpkg {flags} --out o.csv --out o.py".split()) == 0
    assert pd.read_csv("o.csv")[["n M", "n F"]].to_numpy().tolist() == [[2021, 2022], [4042, 4043]]
    names = {}
    exec((tmp_path / "o.py").read_text(), names)
    assert list(names["result"].estimates["n F"]) == approx([2022, 4043])


# Zone b is a mainland of 3 km² and an island of 1 km².
ISLANDS = strips(0, 1, 4, 5, zone=["a", "b", "b"])


@pytest.mark.parametrize("source_id", ["zone", None])
def test_a_figure_repeated_on_each_row_counts_once(source_id):
    source = ISLANDS.assign(people=[100, 400, 400], OBJECTID=[1, 2, 3], Shape_Area=[1, 3, 1])
    result = rezone.Study(source, strips(0, 4, 5), source_id=source_id).interpolate(
        counts=["people"], method="area"
    )
    assert list(result.estimates["people"]) == approx([400, 100]) and said(result, "'people'", "counts once")


def test_figures_that_differ_are_added_or_averaged():
    source = ISLANDS.assign(
        people=[100, 300, 20], rain=[1, 2, 6], secret=[1, 5, -99997], party=["x", "y", "z"]
    )
    result = rezone.Study(source, strips(0, 1, 5), source_id="zone").interpolate(
        counts=["people", "secret"], means=["rain"], categories=["party"], method="area"
    )
    assert list(result.estimates.loc[1, ["people", "rain", "secret"]]) == approx(
        [320, 3, np.nan], nan_ok=True
    )
    assert result.estimates.loc[1, "party"] == "y" and said(result, "a count is added")


def test_rows_that_may_be_one_zone_get_a_warning():
    source = ISLANDS.assign(people=[100, 400, 400], island=["no", "no", "yes"])
    assert said(rezone.interpolate(source, strips(0, 5), counts=["people"]), "each row was counted", "'zone'")


def test_targets_that_share_an_id_are_one_zone():
    source = strips(0, 5, people=[50])
    result = rezone.Study(source, ISLANDS, target_id="zone").interpolate(counts=["people"])
    assert list(result.estimates["people"]) == approx([10, 40]) and result.estimates.area[1] == approx(4e6)
    unasked = rezone.interpolate(source, ISLANDS, counts=["people"])
    assert list(unasked.estimates["people"]) == approx([10, 30, 10]) and said(unasked, "--target-id")


def test_a_table_is_joined_once_to_a_zone_of_several_rows():
    found = rezone.join_table(ISLANDS, pd.DataFrame({"zone": ["b", "a"], "n": [7, 5]}))
    assert found[["zone", "n"]].to_numpy().tolist() == [["a", 5], ["b", 7]]
    assert list(found.area) == approx([1e6, 4e6])
