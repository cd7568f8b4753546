"""A class of thirty on one server. Each visitor drops files of their own, and then keeps switching variable.

A switch ends when the visitor's own variable is drawn. Thirty browsers on the server's machine compete with it for
its cores, so the class is timed a second time with all but one of them sending their requests but not drawing.
"""

import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import psutil

import rezone
from pages_speed import SWITCHING, first_answer

sys.path.append(str(Path(__file__).parents[1] / "tests"))

from dashboard import Visitor, chromium, server

SIZE = 30
VARIABLES = ["Houses 25k", "Houses"]
PAUSE_MS = 8000  # between a visitor's switches, give or take a half


def arrive(browser: Any, url: str) -> list[Visitor]:
    demo = rezone.DEMO_DATA / "boston_houses"
    source = rezone.read_layer(demo / "source.gpkg")
    visitors, waits = [Visitor(browser, url) for _ in range(SIZE)], []
    with tempfile.TemporaryDirectory() as scratch:
        for number, visitor in enumerate(visitors):
            visitor.page.add_init_script(path=Path(__file__).with_name("replaying.js"))
            own = Path(scratch, f"source{number}.gpkg")
            source.assign(houses=source["houses"] + number).to_file(own)
            waits.append(first_answer(visitor, [own, demo / "target.gpkg"]))
    print(f"{SIZE} visitors, one after another: first answer in {np.median(waits):.1f} s", flush=True)
    return visitors


def switch(visitors: list[Visitor], variables: list[str], pause: int = PAUSE_MS) -> list[float]:
    """All at the same time; the seconds that each switch took."""
    script = f"given => void (window.switching = ({SWITCHING}\n)(given))"
    for visitor in visitors:
        visitor.page.evaluate(script, {"label": "Variable", "options": variables, "pause": pause})
    return [taken for visitor in visitors for taken in visitor.page.evaluate("window.switching")]


def stop_drawing(visitors: list[Visitor]) -> None:
    """Records what each visitor's switches send, and then has it sent for ever."""
    for visitor in visitors:
        visitor.page.evaluate("takeSent(), window.batches = []")
        for variable in VARIABLES:
            switch([visitor], [variable], pause=300)
            visitor.page.evaluate("void batches.push(takeSent())")
    for visitor in visitors:
        visitor.page.evaluate("pause => void replay(batches, pause)", PAUSE_MS)


def print_waits(who: str, taken: list[float], each: float) -> None:
    print(
        f"{who}: median {np.median(taken):.2f} s, 95% within {np.quantile(taken, 0.95):.2f} s; "
        f"the server needs {each:.2f} CPU s a switch",
        flush=True,
    )


def main() -> None:
    with chromium() as browser, server() as (url, process):
        visitors, host = arrive(browser, url), psutil.Process(process.pid)

        def work() -> float:
            return sum(host.cpu_times()[:2])

        before, taken = work(), switch(visitors, VARIABLES * 4)
        print_waits("all drawing on this machine", taken, (work() - before) / len(taken))

        watched, *others = visitors
        stop_drawing(others)
        before, taken = work(), switch([watched], VARIABLES * 20, PAUSE_MS // 4)
        replayed = sum(other.page.evaluate("replayed") for other in others)
        each = (work() - before) / (len(taken) + replayed)
        print_waits(f"one drawing, beside {replayed} switches of the others", taken, each)

        faults = sum(len(visitor.faults()) for visitor in visitors)
        print(f"{faults} errors; server {host.memory_info().rss / 2**30:.2f} GB")


if __name__ == "__main__":
    main()
