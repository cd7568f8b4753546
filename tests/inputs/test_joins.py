import numpy as np
import pandas as pd
import pytest
from pytest import approx

import rezone
from rezone.inputs.opening.files import Upload
from worlds import said, strips


def joined(zone_keys, table_keys, **keys):
    zones = strips(*range(len(zone_keys) + 1), size=1, code=zone_keys)
    table = pd.DataFrame({"pop": 10 * np.arange(1, len(table_keys) + 1), "key": table_keys})
    return rezone.join_table(zones, table, **keys)


@pytest.mark.parametrize(
    ("zone_keys", "table_keys"),
    [
        (["01001", "01002"], [1002, 1001]),
        ([1001, 1002], ["1002.0", "1001.0"]),
        (["01001", "01002"], ["0500000US01002", "0500000US01001"]),
        (["Elm Park", "OAK"], [" oak\u00a0", "elm  park"]),
        (["01", "1"], ["1", "01"]),
    ],
)
@pytest.mark.parametrize("keys", [{}, {"on": "code"}, {"on": "key"}, {"on": "code", "table_on": "key"}])
def test_keys_are_found_and_match_despite_their_spelling(zone_keys, table_keys, keys):
    assert list(joined(zone_keys, table_keys, **keys)["pop"]) == [20, 10]


def test_what_is_unmatched_is_listed_on_both_sides():
    zones = joined(["a", "b", None], ["a", "z", None])
    result = rezone.interpolate(zones, zones, counts=["pop"], method="area")
    assert list(result.estimates["pop"]) == approx([10, np.nan, np.nan], nan_ok=True)
    assert said(result, "no row for 2 zones", "'b'") and said(result, "No zone matches 2 rows", "'z'")


@pytest.mark.parametrize(
    ("zone_keys", "table_keys", "message"),
    [
        (["a", "b"], ["a", "b", "B"], "repeated in column 'key'.*'b' and 'B'"),
        (["a", "b"], ["x", "y"], "No key of the table matches.*'a'.*'x'"),
    ],
)
def test_bad_keys_are_refused_by_name(zone_keys, table_keys, message):
    with pytest.raises(rezone.RezoneError, match=message):
        joined(zone_keys, table_keys, on="code", table_on="key")


def test_a_column_of_both_is_kept_twice():
    found = rezone.join_table(strips(0, 1, id=["a"], pop=[1]), pd.DataFrame({"id": ["a"], "pop": [5]}))
    assert found.drop(columns="geometry").to_dict("list") == {"id": ["a"], "pop_zones": [1], "pop": [5]}


def test_row_numbers_are_not_taken_for_keys():
    zones = strips(*range(5), OBJECTID=[1, 2, 3, 4], GEOID=["A1", "A2", "A3", "A4"])
    table = pd.DataFrame({"row": [1, 2, 3, 4], "GEOID": ["A4", "A3", "A2", "A9"], "pop": [40, 30, 20, 10]})
    result = rezone.interpolate(rezone.join_table(zones, table), zones, counts=["pop"], method="area")
    assert list(result.estimates["pop"]) == approx([np.nan, 20, 30, 40], nan_ok=True) and said(
        result, "matched to 'GEOID'"
    )


@pytest.mark.parametrize("keys", [["101.10", "101.20"], ["101.1", "101.10"]])
def test_keys_that_look_like_decimals(keys):
    table = Upload("t.csv", f"tract,pop\n{keys[1]},5\n{keys[0]},7".encode())
    assert list(rezone.join_table(strips(0, 1, 2, tract=keys), table)["pop"]) == [7, 5]
