import io
from dataclasses import replace

import pandas as pd
from pytest import approx

import rezone
from rezone import catalog
from rezone.comparison import compare
from rezone.exports.bundle import Bundle
from rezone.exports.formats import FORMATS
from rezone.figures.maps import opening_view
from rezone.project import Project, carried_over, run_of
from rezone.runner import Run
from rezone.variables import declare
from worlds import runner_of, strips

TARGET = strips(0, 1, 4, id=["x", "y"], homes=[3, 1], jobs=[1, 1], real=[70, 30])
HOMES, JOBS = (rezone.Covariate(TARGET, name, name=name) for name in ("homes", "jobs"))


def compared(*runs, truths=None):
    runner = runner_of(strips(0, 4, id=["s"], pop=[100]), TARGET)
    project = Project("Test", runner, declare(["pop"]), runs, (HOMES, JOBS), truths or {})
    return compare(project, project.variables[0])


def test_the_same_method_twice_is_told_apart_by_its_layer():
    found = compared(
        Run("area"), run_of("dasymetric", [HOMES]), run_of("dasymetric", [JOBS]), truths={"pop": ("real",)}
    )
    assert found.errors["MAE"].to_dict() == approx(
        {"Areal weighting": 45, "Dasymetric · homes": 5, "Dasymetric · jobs": 20}
    )
    assert "misses the truth by 45 on average, Dasymetric · homes by 5." in found.headline()
    assert list(found.feeders(0).loc["s"]) == approx([100, 25, 25, 75, 50])


def test_with_no_truth_the_methods_are_set_against_each_other():
    found = compared(Run("area"), run_of("dasymetric", [HOMES]))
    assert found.errors.empty
    assert found.disagreement().loc["Areal weighting", "Dasymetric"] == approx(50)


def test_one_failing_method_leaves_the_others(monkeypatch):
    broken = replace(catalog.METHODS["poisson"], weigh=lambda *_: 1 / 0)
    monkeypatch.setattr(catalog, "METHODS", {**catalog.METHODS, "poisson": broken})
    found = compared(Run("network"), Run("poisson"), Run("area"))
    assert list(found.outcomes) == ["Areal weighting"]
    assert "needs an ancillary layer" in found.failures["Road length"]
    assert "ZeroDivisionError" in found.failures["Poisson regression"]


def test_the_ledger_shows_what_missing_targets_hide():
    runner = runner_of(strips(0, 2, 4, pop=[100, None]), strips(0, 1.5, 4))
    project = Project("Test", runner, declare(["pop"]), (Run("area"),))
    found = compare(project, project.variables[0])
    assert list(found.ledger().iloc[0][["Allocated", "In missing targets"]]) == approx([100, 25])
    sheet = pd.read_excel(io.BytesIO(FORMATS[".xlsx"].render(Bundle(project))), "Ledger")
    assert list(sheet["in missing targets"]) == approx([25])
    assert "known for 1 of 2 source zones and estimated here for 1 of 2" in found.headline()


def test_methods_outlive_a_change_of_layers():
    runs = run_of("auto", [HOMES]), run_of("dasymetric", [HOMES]), Run("pycnophylactic", {"neighbours": 8})
    before = replace(compared(*runs).project, layers=(HOMES,))
    assert carried_over(before, [JOBS, HOMES]) == (Run("auto", {}, (JOBS, HOMES)), *runs[1:])


def test_sources_open_as_densities_beside_much_smaller_targets():
    for edges, density in (((0, 2, 4), False), (range(5), True)):
        project = Project(
            "Test", runner_of(strips(0, 4, pop=[8]), strips(*edges)), declare(["pop"]), (Run("area"),)
        )
        sources = opening_view(compare(project, project.variables[0])).panes[0]
        assert list(sources.values) == approx([2 if density else 8])
