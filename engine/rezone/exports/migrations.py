"""The manifests of older saved studies, brought up to today's format one version at a time."""

from typing import Any

import msgspec

from rezone.common.phrases import unused
from rezone.loading.input_file import input_called
from rezone.methods.catalog import method_named
from rezone.specification import Role

Json = dict[str, Any]
_UNCHANGED = ("title", "credit", "source_words", "target_words", "uncovered", "missing", "seed", "margins")


def migrated(manifest: Json) -> Json:
    if manifest["version"] <= 1:
        manifest = _from_version_1(manifest)
    if manifest["version"] == 2:
        manifest = _from_version_2(manifest)
    # Version 3 had no crosswalks and no years, and version 4 no formulas and no contests. Nothing else differs.
    return manifest


def _from_version_1(manifest: Json) -> Json:
    """Version 1 moved no columns together, and averaged means by area."""
    variables = [
        {
            **each,
            "column": each["columns"][0],
            "base": each["columns"][1] if each["kind"] == "ratio" else None,
        }
        for each in manifest["variables"]
    ]
    return {**manifest, "version": 2, "variables": variables, "totals": [], "margins": {}}


def _from_version_2(manifest: Json) -> Json:
    """Version 2 held the zones with their tables joined already, and named layers by their positions."""
    stored: Json = {}

    def input_of(entry: Json, role: Role) -> Json:
        name = unused(entry["origin"], stored, "{name} {n}")
        stored[name] = {
            "member": entry["file"],
            "schema": _schema(entry),
            "ambiguous": entry.get("ambiguous", ()),
        }
        given = msgspec.to_builtins(input_called(entry["origin"], role))
        return {**given, "name": name, "reading": {**given["reading"], "crs": entry.get("crs")}}

    sides: list[Role] = ["source", "target"]
    inputs = [
        input_of(manifest[side], side)
        | {"id_column": manifest[side]["id"], "name_column": manifest[side]["name"]}
        for side in sides
    ]
    layers: list[Json] = []
    for each in manifest["layers"]:
        inputs.append(input_of(each, "layer"))
        name = unused(each["name"], [layer["name"] for layer in layers], "{name} {n}")
        layers.append(
            {"name": name, "kind": each["kind"], "column": each["column"], "input": inputs[-1]["name"]}
        )
    runs = [_run(each, layers) for each in manifest["runs"]]
    spec = {
        **{key: manifest[key] for key in _UNCHANGED},
        "inputs": inputs,
        "layers": layers,
        "variables": list(map(_variable, manifest["variables"])),
        "totals": [[each["total"], each["parts"]] for each in manifest["totals"]],
        "runs": runs,
        "preferred": runs[manifest["main_run"]],
        "view": {
            "variable" if key == "figure" else key: value for key, value in manifest.get("view", {}).items()
        },
    }
    return {**manifest, "version": 3, "specification": spec, "stored": stored}


def _schema(entry: Json) -> Json:
    """Version 2 left out the headings by which a column may have been named. They are the ends of its name."""
    facts = {}
    for column, about in entry.get("columns", {}).items():
        words = about.get("label", column).split()
        facts[column] = {**about, "headings": [" ".join(words[start:]) for start in range(1, len(words))]}
    notices, simulated = entry.get("notices", ()), entry.get("simulated", False)
    return {"name": entry["origin"], "facts": facts, "notices": notices, "simulated": simulated}


def _variable(entry: Json) -> Json:
    chosen: Json = {
        key: entry[key]
        for key in ("base", "about_land", "bins", "label", "format", "earlier")
        if key in entry
    }
    numerator = entry["column"] if entry["kind"] == "ratio" else None
    return {
        **chosen,
        "name": entry["name"],
        "kind": entry["kind"],
        "numerator": numerator,
        "truth": entry["truth"],
    }


def _run(entry: Json, layers: list[Json]) -> Json:
    """A run that had every layer that it could use may use any, so that it takes up one that is added later."""
    method, names = method_named(entry["method"]), [layers[position]["name"] for position in entry["layers"]]
    usable = [layer["name"] for layer in layers if layer["kind"] in method.uses]
    had_all = (method.many_layers or not usable) and [name for name in names if name in usable] == usable
    return {**entry, "layers": None if had_all else names}
