import numpy as np
import statsmodels.api as sm
from pytest import approx

from rezone.assessment.measures import error_measures, gini


def test_count_measures_by_hand():
    estimate, truth = np.array([110, 160, 5, np.nan]), np.array([100.0, 200, 0, 9])
    assert error_measures(estimate, truth, "count") == approx(
        {
            "MAE": 55 / 3,
            "RMSE": (1725 / 3) ** 0.5,
            "MAPE %": 15,
            "PWMAPE %": (110 * 10 + 160 * 20) / 270,
            "Adjusted RMSE": 0.025**0.5,
            "APE range %": 10,
            "Relative error %": 100 * 1725**0.5 / 300,
            "Target deviance": sm.families.Poisson().deviance(truth[:3], estimate[:3]),
        }
    )


def test_a_share_has_the_binomial_deviance():
    estimate, truth, trials = np.array([0.2, 0.5, 0.9]), np.array([0.0, 0.6, 1.0]), np.array([10.0, 50, 20])
    expected = sm.families.Binomial().deviance(truth, estimate, var_weights=trials)
    assert error_measures(estimate, truth, "ratio", trials)["Target deviance"] == approx(expected)


def test_gini_by_hand():
    assert gini(np.array([3.0, 3, 3]), np.ones(3)) == approx(0)
    assert gini(np.array([0.0, 8]), np.array([3.0, 1])) == approx(0.75)
