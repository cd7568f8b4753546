import numpy as np
import pytest
from pytest import approx

from rezone.assessment.imbalance import closed_forms
from rezone.assessment.measures import gini
from rezone.simulation import published, regression_study, worlds
from rezone.simulation.ancillary_toy import ancillary_toy
from rezone.simulation.hard_targets import hard_targets, multiple_r
from rezone.simulation.two_lands import two_lands
from rezone.specification import Run


@pytest.mark.parametrize(("pattern", "columns"), [("even", [0, 1, 2, 3, 4]), ("uniform", [0, 1, 4])])
def test_the_even_half_of_table_5_is_within_3_per_cent_of_the_paper(pattern, columns):
    ours = [
        [
            regression_study.one_case(pattern, alpha, beta, seed, draws=8).errors
            for alpha, beta in regression_study.RATES
        ]
        for seed in range(10)
    ]
    theirs = [published.DO_EVEN[rates][1] for rates in regression_study.RATES]
    assert np.mean(ours, axis=0)[..., columns] == approx(np.array(theirs)[..., columns], rel=0.03)


def test_tables_4_and_6_agree_with_the_paper():
    found, theirs = regression_study.one_case("even", 600, 1, draws=100), published.DO_EVEN[600, 1]
    assert found.imbalances.to_numpy() == approx(np.array(theirs[0]), abs=0.04)
    assert found.relative_errors.to_numpy() == approx(np.array(theirs[2]), rel=0.08)


def test_the_papers_orderings_for_clustered_and_wrong_layers():
    low, high = (
        regression_study.one_case("clustered", alpha, beta).errors for alpha, beta in ((100, 1), (1000, 0.1))
    )
    assert (low["Scaled Poisson"] < low["Dasymetric"]).all() and (low["Dasymetric"] < low["Area"]).all()
    assert (high["Scaled Poisson"] < high["Area"]).all() and (high["Area"] < high["Dasymetric"]).all()
    table = regression_study.robustness()["Relative error, %"]
    assert table["Scaled Poisson, with both layers"] == approx(
        table["Scaled Poisson, with the right layer"], rel=0.02
    )
    assert table["Scaled Poisson, with no layer"] == approx(table["Area, with no layer"])
    assert table.idxmax() == "Dasymetric, with a wrong layer" and table.idxmin().startswith("Scaled Poisson")


def test_theory_matches_simulation_and_the_errors_cross_over():
    curves = ancillary_toy().curves
    for name, theory in curves.lines.items():
        assert curves.dots[name] == approx(theory, rel=0.05)
    area, dasymetric, composite = curves.lines.values()
    assert dasymetric[0] < area[0] and dasymetric[-1] > area[-1]
    assert (composite <= np.minimum(area, dasymetric) + 1e-9).all()


def test_a_high_correlation_does_not_settle_the_question():
    strong_area, strong_shops = ancillary_toy(alpha=100), ancillary_toy(alpha=5)
    assert "yet plain area beats" in strong_area.lesson and "following them wins" in strong_shops.lesson


@pytest.mark.parametrize(
    "settings", [{"alpha": 0, "beta": 0}, {"beta": 0}, {"alpha": 0, "clustering": 0.8}, {"clustering": 0}]
)
def test_the_toys_extremes_give_numbers(settings):
    finding = ancillary_toy(**settings)
    assert np.isfinite(list(finding.curves.lines.values())).all() and "nan" not in finding.lesson


def test_em_closes_in_on_the_two_densities():
    dots = two_lands(200, 40, step=12).curves.dots
    assert dots["Clay"][0] == dots["Limestone"][0] and (np.diff(dots["Clay"]) > 0).all()
    assert (dots["Clay"][-1], dots["Limestone"][-1]) == approx((200, 40), abs=8)


def test_the_corrected_error_of_the_piecewise_model():
    layout, rates = (
        worlds.Layout(worlds.rectangles(2, 2, 2), np.array([[0, 0], [1, 2]])),
        np.array([5.0, 5, 2, 2]),
    )
    simulated = layout.squared_errors(
        Run("area"), [], worlds.poisson_draws(np.random.default_rng(0), rates, 200_000)
    )
    expected = closed_forms(layout.overlay.intersections, layout.by_intersection(rates), 0, 1)
    assert expected.regional["area"] ** 2 == approx(simulated.sum(), rel=0.01)


def test_fields_have_the_unevenness_and_the_roughness_asked_for():
    assert gini(worlds.clustered_counts(np.random.default_rng(0), 16, 1e5, 0.74), np.ones(256)) == approx(
        0.74, abs=0.01
    )
    for dimension in (2.3, 2.5):
        surfaces = np.array(
            [worlds.smooth_field(np.random.default_rng(n), 64, dimension).reshape(64, 64) for n in range(8)]
        )
        near, far = (((surfaces[:, lag:] - surfaces[:, :-lag]) ** 2).mean() for lag in (4, 8))
        assert 3 - np.log2(far / near) / 2 == approx(dimension, abs=0.12)


def test_lams_pattern():
    table = multiple_r()
    assert table.shape == (12, 4) and ((table > 0) & (table <= 1)).all(axis=None)
    assert (table.filter(like="4x4", axis=0).filter(like="adjusted") > 0.9).all(axis=None)
    overlay = hard_targets().curves.lines["Overlay"]
    assert hard_targets().curves.lines["Pycnophylactic"][0] < overlay[0]
