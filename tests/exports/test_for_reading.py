"""The screen, the slide, the report and the workbook show the same numbers, rounded for reading."""

import re

import numpy as np
import openpyxl
import pytest
from pytest import approx

import rezone
from rezone import demos
from rezone.cli import main
from rezone.common.phrases import searchable
from rezone.drawing import maps
from rezone.drawing.scenes import answer_slide
from rezone.exports.export import Export
from rezone.result import scores_of
from rezone.variables.styles import tidied
from rezone.words import score_tables
from rezone.words.findings import findings
from rezone.words.profiles import profile
from worlds import points, strips


@pytest.fixture(scope="module")
def king():
    return demos.shared_demo("king_county").run()


@pytest.fixture(scope="module")
def answers(king):
    return {each.estimate.variable.name: each for each in Export(king.analysis).answers}


def test_rounded_parts_add_up_and_stay_near_their_estimates(king, answers):
    bands = [name for name in answers if name.startswith("price_")]
    assert len(bands) == 10 and list(sum(answers[name].values for name in bands)) == list(
        answers["sales"].values
    )
    assert all((answers[name].values % 1 == 0).all() for name in bands)
    assert np.abs(answers["price_0"].values - king.estimates["price_0"]).max() < 2


def test_a_value_is_no_more_precise_than_its_range_and_trust_agrees_with_its_row(king, answers):
    price, ends = answers["mean_price"], king.interval("mean_price")
    reach = (ends["high"] - king.estimates["mean_price"]).to_numpy()
    assert (price.values[reach > 10_000] % 1000 == 0).all() and (reach > 10_000).sum() > 200
    assert (np.abs(price.values - king.estimates["mean_price"]) <= reach / 10 + 0.5).all()
    assert (price.low <= ends["low"] + 1).all() and (price.high >= ends["high"] - 1).all()
    for _, row in score_tables.answers(scores_of(king, "sales")).frame.query("Estimate > 0").iterrows():
        width = 100 * max(row["High"] - row["Estimate"], row["Estimate"] - row["Low"]) / row["Estimate"]
        assert row["Trust"].startswith(f"±{max(width, 1):,.0f}%" if width else "exact")
        assert row["Trust"].endswith("weak") == (round(width) > 50)


def test_the_workbook_opens_on_a_sheet_for_people(king, answers, tmp_path):
    king.save(tmp_path / "a.xlsx", title="=Sales", credit="The county")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    sheet = book.active
    assert book.sheetnames[0] == "Estimates" and sheet.title == "Results" and sheet.freeze_panes == "B5"
    assert (sheet["A1"].value, sheet["A1"].data_type) == ("=Sales", "s")
    assert sheet.cell(sheet.max_row, 1).value.startswith("Data: The county.")
    columns = {column[2].value: column[3:] for column in sheet.iter_cols(max_row=sheet.max_row - 2)}
    whole, *rows = columns["Sales"]
    assert whole.value == approx(king.estimates["sales"].sum()) and rows[0].number_format == "#,##0"
    assert [cell.value for cell in rows] == list(
        score_tables.answers(scores_of(king, "sales")).frame["Estimate"]
    )
    assert [cell.font.i for cell in rows] == list(answers["sales"].weak) and answers["sales"].weak.any()
    share = columns["Under $200,000, % of Sales"][1]
    assert share.number_format == "0.0%" and share.value == approx(
        king.estimates.eval("price_0 / sales").iloc[0]
    )
    medians = columns["Median price"][1:]
    assert {cell.value for cell in medians if "at least" in cell.number_format} == {1_500_000}


def test_a_profile_sets_share_against_share(king):
    row, table = profile(king.analysis, 0).loc["$300,000 to $399,999"], king.estimates
    shares = table["price_300000"] / table["sales"]
    assert float(row["All zones"].rstrip("%")) == approx(
        100 * table["price_300000"].sum() / table["sales"].sum(), abs=0.05
    )
    assert float(row["Estimate"].split("(")[1].rstrip("%)")) == approx(100 * shares.iloc[0], abs=0.05)


def test_a_share_names_its_base_and_is_the_one_that_was_asked_for():
    source = strips(0, 1, 2, pop=[1000, 3000], homes=[400, 1000], no_car=[100, 300])
    result = rezone.interpolate(
        source, source, counts=["pop", "homes", "no_car"], ratios={"carless": ("no_car", "homes")}
    )
    estimates = profile(result.analysis, 0)["Estimate"]
    assert (estimates["No car"], estimates["Carless"]) == ("100 (25.0% of Homes)", "25.0%")


def test_a_finding_on_a_part_names_its_total(king):
    assert findings(scores_of(king, "price_0"))[0].startswith("Sales (Under $200,000): highest in")


def test_a_median_in_the_open_bin_can_be_the_highest(king, answers):
    assert "(at least $1,500,000) and lowest in" in findings(scores_of(king, "median_price"))[0]
    median = answers["median_price"]
    unlimited = np.isinf(median.high) & (median.values < 1_500_000)
    assert unlimited.any() and (median.values[unlimited] % 1000 == 0).all()


