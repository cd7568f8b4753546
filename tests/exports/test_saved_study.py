import io
import json
import zipfile
from pathlib import Path

import pytest
from pytest import approx

import rezone
from rezone import open_study
from rezone.allocation.running import move
from rezone.cli import main
from rezone.exports.saved_figures import migrated, read_figures
from rezone.exports.saved_study import saved_bytes
from rezone.inputs.opening.files import Upload
from rezone.variables.variable import sums_of

VERSION_1 = Path(__file__).parents[1] / "fixtures" / "version-1.rezone"


def test_a_saved_study_runs_again_to_the_same_numbers(exported):
    assert main(["run", str(exported / "study.rezone"), "--out", str(exported / "again.csv")]) == 0
    assert (exported / "again.csv").read_bytes() == (exported / "o.csv").read_bytes()


def test_it_holds_only_open_formats(exported):
    names = zipfile.ZipFile(exported / "study.rezone").namelist()
    assert sorted(names) == [
        "layer-1.tif",
        "layer-2.parquet",
        "source.parquet",
        "study.json",
        "target.parquet",
    ]


def test_choices_cannot_be_overridden_in_silence(exported, capsys):
    assert (
        main(["run", str(exported / "study.rezone"), "--method", "area", "--out", str(exported / "x.csv")])
        == 2
    )
    assert "Leave out --method" in capsys.readouterr().err


@pytest.mark.parametrize("saved_again", [False, True])
def test_version_1_always_opens_whole(saved_again):
    """Never regenerate this fixture: it stands for the files that users have."""
    study = open_study(VERSION_1)
    if saved_again:
        study = open_study(Upload("again.rezone", saved_bytes(study.overlay, study.choices)))
    assert (study.choices.title, study.choices.credit, study.choices.target_words) == (
        "Two tracts",
        "Simulated.",
        "wards",
    )
    assert [(each.name, each.kind) for each in study.choices.variables] == [
        ("pop", "count"),
        ("rain", "mean"),
        ("share", "ratio"),
        ("party", "category"),
    ]
    assert [(layer.kind, layer.label) for layer in study.choices.layers] == [
        ("classes", "land"),
        ("lines", "roads"),
        ("points", "schools"),
        ("covariate", "homes"),
        ("indicator", "cars"),
    ]
    assert list(study.choices.titled_runs) == ["Areal weighting", "Automatic", "By road", "Dasymetric"]
    assert study.choices.runs[2].options == {"class_weights": {"main": 2}} and study.choices.truths == {
        "pop": ("real",)
    }
    assert (study.choices.uncovered, study.choices.missing, study.choices.seed) == ("reallocate", "skip", 7)
    assert (
        list(study.overlay.targets.labels) == ["North", "Süd"]
        and "A remembered notice." in study.overlay.notices
    )
    # The first tract's 100 people follow its homes, 3 to 1; all 300 of the second go to the second ward.
    assert list(study.run().estimates["pop"]) == approx([75, 325])
    assert [
        move(study.overlay, study.choices, run, study.choices.variables[:1])[0].by_target.sum()
        for run in study.choices.runs
    ] == approx([400] * 4)


def altered(change=lambda manifest: None, without=None):
    stream = io.BytesIO()
    with zipfile.ZipFile(VERSION_1) as original, zipfile.ZipFile(stream, "w") as copy:
        manifest = json.loads(original.read("study.json"))
        change(manifest)
        for name in set(original.namelist()) - {without}:
            copy.writestr(name, json.dumps(manifest) if name == "study.json" else original.read(name))
    return stream.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: altered(lambda m: m.update(version=3, source=None)), "newer Rezone.*Upgrade"),
        (lambda: VERSION_1.read_bytes()[:-500], "damaged"),
        (lambda: altered(without="study.json"), "not a saved Rezone study"),
        (lambda: altered(without="target.parquet"), "damaged"),
        (lambda: altered(lambda m: m.update(runs=[])), "damaged"),
        (lambda: altered(lambda m: m.update(title=5)), "damaged"),
        (lambda: altered(lambda m: m["source"].update(file=str(VERSION_1))), "damaged"),
        (lambda: altered(lambda m: m["variables"][0].update(kind="sum")), "damaged"),
        (lambda: altered(lambda m: m["runs"][0].update(method="magic")), "no method 'magic'"),
    ],
)
def test_a_damaged_or_newer_file_is_refused(content, message):
    with pytest.raises(rezone.RezoneError, match=message):
        open_study(Upload("a.rezone", content()))


def test_version_1_moves_no_columns_together():
    manifest = {
        "version": 1,
        "variables": [{"name": n, "kind": "count", "columns": [n], "truth": []} for n in "abc"],
    }
    assert sums_of(read_figures(migrated(manifest))["variables"]) == []
    assert open_study(VERSION_1).choices.variables[1].base is None


def test_version_2_always_opens_whole():
    """Never regenerate this fixture either."""
    study = open_study(VERSION_1.with_name("version-2.rezone"))
    choices, result = study.choices, study.run()
    figures = {"pop": 400, "young": 100, "old": 300, "pay": 25, "rain": 2, "share": 0.25, "age": 18}
    assert result.estimates.iloc[0, :-1].to_dict() == approx(figures)
    assert (result.margin("pop").item(), result.change("pop")["change"].item()) == approx((50, 200))
    assert sums_of(choices.variables) == [("pop", ("young", "old"))]
    styles = choices.styles(study.overlay)
    assert (styles["pop"].label, styles["young"].label, styles["pay"].format) == (
        "Residents",
        "Under 18",
        "£",
    )
    assert choices.view == {"figure": "pay", "zone": 0, "breaks": "equal", "layers": ["houses"]}
    assert [layer.kind for layer in choices.layers] == ["buildings"] and choices.main_run.options == {
        "places": False
    }
