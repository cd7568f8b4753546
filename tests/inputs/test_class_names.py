"""Long tables whose classes have both an id and a name."""

import io

import pandas as pd
import pytest

import rezone
from rezone.inputs.column_types.columns import find
from rezone.inputs.opening.files import Upload
from rezone.table import Layer
from worlds import strips


def text_of(header, classes):
    """Each class's row for two zones. The values are 11, 12, … in Z1, and 21, 22, … in Z2."""
    rows = (f"Z{zone},{row.format(n=10 * zone + n)}" for zone in (1, 2) for n, row in enumerate(classes, 1))
    return "\n".join([f"zone,{header}", *rows])


def joined(table, **how):
    table = Upload("t.csv", table.encode()) if isinstance(table, str) else table
    return Layer.from_frame(rezone.join_table(strips(0, 1, 2, zone=["Z1", "Z2"]), table, **how), "zones")


def labels(layer):
    return {name: layer.about(name).label for name in layer.columns if layer.about(name).spread_from}


PROFILE = text_of(
    "YEAR,TOPIC_ID,TOPIC_NAME,TOPIC_NOTE,COUNT",
    ["2021,1,Owners,4,{n}", "2021,2,  Young,,{n}", "2021,3,Renters,7,{n}", "2021,4,  Young,,{n}"],
)


@pytest.mark.parametrize(
    ("header", "classes", "expected"),
    [
        (
            "age,Age class,TIME_PERIOD,Time,OBS_VALUE,Observation value",
            ["Y_LT15,Under 15,2021,,{n},", "MEDAGE,Median age,2021,,{n},"],
            {"OBS_VALUE Y_LT15": "Under 15", "OBS_VALUE MEDAGE": "Median age"},
        ),
        (
            "C_AGE,C_AGE_NAME,C_AGE_CODE,C_AGE_SORTORDER,OBS_VALUE,URN,RECORD_OFFSET",
            ["201,Young,201,0,{n},Nm-{n},1{n}", "209,Old,209,1,{n},Nm-{n},1{n}"],
            {"OBS_VALUE Young": "", "OBS_VALUE Old": ""},
        ),
        (
            "Sex (2 categories) Code,Sex (2 categories),Observation",
            ["1,Female,{n}", "2,Male,{n}"],
            {"Observation Female": "", "Observation Male": ""},
        ),
        (
            "Wages,UOM,UOM_ID,VECTOR,COORDINATE,VALUE,DECIMALS",
            ["Jobs,Number,223,v{n},1.{n},{n},0", "Mean wage,Dollars,81,v{n},1.{n},{n},2"],
            {"VALUE Jobs": "", "VALUE Mean wage": ""},
        ),
        ("party,candidate,votes", ["Red,Ann,{n}", "Blue,Bob,{n}"], {"votes Red": "", "votes Blue": ""}),
    ],
)
def test_only_the_values_are_spread_and_each_is_named_or_labelled(header, classes, expected):
    layer = joined(text_of(header, classes))
    assert labels(layer) == expected
    assert [list(layer[name]) for name in expected] == [[11, 21], [12, 22]]


def test_names_that_repeat_are_told_apart_and_the_ids_still_name_the_columns():
    layer = joined(PROFILE)
    assert list(labels(layer)) == ["COUNT 1", "COUNT 2", "COUNT 3", "COUNT 4"]
    assert len(set(labels(layer).values())) == 4 and find(layer, "renters") == "COUNT 3"
    assert list(layer["YEAR"]) == [2021, 2021]


def test_a_name_that_is_misspelled_once_still_labels():
    assert joined(PROFILE.replace("Owners", "owners", 1)).about("COUNT 3").label == "Renters"


def test_indentation_gives_the_levels():
    layer = joined(pd.read_csv(io.StringIO(PROFILE)))
    assert list(labels(layer).values()) == ["Owners", "Owners › Young", "Renters", "Renters › Young"]


def test_several_columns_of_values_keep_their_names_in_the_labels():
    layer = joined(
        text_of("Member ID: Sex,DIM: Sex,count,rate", ["1,Men,{n},0.{n}", "2,Women,{n},0.{n}"]),
        spread="Member ID: Sex",
    )
    assert labels(layer)["rate 2"] == "rate › Women"


@pytest.mark.parametrize("where", [{"TOPIC_ID": 3}, {"TOPIC_NAME": "Renters"}])
def test_the_one_class_that_is_kept_labels_the_values(where):
    layer = joined(PROFILE, where=where)
    assert (layer.about("COUNT").label, layer.about("YEAR").label) == ("Renters", "")


def test_a_profile_may_have_more_classes_than_a_category():
    layer = joined(text_of("TOPIC_ID,TOPIC_NAME,COUNT", [f"{n},Topic {n // 2},{{n}}" for n in range(300)]))
    assert list(layer["COUNT 299"]) == [310, 320]
