"""Keys that hold a name beside their code, or letters before it."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import rezone
from rezone.drafting.roles import guess_roles
from rezone.inputs.joining.joins import join
from rezone.specification import Join
from rezone.table import Layer, Table
from worlds import strips

GIVEN = Join(("zone",), ("place_code",))


def joined(zone_keys, table_keys, how=GIVEN, column="zone"):
    zones = Layer(strips(*range(len(zone_keys) + 1), **{column: zone_keys}), name="z.gpkg")
    table = Table(
        pd.DataFrame({"place_code": table_keys, "n": 10 * np.arange(1, len(table_keys) + 1)}), name="t.csv"
    )
    return join(zones, table, how).layer


@pytest.mark.parametrize("how", [GIVEN, Join()])
@pytest.mark.parametrize(
    ("codes", "cells"),
    [
        (["0701", "0702"], ["0701 Ash sector 02", "0702 Elm sector 01"]),
        ([701, 702], ["0701 - Ash", "0702 – Elm"]),
        (["701", "702"], ["701-El Pino", "702-A Pobra"]),
        (["E051", "E052"], ["ward2011:E051 : Ash", "ward2011:E052 : St. John's"]),
        (["FRB", "FRC"], ["FRB:Centre", "FRC: Bourgogne"]),
        (["7-1", "7-2"], ["[7-1] Ash", "(7-2) Elm"]),
        (["101.01", "101.02"], ["Tract 101.01", "Tract 101.02"]),
        (["014", "015"], ["Riverside (014)", "Riverside [015]"]),
        (["FR-75", "FR-2A"], ["Paris: FR-75", "Corse-du-Sud - FR-2A"]),
        (["701", "702"], ["Ash-701", "Elm Park-702"]),
        (["13101", "13102"], ["13101 千代田区", "13102　中央区"]),
        (["0800", "9101"], ["POA0800", "POA9101"]),
        ([363, 14], ["GM0363 Ash", "GM0014 Elm"]),
    ],
)
def test_the_code_is_found_on_either_side(codes, cells, how):
    for zones, rows in ((codes, cells), (cells, codes)):
        layer = joined(zones, rows[::-1], how)
        assert list(layer["n"]) == [20, 10]
        assert any("was matched by the code" in notice for notice in layer.notices)


@pytest.mark.parametrize(
    ("zone_keys", "table_keys"),
    [
        (["Elm", "Oak"], ["Elm Park", "Oak Hill"]),
        (["POA71", "POA72"], ["SAL71", "SAL72"]),
        (["Ward 1", "Ward 2"], ["Precinct 1", "Precinct 2"]),
        (["71", "72"], ["E71", "W72"]),
        (["71", "72"], ["71-1 Ash", "72-1 Elm"]),
        (["71", "72"], ["71.5 Ash", "72.5 Elm"]),
        (["71", "72"], ["71A Ash", "72A Elm"]),
        (["7 North", "7 South", "8 North"], ["7", "8"]),
    ],
)
def test_what_only_looks_alike_is_not_matched(zone_keys, table_keys):
    with pytest.raises(rezone.RezoneError, match="No key of the table matches"):
        joined(zone_keys, table_keys)


def test_a_larger_areas_code_is_not_a_zones():
    assert list(joined(["001", "002"], ["001 Ash", "02 North"])["n"]) == approx([10, np.nan], nan_ok=True)
    with pytest.raises(rezone.RezoneError, match="Keys are repeated"):
        joined([1, 2], ["001 Ash", "01 North", "002 Elm"])


def test_a_plain_numbering_is_guessed_to_match_only_under_the_cells_word():
    with pytest.raises(rezone.RezoneError, match="No key of the table matches"):
        joined([1, 2], ["Z2", "Z1"], Join(), "id")
    assert list(joined([1, 2], ["Ward 2", "Ward 1"], Join(), "ward_no")["n"]) == [20, 10]


def test_a_table_belongs_to_the_zones_whose_codes_it_has_as_they_are():
    contents = {
        "a": Layer(strips(0, 1, 2, code=["T71", "T72"]), name="a.shp"),
        "b": Layer(strips(0, 1, 2, code=["71", "72"]), name="b.shp"),
        "t": Table(pd.DataFrame({"code": ["71", "72"], "n": [5, 9]}), name="t.csv"),
    }
    assert guess_roles(contents, {"a": "source"})["t"] == "target table"
