"""Editing a study loses nothing, whether it is fresh, reloaded or reopened."""

import re
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import rezone
from extracts import extract
from rezone.common import limits
from rezone.exports.saved_study import saved_bytes
from rezone.geometry import drawn
from tabs import Tab, labelled
from worlds import boxes, geotiff, strips

pytestmark = pytest.mark.usefixtures("quick_start")

DOUBLED = "code,pop,mark\nA1,200,20\nA2,600,60\nA3,400,100\nA4,400,140\n"


def saved(tab, folder):
    (folder / "study.rezone").write_bytes(saved_bytes(tab.visitor.study.analysis))
    return folder / "study.rezone"


@pytest.fixture(params=["fresh", "reloaded", "reopened"])
def again(request, tmp_path):
    """Gives the form of a tab's study once more, in each of the ways to come back to it."""

    def form(tab):
        if request.param == "reopened":
            return Tab().form("A saved study").drop(saved(tab, tmp_path)).form()
        return (tab.reloaded() if request.param == "reloaded" else tab).form()

    return form


def corrected(files):
    """A tab that shows the results, after 'mark' was corrected from a count to a mean over 'pop'."""
    tab = Tab().form().drop(*files)
    assert tab.variables.loc["mark", "Type"] == "Count"
    tab.edit_variable("mark", Type="Mean or rate", Base="pop", Label="Exam mark")
    # West: (100 × 10 + 300 × 30) ÷ 400. East: (200 × 50 + 200 × 70) ÷ 400.
    assert tab.results() == {"pop": approx([400, 400]), "mark": approx([25, 60])}
    return tab


def test_a_formula_and_a_contest_outlive_the_form(tmp_path, again):
    strips(0, 1, 2, 3, 4, dem=[60, 10, 20, 10], rep=[20, 10, 30, 40]).to_file(tmp_path / "precincts.gpkg")
    strips(0, 2, 4, name=["West", "East"]).to_file(tmp_path / "wards.gpkg")
    tab = Tab().form().drop(tmp_path / "precincts.gpkg", tmp_path / "wards.gpkg")
    assert "Did you mean 'rep'" in tab.fill("A formula", "dem + repp").alerts
    tab.fill("A formula", "share = dem / (dem + rep)").fill("Parties of a contest", ["dem", "rep"])
    tab.press("Add the contest").results()
    assert "Dem wins 1 of 2 zones and Rep 1" in tab.words
    found = again(tab).results()
    assert (found["winner"], found["share"]) == (["dem", "rep"], approx([0.7, 0.3]))


def test_every_choice_outlives_a_new_table(files, again):
    tab = corrected(files).form().fill("Title", "Marks by ward")
    tab.fill("Targets", "square").fill("Cell width, m", 2000).fill("Targets", "file").results()
    tab.go("methods").fill("Need nothing more", "centroid").press("Add")
    methods = list(tab.visitor.study.analysis.titled_runs)

    files[1].write_text(DOUBLED)
    tab = again(tab).drop(files[1])
    assert sorted(tab.files) == ["census.csv", "tracts.gpkg", "wards.gpkg"]
    assert tab.results() == {"pop": approx([800, 800]), "mark": approx([50, 120])}
    analysis = tab.visitor.study.analysis
    assert (analysis.title, analysis.styles["mark"].label) == ("Marks by ward", "Exam mark")
    assert list(analysis.titled_runs) == methods and "Point in zone" in methods
    assert tab.form().fill("Targets", "square").field("Cell width, m").value == 2000


def test_a_chosen_key_outlives_a_new_table_and_can_be_changed(files, again):
    table = "code,other,pop\nA1,A4,{}\nA2,A3,2\nA3,A2,30\nA4,A1,40\n"
    files[1].write_text(table.format(1))
    tab = Tab().form().drop(*files).fill("Key of the table", ["other"])
    assert tab.results() == {"pop": approx([70, 3])}
    files[1].write_text(table.format(5))
    tab = again(tab).drop(files[1])
    assert tab.results() == {"pop": approx([70, 7])}
    assert tab.form().fill("Key of the table", ["code"]).results() == {"pop": approx([7, 70])}


def test_zones_of_the_same_name_replace_the_old_ones(files, again):
    tab = corrected(files)
    strips(0, 1, 4, name=["Small", "Large"]).to_file(files[2])
    tab = again(tab).drop(files[2])
    assert tab.results()["pop"] == approx([100, 700])
    strips(0, 1, 2, 3, 4, code=["A2", "A1", "A3", "A4"]).to_file(files[0])
    assert tab.form().drop(files[0]).results()["pop"] == approx([300, 500])


