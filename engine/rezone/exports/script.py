"""The Python lines that reproduce a study."""

from typing import Any, get_args

from rezone.assessment.intervals import has_interval
from rezone.common import origin
from rezone.exports.export import Export
from rezone.exports.saved_study import member_name
from rezone.inputs.rasters.raster import Raster
from rezone.variables.declaring import as_totals, related
from rezone.variables.variable import Kind, margins_of, sums_of

_FROM_FILES = "# Run this in the folder that holds the files named below.\nimport rezone\n"
_FROM_SAVED = """\
# Save the study as study.rezone, and run this in the same folder.
import zipfile

import rezone

zipfile.ZipFile("study.rezone").extractall("study")
"""


def script(export: Export) -> str:
    """Users' text enters only through repr."""
    choices, run = export.choices, export.choices.main_run
    zones = export.overlay.sources.frame, export.overlay.targets.frame
    extracts: dict[str, str] = {}
    opening, recipes = (
        _FROM_FILES,
        [_recipe(data, extracts) for data in (*zones, *(layer.data for layer in run.layers))],
    )
    if not (choices.from_files and all(recipes)):
        members = [
            "source.parquet",
            "target.parquet",
            *(member_name(choices.layers.index(each), each) for each in run.layers),
        ]
        opening, recipes = _FROM_SAVED, [repr(f"study/{member}") for member in members]
        extracts = {}

    arguments = {
        **_figures(export),
        "method": run.method,
        "options": _options(export),
        "uncovered": choices.uncovered,
        "missing": choices.missing,
        "seed": choices.seed,
    }
    lines = [
        opening,
        f"source = {recipes[0]}",
        f"target = {recipes[1]}",
        *(f"{name} = {call}" for call, name in extracts.items()),
        "result = rezone.interpolate(",
        "    source,",
        "    target,",
    ]
    lines += [
        f"    {name}={value!r}," for name, value in arguments.items() if value or name in ("seed", "totals")
    ]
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
    if export.level is not None:
        ranged = [each.variable.name for each in export.estimates if has_interval(each)]
        lines += [f"print(result.interval({name!r}, level={export.level!r}))" for name in ranged]
    return "\n".join([*lines, "print(result.ledger)", 'print(*result.notices, sep="\\n")', ""])


def _options(export: Export) -> dict[str, Any]:
    run = export.choices.main_run
    # A simulated world read back from a file no longer says that it is one.
    if run.method == "auto" and origin.recall(export.overlay.sources.frame, "simulated"):
        return {**run.options, "places": False}
    return dict(run.options)


def _figures(export: Export) -> dict[str, Any]:
    """The arguments that say what is moved."""
    choices = export.choices
    of_kind = {kind: [each for each in choices.variables if each.kind == kind] for kind in get_args(Kind)}
    means = {each.name: None if each.base is None else each.base.column for each in of_kind["mean"]}
    return {
        "counts": [each.name for each in of_kind["count"]],
        "means": means if any(each.base or each.about_land for each in of_kind["mean"]) else list(means),
        "ratios": {each.name: (each.column, each.base.column) for each in of_kind["ratio"] if each.base},
        "categories": [each.name for each in of_kind["category"]],
        "medians": {each.name: each.bins for each in of_kind["median"]},
        **_totals(export),
        "margins": margins_of(choices.variables),
        **{name: dict(getattr(choices, name)) for name in ("earlier", "labels", "formats")},
    }


def _totals(export: Export) -> dict[str, Any]:
    """The argument `totals`, unless the sums that are found unasked are the study's own."""
    variables, source = export.choices.variables, export.overlay.sources.frame
    own = sums_of(variables)
    if own == sums_of(related(variables, source)):
        return {}
    totals = as_totals(own)
    # A sum that the user turned down would otherwise be found again.
    while totals and (
        extra := [each for each in sums_of(related(variables, source, totals)) if each not in own]
    ):
        totals |= {each.total: [] for each in extra}
    return {"totals": totals}


def _recipe(data: Any, extracts: dict[str, str]) -> str | None:
    """The Python that gives some data. A call that gives several layers is named in `extracts`, to be made once."""
    if isinstance(data, Raster):
        return data.recipe
    recipe, item = origin.recipe(data), origin.recall(data, "item", None)
    if recipe is None or item is None:
        return recipe
    name = extracts.setdefault(recipe, f"extract_{len(extracts) + 1}")
    return f"{name}[{item}].layer"
