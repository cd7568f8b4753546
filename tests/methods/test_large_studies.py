"""What `auto` does differently in a large study. The limits are lowered, so that a small one stands for it."""

import numpy as np
import pytest
from pytest import approx
from scipy.ndimage import gaussian_filter

import rezone
from rezone.geometry import overlay
from rezone.methods.auto import sampling
from rezone.methods.auto.spreading import spread
from worlds import CORNER, overlay_of, squares

SIDE = 24


@pytest.fixture
def large(monkeypatch):
    def lower_the_limits():
        monkeypatch.setattr(sampling, "FEWEST_SOURCES", 100)
        monkeypatch.setattr(sampling, "_PATCHES", 6)
        monkeypatch.setattr(overlay, "LARGE_INTERSECTIONS", 100)

    return lower_the_limits


def test_a_sample_gives_nearly_the_same_and_keeps_every_promise(large):
    rng = np.random.default_rng(0)
    field = gaussian_filter(rng.normal(size=(2 * SIDE, 2 * SIDE)), 1.5)
    homes = rng.poisson(100 * np.exp(field / field.std()))
    truth = rng.poisson(20 + 2 * homes)
    pop = truth.reshape(SIDE, 2, SIDE, 2).sum(axis=(1, 3)).ravel()
    young = rng.binomial(pop, 0.3)
    source = squares(SIDE, 2, pop=pop, young=young, old=pop - young, pay=rng.uniform(1, 2, len(pop)), rare=0)
    source.loc[5, "rare"] = 7
    cells = squares(2 * SIDE, homes=homes.ravel())
    asked = {
        "counts": ["pop", "young", "old", "rare"],
        "means": {"pay": "pop"},
        "ancillary": [rezone.Covariate(cells, "homes")],
    }
    whole = rezone.interpolate(source, cells, counts=["pop"], ancillary=asked["ancillary"])
    large()
    sampled = rezone.interpolate(source, cells, **asked)
    assert sampled._estimate("pop").on_sample and not sampled._estimate("rare").on_sample

    errors = [np.abs(each.estimates["pop"] - truth.ravel()).mean() for each in (sampled, whole)]
    assert errors[0] == approx(errors[1], rel=0.03) and "homes" in sampled.explain("pop").summary
    found = sampled.estimates
    assert list(found["young"] + found["old"]) == approx(list(found["pop"])) and found[
        "rare"
    ].sum() == approx(7)
    assert found["pop"].to_numpy().reshape(SIDE, 2, SIDE, 2).sum(axis=(1, 3)).ravel() == approx(pop)
    for name in ("young", "pay", "pop"):
        low, high = sampled.interval(name).to_numpy().T
        assert ((low < found[name]) & (found[name] < high)).all()
    assert ((low <= truth.ravel()) & (truth.ravel() <= high)).mean() > 0.85


def test_over_boxes_a_point_is_spread_as_a_gaussian(large):
    large()
    zones = overlay_of(squares(1, 20), squares(20))
    found = spread(zones, CORNER + np.array([[10_000.0, 6000]]), np.array([1000.0]), np.array([2.0]))
    by_cell = zones.intersections.by_target(found).reshape(20, 20)
    assert [by_cell[:10].sum(), by_cell[:, :6].sum(), by_cell[:8].sum()] == approx([500, 500, 159], abs=25)
