"""Comparing, weighing, drawing and saving from Python."""

import html
import subprocess
import sys
from dataclasses import replace

import pandas as pd
import pytest
from matplotlib.figure import Figure
from pytest import approx

import rezone
from rezone.exports.formats import FORMATS
from rezone.methods import catalog
from worlds import random_world, strips

TARGET = strips(0, 1, 4, id=["<b>x</b>", "y"], homes=[3, 1], real=[70, 30], real_young=[7, 15])
HOMES = rezone.Covariate(TARGET, "homes", name="homes")


@pytest.fixture
def study():
    source = strips(0, 4, id=["s"], pop=[100], young=[20], rain=[3.0], party=["a"])
    return rezone.Study(source, TARGET.set_axis([7, 5]), ancillary=[HOMES])


def test_errors_have_a_row_for_each_method_by_its_key(study):
    # Area gives 25 and 75, and homes give 75 and 25, where the truth is 70 and 30.
    comparison = study.compare("pop", methods=["area", "dasymetric"], truth="real")
    assert comparison.errors["MAE"].to_dict() == approx({"area": 45, "dasymetric": 5})
    assert comparison.errors["RMSE"].to_dict() == approx({"area": 45, "dasymetric": 5})
    assert comparison.estimates.loc[7].to_dict() == approx({"area": 25, "dasymetric": 75})


def test_the_ranking_needs_no_truth():
    # The people are exactly ten to a home. Area splits each merged pair evenly, and so misses by 10.
    source = strips(0, 1, 2, 3, 4, pop=[10, 30, 10, 30], homes=[1, 3, 1, 3])
    study = rezone.Study(source, strips(0, 1.5, 4), ancillary=[rezone.Covariate(source, "homes")])
    comparison = study.compare("pop", ["area", "dasymetric"])
    assert comparison.errors.empty and list(comparison.ranking.index) == ["dasymetric", "area"]
    assert list(comparison.ranking["Validation error"]) == approx([0, 10], abs=1e-9)


def test_other_kinds_options_and_the_default_methods(study):
    assert list(study.compare("pop").estimates) == ["area", "auto", "dasymetric"]
    ratio = study.compare("young", ["area"], ("real_young", "real"), base="pop")
    assert ratio.errors.loc["area", "MAE"] == approx((0.1 + 0.3) / 2)
    assert list(study.compare("rain", "area", kind="mean").estimates["area"]) == approx([3, 3])
    assert list(study.compare("party", ["area"], kind="category").estimates["area"]) == ["a", "a"]
    mixed = study.compare("pop", ["composite"], options={"composite": {"alpha": 1, "beta": 1}})
    assert list(mixed.estimates["composite"]) == approx([50, 50])


def test_a_method_that_cannot_run_is_a_warning_unless_it_is_the_only_one(study):
    with pytest.warns(UserWarning, match="needs an ancillary layer"):
        comparison = study.compare("pop", ["network", "area"], "real")
    assert list(comparison.errors.index) == ["area"] and "Road length" in comparison.notices[0]
    with pytest.raises(rezone.RezoneError, match="needs an ancillary layer"):
        study.compare("pop", ["network"])


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda study: study.compare("people"), "no column 'people'"),
        (lambda study: study.compare("pop", ["magic"]), "no method 'magic'"),
        (lambda study: study.compare("pop", []), "No method"),
        (lambda study: study.compare("pop", truth="true"), "no column 'true'"),
        (lambda study: study.compare("pop", kind="sum"), "no kind 'sum'"),
        (lambda study: study.compare("pop", kind="ratio"), "has a base"),
        (lambda study: study.compare("pop", options={"q": 3}), "by method"),
        (lambda study: study.imbalance("pop", "jobs"), "Choose 'homes'"),
        (lambda study: study.imbalance("pop", rezone.Indicator(TARGET, "homes")), "counts nothing"),
        (lambda study: study.imbalance("pop", alpha=1), "both alpha and beta"),
        (lambda study: study.imbalance("pop", alpha=-1, beta=1), "cannot be -1"),
        (lambda study: study.run(), "no saved choices"),
        (lambda study: study.interpolate(counts=["pop"]).plot("rain"), "not a variable"),
        (lambda study: study.interpolate(counts=["pop"]).save("a.doc"), "format of a.doc"),
    ],
)
def test_a_mistake_is_named(study, call, cause):
    with pytest.raises(rezone.RezoneError, match=cause):
        call(study)


