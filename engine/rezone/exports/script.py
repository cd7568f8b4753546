"""The Python lines that reproduce a study. Users' text enters only through repr."""

import os
from dataclasses import asdict
from pathlib import Path
from typing import Any

from rezone.allocation.analysis import Analysis
from rezone.assessment.history import history
from rezone.assessment.intervals import has_interval
from rezone.common.locations import DEMO_DATA
from rezone.exports.export import Export
from rezone.inputs import grids
from rezone.inputs.drivers.osm_file import is_extract
from rezone.inputs.opening.files import Upload
from rezone.loading.load import TABLE_ROLES, TABLES_OF, Side, extract_layers, used_inputs
from rezone.specification import Input, Kind, LayerSpec, Specification, VariableSpec
from rezone.variables.declaring import as_totals, with_variables
from rezone.variables.formulas import formula_text

_FROM_FILES = "# Run this in the folder that holds the files named below.\nimport rezone\n"
_FROM_SAVED = """\
# Save the study as study.rezone, and run this in the same folder.
import rezone

result = rezone.open_study("study.rezone").run()"""


def script(export: Export) -> str:
    analysis, lines = export.analysis, [_FROM_SAVED]
    has_files = all(analysis.files[each.name].files is not None for each in used_inputs(analysis.spec))
    if has_files and not _has_a_fetched_grid(analysis) and _can_be_written_out(analysis.spec):
        zones = (
            _with_crosswalk(analysis)
            if analysis.spec.crosswalk
            else [*_zones(analysis, "source"), *_zones(analysis, "target")]
        )
        lines = [_FROM_FILES, *zones, *_moving(analysis)]
    lines.append("print(result.estimates)")
    if analysis.years:
        changed = [each.variable.name for each in export.estimates if history(analysis, each)]
        lines += [f"print(result.change({name!r}))" for name in changed]
    elif export.level is not None:
        ranged = [each.variable.name for each in export.estimates if has_interval(each)]
        lines += [f"print(result.interval({name!r}, level={export.level!r}))" for name in ranged]
    return "\n".join([*lines, "print(result.ledger)", 'print(*result.notices, sep="\\n")', ""])


def _has_a_fetched_grid(analysis: Analysis) -> bool:
    """Whether a raster may be in no file of the user's, so that only the saved study has it."""
    files = analysis.files.values()
    return analysis.data.source.is_grid or any(
        isinstance(each.files, Upload) and each.stored for each in files
    )


def _can_be_written_out(spec: Specification) -> bool:
    """Whether a few calls give the study. Otherwise the script opens it as it was saved."""
    if spec.crosswalk is None:
        return not spec.years and spec.targets.way != "drawn"
    (source, *others), joined = (
        spec.inputs_with("source") + spec.inputs_with("source table"),
        spec.inputs_with("target table"),
    )
    return not (spec.years or others or joined or source.join.where or source.join.spread)


def _with_crosswalk(analysis: Analysis) -> list[str]:
    spec, given = analysis.spec, analysis.spec.crosswalk
    assert given is not None and analysis.data.shares is not None
    (source,), chosen = spec.inputs_with("source") + spec.inputs_with("source table"), given.crosswalk
    weight: Any = chosen.weight
    if chosen.weights:
        columns = (column for each in spec.variables for column in each.columns)
        weight = {**dict.fromkeys(columns if chosen.weight else (), chosen.weight), **dict(chosen.weights)}
    zones = [f"zones={_read(analysis, each)}" for each in spec.inputs_with("target")]
    crosswalk = _call(
        "Crosswalk",
        _read(analysis, given),
        *zones,
        source=given.join.table_on,
        target=chosen.target,
        weight=weight,
    )
    return [f"source = {_read(analysis, source)}", f"target = {crosswalk}"]


def _call(function: str, *written: str, **options: Any) -> str:
    """A call of one of Rezone's functions. `written` are Python already. Options that say nothing are left out."""
    given = (
        f"{name}={value!r}" for name, value in options.items() if value is not None and value is not False
    )
    return f"rezone.{function}({', '.join([*written, *given])})"


def _path(analysis: Analysis, given: Input) -> str:
    files = analysis.files[given.name].files
    if not isinstance(files, str | os.PathLike):
        return repr(given.file)
    if Path(files).is_relative_to(DEMO_DATA):
        return f"rezone.DEMO_DATA / {Path(files).relative_to(DEMO_DATA).as_posix()!r}"
    return repr(os.fspath(files))


def _read(analysis: Analysis, given: Input) -> str:
    how = asdict(given.reading)
    how |= {name: list(how[name]) or None for name in ("missing_codes", "real_values")}
    if given.role not in TABLE_ROLES:
        return _call("read_layer", _path(analysis, given), **how)
    return _call("read_table", _path(analysis, given), sheet=how.pop("layer"), **how | {"crs": None})


