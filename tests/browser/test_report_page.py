import geopandas as gpd
import pandas as pd
import pytest
from playwright.sync_api import expect
from shapely import box

import rezone
import worlds
from dashboard import Visitor, painted_shares
from rezone.cli import main
from rezone.simulation.changing_town import changing_town
from worlds import NYC

A4_TEXT_WIDTH = 680  # pixels: 180 mm


@pytest.fixture
def read(browser):
    """Opens a report from disk, with the network blocked."""
    readers = []

    def open_report(path, size=(1366, 768)):
        readers.append(reader := Visitor(browser, path.parent.as_uri(), size))
        reader.page.goto(path.as_uri())
        reader.page.wait_for_selector(".rz-root[data-drawn]")
        return reader

    yield open_report
    for reader in readers:
        assert reader.faults() == []
        reader.context.close()


def strips(folder, names):
    """The report on equal strips, of which the nth has n people and the first no value."""
    count = len(names)
    shapes = [box(100 * n, 0, 100 * n + 100, 100 * count) for n in range(count)]
    values = {"people": [None, *range(1, count)], "party": ["<i>red</i>", "blue"] * (count // 2)}
    source = gpd.GeoDataFrame(values, geometry=shapes, crs=3035)
    target = gpd.GeoDataFrame({"name": names}, geometry=shapes, crs=3035)
    result = rezone.interpolate(source, target, counts=["people"], categories=["party"], method="area")
    result.save(folder / "r.html")
    return folder / "r.html"


def overflow(page):
    return page.evaluate("document.documentElement.scrollWidth - document.documentElement.clientWidth")


def test_the_report_opens_on_a_phone_and_prints(read, tmp_path):
    zones = [str(NYC / "source.gpkg"), str(NYC / "target.gpkg")]
    flags = ["--count=homes", "--count=homes_small", "--truth=homes", f"--out={tmp_path / 'r.html'}"]
    assert main(["run", *zones, *flags]) == 0
    reader = read(tmp_path / "r.html", (390, 844))
    page = reader.page
    assert [share > 0.2 for share in painted_shares(page)] == [True]
    page.select_option("#variable", "Homes small")
    expect(page.locator(".rz-legend")).to_contain_text("Homes small")
    assert overflow(page) == 0

    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    page.set_viewport_size({"width": A4_TEXT_WIDTH, "height": 1000})
    expect(page.locator(".rz-zones")).to_be_visible()
    assert overflow(page) == 0
    assert reader.table("Errors by method: homes")["Areal weighting"]["Average miss (MAE)"] == "4,517"
    estimates = reader.table("Estimates")
    assert len(estimates) == len(gpd.read_file(zones[1]))
    assert list(estimates["10001"]) == ["Estimate", "Range", "Trust", "% of Homes"]


def test_the_table_sorts_searches_and_leads_to_a_profile(read, tmp_path):
    reader = read(strips(tmp_path, ["Unknown", "<b>x</b>", "Évry", "Acton"]))
    page = reader.page
    assert list(reader.table("Estimates")) == ["Acton", "Évry", "<b>x</b>", "Unknown"]
    page.get_by_role("button", name="Estimate").click()
    assert list(reader.table("Estimates")) == ["<b>x</b>", "Évry", "Acton", "Unknown"]
    page.fill("#search", "evr")
    assert reader.table("Estimates") == {"Évry": {"Estimate": "2", "Range": "exactly", "Trust": "exact"}}

    page.get_by_role("button", name="Évry").click()
    expect(page.locator("#chosen-zone")).to_have_text("Évry")
    page.wait_for_function("() => Rezone.view.selected === 2")
    profile = reader.table("Profile")
    assert list(profile["People"].values()) == ["2", "exactly", "exact", "6"]
    assert profile["Party"]["Estimate"] == "<i>red</i>"
    # The script and the engine write the same cells.
    printed = page.locator("#profiles tbody").nth(2)
    assert printed.text_content() == page.locator("#profile tbody").text_content()

    page.emulate_media(media="print")
    expect(page.locator("#profiles table:visible")).to_have_count(4)


def test_many_zones_are_shown_a_page_at_a_time(read, tmp_path):
    page = read(strips(tmp_path, [f"Strip {n}" for n in range(600)])).page
    names = page.locator("#zones tbody th")
    assert names.count() == 50 and page.locator("#profiles").count() == 0
    page.click("#next")
    expect(names.first).to_have_text("Strip 549")
    page.locator(".rz-map").click()
    expect(page.locator("#zones .chosen")).to_be_visible()
    expect(page.locator("#chosen-zone")).to_have_text(page.inner_text("#zones .chosen th"))


def test_the_answer_needs_no_script(browser, tmp_path):
    context = browser.new_context(java_script_enabled=False, offline=True)
    context.route("http*://**", lambda route: route.abort())
    page = context.new_page()
    page.goto(strips(tmp_path, list("ABCD")).as_uri())
    shown = page.inner_text("body")
    context.close()
    assert "Highest in D (3)" in shown and "C\t2\texactly\texact" in shown
    assert "Profiles of the zones" in shown and "Find a zone" not in shown


def test_the_report_maps_and_charts_change_and_needs_no_shapes(read, browser, tmp_path):
    changing_town(60, True, 0).world.run().save(tmp_path / "change.html")
    page = read(tmp_path / "change.html").page
    expect(page.locator(".rz-muted")).to_contain_text("but not clearly")
    expect(page.locator("#profile .over-the-years circle")).to_have_count(3)
    page.get_by_label("Map the change").uncheck()
    expect(page.locator(".rz-muted")).to_have_count(0)

    lookup = rezone.Crosswalk(pd.DataFrame({"code": ["A", "B"], "ward": ["West", "East"]}))
    rezone.interpolate(pd.DataFrame({"code": ["A", "B"], "pop": [3, 4]}), lookup, counts=["pop"]).save(
        tmp_path / "r.html"
    )
    reader = Visitor(browser, tmp_path.as_uri())
    reader.page.goto((tmp_path / "r.html").as_uri())
    expect(reader.page.locator("#chosen-zone")).to_have_text("East")
    assert reader.faults() == []
    reader.context.close()


def test_a_contests_report_gives_the_seats_first_and_the_lead_beside_the_winner(read, tmp_path):
    wards = worlds.strips(0, 1, 2, name=["Town", "Hills"], dem=[75, 40], rep=[25, 60])
    rezone.interpolate(wards, wards, contests={"winner": ["dem", "rep"]}).save(tmp_path / "r.html")
    page = read(tmp_path / "r.html").page
    assert page.locator("h2").all_inner_texts()[:3] == ["Findings", "Seats: Winner", "Zone by zone"]
    page.select_option("#zone", "Hills")
    winner = page.locator("#profile tbody tr").first.locator("td")
    expect(winner).to_have_text(["Rep by 20.0%", "exactly", "certain", "Dem"])
