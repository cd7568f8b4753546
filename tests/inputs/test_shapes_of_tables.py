"""Tables under one another, tables with a column for each zone, and rows of HXL tags."""

import pytest

import rezone
from rezone.inputs.opening.files import Upload
from rezone.variables.margins import pair_margins
from worlds import strips, typed

INDENT = "\u00a0" * 4


def read(text, **how):
    return typed(rezone.read_table(Upload("t.csv", text.encode()), **how))


@pytest.mark.parametrize(
    ("titles", "added"),
    [
        ('Residents\n"Date :",2021\n"Sex :",{}\n\n', "Sex"),
        ("Residents\ndate,2021\nsex,{}\n\n", "sex"),
        ("Sex: {}\n", "Sex"),
        ("Residents\n{}\n", "title"),
        (",{},\n", "title"),
    ],
)
def test_stacked_tables_become_one_long_table(titles, added):
    block = titles + "area,all,young\nNorth,{},1\nSouth,{},..\nColumn Total,9,9\n\n,Figures are rounded.\n\n"
    table = read(block.format("Male", 10, 20) + block.format("Female", 30, 40))
    assert table.columns == ["area", "all", "young", added]
    assert table["all"].tolist() == [10, 20, 30, 40]
    assert table[added].tolist() == ["Male", "Male", "Female", "Female"]
    assert "holds 2 tables" in table.notices[-1]


def test_blocks_may_differ_in_two_things_and_end_in_a_zone_with_no_numbers():
    block = '"Date :",{}\n"Sex :",{}\n\narea,n\nNorth,1\nSouth,2\nWest,..\n\n'
    table = read("".join(block.format(year, sex) for year in (2011, 2021) for sex in "FM"))
    assert table["area"].tolist() == ["North", "South", "West"] * 4
    assert (table["Date"].tolist()[::3], "".join(table["Sex"][::3])) == ([2011, 2011, 2021, 2021], "FMFM")


def test_pages_of_one_table_get_no_further_column():
    table = read("Page 1\ncode,n\nA1,1\nA2,2\nPage 2\ncode,n\nA3,3\nA4,4\n")
    assert table.frame.to_dict("list") == {"code": ["A1", "A2", "A3", "A4"], "n": [1, 2, 3, 4]}


def test_blocks_that_nothing_tells_apart_are_named():
    assert "begin at rows 2 and 5" in read("code,n\nA1,1\nA2,2\n" * 2).notices[0]


def test_zones_in_columns_are_turned_round():
    measures = ["Estimate", "Margin of Error", "Percent", "Percent Margin of Error"]
    header = ",".join(f'"{zone}, Ohio!!{each}"' for zone in ("Ada", "Bay") for each in measures)
    table = read(
        f"Label (Grouping),{header}\nSEX AND AGE,,,,,,,,\n"
        f'{INDENT}Male,"1,200",±30,48.0%,±1.5,900,*****,45.0%,±2.0\n'
        f"{INDENT * 2}Under 5,100,±9,4.0%,±0.5,80,±8,4.0%,±0.4\n"
        f"{INDENT}Female,1300,±31,52.0%,±1.5,1100,±20,55.0%,±2.0\n"
        f"{INDENT * 2}Under 5,110,±9,4.4%,±0.5,90,±8,4.5%,±0.4\n"
    )
    assert table["Geographic Area Name"].tolist() == ["Ada, Ohio", "Bay, Ohio"]
    assert (table["Male"].tolist(), table["Female: Under 5"].tolist()) == ([1200, 900], [110, 90])
    assert table.about("Male: Under 5 Percent").label == "Percent!!SEX AND AGE!!Male!!Under 5"
    pairs = pair_margins(table)
    assert len(pairs) == 8 and table[pairs["Female"]].tolist() == [31, 20]
    assert table[pairs["Male Percent"]].tolist() == [1.5, 2]


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("Label (Grouping),Ada,Bay\nTotal:,9,9\n  Owned,1,2\n", "Owned"),
        (
            "Homes\n,Ada,,Bay,\nLabel,Estimate,Margin of Error,Estimate,Margin of Error\nOwned:,1,±1,2,±1\n",
            "Owned",
        ),
        (
            "Label (Grouping),Ada!!All!!Estimate,Ada!!Old!!Estimate,Bay!!All!!Estimate,Bay!!Old!!Estimate\n"
            "Total,9,1,9,2\n",
            "Total Old",
        ),
    ],
)
def test_other_tables_with_zones_in_columns(text, column):
    assert read(text)[column].tolist() == [1, 2]


@pytest.mark.parametrize(
    "header",
    [
        "Label,pop,homes",
        "zone,Owned!!Estimate,Owned!!Margin of Error",
        "Label,Owned!!Estimate,Owned!!Margin of Error",
        "Label (Grouping),pop,homes",
        "Label (Grouping),Total:!!Estimate,Total:!!Owned!!Estimate",
    ],
)
def test_an_ordinary_table_is_not_turned(header):
    assert read(f"{header}\nAda,1,2\nBay,3,4\n").frame.iloc[:, 0].tolist() == ["Ada", "Bay"]


def test_given_header_rows_keep_a_table_as_it_is():
    assert read("Label (Grouping),Ada,Bay\nAll:,9,9\n  Owned,1,2\n", header_rows=1)["Bay"].tolist() == [9, 2]


@pytest.mark.parametrize("tags", ["#adm1+code,#population +f", ",#population", "#ADM1+CODE,"])
@pytest.mark.parametrize("how", [{}, {"header_rows": 1}])
def test_a_row_of_hxl_tags_is_left_out(tags, how):
    table = read(f"Province,Women\n{tags}\nNorth,5\nSouth,6\n", **how)
    assert table.frame.to_dict("list") == {"Province": ["North", "South"], "Women": [5, 6]}
    assert "row 2" in table.notices[0] and "HXL" in table.notices[0]


def test_tags_with_no_headings_are_the_header():
    assert read("A title\n#adm1,#population\nNorth,5\nSouth,6\n").columns == ["#adm1", "#population"]


def test_any_other_table_with_a_column_for_each_zone_is_told_so(tmp_path):
    (tmp_path / "t.csv").write_text("Measure,E01,E02\nResidents,5,7\nHomes,2,3\n")
    with pytest.raises(rezone.RezoneError, match="a column for each zone"):
        rezone.join_table(strips(0, 1, 2, code=["E01", "E02"]), tmp_path / "t.csv")
