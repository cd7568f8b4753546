"""Sums and differences of counts. The west's votes are split evenly, and the east's all go to the second target."""

import numpy as np
import pytest
from pytest import approx

import rezone
from rezone.cli import main
from rezone.errors import InputError
from worlds import random_world, squares, strips

SOURCE = strips(
    0, 2, 3, dem=[60, 10], rep=[20, 50], votes=[100, 70], **{"Age 0-4": [8, 2], "a/b (c)": [4, 4]}
)
TARGET = strips(0, 1, 3)


def moved(text, **more):
    return rezone.interpolate(SOURCE, TARGET, formulas={"x": text}, method="area", **more)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("dem + rep", [40, 100]),
        ("dem-rep", [20, -20]),
        ("votes − (dem + rep)", [10, 20]),
        ("-(dem - rep)", [-20, 20]),
        ("DEM / (dem + rep)", [0.75, 0.4]),
        ("(dem - rep) ÷ votes", [0.4, -1 / 6]),
        ("dem / rep", [3, 2 / 3]),
        ("votes-Age 0-4", [46, 114]),
        ("(Age 0-4 + a/b (c)) / `votes`", [0.12, 0.1]),
    ],
)
def test_a_formula_is_worked_out_from_the_moved_counts(text, expected, tmp_path):
    result = moved(text)
    assert list(result.estimates["x"]) == approx(expected)
    result.save(tmp_path / "a.rezone")
    assert list(rezone.open_study(tmp_path / "a.rezone").run().estimates["x"]) == approx(expected)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("dem + rep / votes", "put brackets"),
        ("dem / rep / votes", "more than once"),
        ("(dem + rep", "too many or too few"),
        ("dem + + rep", "too many or too few"),
        ("dem /", "too many or too few"),
        ("100 * dem", "cannot have"),
        ("dem + dem", "twice"),
        ("dem + repp", "Did you mean 'rep'"),
        ("__import__('os').getcwd()", "no column"),
        ("", "short text"),
    ],
)
def test_a_bad_formula_is_refused_with_its_cause(text, words):
    with pytest.raises(InputError, match=words):
        moved(text)


def test_the_ledger_holds_the_columns_and_the_bounds_let_each_be_split_in_its_own_way():
    result = moved("dem - rep")
    assert result.ledger["allocated"].to_dict() == approx({"dem": 70, "rep": 70})
    # The first target may have all 60 and none of the 20, or the reverse.
    assert result.interval("x").to_numpy().tolist() == [[-20, 60], [-60, 20]]


def test_margins_add_in_squares():
    source = SOURCE.assign(dem_moe=[3, 0], rep_moe=[4, 0])
    result = rezone.interpolate(source, TARGET, formulas={"x": "dem - rep"}, margins="auto", method="area")
    assert list(result.margin("x")) == approx([2.5, 2.5])


@pytest.mark.parametrize("counts", [[], ["a", "b"]])
def test_a_difference_keeps_its_total_in_every_draw_and_may_change_its_sign(counts):
    source, target = random_world(3)[0], squares(5, 2.0)
    rng = np.random.default_rng(0)
    b = rng.integers(200, 900, len(source))
    source = source.assign(a=b + rng.integers(1, 60, len(source)), b=b)
    formulas = {"lead": "a - b", "both": "a + b", "net": "(a - b) / (a + b)"}
    result = rezone.interpolate(
        source, target, counts=counts, formulas=formulas, contests={"w": ["a", "b"]} if counts else None
    )
    table, draws = result.estimates, result.draws("lead", 50)
    assert list(table["net"]) == approx(list(table["lead"] / table["both"]))
    assert list(draws.sum()) == approx([(source["a"] - source["b"]).sum()] * 50)
    assert (draws < 0).any(axis=None) and (result.interval("lead")["low"] < 0).any()


def test_the_command_and_its_script(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    SOURCE.to_file("s.gpkg")
    TARGET.to_file("t.gpkg")
    flags = ["--formula", "two_party=dem/(dem+rep)", "--formula", "votes-Age 0-4", "--method", "area"]
    assert (
        main(["run", "s.gpkg", "t.gpkg", *flags, "--out", "a.py", "--out", "a.xlsx", "--out", "a.html"]) == 0
    )
    names = {}
    exec((tmp_path / "a.py").read_text(), names)
    assert list(names["result"].estimates["two_party"]) == approx([0.75, 0.4])
    assert list(names["result"].estimates["votes-Age 0-4"]) == approx([46, 114])


def test_a_formula_over_the_years():
    later = SOURCE.assign(dem=[80, 10])
    trend = rezone.harmonize(
        {2016: SOURCE, 2020: later}, TARGET, formulas={"lead": "dem - rep"}, method="area"
    )
    assert list(trend.change("lead")["change"]) == approx([10, 10])
