import numpy as np
import pytest
from pytest import approx

import rezone
from rezone.variables.bins import propose_bins
from worlds import points, random_world, said, strips

COUNTS = [186, 78, 98, 287, 142, 90, 107, 104, 178, 106, 177, 262, 77, 100, 58, 18]
EDGES = [0, 10, 15, 20, 25, 30, 35, 40, 45, 50, 60, 75, 100, 125, 150, 200]
AGES = {"age": {"young": 0, "middle": 18, "old": 65}}


def test_a_mean_follows_its_base():
    """Of the first source's 100 homes 90 lie in the second target, which also has the other's 10."""
    source = strips(0, 2, 4, income=[10, 50], homes=[100, 10])
    homes = rezone.Points(points((0.5, 0.5), (1.5, 0.5), (3, 0.5), n=[1, 9, 1]), "n")
    asked = {"method": "dasymetric", "ancillary": [homes]}
    result = rezone.interpolate(source, strips(0, 1, 4), means={"income": "homes"}, **asked)
    assert list(result.estimates["income"]) == approx([10, 14])
    by_area = rezone.interpolate(source, strips(0, 1, 4), means={"income": None}, method="area")
    assert list(by_area.estimates["income"]) == approx([10, 110 / 3])


@pytest.mark.parametrize(
    "method", ["auto", "area", "pycnophylactic", "dasymetric", "em_gaussian", "centroid"]
)
def test_each_source_keeps_its_weighted_mean(method):
    source, target, layers = random_world(3)
    asked = {"method": method, "ancillary": rezone.METHODS[method].usable(layers), "uncovered": "reallocate"}
    result = rezone.interpolate(source, target, counts=["pop"], means={"rain": "pop"}, **asked)
    pieces = result.crosswalk("rain").assign(people=result.crosswalk("pop")["value"]).query("people > 0")
    kept = pieces.groupby("source").apply(lambda each: np.average(each["value"], weights=each["people"]))
    assert len(kept) > 10 and list(kept) == approx(list(source["rain"][kept.index.astype(int)]))


def test_a_base_of_zero():
    source = strips(0, 1, 2, pay=[None, 20], jobs=[0, 4], none=0)
    result = rezone.interpolate(source, strips(0, 0.5, 2), means={"pay": "jobs"}, method="area")
    assert list(result.estimates["pay"]) == approx([np.nan, 20], nan_ok=True)
    assert said(result, "its base 'jobs' is zero")
    with pytest.raises(rezone.RezoneError, match="'none' is zero everywhere"):
        rezone.interpolate(source, source, means={"pay": "none"})


def test_a_rate_with_no_base_and_a_median_with_no_bins_are_warned_of():
    source = strips(0, 1, 2, pct_old=[10, 20], B25077_001E=[100_000, 200_000], homes=[1, 3])
    target = strips(0, 2)
    assert said(rezone.interpolate(source, target, means=["pct_old"]), "has no base")
    assert not said(rezone.interpolate(source, target, means={"pct_old": None}), "has no base")
    assert said(rezone.interpolate(source, target, counts=["B25077_001E"]), "looks like a median", "bins")
    roughly = rezone.interpolate(source, target, means={"B25077_001E": "homes"})
    assert said(roughly, "only an approximation") and roughly.estimates["B25077_001E"].item() == approx(
        175_000
    )


def test_the_published_median():
    halves = {f"b{edge}": [count - count // 3, count // 3] for edge, count in zip(EDGES, COUNTS, strict=True)}
    bins = {f"b{edge}": 1000 * edge for edge in EDGES}
    result = rezone.interpolate(strips(0, 1, 2, **halves), strips(0, 2), medians={"income": bins})
    assert round(result.estimates["income"].item(), 2) == 42_211.54
    low, high = result.interval("income").iloc[0]
    assert 40_000 < low < 42_211 < high < 45_000


def test_a_median_in_the_open_bin_is_a_least_value(tmp_path):
    source = strips(0, 1, 2, young=[1, 10], middle=[1, 20], old=[8, 10])
    result = rezone.interpolate(source, source, medians=AGES, method="area")
    assert list(result.estimates["age"]) == approx([65, 41.5]) and said(result, "at least")
    assert result.interval("age")["high"][0] == np.inf
    result.save(tmp_path / "o.csv")
    assert rezone.read_table(tmp_path / "o.csv")["age_high"].isna().tolist() == [True, False]


def test_bad_bins_are_named():
    source = strips(0, 1, 2, young=[1, 10], middle=[1, 20], old=[8, 10], pop=[20, 90], minus=[-1, 1])
    for bins, message in [
        ({"young": 0, "old": 65, "middle": 18}, "out of order"),
        ({"young": 0}, "two or more bins"),
        ({"young": 0, "old": "x"}, "cannot begin at 'x'"),
        ({"young": 0, "minus": 5}, "is negative"),
    ]:
        with pytest.raises(rezone.RezoneError, match=message):
            rezone.interpolate(source, source, medians={"age": bins})
    assert said(
        rezone.interpolate(source, source, counts=["pop"], medians=AGES), "do not add up", "'pop', 110"
    )


@pytest.mark.parametrize(
    ("labels", "edges"),
    [
        (["Less than $10,000", "$10,000 to $14,999", "$15,000 or more"], [0, 10_000, 15_000]),
        (
            ["Under 5 years", "5 to 17 years", "18 and 19 years", "20 years", "21 years and over"],
            [0, 5, 18, 20, 21],
        ),
        (["age_0_17", "age_18_64", "age_65_up"], [0, 18, 65]),
        (["Aged 4 years and under", "Aged 5 to 9 years", "Aged 10 years and over"], [0, 5, 10]),
        (["0-14", "15-64", "65+"], [0, 15, 65]),
        (["pop2001", "pop2011", "pop2021"], None),
        (["age_0_17", "age_30_64", "age_65_up"], None),
    ],
)
def test_edges_from_labels(labels, edges):
    found = propose_bins({label: label for label in labels})
    assert [list(bins.values()) for bins in found.values()] == ([edges] if edges else [])
