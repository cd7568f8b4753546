"""Codes, flags and bounds among a column's figures."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import rezone
from rezone.cli import main
from rezone.errors import InputError
from rezone.inputs.column_types import columns
from rezone.inputs.opening.files import Upload
from worlds import said, strips, typed

NAN = np.nan


def read(*cells, **how):
    content = "zone;n\n" + "".join(f"Z{row};{cell}\n" for row, cell in enumerate(cells))
    values, notices = columns.numbers(typed(rezone.read_table(Upload("t.csv", content.encode()), **how)), "n")
    return list(values), " ".join(notices)


@pytest.mark.parametrize(
    "code",
    "-99997 -99999999 -9999 -999 -9998 99999 999999999 9999 -9999.9 -666666666 2147483647 -32768".split(),
)
def test_a_code_is_missing_with_a_notice(code):
    values, notices = read(10, 20, code, 40)
    assert values == approx([10, 20, NAN, 40], nan_ok=True) and f"missing: '{code}'" in notices


@pytest.mark.parametrize(
    "cells", [(8000, 9999, 12000), (300, 999, 40), (-20000, -9999, 5), (90000, 99999, 70000), (0, 99, 1)]
)
def test_nines_that_fit_among_the_rest_are_figures(cells):
    assert read(*cells) == (list(cells), "")


def test_a_code_among_real_negatives():
    assert read(-5, 12, -99997)[0] == approx([-5, 12, NAN], nan_ok=True)


@pytest.mark.parametrize("odd", [88888, -1])
def test_a_repeated_value_far_from_the_rest_is_kept_with_a_notice_until_it_is_named(odd):
    values, notices = read(10, odd, 20, odd)
    assert values == [10, odd, 20, odd] and f"has {odd} in 2 rows" in notices
    assert read(10, odd, 20, odd, missing_codes=[odd])[0] == approx([10, NAN, 20, NAN], nan_ok=True)


def test_a_negative_count_gets_a_notice_but_a_negative_mean_does_not():
    source = strips(0, 1, 2, n=[5, -3])
    assert said(rezone.interpolate(source, source, counts=["n"], method="area"), "is negative in 1 source")
    assert not rezone.interpolate(source, source, means=["n"], method="area").notices


@pytest.mark.parametrize(
    ("cell", "value", "words"),
    [
        *((cell, 30, "flag") for cell in ("30 p", "30e", "30 bep", "30*", "30 (p)", "30 [x]", "30¹", "30 E")),
        ("1.230,5 p", 1230.5, "flag"),
        ("1,250,000+", 1_250_000, "bound"),
        ("2500-", 2500, "bound"),
        (">100", 100, "bound"),
        ("３０", 30, "full-width"),
        ("٣٠", 30, "other digits"),
        ("(12)", 12, "Brackets are ambiguous"),
        *((cell, NAN, "missing") for cell in ("<5", "1-4", "1 to 4", "#DIV/0!", "#REF!", ": c", "/", "(S)")),
    ],
)
def test_annotated_numbers(cell, value, words):
    for position in (0, 1):
        values, notices = read(*np.roll([cell, 10, 20], position))
        assert values[position] == approx(value, nan_ok=True) and words in notices


@pytest.mark.parametrize("cell", ["30k", "3 m", "3 M", "30 ha"])
def test_a_multiplier_or_unit_is_no_flag(cell):
    with pytest.raises(rezone.RezoneError, match=f"t.csv holds text, such as '{cell}'"):
        read(10, cell, 20)


def test_a_dash_can_mean_zero_while_secrets_stay_missing():
    assert "--dash-is-zero" in read(10, "-", ".")[1]
    assert read(10, "-", ".", dash_is_zero=True)[0] == approx([10, 0, NAN], nan_ok=True)
    assert read("1.234,5", "k.A.", "–", missing_codes="K.A.", dash_is_zero=True)[0] == approx(
        [1234.5, NAN, 0], nan_ok=True
    )


def test_the_command_takes_both_for_layers_too(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    strips(0, 1, 2, 3, id=[7, 8, 9], a=["5", "-", "7"], b=[1, 7, 3]).to_file("s.gpkg")
    flags = "--count a --count b --missing-code 7 --dash-is-zero --method area --out o.csv"
    assert main(f"run s.gpkg s.gpkg {flags}".split()) == 0
    found = pd.read_csv("o.csv")
    assert [*found["a"], *found["b"], *found["id"]] == approx([5, 0, NAN, 1, NAN, 3, 7, 8, 9], nan_ok=True)
    assert "As asked, a dash was taken as zero" in capsys.readouterr().err


def test_codes_stay_as_typed():
    content = (
        b"parish,pop,ward_code,tract,day\n1001,5,17,101.10,11-01-02\n,6,,1e5,2020-02-30\n1003,7,19,+44,x"
    )
    written = rezone.read_table(Upload("t.csv", content)).to_csv(index=False, lineterminator="\n")
    assert written.strip() == content.decode()


def test_a_code_that_the_user_calls_a_real_value():
    assert "(--real-value)" in read(10, -9999, 20)[1]
    values, notices = read(10, -9999, -9999, 20, -999, real_values=-9999)
    assert values == approx([10, -9999, -9999, 20, NAN], nan_ok=True)
    assert "'-9999' in 2 rows, read as a value" in notices and "far from" not in notices
    with pytest.raises(InputError, match="plain numbers"):
        read(1, 2, real_values="n/a")


def test_a_real_value_of_a_layer_outlives_saving_and_is_never_lost_in_silence(tmp_path):
    strips(0, 1, 2, code=["A", "B"], n=np.array([-9999.9, 10], "float32")).to_file(tmp_path / "z.gpkg")
    source = rezone.read_layer(tmp_path / "z.gpkg", real_values=[-9999.9])
    rezone.interpolate(source, strips(0, 2), counts=["n"], method="area").save(tmp_path / "s.rezone")
    assert rezone.open_study(tmp_path / "s.rezone").run().estimates["n"].tolist() == approx([-9989.9])
    merged = source.merge(pd.DataFrame({"code": ["A", "B"]}))
    assert said(rezone.interpolate(merged, strips(0, 2), counts=["n"], method="area"), "(--real-value)")
