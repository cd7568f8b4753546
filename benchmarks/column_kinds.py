"""How often the kinds of real tables' columns are guessed rightly. Usage: column_kinds.py [--errors] [FOLDER...]

Each table in `columns/` is an excerpt of an office's download, with a .json file of its source and its
model-labelled kinds. --errors lists each wrong or doubtful guess.
"""

import json
import sys
from pathlib import Path

import pandas as pd

from rezone.inputs.tables import open_table
from rezone.specification import Reading
from rezone.variables.kinds.weighing import guesses_of


def judged(path: Path) -> list[dict]:
    """A row for each labelled column of one table."""
    about = json.loads(path.with_suffix(".json").read_text("utf-8"))
    table = open_table(path, Reading(decimal=about.get("decimal")))
    # A column's own name in the file is the first of its headings.
    names = {" ".join((*table.about(name).headings, name)[0].split()): name for name in table.columns}
    names |= {" ".join(name.split()): name for name in table.columns}
    guesses, rows = guesses_of(table), []
    for written, label in about["columns"].items():
        if written == about["key"] or label["kind"] == "any":
            continue
        guess = guesses.get(names.get(" ".join(written.split()), ""))
        kind = guess.kind if guess else None
        is_right = kind == {"none": None, "margin": None}.get(label["kind"], label["kind"])
        base = guess.base if guess else None
        has_base = is_right and "base" in label
        rows.append(
            {
                "office": about["office"],
                "table": path.stem,
                "column": written,
                "label": label["kind"],
                "guess": guess,
                "right": is_right,
                "doubtful": guess is not None and not guess.is_sure,
                "right base": base in [names.get(" ".join(name.split())) for name in label["base"]]
                if has_base
                else None,
            }
        )
    return rows


def main(arguments: list[str]) -> None:
    folders = [Path(each) for each in arguments if each != "--errors"]
    for folder in folders or sorted(filter(Path.is_dir, Path(__file__).with_name("columns").iterdir())):
        found = pd.DataFrame([row for path in sorted(folder.glob("*.csv")) for row in judged(path)])
        silent, bases = ~found["right"] & ~found["doubtful"], found["right base"].dropna()
        print(
            f"{folder.name}: {len(found)} columns of {found['table'].nunique()} tables from "
            f"{found['office'].nunique()} offices. Right: {found['right'].mean():.1%}. "
            f"Wrong with no warning: {silent.mean():.1%} ({silent.sum()}). "
            f"Doubtful: {found['doubtful'].mean():.1%}. Right base: {bases.mean():.0%} of {len(bases)}."
        )
        if "--errors" in arguments:
            for row in found[
                ~found["right"] | found["doubtful"] | found["right base"].eq(False)
            ].itertuples():
                print(
                    f"  {'right' if row.right else 'WRONG'} {row.table} {row.column!r}, {row.label}: {row.guess}"
                )


if __name__ == "__main__":
    main(sys.argv[1:])