def test_a_changed_heading_leaves_none_of_the_old_values_and_a_table_can_be_removed(files, again):
    tab = corrected(files)
    files[1].write_text(DOUBLED.replace("pop", "people"))
    tab = again(tab).drop(files[1])
    assert "no longer have 'pop'" in tab.alerts
    estimates = tab.results()
    assert estimates["people"] == approx([800, 800]) and "pop" not in estimates
    assert tab.visitor.study.analysis.asked["mark"].kind == "mean"
    tab.form().press(key="remove-census.csv")
    assert "census.csv" not in tab.files and "Show the results" not in [
        each.label for each in tab.page.button
    ]


@pytest.mark.parametrize(("answer", "tables"), [("Replace it", 1), ("Keep both", 2)])
def test_a_second_download_is_asked_about(files, again, monkeypatch, answer, tables):
    copy = files[1].with_name("census (1).csv")
    copy.write_text(DOUBLED)
    tab = again(corrected(files)).drop(copy)
    assert "Does it replace **census.csv**?" in tab.words
    assert "Show the results" not in [each.label for each in tab.page.button]
    tab.press(answer)
    assert sum(name.startswith("census") for name in tab.files) == tables
    estimates = tab.results()
    assert estimates["mark"] == approx([50, 120] if tables == 1 else [25, 60])
    assert estimates["pop" if tables == 1 else "pop (census (1))"] == approx([800, 800])
    monkeypatch.chdir(saved(tab, copy.parent).parent)
    exec(tab.go("export").page.code[0].value, names := {})
    assert list(names["result"].estimates["mark"]) == approx(estimates["mark"])


def test_an_extract_that_is_dropped_again_is_not_doubled(files, again, tmp_path):
    house = boxes((0.2, 0.2, 0.3, 0.3)).to_crs(4326).geometry[0].exterior.coords
    (town := tmp_path / "town.osm.pbf").write_bytes(extract(({"building": "house"}, house)))
    tab = Tab().form().drop(*files, town)
    tab.results()
    layers = list(tab.visitor.study.analysis.layers)
    tab = again(tab).drop(town)
    tab.results()
    assert layers and list(tab.visitor.study.analysis.layers) == layers
    tab.form().press(key=f"remove-{tab.files[-1]}").results()
    assert not tab.visitor.study.analysis.layers


def test_drawn_zones_can_be_renamed_and_removed(files, again):
    tab = Tab().form().drop(*files[:2]).fill("Targets", "drawn")
    shapes = strips(0, 1, 3).geometry
    zones = tuple(drawn.as_drawn(n, f"Zone {n}", shape, shapes.crs) for n, shape in enumerate(shapes, 1))
    tab.visitor.work.edit(tab.visitor.work.draft.with_targets(drawn=zones))
    assert tab.form().results()["pop"] == approx([100, 500], rel=1e-3)
    tab = again(tab).fill("Name of drawn zone 2", "The estate").press(key="remove-drawn-1")
    assert tab.results()["pop"] == approx([500], rel=1e-3)
    assert list(tab.visitor.study.analysis.overlay.targets.labels) == ["The estate"]


@pytest.mark.parametrize("version", [1, 2, 3])
def test_an_older_saved_study_fills_the_form_and_gives_the_same_again(version):
    path = Path(__file__).parents[1] / "fixtures" / f"version-{version}.rezone"
    tab = Tab().form("A saved study").drop(path)
    before, analysis = tab.estimates, tab.visitor.study.analysis
    assert not tab.form().page.error and not tab.visitor.work.differs
    after = tab.fill("Title", "Another title").results()
    assert list(after) == list(before) and all(after[name] == approx(before[name]) for name in before)
    changed = tab.visitor.study.analysis
    assert (list(changed.titled_runs), list(changed.layers)) == (
        list(analysis.titled_runs),
        list(analysis.layers),
    )


def test_a_table_that_a_program_joined_can_be_replaced(files, tmp_path):
    zones = rezone.join_table(rezone.read_layer(files[0]), files[1])
    rezone.interpolate(zones, files[2], counts=["pop"], method="area").save(tmp_path / "a.rezone")
    files[1].write_text(DOUBLED)
    assert Tab().form().drop(tmp_path / "a.rezone", files[1]).results() == {"pop": approx([800, 800])}


