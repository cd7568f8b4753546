"""The .rezone file: a zip of JSON, GeoParquet and GeoTIFF. docs/saved-studies.md gives the format."""

import io
import json
import zipfile
from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

import geopandas as gpd

from rezone.allocation.choices import Choices, Run
from rezone.allocation.running import check_figures
from rezone.ancillary.kinds import KINDS, Ancillary
from rezone.common import origin
from rezone.common.labels import Naming
from rezone.errors import InputError
from rezone.exports.data_files import geoparquet_bytes
from rezone.exports.geotiff import self_contained
from rezone.exports.saved_figures import figures_entry, migrated, read_figures, text_of
from rezone.geometry.overlay import Overlay
from rezone.inputs.cutting import cut
from rezone.inputs.layers import read_layer
from rezone.inputs.opening.files import File, Files, Upload, gather, unzipped
from rezone.inputs.rasters.raster import Raster, is_raster
from rezone.methods.catalog import method_named

FORMAT, VERSION, MANIFEST = "rezone-study", 2, "study.json"
_COLUMN_FACTS = ("file", "label", "sign")
_RULES = ("uncovered", "missing", "seed")
_WORDS = ("title", "credit", "source_words", "target_words")


def member_name(position: int, layer: Ancillary) -> str:
    return f"layer-{position + 1}.{'tif' if isinstance(layer.data, Raster) else 'parquet'}"


def saved_bytes(overlay: Overlay, choices: Choices) -> bytes:
    members: dict[str, bytes] = {}

    def keep(file: str, data: gpd.GeoDataFrame | Raster) -> dict[str, Any]:
        if isinstance(data, Raster):
            members[file] = self_contained(data)
            return {"file": file, "origin": data.name, "crs": data.given_crs and data.settled[0].to_wkt()}
        members[file] = geoparquet_bytes(data)
        facts = {fact: list(origin.recall(data, fact)) for fact in ("notices", "ambiguous")}
        simulated = {"simulated": True} if origin.recall(data, "simulated") else {}
        labels = {str(name): _kept_facts(about) for name, about in origin.recall(data, "columns", {}).items()}
        return {"file": file, "origin": origin.recall(data, "name"), **facts, "columns": labels} | simulated

    manifest = {
        "format": FORMAT,
        "version": VERSION,
        **{name: getattr(choices, name) for name in _WORDS},
        **{
            zones.noun: keep(f"{zones.noun}.parquet", zones.frame) | asdict(zones.naming)
            for zones in (overlay.sources, overlay.targets)
        },
        "layers": [
            keep(member_name(position, layer), layer.data)
            | {"kind": layer.kind, "column": layer.column, "name": layer.label}
            for position, layer in enumerate(choices.layers)
        ],
        **figures_entry(choices),
        "runs": [
            {
                "method": run.method,
                "options": dict(run.options),
                "layers": [choices.layers.index(each) for each in run.layers],
                "title": run.title,
            }
            for run in choices.runs
        ],
        "main_run": list(choices.titled_runs).index(choices.main_title),
        **{name: getattr(choices, name) for name in _RULES},
        "view": dict(choices.view),
    }
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(MANIFEST, json.dumps(manifest, indent=2))
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def _kept_facts(about: Mapping[str, Any]) -> dict[str, str]:
    return {fact: text_of(about[fact]) for fact in _COLUMN_FACTS if about.get(fact)}


def read_saved(files: Files) -> tuple[Overlay, Choices]:
    """The two halves of a saved study. All of it is read and checked before anything is returned."""
    file = gather(files)[0]
    name = file.name.name
    with unzipped(file) as listed:
        members = {str(member.name): member for member in listed}
        try:
            manifest = json.loads(members[MANIFEST].read()) if MANIFEST in members else {}
            if manifest.get("format") != FORMAT:
                raise InputError(
                    f"{name} is not a saved Rezone study. Choose a .rezone file made on the Export page."
                )
            if manifest["version"] > VERSION:
                raise InputError(
                    f"{name} was saved by a newer Rezone, in format {manifest['version']}; this one reads up to "
                    f"format {VERSION}. Upgrade Rezone to open it."
                )
            return _contents(migrated(manifest), members)
        except (LookupError, TypeError, ValueError, AttributeError, RecursionError) as error:
            raise InputError(
                f"{name} is damaged: a part of it is missing or wrong. Use another copy."
            ) from error


def _contents(manifest: Mapping[str, Any], members: Mapping[str, File]) -> tuple[Overlay, Choices]:
    def load(entry: Mapping[str, Any]) -> Any:
        upload = Upload(text_of(entry["file"]), members[entry["file"]].read())
        if is_raster(upload):
            return replace(
                Raster.of(replace(upload, name=text_of(entry["origin"])), entry["crs"]), recipe=None
            )
        frame = read_layer(upload)
        facts = {fact: list(map(text_of, entry[fact])) for fact in ("notices", "ambiguous")}
        origin.remember(
            frame, name=text_of(entry["origin"]), recipe=None, simulated=bool(entry.get("simulated")), **facts
        )
        origin.remember(
            frame, columns={name: _kept_facts(about) for name, about in entry.get("columns", {}).items()}
        )
        return frame

    layers = tuple(
        KINDS[each["kind"]](load(each), each["column"], name=text_of(each["name"]))
        for each in manifest["layers"]
    )
    sides = manifest["source"], manifest["target"]
    source_naming, target_naming = (Naming(side["id"], side["name"]) for side in sides)
    runs = tuple(_run(each, layers) for each in manifest["runs"])
    overlay = cut(load(sides[0]), load(sides[1]), source_naming, target_naming)
    words: dict[str, Any] = {name: text_of(manifest[name]) for name in _WORDS}
    choices = Choices(
        **read_figures(manifest),
        runs=runs,
        layers=layers,
        view={name: _setting(value) for name, value in manifest.get("view", {}).items()},
        preferred=runs[manifest["main_run"]],
        **{name: manifest[name] for name in _RULES},
        **words,
    )
    if not choices.variables:
        raise ValueError("no variables")
    check_figures(overlay, choices)
    return overlay, choices


def _setting(value: Any) -> Any:
    """One setting of the view: a plain value, or a list of names."""
    if isinstance(value, dict):
        raise TypeError("not a setting")
    return list(map(text_of, value)) if isinstance(value, list) else value


def _run(entry: Mapping[str, Any], layers: tuple[Ancillary, ...]) -> Run:
    declared = {option.name: option for option in method_named(entry["method"]).options}
    options = {name: declared[name].checked(value) for name, value in entry["options"].items()}
    title = None if entry["title"] is None else text_of(entry["title"])
    return Run(entry["method"], options, tuple(layers[position] for position in entry["layers"]), title)
