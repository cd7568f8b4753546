"""The dashboard in Chromium, on loopback: first maps, the lab, files that are dropped, and large studies."""

import shutil
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np

sys.path.append(str(Path(__file__).parents[1] / "tests"))

from dashboard import Visitor, chromium, server
from rezone import Study
from rezone.exports.saved_study import saved_bytes
from rezone.specification import Run, VariableSpec
from timing import RUNS

SWITCHING = Path(__file__).with_name("switching.js").read_text()
GESTURES = """async () => {
    const map = Rezone.panes[0].map, centre = map.getCenter(), frame = () => new Promise(requestAnimationFrame);
    const timed = async (step) => {
        const start = performance.now();
        for (let i = 0; i < 30; i++) step(i), await frame();
        return (performance.now() - start) / 30;
    };
    return [
        await timed((i) => map.fire("mousemove", {latlng: L.latLng(centre.lat, centre.lng + i / 50)})),
        await timed(() => map.panBy([3, 1], {animate: false})),
    ];
}"""

# It waits inside the page, since Playwright looks for an element only every half second after a while.
TO_THE_FIRST_ANSWER = """async () => {
    const until = async (find) => {
        for (const end = performance.now() + 120000; performance.now() < end; ) {
            if (find()) return find();
            await new Promise((go) => setTimeout(go, 20));
        }
        throw new Error(`Never found: ${find}`);
    };
    const isReady = (button) => button.textContent.includes("Show the results") && !button.disabled;
    const maps = () => document.querySelector("iframe[title*=st_folium]")?.contentDocument;
    (await until(() => [...document.querySelectorAll("button")].find(isReady))).click();
    await until(() => location.pathname.endsWith("/results"));
    await until(() => maps()?.querySelector(".rz-root[data-drawn]"));
    await until(() => document.querySelector("[role=grid] [role=gridcell]"));
}"""


def first_maps(browser: Any, url: str) -> None:
    for who in ("the first visitor to a server just started", "a later visitor"):
        visitor, start = Visitor(browser, url), time.perf_counter()
        visitor.page.goto(url)
        visitor.maps()
        print(f"first maps of the demo, {who}: {time.perf_counter() - start:.1f} s", flush=True)
        visitor.context.close()


def lab(browser: Any, url: str) -> None:
    visitor = Visitor(browser, url)
    for experiment in ("Ancillary data", "Regression", "EM", "Hard targets"):
        visitor.open(f"lab?experiment={experiment}")
        maps, taken = visitor.maps(), []
        control = (
            visitor.page.get_by_test_id("stRadio").get_by_role("radio").nth(2)
            if experiment == "Regression"
            else visitor.page.get_by_role("slider").first
        )
        control.focus()
        for _ in range(2):
            drawn, start = maps.get_attribute(".rz-root", "data-drawn"), time.perf_counter()
            visitor.page.keyboard.press("ArrowRight")
            maps.wait_for_function(f"document.querySelector('.rz-root').dataset.drawn > {drawn}")
            taken.append(time.perf_counter() - start)
            visitor.settle()
        print(f"lab, {experiment}: a control is answered in {max(taken):.2f} s at most", flush=True)
    visitor.context.close()


def with_study(browser: Any, url: str, source: gpd.GeoDataFrame, target: gpd.GeoDataFrame) -> Visitor:
    """A visitor who has opened this study and run its methods."""
    source = source.assign(homes=source["pop"] // 2 + 7)
    analysis = Study(source, target).analysis.changed(
        variables=tuple(VariableSpec(name, "count", truth=("pop",)) for name in ("pop", "homes")),
        runs=(Run("area"), Run("auto"), Run("centroid")),
        title="Large",
    )
    visitor = Visitor(browser, url)
    visitor.open("data")
    visitor.click("A saved study")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "a.rezone").write_bytes(saved_bytes(analysis))
        visitor.page.get_by_test_id("stFileUploader").locator("input").set_input_files(
            Path(folder, "a.rezone")
        )
        visitor.page.wait_for_url("**/results")
    visitor.settle()
    visitor.go("Methods")
    return visitor


def large_studies(browser: Any, url: str, folder: str) -> None:
    tracts, blocks = (
        gpd.read_parquet(Path(folder, f"{name}.parquet")) for name in ("tracts", "block_groups")
    )
    some = blocks.sort_values("id").head(10_000)
    visitor = with_study(browser, url, tracts[tracts["id"].str[:11].isin(some["id"].str[:11])], some)
    visitor.go("Maps")
    visitor.page.get_by_test_id("stButtonGroup").get_by_text("4", exact=True).click()
    visitor.maps().locator(".rz-pane").nth(3).wait_for()
    for label, options in (
        ("Variable", ["Homes", "Population"]),
        ("Map 1", ["Point in zone", "Areal weighting"]),
    ):
        visitor.received.clear()
        first, *later = visitor.page.evaluate(
            SWITCHING, {"label": label, "options": options * 4, "pause": 700}
        )
        sent = sum(visitor.received) / 8 / 1e6
        print(
            f"10,000 targets, four panes, switching {label}: {np.median(later):.2f} s "
            f"({first:.2f} s with the first run), {sent:.2f} MB each",
            flush=True,
        )
    visitor.context.close()

    visitor, start = with_study(browser, url, tracts, blocks), time.perf_counter()
    visitor.page.get_by_test_id("stTopNavLink").filter(has_text="Maps").last.click()
    maps = visitor.maps()
    taken, (hover, pan) = time.perf_counter() - start, maps.evaluate(GESTURES)
    print(
        f"{len(blocks):,} targets: first maps in {taken:.1f} s; "
        f"a frame takes {hover:.0f} ms hovering, {pan:.0f} ms panning",
        flush=True,
    )
    visitor.context.close()


def first_answer(visitor: Visitor, paths: Sequence[Path]) -> float:
    """Seconds from dropping the files to the map and the table of the first variable."""
    visitor.open("data")
    visitor.click("My own files")
    start = time.perf_counter()
    visitor.page.get_by_test_id("stFileUploader").locator("input").set_input_files(paths)
    visitor.page.evaluate(TO_THE_FIRST_ANSWER)
    return time.perf_counter() - start


def on_a_new_server(browser: Any, paths: Sequence[Path]) -> float:
    """The same, where nothing of the files can be cached."""
    with server() as (url, _):
        visitor = Visitor(browser, url)
        taken = first_answer(visitor, paths)
        visitor.context.close()
    return taken


def from_files(browser: Any, folder: str, case: str | None) -> None:
    jobs = {"41,308 targets": [Path(folder, f"{name}.parquet") for name in ("tracts", "block_groups")]}
    with tempfile.TemporaryDirectory() as scratch:
        # Under its own name, the file of block groups would be taken for the sources.
        jobs["41,308 targets"][1] = Path(
            shutil.copy(jobs["41,308 targets"][1], Path(scratch, "targets.parquet"))
        )
        if case:
            zones = [Path(case, f"{role}.parquet") for role in ("source", "target")]
            jobs[f"{Path(case).name}, with its extract"] = [*zones, *Path(case).glob("*.osm.pbf")]
        for name, paths in jobs.items():
            taken = np.median([on_a_new_server(browser, paths) for _ in range(RUNS)])
            print(f"from dropping the files to the first answer, {name}: {taken:.1f} s", flush=True)


def main(folder: str, case: str | None = None) -> None:
    with chromium() as browser, server() as (url, _):
        first_maps(browser, url)
        lab(browser, url)
        from_files(browser, folder, case)
        large_studies(browser, url, folder)


if __name__ == "__main__":
    main(*sys.argv[1:])
