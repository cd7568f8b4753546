import re

import geopandas as gpd
import pytest
from shapely import box

import rezone
from rezone.exports import report_checks


def headings(page):
    return re.findall("<h[23]>(.*?)</h[23]>", page)


def rows(page, after):
    """The rows of the first table that follows these words."""
    table = page.split(after, 1)[1].split("</table>")[0]
    return [re.findall("<t[hd](?: [^>]*)?>(.*?)</t[hd]>", row) for row in table.split("<tr>")[1:]]


@pytest.fixture
def report(tmp_path):
    """Two sources of 10 and 30. West has a quarter of the first; East has the rest of both."""
    figures = {name: [10, 30] for name in "abcde"}
    source = gpd.GeoDataFrame(figures, geometry=[box(0, 0, 400, 100), box(400, 0, 800, 100)], crs=3035)
    target = gpd.GeoDataFrame(
        {"name": ["West", "East"]}, geometry=[box(0, 0, 100, 100), box(100, 0, 800, 100)], crs=3035
    )

    def write(asked=None, **options):
        result = rezone.interpolate(source, target, **(asked or {"counts": ["a"], "method": "area"}))
        result.save(tmp_path / "r.html", **options)
        return (tmp_path / "r.html").read_text("utf-8")

    return write


def test_the_answer_comes_first_and_text_stays_text(exported):
    page = (exported / "o.html").read_text("utf-8")
    order = "Findings Zone Profiles How Comparison Errors Imbalance Ledger Notices Methods Terms".split()
    firsts = [heading.split()[0].strip(":,") for heading in headings(page)]
    assert [word for word in firsts if word in order] == order
    assert "&lt;b&gt;x&lt;/b&gt;" in page and "{{ 7*7 }}" in page and "<b>x</b>" not in page
    assert page.count("</script>") == page.count("<script>") and "default-src 'none'" in page


def test_findings_table_and_profiles_are_written_out(report):
    page = report()
    assert re.search(r"a</h3><p>Highest in East \(38\) and lowest in West \(2\)", page)
    # Two sources are too few to test on, so a range is none to all of the source that is split.
    assert rows(page, 'id="zones"') == [
        ["Zone", "Estimate", "Range", "Trust"],
        ["East", "38", "30 to 40", "±21%"],
        ["West", "2", "0 to 10", "±400%, weak"],
    ]
    assert rows(page, "<h3>East</h3>")[1] == ["a", "38", "30 to 40", "±21%", "40"]
    assert "too few to test the method on" in page


def test_no_level_means_no_ranges(report):
    page = report(level=None)
    assert rows(page, 'id="zones"')[0] == ["Zone", "Estimate"]
    assert rows(page, "<h3>East</h3>") == [["Variable", "Estimate", "All sources"], ["a", "38", "40"]]
    assert "Do not rely" not in page and "A range is" not in page


def test_empty_sections_are_left_out(report):
    shown = " ".join(headings(report({"means": ["a"], "method": "area"})))
    assert not re.search("Comparison|Errors|Imbalance|Ledger|Terms", shown) and "settings" in shown


def test_only_the_leading_variables_are_compared(report, monkeypatch):
    compared, score = [], report_checks.score
    monkeypatch.setattr(
        report_checks, "score", lambda *given: compared.append(given[-1].name) or score(*given)
    )
    first_screen, folded = report({"counts": list("abcde")}).split("Findings for more variables (2)")
    assert compared == headings(first_screen)[1:] == ["a", "b", "c"]
    assert headings(folded)[:2] == ["d", "e"]


def test_rounded_counts_keep_their_total(report):
    _, east, west = rows(report(whole_numbers=True), 'id="zones"')
    assert int(east[1]) + int(west[1]) == 40 and west[2] == "0 to 10"
