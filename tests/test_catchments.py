"""Distance bands are told as running totals.

The west has 1,000 people to the km², so a disc has 1,000 π r²: 126 within 200 m, and 503 within 400 m.
"""

import numpy as np
import openpyxl
import pandas as pd
import pytest

import rezone
from rezone.allocation.running import move
from rezone.allocation.sites import by_site
from rezone.cli import main
from rezone.drawing.answer_map import answer_view
from rezone.drawing.scenes import answer_slide
from rezone.result import scores_of
from rezone.words.catchments import catchment_table, sites_table
from rezone.words.findings import findings
from worlds import lines, points, random_world, strips


def catchment(east=3000, sites=((0.5, 0.5),), rows=slice(None)):
    source = strips(0, 1, 2, pop=[1000, east], old=[500, 300])
    bands = rezone.distance_bands(points(*sites), [200, 400]).iloc[rows]
    return rezone.interpolate(source, bands, counts=["pop"], ratios={"aged": ("old", "pop")}, method="area")


@pytest.mark.parametrize("sites", [[(0.5, 0.5)], [(0.5, 0.5), (0.5, 0.5)]])
def test_running_totals_and_the_rest_of_the_area(sites):
    table = catchment_table(catchment(sites=sites).analysis, None)
    assert list(table) == ["Within 200 m", "Within 400 m", "Rest of the area", "Whole area"]
    assert list(table.loc["Population"]) == ["126 (3.1%)", "503 (12.6%)", "3,497", "4,000"]
    # The rest has 800 − 251 old people among 3,497.
    assert list(table.loc["Aged"]) == ["50.0%", "50.0%", "15.7%", "20.0%"]


def test_the_headline_says_what_is_within_reach():
    result = catchment()
    count, ratio = (findings(scores_of(result, name), False)[0] for name in ("pop", "aged"))
    assert count == "Population: 503 within 400 m. That is 12.6% of the whole area's 4,000."
    assert ratio == "Aged: 50.0% within 400 m, against 15.7% in the rest of the area."


def test_densities_are_set_against_that_of_all_the_sources():
    assert (
        "The whole area has 2,000."
        in findings(scores_of(catchment(sites=((0.9, 0.5),)), "pop"), density=True)[0]
    )


def test_no_share_is_given_of_a_whole_that_lacks_a_source():
    assert catchment_table(catchment(east=np.nan).analysis, None).loc["Population"].to_dict() == {
        "Within 200 m": "126",
        "Within 400 m": "503",
    }


def test_an_outer_ring_alone_is_no_catchment():
    assert catchment_table(catchment(rows=slice(1, None)).analysis) is None


def test_the_report_and_the_workbook_have_the_table(tmp_path):
    result = catchment()
    result.save(tmp_path / "a.html")
    result.save(tmp_path / "a.xlsx")
    assert ">503 (12.6%)<" in (tmp_path / "a.html").read_text("utf-8")
    sheet = pd.read_excel(tmp_path / "a.xlsx", "Within reach", index_col=0, engine="calamine")
    assert list(sheet.index) == ["Within 200 m", "Within 400 m", "Rest of the area", "Whole area"]
    assert list(sheet["Population"]) == [126, 503, 3497, 4000]
    shares = sheet["Population, % of the whole area"][:3]
    assert list(shares) == pytest.approx([0.01 * np.pi, 0.04 * np.pi, 1 - 0.04 * np.pi], rel=1e-3)
    assert list(sheet["Aged"]) == pytest.approx([0.5, 0.5, 0.157, 0.2], abs=1e-3)


