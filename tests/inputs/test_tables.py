import contextlib
import csv
import io

import numpy as np
import openpyxl
import pytest
from pytest import approx

import rezone
from rezone.common.labels import as_text
from rezone.inputs.column_types import columns
from rezone.inputs.opening.files import Upload
from worlds import notices_of, typed


def read(content, **how):
    return rezone.read_table(
        Upload("t.csv", content.encode() if isinstance(content, str) else content), **how
    )


def values(table, column="pop"):
    return list(columns.numbers(typed(table), column)[0])


def workbook(**sheets):
    book, stream = openpyxl.Workbook(write_only=True), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return Upload("t.xlsx", stream.getvalue())


CLEAN = "name,pop\nZürich,1234.5\nBern,20\n"


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        CLEAN.replace(",", "\t").replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        "name;pop\nZürich;1.234,5\nBern;20",
        "sep=;\nname;pop\nZürich;1 234,5\nBern;20",
        "name;pop\nZürich;1'234.5\nBern;20",
        'name,pop\nZürich,"1,234.5"\nBern,20',
        ' name , pop \n "Zürich" , 1234.5\n Bern , 20 \n',
        "Population by town\n\n" + CLEAN,
        "Population by town, Switzerland\n" + CLEAN,
        "Population, 2020\n" + CLEAN,
        "Source:,Census\nYear:,2020\n\n" + CLEAN,
        "name,pop\nTown name,Total population\nZürich,1234.5\nBern,20\n",
        "name,pop,\n,,\nZürich,1234.5,\n\nBern,20,\n,,\n",
        CLEAN + "Total,1254.5\n\nSource: Census, 2020\n* provisional figures\n",
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(content):
    assert read(content).to_dict("list") == {"name": ["Zürich", "Bern"], "pop": [1234.5, 20]}


def test_what_is_left_out_is_reported():
    notices = " ".join(notices_of(read("A title\n" + CLEAN + "Total,1254.5\nSource: me")))
    assert all(words in notices for words in ("'A title'", "'Total'", "'Source: me'"))


def test_years_can_be_headings_and_codes_keep_their_zeros():
    assert read("id,2010,2020\n01,5,6\n02,7,8").to_dict("list") == {
        "id": ["01", "02"],
        "2010": [5, 7],
        "2020": [6, 8],
    }


def test_an_ambiguous_number_is_refused_until_the_mark_is_given():
    content = "id;pop\na;1.234\nb;2.345"
    with pytest.raises(rezone.RezoneError, match=r"ambiguous: '1.234'.*--decimal"):
        values(read(content))
    assert values(read(content, decimal=",")) == [1234, 2345]
    assert values(read(content, decimal=".")) == [1.234, 2.345]
    assert values(read("id;pop;rate\na;1.234;0,5\nb;2.345;1")) == [1234, 2345]


def test_words_and_codes_for_missing():
    found, notices = columns.numbers(typed(read("id,pop\na,N/A\nb,-\nc,-666666666\nd,\ne,-3")), "pop")
    assert list(found) == approx([np.nan] * 4 + [-3], nan_ok=True)
    assert "3 values taken as missing: '-', '-666666666' and 'N/A'" in notices[-1]


def test_a_row_of_units_and_a_stray_byte():
    content = "id,name,pop\n,,(people)\na,Zürich Göteborg Nîmes Cádiz,1\n".encode() + b"b,Gen\xe8ve,2"
    assert list(read(content)["name"]) == ["Zürich Göteborg Nîmes Cádiz", "Genève"]


def test_another_code_page():
    assert read("name,pop\nŁódź,1\nb,2".encode("cp1250"), encoding="cp1250")["name"][0] == "Łódź"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("id,pop\na,1\nb,1,234\nc,5", "Row 3.*3 cells"),
        ("id,pop\na,1,5\nb,2,5", "Row 2.*3 cells"),
        ('id,pop\n"a,1\nb,2', "quotation mark"),
        ("id,pop\na,1\nb,about 5\nc,2\nd,3", "'about 5' in row 2"),
        ('id,pop\na,1.5\nb,"2,5"', "mixes decimal"),
        ("id,pop\n", "no rows"),
        (b"\x89PNG\0\0\0", "not a text table"),
        (b"PK\x03\x04 and no more", "damaged"),
    ],
)
def test_a_broken_table_names_its_fault(content, message):
    with pytest.raises(rezone.RezoneError, match=message):
        values(read(content))


