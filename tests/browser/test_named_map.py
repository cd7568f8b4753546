"""The labelled map, in a page of its own so that no server is needed."""

from dataclasses import replace

import pytest
from playwright.sync_api import expect

import rezone
from dashboard import Visitor
from rezone.drawing.answer_map import answer_view
from rezone.drawing.standalone import linked_maps
from rezone.result import scores_of
from worlds import boxes

VIEW = "() => [Rezone.panes[0].map.getCenter().lng, Rezone.panes[0].map.getZoom()]"


@pytest.fixture(scope="module")
def view():
    cells = [(x, y, x + 1, y + 1) for x in range(20) for y in range(20)]
    target = boxes(*cells, id=[f"<i>Ward</i> {n}" for n in range(400)])
    result = rezone.interpolate(boxes((0, 0, 20, 20), pop=[400]), target, counts=["pop"], method="area")
    return answer_view(scores_of(result, "pop"))


def test_a_search_moves_the_map_and_brings_out_names_but_a_click_does_not(browser, view, tmp_path):
    linked_maps(view, "").save(tmp_path / "map.html")
    visitor = Visitor(browser, tmp_path.as_uri(), (900, 600))
    page = visitor.page
    page.goto((tmp_path / "map.html").as_uri())
    page.wait_for_selector(".rz-root[data-drawn]")

    def choose(zone):
        page.evaluate("packed => Rezone.show(packed)", replace(view, selected=zone).packed())

    whole = page.evaluate(VIEW)
    assert "<i>Ward</i> 0" not in page.evaluate("Rezone.lettering.written")
    choose(0)
    found = page.evaluate(VIEW)
    assert found[0] < whole[0] and found[1] > whole[1] + 2
    assert "<i>Ward</i> 0" in page.evaluate("Rezone.lettering.written")

    box = page.locator(".rz-map").bounding_box()  # three zones high, so the next zone is a third to the right
    page.mouse.click(box["x"] + box["width"] / 2 + box["height"] / 3, box["y"] + box["height"] / 2)
    choose(20)
    assert page.evaluate(VIEW) == pytest.approx(found)
    assert visitor.faults() == []
    visitor.context.close()


def test_a_large_value_is_read_out_to_its_last_digit(browser, tmp_path):
    zones = boxes((0, 0, 1, 1), id=["a"], pop=[46_626_733_691])
    result = rezone.interpolate(zones, zones, counts=["pop"], method="area")
    linked_maps(answer_view(scores_of(result, "pop")), "").save(tmp_path / "map.html")
    visitor = Visitor(browser, tmp_path.as_uri(), (900, 600))
    visitor.page.goto((tmp_path / "map.html").as_uri())
    visitor.page.locator(".rz-root[data-drawn] .rz-map").hover()
    expect(visitor.page.locator(".rz-readout")).to_contain_text("a: 46,626,733,691")
    visitor.context.close()
