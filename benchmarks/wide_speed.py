"""python benchmarks/wide_speed.py FOLDER [wide] [national] [COLUMNS …]

Census tables at their published size, with simulated values on real tracts. `wide` moves all the columns of one
county's table. `national` takes one count for that county from a table of 85,000 rows and 500 columns.
Each command runs in a process of its own, so the times include starting Python.
"""

import sys
import tempfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

import rezone
from timing import in_a_process

TRACTS, WIDTHS = 230, (100, 600, 3000)
NATIONAL_ROWS, NATIONAL_COLUMNS = 85_000, 500
PARTS = 9  # of each total


def write_county(folder: str, scratch: Path) -> pd.Series:
    """Writes some neighbouring tracts and a grid of wards, and gives the tracts' people by their codes."""
    tracts = gpd.read_parquet(Path(folder, "tracts.parquet")).sort_values("id")
    counties = tracts["id"].str[:5].value_counts()
    county = tracts[tracts["id"].str.startswith((counties - TRACTS).abs().idxmin())]
    county[["id", "geometry"]].rename(columns={"id": "GEOID"}).to_file(scratch / "tracts.gpkg")
    width = float(np.sqrt(county.area.sum() / 30))
    rezone.hexagon_grid(county, width).to_file(scratch / "wards.gpkg")
    return county.set_index("id")["pop"]


def census(people: pd.Series, width: int) -> pd.DataFrame:
    """Totals that each have nine parts, named as the US Census Bureau names them."""
    rng, table = np.random.default_rng(0), {"GEOID": people.index.to_numpy()}
    for group in range(-(-width // (PARTS + 1))):
        total = rng.binomial(people.to_numpy(int), rng.beta(4, 4, len(people)) if group else 1)
        parts = rng.multinomial(total, rng.dirichlet([3] * PARTS, len(people))).T
        table |= {f"B{10001 + group}_{line:03}E": each for line, each in enumerate([total, *parts], 1)}
    return pd.DataFrame(table).iloc[:, : width + 1]


def command(scratch: Path, *flags: str) -> list[str]:
    zones = [str(scratch / name) for name in ("tracts.gpkg", "wards.gpkg")]
    return ["-m", "rezone", "run", *zones, "--table", str(scratch / "table.csv"), *flags]


def wide(scratch: Path, people: pd.Series, widths: list[int]) -> None:
    for width in widths:
        census(people, width).to_csv(scratch / "table.csv", index=False)
        for flags, ending in (((), "csv"), (("--no-intervals",), "csv"), ((), "xlsx"), ((), "html")):
            taken, peak = in_a_process(command(scratch, "--all", *flags, f"--out={scratch / 'a'}.{ending}"))
            print(f"{width} columns to .{ending} {' '.join(flags)}: {taken:.1f} s, {peak:.2f} GB", flush=True)


def national(scratch: Path, people: pd.Series) -> None:
    rng = np.random.default_rng(1)
    others = pd.Series(rng.integers(1000, 8000, NATIONAL_ROWS - len(people)))
    others.index = [f"{number:011}" for number in 60_000_000_000 + 100 * others.index]
    table = census(pd.concat([people, others]).sort_index(), NATIONAL_COLUMNS)
    # As published: suppressed cells are marked, and each row has a name.
    marked = table.columns[5::7]
    table[marked] = table[marked].astype(object).mask(rng.random((len(table), len(marked))) < 0.01, "-")
    names = ("Census Tract " + table["GEOID"].str[5:] + ", Some County").rename("NAME")
    pd.concat([table["GEOID"], names, table.drop(columns="GEOID")], axis=1).to_csv(
        scratch / "table.csv", index=False
    )
    plain = in_a_process(
        ["-c", f"import pandas; pandas.read_csv({str(scratch / 'table.csv')!r}, low_memory=False)"]
    )[0]
    taken, peak = in_a_process(command(scratch, "--count=B10001_001E", f"--out={scratch / 'a.csv'}"))
    print(
        f"one count from a national table: {taken:.1f} s, {taken / plain:.1f} × pandas.read_csv; {peak:.2f} GB"
    )


def main(folder: str, *asked: str) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        people = write_county(folder, Path(scratch))
        if "national" not in asked or "wide" in asked:
            wide(Path(scratch), people, [int(each) for each in asked if each.isdecimal()] or list(WIDTHS))
        if "national" in asked or not asked:
            national(Path(scratch), people)


if __name__ == "__main__":
    main(*sys.argv[1:])
