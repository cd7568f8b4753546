"""Seconds from opening the first page until its three maps are drawn, on a server that has just started."""

import sys
import time
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "tests"))

from dashboard import Visitor, chromium, server


def main() -> None:
    with chromium() as browser, server() as (url, _):
        for who in ("the first visitor", "the second visitor"):
            visitor = Visitor(browser, url)
            start = time.perf_counter()
            visitor.page.goto(url)
            visitor.maps()
            print(f"First maps for {who}: {time.perf_counter() - start:.1f} s")


if __name__ == "__main__":
    main()
