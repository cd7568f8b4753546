"""The expected figures are those of chapter 8 of the US Census Bureau's 2018 ACS handbook, or worked by hand."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import rezone
from rezone.variables.margins import pair_margins
from worlds import said, squares, strips, typed

THREE, ONE = strips(0, 1, 2, 3), strips(0, 3)
HANDBOOK = THREE.assign(
    x=[135_173, 43_104, 24_842],
    x_moe=[3_860, 2_642, 1_957],
    all=[630_498 - 60_000 - 30_000, 60_000, 30_000],
    all_moe=[831, 0, 0],
    other=[226_840, 0, 0],
    other_moe=[5_556, 0, 0],
)


def surveyed(source, target=ONE, **asked):
    return rezone.interpolate(source, target, method="area", **{"margins": "auto", **asked})


@pytest.mark.parametrize(
    ("asked", "figure", "margin", "digits"),
    [
        ({"counts": ["x"]}, 203_119, 5_070, 0),
        ({"ratios": {"x": ("x", "all")}}, 0.322, 0.008, 3),
        ({"ratios": {"x": ("other", "x")}}, 1.117, 0.039, 3),
    ],
)
def test_the_handbooks_sum_proportion_and_ratio(asked, figure, margin, digits):
    result = surveyed(HANDBOOK, **asked)
    assert round(result.estimates["x"].item(), digits) == figure
    assert round(result.margin("x").item(), digits) == margin


def test_a_proportion_whose_root_would_be_negative_takes_the_ratios_formula():
    result = surveyed(ONE.assign(x=50, x_moe=3, y=100, y_moe=8), ratios={"p": ("x", "y")})
    assert result.margin("p").item() == approx(0.05)  # √(9 + 16) ÷ 100


def test_of_zero_estimates_only_the_largest_margin_counts():
    result = surveyed(
        strips(0, 1, 2, 3, 4, x=[0, 0, 0, 41], x_moe=[22, 22, 29, 37]), strips(0, 4), counts=["x"]
    )
    assert round(result.margin("x").item(), 2) == 47.01


def test_a_split_source():
    result = surveyed(strips(0, 2, 4, x=[100, 200], x_moe=[20, 30]), strips(1, 4), counts=["x"])
    assert (result.estimates["x"].item(), round(result.margin("x").item(), 2)) == (approx(250), 31.62)


def test_a_mean():
    source = strips(0, 1, 2, pay=[10, 20], pay_moe=[4, 4], jobs=[3, 1])
    assert surveyed(source, strips(0, 2), means={"pay": "jobs"}).margin("pay").item() == approx(10**0.5)


def test_a_target_of_whole_sources_has_the_margin_as_its_interval_and_none_without():
    assert list(surveyed(HANDBOOK, counts=["x"]).interval("x").iloc[0]) == approx([198_049, 208_189], abs=1)
    plain = surveyed(HANDBOOK, counts=["x"], margins=None)
    assert list(plain.interval("x").iloc[0]) == approx([203_119] * 2)
    with pytest.raises(rezone.RezoneError, match="has no margins"):
        plain.margin("x")


@pytest.mark.parametrize("mark", ["*****", -555555555])
def test_a_controlled_estimate_has_no_margin(mark):
    source = strips(0, 1, 2, B01_001E=[100, 200], B01_001M=[mark, type(mark)(30)])
    assert surveyed(source, strips(0, 2), counts=["B01_001E"]).margin("B01_001E").item() == approx(30)


def test_pairs_by_name():
    pairs = {"B19013_001E": "B19013_001M", "pop": "pop_moe", "Estimate!!Total": "Margin of Error!!Total"}
    names = [*pairs, *pairs.values(), "B19013_001EA", "B19013_001MA", "room", "rooe"]
    assert pair_margins(typed(pd.DataFrame(1, [0], names))) == pairs


def test_bad_margins_are_named():
    source = THREE.assign(x=[1, 2, 3], x_moe=[1, -2, 1], y=1, y_moe=[1, None, 1], z=1)
    for asked, message in [
        ({"counts": ["x"]}, "'x_moe'.* is negative in 1 source"),
        ({"counts": ["z"]}, "No column is named like the margin of 'z'"),
        ({"counts": ["z"], "margins": {"y": "y_moe"}}, "'y_moe' has no estimate"),
    ]:
        with pytest.raises(rezone.RezoneError, match=message):
            surveyed(source, **asked)
    gap = surveyed(source, THREE, counts=["y"])
    assert said(gap, "'y_moe' is missing in 1 source") and list(gap.margin("y").isna()) == [
        False,
        True,
        False,
    ]
    assert said(surveyed(source, counts=["y_moe"], margins=None), "looks like a margin of error")


def test_the_combined_interval_holds_about_nine_in_ten_when_sources_are_samples():
    """People lie on a simulated uneven surface, and each source is known from a sample of 1 in 20."""
    held = {"auto": [], None: []}
    cells, sources, targets = squares(24), squares(8, 3), squares(6, 4)
    column, row = np.divmod(np.arange(len(cells)), 24)
    for seed in range(8):
        rng = np.random.default_rng(seed)
        trend = 0.5 * np.sin(column / 4 + seed) * np.cos(row / 5)
        people = rng.poisson(60 * np.exp(trend + rng.normal(0, 0.3, len(cells))))
        sample = rng.binomial(np.bincount(column // 3 * 8 + row // 3, people).astype(int), 0.05)
        source = sources.assign(pop=20 * sample, pop_moe=1.645 * 20 * np.sqrt(0.95 * sample))
        truth = pd.Series(np.bincount(column // 4 * 6 + row // 4, people))
        for margins, found in held.items():
            ends = rezone.interpolate(source, targets, counts=["pop"], margins=margins).interval("pop")
            found.append(truth.between(ends["low"], ends["high"]).mean())
    assert 0.85 <= np.mean(held["auto"]) <= 0.96
    assert np.mean(held[None]) < np.mean(held["auto"]) - 0.04
