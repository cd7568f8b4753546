import numpy as np
import pytest
import rasterio
from pytest import approx
from scipy.optimize import minimize

import rezone
from worlds import boxes, moved, points, said, squares, strips

KM = {"cell_size": 1000}


def test_centroid_gives_all_to_the_target_with_the_interior_point():
    assert moved(strips(0, 4, 6, pop=[10, 7]), strips(0, 1, 4.5, 6), method="centroid") == approx([0, 10, 7])
    assert moved(strips(0, 4, pop=[10]), strips(0, 2, 4), method="centroid") == approx([5, 5])


def test_centroid_outside_every_target():
    assert moved(strips(0, 4, pop=[10]), strips(0, 1), method="centroid") == approx([0])
    assert moved(strips(0, 4, pop=[10]), strips(0, 1), method="centroid", uncovered="reallocate") == approx(
        [10]
    )


def test_surface_by_hand():
    # Densities 10 and 50 at x = 1 and 3. The cell at 0.5 weighs them 25 : 1, the one at 1.5 by 9 : 1.
    found = moved(strips(0, 2, 4, pop=[20, 100]), strips(0, 1, 2, 3, 4), method="surface", options=KM)
    assert found == approx([300 / 26, 14, 46, 1260 / 26])


@pytest.mark.parametrize(
    ("options", "smoothed"),
    [
        ({"edge": "reflecting", "neighbours": 4}, [10, 20, 40, 50]),
        ({"edge": "reflecting", "neighbours": 8}, [10, 15, 45, 50]),
        ({"edge": "zero", "neighbours": 4}, [2.5, 15, 15, 12.5]),
    ],
)
def test_one_pycnophylactic_pass_by_hand(options, smoothed):
    options = {**KM, "passes": "one", **options}
    found = moved(
        strips(0, 2, 4, pop=[20, 100]), strips(0, 1, 2, 3, 4), method="pycnophylactic", options=options
    )
    west, east = np.reshape(smoothed, (2, 2))
    assert found == approx([*(20 * west / west.sum()), *(100 * east / east.sum())])


@pytest.mark.parametrize("totals", [[40, 90, 60, 200], [400, 2, 0, 30]], ids=["free", "held at zero"])
def test_the_converged_surface_is_the_smoothest_that_keeps_the_totals(totals):
    def roughness(flat):
        grid = flat.reshape(6, 6)
        return ((np.diff(grid, axis=0) ** 2).sum() + (np.diff(grid, axis=1) ** 2).sum()) / 100

    kept = {"type": "eq", "fun": lambda flat: flat.reshape(2, 3, 2, 3).sum(axis=(1, 3)).ravel() - totals}
    best = minimize(
        roughness,
        np.full(36, 10.0),
        constraints=kept,
        bounds=[(0, None)] * 36,
        tol=1e-12,
        options={"maxiter": 500},
    )
    assert moved(squares(2, 3, pop=totals), squares(6), method="pycnophylactic", options=KM) == approx(
        best.x, abs=0.02
    )


def test_an_island_keeps_its_share():
    west = boxes((0, 0, 4, 1), (0, 5, 1, 6)).union_all()
    source = strips(0, 4, 8, pop=[50, 400]).set_geometry([west, strips(4, 8).geometry[0]])
    assert moved(source, boxes((0, 5, 1, 6)), method="pycnophylactic", options=KM) == approx([10])


@pytest.mark.parametrize("method", ["pycnophylactic", "point_based"])
def test_a_source_smaller_than_a_cell_keeps_its_count(method):
    source = strips(0, 1.4, 1.400001, 3, pop=[10, 77, 5])
    schools = [rezone.Points(points((0.1, 0.5)))]
    assert moved(source, source, method=method, options=KM, ancillary=schools) == approx(
        [10, 77, 5], rel=1e-9
    )


def test_a_mean_is_smoothed_around_its_level():
    source = strips(0, 2, 4, heat=[-6.0, 6])
    result = rezone.interpolate(source, strips(0, 1, 2, 3, 4), means=["heat"], method="surface", options=KM)
    assert list(result.estimates["heat"]) == approx([-6 * 24 / 26, -4.8, 4.8, 6 * 24 / 26])


def test_iterations_are_capped_and_reported():
    options = {"iterations": 2, "cell_size": 100}
    result = rezone.interpolate(
        strips(0, 2, 4, pop=[20, 100]),
        strips(0, 1, 4),
        counts=["pop"],
        method="pycnophylactic",
        options=options,
    )
    assert said(result, "did not converge in 2") and result.estimates["pop"].sum() == approx(120)


def test_too_many_cells():
    with pytest.raises(rezone.RezoneError, match=r"cells.*limit.*larger cells"):
        moved(strips(0, 4, pop=[1]), strips(0, 1), method="pycnophylactic", options={"cell_size": 0.01})


def test_the_saved_surface_holds_the_total(tmp_path):
    source = squares(2, 3, pop=[40, 90, 60, 200])
    result = rezone.interpolate(
        source, squares(6), counts=["pop"], method="pycnophylactic", options={"cell_size": 500}
    )
    result.save_surface("pop", tmp_path / "pop.tif")
    with rasterio.open(tmp_path / "pop.tif") as file:
        assert tuple(file.bounds) == approx(source.total_bounds) and file.crs.to_epsg() == 3035
        assert file.read(1).reshape(2, 6, 2, 6).sum(axis=(1, 3)) / 4 == approx(
            np.array([[90, 200], [40, 60]]), rel=1e-5
        )


# The school is outside the source: the three cells are 2, 3 and 4 km from it.
@pytest.mark.parametrize(
    ("options", "weights"),
    [
        ({}, [1 / 4, 1 / 16, 0]),
        ({"q": 1}, [1 / 2, 1 / 4, 0]),
        ({"direction": "repel"}, [1 / 4, 9 / 16, 1]),
        ({"form": "exponential"}, np.exp([1 / 4, 1 / 16, 0])),
        ({"q": 1, "window": 3}, [3 / 8, 1 / 4, 1 / 8]),
    ],
)
def test_point_based_by_hand(options, weights):
    school = rezone.Points(points((-1.5, 0.5)))
    found = moved(
        strips(0, 3, pop=[60]),
        strips(0, 1, 2, 3),
        method="point_based",
        ancillary=[school],
        options=KM | options,
    )
    assert found == approx(60 * np.array(weights) / sum(weights))