def test_a_listener_cancels_a_comparison():
    def listen(done, step):
        if step == "Areal weighting":
            raise TimeoutError

    with pytest.raises(TimeoutError):
        rezone.Study(strips(0, 4, pop=[1]), TARGET, progress=listen).compare("pop")


def test_imbalance():
    # α = 10 and β = 1 fit exactly, so Δ is (20 − 5) ÷ 25 and (20 − 100) ÷ 120.
    target = strips(0, 1, 2, 3, 4, x=[5, 0, 90, 10])
    study = rezone.Study(strips(0, 2, 4, pop=[25, 120]).set_axis(["a", "b"]), target)
    found = study.imbalance("pop", rezone.Covariate(target, "x", name="shops"))
    assert (found.alpha, found.beta) == approx((10, 1))
    assert found.sources["imbalance"].to_dict() == approx({"a": 0.6, "b": -2 / 3})
    assert "In 1 source, shops explains" in found.verdict and found.verdict in found._repr_html_()
    given = study.imbalance("pop", rezone.Covariate(target, "x"), alpha=0, beta=2)
    assert list(given.sources["imbalance"]) == [-1, -1] and isinstance(given.plot(), Figure)


def test_maps_are_of_every_method_and_the_truth(study):
    figure = study.compare("pop", ["area", "dasymetric", "centroid"], "real").plot()
    titles = [axes.get_label() for axes in figure.axes if axes.get_label()]
    assert titles == ["Areal weighting", "Dasymetric", "Point in zone", "The truth"]
    assert isinstance(figure, Figure) and figure._repr_png_().startswith(b"\x89PNG")


def test_notebooks_show_names_as_text(study):
    result = study.interpolate(counts=["pop"], method="dasymetric")
    shown = result._repr_html_()
    assert "&lt;b&gt;x&lt;/b&gt;" in shown and "<b>x" not in shown and ">75<" in shown
    assert ">45<" in study.compare("pop", ["area"], "real")._repr_html_()
    maps = result.explore("pop")
    assert html.escape(maps.html) in maps._repr_html_()


def test_every_ending_is_saved_and_a_saved_study_knows_its_choices(study, tmp_path):
    result = study.interpolate(counts=["pop"], method="pycnophylactic", options={"neighbours": 8}, seed=4)
    for ending in FORMATS:
        result.save(tmp_path / f"a{ending}")
        assert (tmp_path / f"a{ending}").stat().st_size
    assert list(pd.read_csv(tmp_path / "a.csv")["pop"]) == approx([25, 75])
    again = rezone.open_study(tmp_path / "a.rezone")
    assert isinstance(again, rezone.Study) and again.run().estimates.equals(result.estimates)
    assert (again.analysis.main_run.options, again.analysis.spec.seed) == ({"neighbours": 8}, 4)
    assert list(again.compare("pop").estimates) == ["area", "pycnophylactic"]
    assert list(again.interpolate(counts=["young"], method="dasymetric").estimates["young"]) == approx(
        [15, 5]
    )


def test_a_script_does_not_read_a_file_again_whose_frame_was_changed(tmp_path):
    strips(0, 4, pop=[100]).to_file(tmp_path / "s.gpkg")
    TARGET.to_file(tmp_path / "t.gpkg")
    source = rezone.read_layer(tmp_path / "s.gpkg").assign(pop=888)
    result = rezone.interpolate(source, tmp_path / "t.gpkg", counts=["pop"], method="area")
    for name in ("study.py", "study.rezone"):
        result.save(tmp_path / name)
    assert "666" in subprocess.check_output([sys.executable, "study.py"], cwd=tmp_path, text=True)


def test_a_count_that_several_figures_are_over_is_moved_once(monkeypatch):
    weighed, area = [], catalog.METHODS["area"]

    def weigh(given, values):
        weighed.append(given.variable)
        return area.weigh(given, values)

    monkeypatch.setattr(catalog, "METHODS", {**catalog.METHODS, "area": replace(area, weigh=weigh)})
    source, target, _ = random_world(0)
    ratios = {"a": ("young", "pop"), "b": ("old", "pop")}
    rezone.interpolate(source.assign(old=0), target, counts=["young", "pop"], ratios=ratios, method="area")
    assert weighed == ["pop", "young", "old"]
