import os
import subprocess

import pandas as pd
import pytest
from playwright.sync_api import expect
from pytest import approx

from dashboard import Visitor, painted_shares, server
from pages.widgets.frame import PAGES
from worlds import NYC, boxes

VIEWS = "() => Rezone.panes.map(({map}) => [map.getCenter().lat, map.getCenter().lng, map.getZoom()])"
MISS = "Average miss (MAE)"


def test_the_first_page_shows_three_maps_at_once(visitor):
    visitor.open()
    maps = visitor.maps()
    assert maps.locator(".rz-title").all_inner_texts() == ["Areal weighting", "Automatic", "The truth"]
    assert [share > 0.2 for share in painted_shares(maps)] == [True] * 3
    expect(visitor.page.locator(".rz-headline")).to_contain_text("4,517")


def test_from_upload_to_download(visitor, tmp_path):
    # The truth is 5 per km² and 2 per home, so the fit is exact; "x" has no source.
    cells = [(0, 0, 1, 3), (1, 0, 2, 3), (2, 0, 3, 3), (3, 0, 4, 3), (4, 0, 5, 3)]
    boxes((0, 0, 2, 3), (2, 0, 4, 3), id=["west", "east"], pop=[50, 110]).to_file(tmp_path / "tracts.gpkg")
    boxes(*cells, id=list("abcdx"), real=[15, 35, 35, 75, None]).to_file(tmp_path / "wards.geojson")
    boxes(*cells[:4], homes=[0, 10, 10, 30]).to_parquet(tmp_path / "blocks.parquet")
    page = visitor.page
    visitor.open()
    visitor.press("Use my own files")
    visitor.drop(tmp_path / "tracts.gpkg", tmp_path / "wards.geojson", tmp_path / "blocks.parquet")
    visitor.edit_cell(0, "True values", "real")
    visitor.go("Methods")
    expect(page.get_by_test_id("stAlert").first).to_contain_text("changes that are not in this study")
    visitor.go("Data")
    visitor.press("Show the results")
    visitor.maps()
    visitor.go("Data")
    assert visitor.table("Checks of the inputs")["Fit"]["Result"].split() == ["⚠", "warn"]

    visitor.go("Methods")
    for method in ("Poisson regression", "Scaled Poisson regression"):
        visitor.add_method(method)

    visitor.go("Maps")
    visitor.pick("Map 2", "Scaled Poisson regression")
    maps = visitor.maps()
    expect(maps.locator(".rz-title").nth(1)).to_have_text("Scaled Poisson regression")
    assert min(painted_shares(maps)) > 0.2
    expect(maps.locator(".rz-legend")).to_contain_text("no data")
    box = maps.locator(".rz-map").nth(1).bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    expect(maps.locator(".rz-readout").nth(0)).to_contain_text("c: 55")
    expect(maps.locator(".rz-readout").nth(1)).to_contain_text("c: 35")
    page.mouse.click(x, y)
    assert visitor.table("Sources of the chosen zone")["east"]["Scaled Poisson regression"] == "35"

    before = maps.evaluate(VIEWS)[0]
    page.mouse.down()
    page.mouse.move(x + 60, y + 30, steps=5)
    page.mouse.up()
    page.mouse.wheel(0, -200)
    maps.wait_for_function(f"Rezone.panes[0].map.getZoom() > {before[2]} + 0.1")
    visitor.pick("Map 1", "Sources, as given")
    expect(maps.locator(".rz-title").first).to_have_text("Sources, as given")
    first, *others = maps.evaluate(VIEWS)
    assert first[1] < before[1] and first[2] > before[2]
    assert others == [approx(first, abs=1e-4)] * 2

    visitor.go("Accuracy")
    errors = visitor.table("Errors by method")
    assert errors["Areal weighting"][MISS] == "15" and errors["Dasymetric"][MISS] == "11.2"
    visitor.go("Imbalance")
    rates = visitor.table("Fitted rates")
    assert [row["Value"] for row in rates.values()][:2] == ["5", "2"]

    visitor.go("Export")
    visitor.pick("Estimates from", "Scaled Poisson regression")
    with page.expect_download() as download:
        page.get_by_role("button", name="CSV").first.click()
    assert list(pd.read_csv(download.value.path())["pop"].dropna()) == approx([15, 35, 35, 75])


def test_a_bad_upload_is_one_message_and_the_study_stays(visitor, tmp_path):
    (tmp_path / "notes.gpkg").write_text("not a layer")
    visitor.open("data")
    visitor.click("My own files")
    visitor.drop(tmp_path / "notes.gpkg")
    expect(visitor.page.get_by_test_id("stAlert")).to_contain_text("notes.gpkg is not a GeoPackage")
    expect(visitor.page.locator(".rz-study")).to_contain_text("New York")


def test_every_page_opens_from_its_own_link_and_names_the_study(browser):
    """The first link finds a server that has never run app.py."""
    with server() as (url, _):
        visitor = Visitor(browser, url)
        for name in list(PAGES)[:0:-1]:
            visitor.open(name)
            expect(visitor.page).to_have_title(f"{name.capitalize()} · Rezone")
            expect(visitor.page.get_by_test_id("stTopNavLink").filter(has_text="Start").last).to_be_visible()
            expect(visitor.page.locator(".rz-study")).to_have_text("Demo: Homes in New York City")
            assert visitor.faults() == []
        visitor.context.close()


@pytest.mark.skipif("REZONE_INSTALLED" not in os.environ, reason=".ci/run installs the wheel for this test")
def test_the_installed_wheel_runs_outside_the_checkout(browser, tmp_path):
    command = os.environ["REZONE_INSTALLED"]
    arguments = ["run", NYC / "source.gpkg", NYC / "target.gpkg", "--count", "homes", "--out", "homes.csv"]
    subprocess.run([command, *arguments], cwd=tmp_path, check=True)
    assert pd.read_csv(tmp_path / "homes.csv")["homes"].sum() == approx(3_656_000, rel=1e-5)
    with server([command]) as (url, _):
        visitor = Visitor(browser, url)
        visitor.open()
        assert min(painted_shares(visitor.maps())) > 0.2
        for name in list(PAGES)[1:]:
            visitor.go(name.capitalize())
            assert visitor.faults() == []
        visitor.context.close()


def test_untouched_maps_are_fitted_again_when_the_window_shrinks(visitor):
    visitor.open()
    maps = visitor.maps()
    zoom = maps.evaluate("Rezone.panes[0].map.getZoom()")
    for height in (800, 640):
        visitor.page.set_viewport_size({"width": 1366, "height": height})
        visitor.settle()
    maps.wait_for_function(f"Rezone.panes[0].map.getZoom() < {zoom - 0.1}")
