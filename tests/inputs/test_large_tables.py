"""A long text table is read by its ends and by Arrow, and must come out as if every cell had been read."""

import zipfile

import numpy as np
import pandas as pd
import pytest

import rezone
from rezone.common import limits
from rezone.errors import InputError
from rezone.inputs import large_tables, tables
from rezone.inputs.joining.keys import loosened
from rezone.inputs.opening import delimited

ROWS, MIDDLE = 5200, 2000
HEADER = "code,name,pop,share,zip"


def lines():
    rng = np.random.default_rng(0)
    cells = zip(rng.integers(0, 9000, ROWS), rng.random(ROWS).round(5), strict=True)
    return [f"E{n:05},Ward {n % 7},{pop},{share},{10000 + n}" for n, (pop, share) in enumerate(cells)]


def read(path, **more):
    try:
        table = rezone.read_table(path, **more)
    except InputError as error:
        return None, str(error)
    return table, table.attrs


def test_a_plain_one_is_read_as_pandas_reads_it_and_not_cell_by_cell(tmp_path, monkeypatch):
    (tmp_path / "t.csv").write_text("\n".join([HEADER, *lines(), ""]))
    monkeypatch.setattr(tables, "typed_columns", None)
    pd.testing.assert_frame_equal(rezone.read_table(tmp_path / "t.csv"), pd.read_csv(tmp_path / "t.csv"))


@pytest.mark.parametrize(
    "odd",
    [
        "E1,Ward,,,",
        "E1,Ward,N/A,-,00601",
        'E1,"Ward,""old""","1,234",1e-05,7',
        'E1,"Two\nlines",5,0.5,7',
        "E1, Ward ,12.5,nan,-7",
        "E1,Ward,12345678901234567,inf,0x1F",
        "E1,Ward,5",
        "E1,Ward,5,0.5,7,8",
        'E1,Ward,5,0.5,"7',
        ",,,,",
        ",Ward,5,0.5,7",
        "",
        HEADER.upper(),
    ],
)
def test_an_odd_row_in_the_middle(tmp_path, monkeypatch, odd):
    rows = lines()
    (tmp_path / "t.csv").write_text("\r\n".join([HEADER, *rows[:MIDDLE], odd, *rows[MIDDLE:]]), newline="")
    assert_same_either_way(tmp_path / "t.csv", monkeypatch)


@pytest.mark.parametrize(
    ("above", "below", "more"),
    [
        (["Census 2021", "", HEADER, "Code,Name,People,Share of all,ZIP code"], [], {}),
        ([HEADER], ["Total,,5,1,", "Source: the census office"], {}),
        ([], [], {"header_rows": 0}),
        ([HEADER], [], {"missing_codes": [7]}),
    ],
)
def test_titles_notes_and_choices(tmp_path, monkeypatch, above, below, more):
    (tmp_path / "t.csv").write_text("\n".join([*above, *lines(), *below]))
    assert_same_either_way(tmp_path / "t.csv", monkeypatch, **more)


def test_a_census_download_with_marks_and_notes_is_not_read_cell_by_cell(tmp_path, monkeypatch):
    marks = {3: "-", MIDDLE: "250,000+", MIDDLE + 1: "*****", MIDDLE + 2: ""}
    rows = [
        f'"1400000US{n:011}","Tract {n}, Elm","{marks.get(n, n)}","{str(n) * (n != MIDDLE)}","(X)",'
        for n in range(ROWS)
    ]
    above = [
        '\ufeff"GEO_ID","NAME","B1_001E","B1_001M","B1_002E",',
        '"Geography","Name","Estimate","Margin","Estimate!!A",',
    ]
    (tmp_path / "t.csv").write_text("\n".join([*above, *rows, "", "Source: simulated", ""]), "utf-8")
    with monkeypatch.context() as patch:
        patch.setattr(tables, "typed_columns", None)
        assert rezone.read_table(tmp_path / "t.csv")["B1_001E"][[2, 3, MIDDLE]].tolist() == [
            "2",
            "-",
            "250000+",
        ]
    assert_same_either_way(tmp_path / "t.csv", monkeypatch)


@pytest.mark.parametrize("quote", ["", '"'])
def test_too_many_cells_are_refused_with_their_number(tmp_path, monkeypatch, quote):
    monkeypatch.setattr(limits, "TABLE_CELLS", 20_000)
    (tmp_path / "t.csv").write_text("\n".join([HEADER.replace("zip", f"{quote}zip{quote}"), *lines(), ""]))
    assert f"{5 * (ROWS + 1):,} cells" in read(tmp_path / "t.csv")[1]


def test_too_large_a_file_is_refused_with_its_size(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "UPLOAD_BYTES", limits.MEGABYTE)
    (tmp_path / "t.csv").write_bytes(b"1" * 3 * limits.MEGABYTE)
    with zipfile.ZipFile(tmp_path / "t.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(tmp_path / "t.csv", "t.csv")
    assert all("has 3 MB, and the limit is 1." in read(tmp_path / name)[1] for name in ("t.csv", "t.zip"))


def test_decimal_commas(tmp_path, monkeypatch):
    (tmp_path / "t.csv").write_text("\n".join([HEADER, *lines()]).replace(",", ";").replace(".", ","))
    assert_same_either_way(tmp_path / "t.csv", monkeypatch)


def assert_same_either_way(path, monkeypatch, **more):
    tried = []
    monkeypatch.setattr(
        tables, "typed_whole", lambda *given: tried.append(1) or large_tables.typed_whole(*given)
    )
    quick, said = read(path, **more)
    monkeypatch.setattr(delimited, "LONG_TEXT_LINES", 2 * ROWS)
    slow, expected = read(path, **more)
    assert said == expected and len(tried) == 1
    if slow is not None:
        pd.testing.assert_frame_equal(quick, slow)


def test_many_codes_are_loosened_as_a_few_are():
    codes = [
        "G0100010020100",
        "G01000100201001",
        "G010001",
        "1400000US01001020100",
        "007",
        "0",
        "E01000001",
        "e 1",
    ]
    codes = pd.Series([*codes, "201.10", "1001.0", "'05", "G0100010", "ＡＢ1", None], dtype=object)
    many = loosened(pd.concat([codes] * 200, ignore_index=True))
    assert many[: len(codes)].fillna("").tolist() == loosened(codes).fillna("").tolist()