def test_the_map_shows_the_sites_and_the_study_area(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    strips(0, 1, 2, pop=[1000, 3000]).to_file("s.gpkg")
    points((0.5, 0.5), (1.5, 0.5)).to_file("p.gpkg")
    assert main(["run", "s.gpkg", "bands:p.gpkg:400", "--count=pop", "--method=area", "--out=a.rezone"]) == 0
    area, sites = answer_view(scores_of(rezone.open_study("a.rezone").run(), "pop")).overlays
    assert [shape.area for shape in area.shapes.shapes] == pytest.approx([2e6], rel=0.01)
    assert sites.title == "sites" and len(sites.shapes.shapes) == 2


def saved_bands(tmp_path, source, sites, *flags):
    source.to_file(tmp_path / "s.gpkg")
    sites.to_file(tmp_path / "sites.gpkg")
    zones = [str(tmp_path / "s.gpkg"), f"bands:{tmp_path / 'sites.gpkg'}:{flags[0]}"]
    outputs = [f"--out={tmp_path / name}" for name in ("a.rezone", "a.xlsx", "a.html")]
    assert main(["run", *zones, *flags[1:], *outputs]) == 0
    return rezone.open_study(tmp_path / "a.rezone").run()


def test_each_place_counts_for_its_nearest_site(tmp_path):
    sites = points((1, 0.5), (1.4, 0.5), (3, 0.5), (3, 0.5), name=["A", "B", "C", "D"])
    analysis = saved_bands(tmp_path, strips(0, 4, pop=[4000]), sites, "200,400", "--count=pop").analysis
    table = sites_table(analysis, analysis.variables[0], None).frame
    # A and B each lose the segment beyond half their radius: r² (π/3 − √3/4), or 98 people.
    assert table.to_dict("index") == {
        "C and D": {"Within 200 m": 126, "Within 400 m": 503},
        **{name: {"Within 200 m": 126, "Within 400 m": 404} for name in "AB"},
    }
    assert list(pd.read_excel(tmp_path / "a.xlsx", "Site by site", engine="calamine")["Site"]) == list(
        table.index
    )
    assert "Site by site: Population" in (tmp_path / "a.html").read_text()


def test_the_slide_gives_each_bands_value_and_names_the_sites(tmp_path):
    sites = points((1, 0.5), (3, 0.5), name=["West", "East"])
    result = saved_bands(tmp_path, strips(0, 4, pop=[4000]), sites, "200,400", "--count=pop")
    view, wording = answer_slide(scores_of(result, "pop"))
    assert view.panes[0].scale.names == ("0 to 200 m: 251", "200 to 400 m: 754")
    assert [site.name for site in view.sites] == ["West", "East"]
    assert (
        wording.title == "Population · Distance from Sites" and "within 400 m of a site" in wording.sentence
    )
    assert {"West", "East"} <= {text.get_text() for text in result.plot("pop").axes[0].texts}


def test_a_median_in_the_open_bin_reads_at_least_for_each_site(tmp_path):
    source = strips(0, 2, 4, young=[100, 900], old=[900, 100])
    sites = points((1, 0.5), (3, 0.5), name=["West", "East"])
    saved_bands(tmp_path, source, sites, "400", "--median=age=young:0,old:65", "--method=area")
    assert 'West</th><td class="number">at least 65<' in (tmp_path / "a.html").read_text()
    west, east = (row[1] for row in openpyxl.load_workbook(tmp_path / "a.xlsx")["Site by site"][2:3])
    assert "at least" in west.number_format and "at least" not in east.number_format


def test_land_goes_to_the_nearest_line():
    roads = lines([(0, 0), (10, 0)], [(0, 1), (10, 1)])
    pieces = rezone.distance_bands(roads, [1000], by_site=True)
    assert list(pieces["site"]) == ["Site 1", "Site 2"]
    # Each has 1.5 km by 10, and two discs' ends but for the segment beyond half their radius.
    assert list(pieces.area / 1e6) == pytest.approx([15 + np.pi - (np.pi / 3 - 3**0.5 / 4)] * 2, rel=1e-3)


def test_sites_add_up_to_the_bands_and_parts_to_their_total_by_the_automatic_method(tmp_path):
    source, *_ = random_world(4)
    old = (source["pop"] * np.random.default_rng(0).uniform(0.1, 0.5, len(source))).round()
    source = source[["geometry"]].assign(
        pop=source["pop"].round() + 1, old=old, young=source["pop"].round() + 1 - old
    )
    sites = points((2, 2), (3, 3), (6, 5), (9.5, 9))
    result = saved_bands(tmp_path, source, sites, "800,2000", "--total=pop=old,young")
    sites = by_site(result.analysis, 2000)
    pop, old, young = (each.by_target for each in move(sites, sites.main_run, sites.variables))
    assert [pop.sum(), old.sum()] == pytest.approx(list(result.estimates[["pop", "old"]].sum()))
    assert list(old + young) == pytest.approx(list(pop))
