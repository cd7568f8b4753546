"""What must hold for every registered method, on seeded random worlds."""

from functools import cache

import numpy as np
import pytest
from pytest import approx

import rezone
from worlds import random_world, said

OPTIONS = {"composite": {"alpha": 20, "beta": 2}, "forest": {"trees": 10}}
FEET = "+proj=laea +lat_0=52 +lon_0=10 +x_0=4321000 +y_0=3210000 +ellps=GRS80 +units=ft"
every_method = pytest.mark.parametrize("method", rezone.METHODS)


def run(method, study, **choices):
    return study.interpolate(
        counts=["pop", "young"],
        means=["rain"],
        ratios={"share": ("young", "pop")},
        method=method,
        options=OPTIONS.get(method),
        **choices,
    )


def numbers(result):
    return result.estimates.drop(columns="geometry").to_numpy()


@cache
def study_of(seed, alter=lambda *world: world):
    """A random world, perhaps altered. It is cut and measured once for all methods."""
    source, target, layers = alter(*random_world(seed))
    return rezone.Study(source, target, ancillary=layers)


@every_method
@pytest.mark.parametrize(("seed", "uncovered"), [(1, "report"), (2, "reallocate")])
def test_totals_are_kept_and_nothing_is_out_of_range(method, seed, uncovered):
    source = random_world(seed)[0]
    result = run(method, study_of(seed), uncovered=uncovered)
    found, ledger = result.estimates, result.ledger
    assert found["pop"].notna().equals(result.coverage > 0)
    assert found["pop"].min() >= 0 and found["young"].min() >= 0
    assert found["share"].dropna().between(0, 1 + 1e-12).all()
    for count in ("pop", "young"):
        assert ledger.loc[count, "given"] == source[count].sum()
        assert ledger.loc[count, "allocated"] == approx(found[count].sum())
        if rezone.METHODS[method].keeps_totals:
            assert ledger.loc[count, ["allocated", "outside"]].sum() == approx(source[count].sum(), rel=1e-9)
    if rezone.METHODS[method].keeps_totals and uncovered == "reallocate":
        given_out = result.crosswalk("pop").groupby("source")["value"].sum()
        assert given_out.to_numpy() == approx(source["pop"][given_out.index.astype(int)].to_numpy(), rel=1e-9)


def shuffled(source, target, layers):
    def mixed(frame):
        return frame.sample(frac=1, random_state=0).set_axis([f"id{n % 7}" for n in range(len(frame))])

    return mixed(source), mixed(target), [type(layer)(mixed(layer.layer), layer.column) for layer in layers]


@every_method
def test_row_order_and_ids_do_not_matter(method):
    order = random_world(3)[1].sample(frac=1, random_state=0).index
    expected = numbers(run(method, study_of(3)))[order]
    assert numbers(run(method, study_of(3, shuffled))) == approx(expected, rel=1e-6, abs=1e-6, nan_ok=True)


def in_feet(source, target, layers):
    layers = [type(layer)(layer.layer.to_crs(FEET), layer.column) for layer in layers]
    return source.to_crs(FEET), target.to_crs(FEET), layers


@every_method
def test_units_of_length_do_not_matter(method):
    found = numbers(run(method, study_of(4, in_feet)))
    assert found == approx(numbers(run(method, study_of(4))), rel=1e-4, abs=1e-3, nan_ok=True)


def all_zero(source, target, layers):
    return source.assign(pop=0, young=0, rain=0), target, layers


@every_method
def test_an_all_zero_variable_stays_zero(method):
    result = run(method, study_of(5, all_zero))
    assert (result.estimates.loc[result.coverage > 0, ["pop", "young", "rain"]].abs() < 1e-9).all(axis=None)


def as_one_source(source, target, layers):
    return source.dissolve(aggfunc="sum"), target, layers


@every_method
def test_a_single_source_gives_its_total_or_a_named_error(method):
    try:
        result = run(method, study_of(6, as_one_source), uncovered="reallocate")
    except rezone.RezoneError as error:
        assert "too few sources" in str(error)
    else:
        assert result.estimates["pop"].sum() == approx(random_world(6)[0]["pop"].sum())


def with_gaps(source, target, layers):
    source.loc[3, ["pop", "young", "rain"]] = np.nan
    source.loc[5, "geometry"] = None
    return source, target, layers


@every_method
def test_a_missing_source_and_one_with_no_area_are_accounted_for(method):
    source = with_gaps(*random_world(7))[0]
    result = run(method, study_of(7, with_gaps), missing="skip")
    given, allocated, outside = result.ledger.loc["pop"]
    assert given == source["pop"].sum() and outside >= source.loc[5, "pop"] > 0
    assert allocated == approx(result.estimates["pop"].sum())
    if rezone.METHODS[method].keeps_totals:
        assert allocated + outside == approx(given)


def one_negative(source, target, layers):
    source.loc[2, "pop"] = -50
    return source, target, layers


@every_method
def test_negative_counts_work_or_are_refused_by_name(method):
    source = one_negative(*random_world(8))[0]
    if rezone.METHODS[method].negative_counts:
        ledger = run(method, study_of(8, one_negative)).ledger.loc["pop"]
        assert np.isfinite(ledger).all() and ledger["given"] == source["pop"].sum()
    else:
        with pytest.raises(rezone.RezoneError, match=f"'pop' is negative in 1 source .2.*'{method}'"):
            run(method, study_of(8, one_negative))


def one_target_twice(source, target, layers):
    return source, target.iloc[[*range(len(target)), 12]], layers


@every_method
def test_a_repeated_target_gets_the_same_twice(method):
    result = run(method, study_of(9, one_target_twice))
    assert numbers(result)[-1] == approx(numbers(result)[12], nan_ok=True)
    assert said(result, "Targets overlap", "12 with 12")
