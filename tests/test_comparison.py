from dataclasses import replace

from pytest import approx

import rezone
from rezone import catalog
from rezone.comparison import compare
from rezone.project import Project, run_of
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
