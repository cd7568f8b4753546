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
        "table-1.original",
        "table-1.parquet",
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
        study = open_study(Upload("again.rezone", saved_bytes(study.analysis)))
    assert (study.analysis.title, study.analysis.spec.credit, study.analysis.spec.target_words) == (
        "Two tracts",
        "Simulated.",
        "wards",
    )
    assert [(each.name, each.kind) for each in study.analysis.variables] == [
        ("pop", "count"),
        ("rain", "mean"),
        ("share", "ratio"),
        ("party", "category"),
    ]
    assert [(layer.kind, layer.label) for layer in study.analysis.layers.values()] == [
        ("classes", "land"),
        ("lines", "roads"),
        ("points", "schools"),
        ("covariate", "homes"),
        ("indicator", "cars"),
    ]
    assert list(study.analysis.titled_runs) == ["Areal weighting", "Automatic", "By road", "Dasymetric"]
    assert study.analysis.runs[2].options == {"class_weights": {"main": 2}} and study.analysis.asked[
        "pop"
    ].truth == ("real",)
    assert (study.analysis.spec.uncovered, study.analysis.spec.missing, study.analysis.spec.seed) == (
        "reallocate",
        "skip",
        7,
    )
    assert (
        list(study.analysis.overlay.targets.labels) == ["North", "Süd"]
        and "A remembered notice." in study.analysis.data.notices
    )
    # The first tract's 100 people follow its homes, 3 to 1; all 300 of the second go to the second ward.
    assert list(study.run().estimates["pop"]) == approx([75, 325])
    assert [
        move(study.analysis, run, study.analysis.variables[:1])[0].by_target.sum()
        for run in study.analysis.runs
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
        (lambda: altered(lambda m: m.update(version=6, source=None)), "newer Rezone.*Upgrade"),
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
    analysis = open_study(VERSION_1).analysis
    assert sums_of(analysis.variables) == [] and analysis.variables[1].base is None


def test_version_2_always_opens_whole():
    """Never regenerate this fixture either."""
    study = open_study(VERSION_1.with_name("version-2.rezone"))
    analysis, result = study.analysis, study.run()
    figures = {"pop": 400, "young": 100, "old": 300, "pay": 25, "rain": 2, "share": 0.25, "age": 18}
    assert result.estimates.iloc[0, :-1].to_dict() == approx(figures)
    assert (result.margin("pop").item(), result.change("pop")["change"].item()) == approx((50, 200))
    assert sums_of(analysis.variables) == [("pop", ("young", "old"))]
    styles = analysis.styles
    assert (styles["pop"].label, styles["young"].label, styles["pay"].format) == (
        "Residents",
        "Under 18",
        "£",
    )
    assert analysis.spec.view == {"variable": "pay", "zone": 0, "breaks": "equal", "layers": ["houses"]}
    assert [layer.kind for layer in analysis.layers.values()] == [
        "buildings"
    ] and analysis.main_run.options == {"places": False}


def test_version_3_always_opens_whole():
    """Nor this one. Its table was read with a decimal comma, and only its rows for 2021 were kept."""
    study = open_study(VERSION_1.with_name("version-3.rezone"))
    spec, estimates = study.analysis.spec, study.run().estimates
    # The first tract's 1,000 people follow its homes, 3 to 1; the second has 3,000.
    assert list(estimates["pop"]) == approx([750, 3250]) and list(estimates["young"]) == approx([150, 850])
    assert list(estimates["pay"]) == approx([10, (250 * 10 + 3000 * 30) / 3250])
    assert list(study.analysis.overlay.targets.labels) == ["School", "Rest"] and spec.targets.width == 250
    assert (spec.title, spec.credit, spec.view) == ("Two tracts", "Simulated.", {"variable": "pay"})
    assert (study.analysis.styles["pay"].label, study.analysis.styles["pay"].format) == ("Mean pay", "£")
    assert spec.totals == (("pop", ("young", "old")),) and spec.rates_of("pop", "homes (homes)").alpha == 7
    table = spec.input_named("census.csv")
    assert (table.reading.decimal, table.join.where) == (",", (("year", ("2021",)),))


def test_a_study_of_version_5_opens_with_its_contest_and_its_formula():
    study = open_study(VERSION_1.with_name("version-5.rezone"))
    # West has half of a precinct of 60 to 20. East has the other half, and one of 10 to 50.
    table = study.run().estimates
    assert list(table["winner"]) == ["dem", "rep"] and list(table["net"]) == approx([0.5, -0.2])
    assert study.analysis.asked["winner"].colours == ("#000080", "")


def test_a_study_of_version_4_opens_with_its_years_and_its_crosswalk():
    trend = open_study(VERSION_1.with_name("version-4.rezone")).run()
    # West has a tract of 100 and part of one of 300: a quarter by the chosen weight, and a third by area.
    assert trend.estimates["pop"].tolist() == approx([175, 225, 200, 200, 1000, 70])
    assert trend.matches.loc["pop"].to_dict() == {1990: "P001001", 2000: "P001001", "2016-20": "pop"}
    assert trend["2016-20"].margin("pop").tolist() == approx([40, 30])