def _zones(analysis: Analysis, side: Side) -> list[str]:
    spec = analysis.spec
    if side == "source" or spec.targets.way == "file":
        calls = [_read(analysis, spec.inputs_with(side)[0])]
    else:
        maker, size = grids.maker_of(spec.targets)
        around = (
            _read(analysis, spec.inputs_with("band features")[0]) if spec.targets.way == "bands" else "source"
        )
        calls = [_call(maker.__name__, around, repr(size))]
    for position, table in enumerate(spec.inputs_with(TABLES_OF[side])):
        suffix = table.join.suffix if position else ""  # the first table finds no name taken
        how = asdict(table.join) | {"where": dict(table.join.where) or None, "suffix": suffix or None}
        calls.append(_call("join_table", side, _read(analysis, table), **how))
    return [f"{side} = {call}" for call in calls]


def _moving(analysis: Analysis) -> list[str]:
    spec, run = analysis.spec, analysis.main_run
    ids: dict[str, Any] = {
        f"{each.role}_id": each.id_column for each in used_inputs(spec) if each.role in ("source", "target")
    }
    arguments = {**_variables(analysis), "method": run.method, "options": dict(run.options)}
    if spec.crosswalk:
        ids, arguments["method"] = {"source_id": spec.crosswalk.join.on}, None
    arguments |= {"uncovered": spec.uncovered, "missing": spec.missing, "seed": spec.seed}
    by_name, extracts = {layer.name: layer for layer in spec.layers}, dict[str, str]()
    layers = [_layer(analysis, by_name[each.label], extracts) for each in analysis.usable_layers(run)]
    return [
        *(f"{name} = {call}" for call, name in extracts.items()),
        f"study = {_call('Study', 'source', 'target', **ids)}",
        "result = study.interpolate(",
        *(
            f"    {name}={value!r},"
            for name, value in arguments.items()
            if value or name in ("seed", "totals")
        ),
        *(["    ancillary=[", *(f"        {layer}," for layer in layers), "    ],"] if layers else []),
        ")",
    ]


def _layer(analysis: Analysis, layer: LayerSpec, extracts: dict[str, str]) -> str:
    """One layer. The call that reads an extract is named in `extracts`, to be made once for all its layers."""
    data, crs = "target", None
    if layer.input is not None:
        given, file = analysis.spec.input_named(layer.input), analysis.files[layer.input]
        data = _read(analysis, given)
        if file.is_raster:
            data, crs = _path(analysis, given), given.reading.crs
        elif is_extract(file.files):
            name = extracts.setdefault(
                _call("osm_layers", _path(analysis, given), "source"), f"extract_{len(extracts) + 1}"
            )
            position = list(extract_layers(analysis.spec, analysis.files, file)).index(
                str(given.reading.layer)
            )
            data = f"{name}[{position}].layer"
    return _call(layer.kind.capitalize(), data, repr(layer.column), name=layer.name, crs=crs)


def _variables(analysis: Analysis) -> dict[str, Any]:
    """The arguments that say what is moved."""
    variables = analysis.spec.variables

    def of(kind: Kind) -> list[VariableSpec]:
        return [each for each in variables if each.kind == kind]

    means = {each.name: each.base for each in of("mean")}
    categories = {each.name: each.base for each in of("category")}
    return {
        "counts": [each.name for each in of("count")],
        "means": means if any(each.base or each.about_land for each in of("mean")) else list(means),
        "ratios": {each.name: (each.numerator, each.base) for each in of("ratio")},
        "categories": categories if any(categories.values()) else list(categories),
        "medians": {each.name: dict(each.bins) for each in of("median")},
        "formulas": {each.name: formula_text(each) for each in of("formula")},
        "contests": {
            each.name: dict(zip(each.counts, each.colours, strict=True)) if any(each.colours) else each.counts
            for each in of("contest")
        },
        **_totals(analysis),
        "margins": dict(analysis.spec.margins),
        "earlier": {each.name: each.earlier for each in variables if each.earlier},
        "labels": {each.name: each.label for each in variables if each.label},
        "formats": {each.name: each.format for each in variables if each.format},
    }


def _totals(analysis: Analysis) -> dict[str, Any]:
    """The argument `totals`, unless the sums that are found unasked are the study's own."""
    spec, source = analysis.spec, analysis.data.source
    if spec.totals == with_variables(spec, source, spec.variables).totals:
        return {}
    totals = as_totals(spec.totals)
    # A sum that the user turned down would otherwise be found again.
    while totals and (
        extra := set(with_variables(spec, source, spec.variables, totals).totals) - set(spec.totals)
    ):
        totals |= {each.total: [] for each in sorted(extra)}
    return {"totals": totals}