def test_no_dropped_file_is_ignored_in_silence(files, tmp_path):
    study = saved(corrected(files), tmp_path)
    files[1].write_text(DOUBLED)
    tab = Tab().form("A saved study").drop(study, files[1])
    assert tab.results()["pop"] == approx([800, 800])
    assert "wards.gpkg is not used" in tab.form().fill("Targets", "drawn").alerts
    (tmp_path / "broken.rezone").write_text("no study")
    assert "Nor was census.csv used" in tab.drop(tmp_path / "broken.rezone", files[1]).alerts


def test_layers_that_differ_only_in_their_endings_are_all_listed(tmp_path):
    for ending in ("shp", "tab"):
        strips(0, 1, 2, pop=[1, 2]).to_file(tmp_path / f"zones.{ending}")
    geotiff(tmp_path / "zones.tif", np.ones((1, 2)))
    assert sorted(Tab().form().drop(*tmp_path.iterdir()).files) == ["zones.shp", "zones.tab", "zones.tif"]


def test_a_lone_shp_is_told_what_it_lacks_and_the_rest_may_follow(files, tmp_path):
    rezone.read_layer(files[0]).to_file(tmp_path / "zones.shp")
    tab = Tab().form().drop(tmp_path / "zones.shp", *files[1:])
    assert all(ending in tab.alerts for ending in (".dbf", ".shx", ".prj")) and "--" not in tab.alerts
    tab.drop(*(tmp_path / f"zones.{ending}" for ending in ("dbf", "shx", "prj")))
    assert tab.results()["pop"] == approx([400, 400])


@pytest.mark.parametrize(
    ("table", "control"),
    [
        ("place,pop\nX,1\nY,2\n", "the keys"),
        ("code;pop\nA1;1.200\nA2;2.400\nA3;1.100\nA4;3.000\n", "Decimal mark"),
    ],
)
def test_a_message_names_the_control_and_not_the_flag(files, table, control):
    files[1].write_text(table)
    tab = Tab().form().drop(*files)
    if not tab.page.error:
        tab.fill("Columns of the sources", ["pop"]).press("Show the results")
    assert control in tab.alerts and not re.search(r"--\w", tab.words)


def test_distances_are_read_as_they_are_meant_or_asked_about(files, tmp_path):
    boxes((0, 0, 1, 1)).centroid.to_file(tmp_path / "clinics.gpkg")
    tab = Tab().form().drop(*files[:2]).fill("Targets", "bands").drop(tmp_path / "clinics.gpkg")
    assert "end 500 m and 1,500 m from clinics.gpkg" in tab.fill("Distances, m", "500, 1,500").words
    assert all("two ways" in tab.fill("Distances, m", typed).alerts for typed in ("500,1,500", "500,750"))
    assert labelled(tab.page.button, "Show the results").disabled
    assert not any(each.label.startswith("Confirm") for each in tab.page.button)
    assert len(tab.fill("Distances, m", "500, 750").results()["pop"]) == 2


def test_an_earlier_count_is_a_layer_but_the_truth_never_is(files):
    strips(0, 2, 4, pop_2010=[3, 4], real=[5, 6], cars=[1, 2]).to_file(files[2])
    tab = Tab().form().drop(*files).edit_variable("pop", **{"True values": "real"})
    field = tab.field("Columns of the targets to use as ancillary data")
    assert (field.value, field.options) == (["pop_2010"], ["pop_2010", "cars"])


@pytest.fixture
def with_layers(files, tmp_path):
    """Both layers put all of the second tract's people in its eastern half, as is true; area does not."""
    strips(0, 1.5, 4, name=["West", "East"], real=[100, 700]).to_file(files[2])
    for name in ("homes", "jobs"):
        strips(0, 1, 1.5, 2, 3, 4, **{name: [10, 0, 30, 20, 20]}).to_file(tmp_path / f"{name}.gpkg")
    tab = Tab().form().drop(*files).drop(tmp_path / "homes.gpkg", tmp_path / "jobs.gpkg")
    tab.fill("Columns of the sources", ["pop"]).edit_variable("pop", **{"True values": "real"}).results()
    return tab


def test_results_hand_out_the_best_method_after_it_was_removed_and_added_again(with_layers):
    tab = with_layers.go("methods")
    while len(tab.visitor.study.analysis.runs) > 1:
        tab.press(key=[each.key for each in tab.page.button if each.label == "Remove"][-1])
    assert "Method: **Areal weighting**" in tab.go("results").words
    tab.go("export").go("methods").fill("Need a count, points or roads", "dasymetric").press("Add")
    assert "Method: **Dasymetric**" in tab.go("results").words
    assert tab.go("export").field("Estimates from").value == "Dasymetric"
    assert tab.estimates["pop"] == approx([100, 700])
    tab.fill("Estimates from", "Areal weighting").go("methods").fill("Need nothing more", "auto").press("Add")
    assert "Method: **Areal weighting**" in tab.go("results").words


