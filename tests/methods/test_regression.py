import numpy as np
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy.optimize import minimize

import rezone
from rezone.methods.fitting import nonnegative_poisson
from worlds import moved, said, strips

QUARTERS = strips(0, 1, 2, 3, 4, x=[0, 10, 10, 30])
X = rezone.Covariate(QUARTERS, "x")


@pytest.mark.parametrize("method", ["poisson", "scaled_poisson"])
def test_an_exact_fit_by_hand(method):
    # 2α + 10β = 30 and 2α + 40β = 90, so α = 5 and β = 2.
    result = rezone.interpolate(
        strips(0, 2, 4, pop=[30, 90]), QUARTERS, counts=["pop"], method=method, ancillary=[X]
    )
    assert list(result.estimates["pop"]) == approx([5, 25, 25, 65])
    assert list(result.coefficients("pop")["estimate"]) == approx([5, 2])


def test_only_the_scaled_fit_keeps_each_sources_total():
    source = strips(0, 2, 4, pop=[30, 90])
    assert moved(source, QUARTERS, method="poisson") == approx([30, 30, 30, 30])
    assert moved(source, QUARTERS, method="scaled_poisson") == approx([15, 15, 45, 45])


def test_composite_by_hand():
    found = moved(
        strips(0, 4, pop=[60]), QUARTERS, method="composite", ancillary=[X], options={"alpha": 5, "beta": 2}
    )
    assert found == approx([2.5, 12.5, 12.5, 32.5])
    with pytest.raises(rezone.RezoneError, match="'alpha' must be given"):
        moved(strips(0, 4, pop=[60]), QUARTERS, method="composite", ancillary=[X])


@pytest.mark.filterwarnings("ignore:The Identity link")
def test_the_fit_equals_statsmodels_where_no_bound_binds():
    rng = np.random.default_rng(0)
    widths, x = rng.uniform(1, 3, 30), rng.integers(5, 200, 30)
    counts = rng.poisson((40 * widths + 1.5 * x) * rng.gamma(20, 1 / 20, 30))
    source = strips(0, *np.cumsum(widths), pop=counts, x=x)
    result = rezone.interpolate(
        source, source, counts=["pop"], method="poisson", ancillary=[rezone.Covariate(source, "x")]
    )
    family = sm.families.Poisson(sm.families.links.Identity())
    expected = sm.GLM(counts, np.column_stack([widths, x]), family).fit(scale="X2", tol=1e-13)
    assert list(result.coefficients("pop")["estimate"]) == approx(expected.params, rel=1e-6)
    assert list(result.coefficients("pop")["standard error"]) == approx(expected.bse, rel=1e-5)


@pytest.mark.parametrize("seed", range(8))
def test_the_bounded_fit_is_no_worse_than_a_general_optimiser(seed):
    rng = np.random.default_rng(seed)
    design = np.column_stack([rng.uniform(1, 2, 25), rng.gamma(0.4, 1, (25, 4))])
    counts = rng.poisson(design[:, 1] * 30 * rng.gamma(2, 0.5, 25)).astype(float)

    def loss(beta):
        return (design @ beta).sum() - counts @ np.log(design @ beta + 1e-300)

    found, converged = nonnegative_poisson(design, counts)
    assert converged and found.min() >= 0
    assert loss(found) <= minimize(loss, np.ones(5), bounds=[(1e-12, None)] * 5).fun + 1e-7


def test_a_binding_constraint_is_reported():
    result = rezone.interpolate(
        strips(0, 2, 4, pop=[90, 30]), QUARTERS, counts=["pop"], method="poisson", ancillary=[X]
    )
    assert list(result.estimates["pop"]) == approx([30] * 4)
    assert said(result, "at zero")


def test_too_few_sources():
    with pytest.raises(rezone.RezoneError, match=r"too few sources.*1 source.*2 terms"):
        moved(strips(0, 4, pop=[9]), QUARTERS, method="poisson", ancillary=[X])


def test_collinear_layers_are_named_and_change_nothing():
    source, double = (
        strips(0, 1, 2, 3, 4, pop=[5, 25, 25, 65]),
        rezone.Covariate(QUARTERS.assign(y=2 * QUARTERS["x"]), "y"),
    )
    result = rezone.interpolate(source, QUARTERS, counts=["pop"], method="poisson", ancillary=[X, double])
    assert list(result.estimates["pop"]) == approx([5, 25, 25, 65])
    assert said(result, "collinear", "(y)")


LAND = rezone.Classes(strips(0, 1, 3, 4, 6, use=["town", "farm", "town", "farm"]), "use")


def test_class_regression_by_hand():
    # Rows (town, farm) = (1, 1), (1, 1), (0, 2): least squares gives farm = 5 and town = 60 − 5.
    source = strips(0, 2, 4, 6, pop=[50, 70, 10])
    result = rezone.interpolate(
        source, strips(0, 1, 6), counts=["pop"], method="class_regression", ancillary=[LAND]
    )
    assert list(result.coefficients("pop")["estimate"]) == approx([5, 55])
    assert result.estimates["pop"][0] == approx(50 * 55 / 60)
    errors = sm.OLS(source["pop"].to_numpy(), np.array([[1, 1], [1, 1], [2, 0]])).fit().bse
    assert list(result.coefficients("pop")["standard error"]) == approx(errors)


def test_class_densities_can_be_given():
    choices = {"method": "class_regression", "ancillary": [LAND]}
    assert moved(
        strips(0, 2, pop=[50]), strips(0, 1), options={"densities": {"town": 4, "farm": 1}}, **choices
    ) == approx([40])
    with pytest.raises(rezone.RezoneError, match="No number is given for 'farm'"):
        moved(strips(0, 2, pop=[50]), strips(0, 1), options={"densities": {"town": 4}}, **choices)


def test_no_source_to_fit_to():
    source = strips(0, 1, 2, pop=[5, np.nan])
    source.loc[0, "geometry"] = None
    with pytest.raises(rezone.RezoneError, match="too few sources"):
        moved(source, strips(0, 2), method="class_regression", ancillary=[LAND])
