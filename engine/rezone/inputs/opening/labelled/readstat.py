"""A program that turns a Stata or SPSS file on its standard input into JSON.

pyreadstat can crash on a damaged file. In a process of its own, it cannot take the dashboard down with it.
"""

import io
import json
import sys
from typing import Any


def converted(content: bytes, ending: str, encoding: str, most_cells: int) -> dict[str, Any]:
    """The file's number of cells and, unless they are too many, its values and labels."""
    import pyreadstat

    read = pyreadstat.read_dta if ending == "dta" else pyreadstat.read_sav
    how: dict[str, Any] = {"encoding": encoding or None, "output_format": "dict"}
    about = read(io.BytesIO(content), metadataonly=True, user_missing=True, **how)[1]
    width = len(about.column_names)
    if (cells := (about.number_rows or 0) * width) > most_cells:
        return {"cells": cells}
    # A compressed file need not say how many rows it has. Codes that it declares missing come as None.
    values, found = read(io.BytesIO(content), row_limit=most_cells // width + 1, **how)
    return {
        "cells": (found.number_rows or 0) * width,
        "values": {column: list(values[column]) for column in about.column_names},
        "labels": about.column_names_to_labels,
        "value labels": {column: [*labels.items()] for column, labels in about.variable_value_labels.items()},
        "with missing codes": list(about.missing_ranges),
    }


if __name__ == "__main__":
    print(
        json.dumps(
            converted(sys.stdin.buffer.read(), sys.argv[1], sys.argv[2], int(sys.argv[3])), default=str
        )
    )