def test_workbooks():
    rows = [
        ["A title"],
        [],
        [None, "id", "pop"],
        [None, "01", 1.234],
        [None, "02", "7"],
        [None, "Total", 8.234],
    ]
    assert rezone.read_table(workbook(notes=[["Read me"]], data=rows)).to_dict("list") == {
        "id": ["01", "02"],
        "pop": [1.234, 7],
    }
    with pytest.raises(rezone.RezoneError, match=r"several tables.*'a' and 'b'"):
        rezone.read_table(workbook(a=rows, b=rows))
    assert values(rezone.read_table(workbook(a=rows[:3], b=rows), sheet="b")) == [1.234, 7]


def generated(rng):
    """A table as some program might have saved it, with its true keys and values."""

    def pick(*options):
        return options[rng.integers(len(options))]

    delimiter = pick(",", ";", "\t")
    # With commas between cells, 1.234 and "1,234" can only be taken the English way.
    decimal, thousands = pick((".", ""), (".", ","), (",", ""), (",", "."), (",", " "), (".", "'"))
    digits, count = pick(0, 1, 2, 3), int(rng.integers(1, 9))
    if delimiter == "," and decimal == "," and digits in (0, 3):
        digits = 2
    truth = (rng.uniform(-0.1, 1, (count, 2)) * pick(9, 5e3, 2e6)).round(digits)
    truth[(rng.random(truth.shape) < 0.15) | np.isin(truth, [-9999, -99999])] = np.nan
    keys = [pick("{:05}", "{}", "É{}", "Ward {}, north; old").format(n) for n in range(1001, 1001 + count)]

    def written(value):
        if np.isnan(value):
            return pick("", "N/A", "-", "..")
        return f"{value:,.{digits}f}".translate({ord(","): thousands, ord("."): decimal})

    width = pick(2, 3)
    rows = [
        *pick([], [["Table 4"]], [["People by ward, 2020"], []], [["Source:", "Census"], []]),
        ["id", "pop", "homes"][:width],
        *pick([], [["Ward code", "Total population", "Homes, all"][:width]]),
        *(
            row
            for key, pair in zip(keys, truth, strict=True)
            for row in [[key, *map(written, pair)][:width], *pick([], [], [[]])]
        ),
        *pick([], [["Total", *map(written, np.nansum(truth, axis=0))][:width]]),
        *pick([], [[], ["Source: Statistics Office, 2021"]], [["* Figures are provisional"]]),
    ]
    if pick(True, False):
        rows = [row + [""] * (width - len(row)) for row in rows]
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=pick("\n", "\r\n"), quoting=pick(0, 0, 1)).writerows(
        rows
    )
    return text.getvalue().encode(pick("utf-8", "utf-8-sig", "utf-16", "cp1252")), dict(
        zip(keys, truth[:, 0], strict=True)
    )


def test_generated_tables_are_read_rightly_or_refused():
    rng, refused = np.random.default_rng(0), 0
    for _ in range(1500):
        content, truth = generated(rng)
        try:
            table = read(content)
            found = dict(zip(columns.require(typed(table), "id").map(as_text), values(table), strict=True))
        except rezone.RezoneError:
            refused += 1
        else:
            known = [
                {key: value for key, value in each.items() if not np.isnan(value)} for each in (found, truth)
            ]
            assert known[0] == approx(known[1]), content
    assert refused < 200


def test_damaged_tables_raise_nothing_but_our_own_errors():
    rng, readable = np.random.default_rng(1), 0
    for _ in range(600):
        content = bytearray(generated(rng)[0])
        for position in rng.integers(len(content), size=3):
            content[position] = rng.choice(list(b'",;\n\0\xff 1.'))
        with contextlib.suppress(rezone.RezoneError):
            readable += bool(values(read(bytes(content[: rng.integers(len(content) * 2)]))))
    assert 0 < readable < 600


def test_three_decimals_are_not_thousands():
    assert values(read("id,pop\n01,2.500\n02,3.125\n03,4")) == [2.5, 3.125, 4]
    assert values(read("id;pop\n01;2,501\n02;00", decimal=",")) == [2.501, 0]