def test_methods_outlive_a_change_of_layers(with_layers, again):
    tab = with_layers.go("methods").fill("Need nothing more", "centroid").press("Add")
    methods = [run.method for run in tab.visitor.study.analysis.runs]
    tab = again(tab).press(key="remove-homes.gpkg")
    tab.results()
    assert [run.method for run in tab.visitor.study.analysis.runs] == methods
    assert not tab.go("methods").alerts


def test_rates_stay_with_their_layer(with_layers, again):
    tab = with_layers.go("imbalance")
    first, second = tab.field("Ancillary layer").options
    tab.fill("Count per km² (α)", 7).fill("Count per ancillary unit (β)", 3).fill("Ancillary layer", second)
    assert tab.field("Count per km² (α)").value is None
    tab = again(tab).go("imbalance").fill("Ancillary layer", first)
    assert tab.field("Count per km² (α)").value == 7


@pytest.mark.parametrize("spare", [0, -1])
def test_an_upload_at_the_limit_is_read_and_one_past_it_is_refused(files, monkeypatch, spare):
    monkeypatch.setattr(limits, "UPLOAD_BYTES", limits.MEGABYTE)
    tab = corrected(files).form()
    large = files[2].with_suffix(".geojson")
    strips(0, 1, 4).to_file(large)
    large.write_bytes(large.read_bytes().ljust(limits.MEGABYTE - spare))
    tab.press(key="remove-wards.gpkg").drop(large)
    if spare < 0:
        assert "the limit is 1" in tab.alerts and tab.estimates["pop"] == approx([400, 400])
    else:
        assert tab.results()["pop"] == approx([100, 700], rel=1e-3)


def test_choices_stay_with_their_table_when_another_of_the_same_headings_is_removed(files):
    (later := files[1].with_name("later.csv")).write_text(DOUBLED)
    tab = corrected(files).form().edit_variable("pop", Label="Then").drop(later).press("Keep both")
    tab.edit_variable("pop (later)", Label="Now").edit_variable("mark (later)", Type="Count").results()
    assert tab.form().press(key="remove-census.csv").results() == {
        "pop": approx([800, 800]),
        "mark": approx([80, 240]),
    }
    assert tab.visitor.study.analysis.styles["pop"].label == "Now"


def test_a_table_that_is_removed_and_dropped_again_has_its_key_again(files):
    files[1].write_text("code,other,pop\nA1,A4,1\nA2,A3,2\nA3,A2,30\nA4,A1,40\n")
    tab = Tab().form().drop(*files).fill("Key of the table", ["other"]).press(key="remove-census.csv")
    assert tab.drop(files[1]).results() == {"pop": approx([70, 3])}


def test_a_correction_is_offered_for_the_same_column_of_another_year(files):
    tab = corrected(files).form()
    files[1].write_text(DOUBLED.replace("mark", "mark_2021"))
    assert "not sure of 1 column" in tab.drop(files[1]).words
    assert tab.results()["mark_2021"] == approx([50, 120])


def test_a_guess_that_a_new_table_contradicts_is_asked_about(files):
    files[1].write_text("code,cars\nA1,100\nA2,300\nA3,200\nA4,250\n")
    tab = Tab().form().drop(*files)
    tab.press("Show the results").form()
    files[1].write_text("code,cars\nA1,0.5\nA2,0.25\nA3,0.2\nA4,0.1\n")
    assert "not sure of 1 column" in tab.drop(files[1]).words


def test_a_share_comes_back_after_a_slip_in_its_bases_type(files):
    tab = Tab().form().drop(*files).edit_variable("mark", Type="Count", Base="pop")
    tab.edit_variable("pop", Type="Mean or rate").edit_variable("pop", Type="Count")
    assert tab.results()["mark/pop"] == approx([0.1, 0.3])


def test_an_edit_in_a_tab_that_is_behind_is_not_made_blindly(files):
    behind = corrected(files).form()
    behind.reloaded().form().press(key="remove-census.csv")
    assert "changed in another tab" in behind.edit_variable("pop", Label="People").alerts


def test_further_zones_that_find_no_use_are_named(files):
    strips(0, 1, 4, name=["Small", "Large"]).to_file(other := files[2].with_name("wards_2024.gpkg"))
    assert "No use was found for wards_2024.gpkg" in corrected(files).form().drop(other).alerts
