"""The Python lines that reproduce a study."""

from typing import Any

from rezone.exports.bundle import Bundle
from rezone.exports.saved_study import member_name
from rezone.inputs import origin
from rezone.inputs.rasters import Raster
from rezone.selection.intervals import has_interval

_FROM_FILES = "# Run this in the folder that holds the files named below.\nimport rezone\n"
_FROM_SAVED = """\
# Save the study as study.rezone, and run this in the same folder.
import zipfile

import rezone

zipfile.ZipFile("study.rezone").extractall("study")
"""


def script(bundle: Bundle) -> str:
    """Users' text enters only through repr."""
    project, run, rules = bundle.project, bundle.run, bundle.project.rules
    zones = project.runner.sources.frame, project.runner.targets.frame
    opening, recipes = (
        _FROM_FILES,
        [_recipe(data) for data in (*zones, *(layer.data for layer in run.layers))],
    )
    if not all(recipes):
        members = [
            "source.parquet",
            "target.parquet",
            *(member_name(project.layers.index(each), each) for each in run.layers),
        ]
        opening, recipes = _FROM_SAVED, [repr(f"study/{member}") for member in members]

    def names(kind: str) -> list[str]:
        return [variable.name for variable in project.variables if variable.kind == kind]

    arguments = {
        "counts": names("count"),
        "means": names("mean"),
        "ratios": {
            variable.name: variable.columns[:2] for variable in project.variables if variable.kind == "ratio"
        },
        "categories": names("category"),
        "method": run.method,
        "options": dict(run.options),
        "uncovered": rules.uncovered,
        "missing": rules.missing,
        "seed": rules.seed,
    }
    lines = [
        opening,
        f"source = {recipes[0]}",
        f"target = {recipes[1]}",
        "result = rezone.interpolate(",
        "    source,",
        "    target,",
    ]
    lines += [f"    {name}={value!r}," for name, value in arguments.items() if value or name == "seed"]
    if run.layers:
        lines.append("    ancillary=[")
        for layer, recipe in zip(run.layers, recipes[2:], strict=True):
            crs = layer.data.given_crs if isinstance(layer.data, Raster) else None
            given = "" if crs is None else f", crs={str(crs)!r}"
            lines.append(
                f"        rezone.{type(layer).__name__}({recipe}, {layer.column!r}, name={layer.label!r}{given}),"
            )
        lines.append("    ],")
    lines += [")", "print(result.estimates)"]
    if bundle.level is not None:
        ranged = [outcome.variable.name for outcome in bundle.outcomes if has_interval(outcome)]
        lines += [f"print(result.interval({name!r}, level={bundle.level!r}))" for name in ranged]
    return "\n".join([*lines, "print(result.ledger)", 'print(*result.notices, sep="\\n")', ""])


def _recipe(data: Any) -> str | None:
    return data.recipe if isinstance(data, Raster) else origin.recipe(data)
