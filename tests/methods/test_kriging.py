import numpy as np
import pytest
from pytest import approx
from scipy.spatial.distance import cdist

import rezone
from rezone.words.fits import kriging_errors
from worlds import boxes, estimate_of, moved, random_world, said, squares, strips

DENSITIES = np.array([10.0, 14, 21, 25, 34, 37, 33, 26])


def points_in(left, right, each_km=20):
    """The middles of small cells, in a strip 1 km high."""
    x, y = np.meshgrid(np.arange(left * each_km, right * each_km), np.arange(each_km))
    return (np.column_stack([x.ravel(), y.ravel()]) + 0.5) / each_km


def test_estimate_and_error_match_the_textbook_equations_on_a_fine_grid():
    estimate = estimate_of(strips(*range(9), pop=DENSITIES), strips(3, 3.4), "kriging")
    nugget, sill, reach = estimate.fit.coefficients["estimate"]
    zones = [*(points_in(n, n + 1) for n in range(8)), points_in(3, 3.4)]
    covariance = np.array([[sill * np.exp(-3 * cdist(a, b) / reach).mean() for a in zones] for b in zones])
    covariance += np.diag([nugget] * 8 + [nugget / 0.4])
    covariance[3, 8] = covariance[8, 3] = covariance[3, 8] + nugget
    system = np.block([[covariance[:8, :8], np.ones((8, 1))], [np.ones((1, 8)), 0]])
    wanted = np.r_[covariance[8, :8], 1]
    solved = np.linalg.solve(system, wanted)
    assert estimate.by_target[0] == approx(0.4 * solved[:8] @ DENSITIES, rel=0.005)
    assert estimate.by_target[0] < 0.4 * 25 * 0.95
    error = 0.4 * np.sqrt(covariance[8, 8] - solved @ wanted)
    assert kriging_errors(estimate).frame["Standard error"].iloc[0] == approx(error, rel=0.1)


def test_whole_sources_keep_their_figure_and_have_no_error():
    estimate = estimate_of(strips(*range(9), pop=DENSITIES), strips(0, 1, 4), "kriging")
    assert kriging_errors(estimate).frame.to_numpy() == approx(np.array([[10, 0], [60, 0]]), abs=1e-4)


def test_the_empirical_variogram_by_hand():
    # Neighbours differ by 2 and 4, and the ends by 6.
    variogram = estimate_of(strips(0, 1, 2, 3, pop=[1, 3, 7]), strips(0, 3), "kriging").fit.variogram
    assert variogram.lags == approx([1, 2]) and variogram.empirical == approx([(4 + 16) / 4, 36 / 2])


def square_means(seed, reach, side=17, each_km=8):
    """A field with a sill of 1 and no nugget, drawn by its spectrum and seen only as the means of 1 km squares."""
    cells = side * each_km
    steps = np.minimum(np.arange(3 * cells), np.arange(3 * cells, 0, -1)) / each_km
    spectrum = np.fft.fft2(np.exp(-3 * np.hypot(*np.meshgrid(steps, steps)) / reach)).real.clip(0)
    noise = np.fft.fft2(np.random.default_rng(seed).normal(size=spectrum.shape))
    field = np.fft.ifft2(np.sqrt(spectrum) * noise).real[:cells, :cells]
    return field.reshape(side, each_km, side, each_km).mean(axis=(1, 3)).ravel()


def test_deconvolution_finds_the_variance_of_points_that_the_zones_hide():
    # One field says little of its variogram, so the median of five is judged.
    fields = {f"level{seed}": square_means(seed, reach=4) for seed in range(5)}
    result = rezone.interpolate(squares(17, **fields), squares(1), means=list(fields), method="kriging")
    nugget, sill, reach = np.median([result.coefficients(name)["estimate"] for name in fields], axis=0)
    assert np.median([each.var() for each in fields.values()]) < 0.7
    assert nugget < 0.1 and sill == approx(1, rel=0.2) and reach == approx(4)


def test_a_mean_follows_its_neighbours_and_each_source_keeps_it():
    source = strips(*range(9), level=np.arange(8) - 3.5)
    found = rezone.interpolate(source, strips(3, 3.4, 4), means=["level"], method="kriging").estimates[
        "level"
    ]
    assert list(found) == approx([-0.8, -0.3], abs=0.03) and found @ [0.4, 0.6] == approx(-0.5)


def test_a_regression_that_leaves_nothing_over_is_followed():
    homes = np.array([1, 3, 8, 2, 5, 5, 0, 9])
    halves = strips(*np.arange(9) / 2, homes=homes)
    source = strips(*range(5), pop=4 + 2 * homes.reshape(4, 2).sum(axis=1))
    layers = [rezone.Covariate(halves, "homes")]
    assert moved(source, halves, method="kriging", ancillary=layers) == approx(2 + 2 * homes)


def test_repeated_sources_can_be_kriged():
    source = strips(*range(9), pop=DENSITIES).iloc[[*range(8), 3]]
    assert moved(source, strips(0, 3.5, 8), method="kriging").sum() == approx(225)


@pytest.mark.parametrize("method", ["kriging", "forest"])
def test_overlapping_targets_add_up(method):
    source, _, layers = random_world(1)
    target = boxes((0, 0, 4, 10), (4, 0, 10, 10), (0, 0, 10, 10))
    result = rezone.interpolate(source, target, counts=["pop"], method=method, ancillary=layers)
    west, east, both = result.estimates["pop"]
    assert west + east == approx(both) and both == approx(source["pop"].sum())
    assert said(result, "Targets overlap in", "shared out by")