def test_a_density_is_over_the_land_that_the_sources_cover():
    # The second target has 3,000 people on the 1 km² that is covered, and 3 km² of which nothing is known.
    result = rezone.interpolate(
        strips(0, 1, 2, pop=[1000, 3000]), strips(0, 1, 5), counts=["pop"], method="area"
    )
    scores = scores_of(result, "pop")
    assert list(score_tables.answers(scores, density=True).frame["Per km²"]) == approx([1000, 3000])
    assert "The whole area has 2,000." in findings(scores, density=True)[0]
    (pane,) = maps.side_by_side(
        scores, [maps.Content("estimate", "Areal weighting")], maps.Look(density=True)
    ).panes
    assert list(pane.values) == approx([1000, 3000])


def test_a_slide_says_so_if_most_zones_are_weak(king):
    view, wording = answer_slide(scores_of(king, "sales"))
    assert view.panes[0].weak is None and "zones the value could be off by more than half" in wording.sentence


def test_zones_go_by_their_names_and_data_keeps_their_ids(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    source, wards = strips(0, 2, pop=[10]), strips(0, 1, 2, id=["001", "002"], name=["West", "East"])
    source.to_file("s.gpkg")
    wards.to_file("t.gpkg")
    assert main(["run", "s.gpkg", "t.gpkg", "--count=pop", "--out=command.xlsx"]) == 0
    rezone.interpolate(source, wards, counts=["pop"]).save("program.xlsx")
    for name in ("command.xlsx", "program.xlsx"):
        book = openpyxl.load_workbook(name)
        assert [cell.value for cell in book["Results"]["A"][4:6]] == ["West", "East"]
        assert [cell.value for cell in book["Estimates"]["A"]] == ["id", "001", "002"]


def test_another_runs_notice_bears_its_title():
    source, target = strips(0, 4, pop=[100]), strips(0, 1)
    homes = rezone.Points(points((0.5, 0.5), (3, 0.5)))
    compared = rezone.Study(source, target, ancillary=[homes]).compare("pop", methods=["dasymetric", "area"])
    outside = [each for each in compared.notices if "outside every target" in each]
    assert len(outside) == 2 and outside[0].startswith("Of 100 in 'pop'")
    assert re.fullmatch(r"[\w ]+: Of 100 in 'pop', (50|75) lies outside every target.", outside[1])


def test_a_density_is_one_everywhere_and_the_legend_ends_at_the_headline():
    source = strips(0, 1, 3, pop=[2502, 3000], name=["A", "B"])
    scores = scores_of(rezone.interpolate(source, source, counts=["pop"], method="area"), "pop")
    view, wording = answer_slide(scores, maps.Look(density=True))
    assert wording.title == "Population per km²" and view.panes[0].scale.ticks[-1] == "2,502"
    assert wording.sentence.startswith("Population per km²: highest in A (2,502) and lowest in B (1,500).")
    assert list(score_tables.answers(scores, density=True).frame["Per km²"]) == approx([2502, 1500])


def test_weak_zones_are_marked_on_the_slide(king, answers):
    view, _ = answer_slide(scores_of(king, "mean_price"))
    assert list(view.panes[0].weak) == list(answers["mean_price"].weak)
    assert any(text.get_text().startswith("weak") for text in king.plot("mean_price").legends[0].get_texts())


def test_the_title_the_credit_and_the_slides_variable_by_flags(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    strips(0, 2, 4, pop=[10, 30], all_homes=[4, 8]).to_file("s.gpkg")
    run = ["run", "s.gpkg", "s.gpkg", "--count=pop", "--count=all_homes", "--out=a.svg", "--out=a.html"]
    assert main([*run, "--title=Our wards", "--credit=The census", "--slide=all_homes"]) == 0
    slide, report = ((tmp_path / name).read_text("utf-8") for name in ("a.svg", "a.html"))
    assert (
        "All homes · Our wards" in slide and "Data: The census." in slide and "<h1>Our wards</h1>" in report
    )
    assert main([*run, "--slide=cars"]) == 2


def test_names_are_tidied_and_searched_plainly():
    names = ["mean_price", "pop_2021", "B19013_001E", "GDP", "x"]
    assert list(map(tidied, names)) == ["Mean price", "Population 2021", "B19013_001E", "GDP", "x"]
    assert searchable("Peñalosa, St Mary’s, Łódź") == "penalosa, st mary's, lodz"


@pytest.mark.parametrize("method", ["area", "auto"])
def test_a_category_can_be_weighed_by_a_count(method, tmp_path):
    source = strips(0, 9, 10, winner=["rural", "town"], votes=[100, 300])
    by_area, by_votes = (
        rezone.interpolate(source, strips(0, 10), categories=given, method=method)
        for given in (["winner"], {"winner": "votes"})
    )
    assert by_area.estimates["winner"].item() == "rural" and by_votes.estimates["winner"].item() == "town"
    assert by_votes.estimates["winner_town"].item() == approx(0.75)
    by_votes.save(tmp_path / "a.rezone")
    assert rezone.open_study(tmp_path / "a.rezone").run().estimates["winner"].item() == "town"
