"""GeoJSON and TopoJSON, and telling them from Esri JSON."""

import json
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd
import pyogrio

from rezone.common import limits
from rezone.common.phrases import counted
from rezone.errors import InputError
from rezone.inputs.drivers import esri_json, gdal
from rezone.inputs.drivers.found import Found, typed, with_feature_ids
from rezone.inputs.opening.files import File
from rezone.inputs.opening.text import decode
from rezone.table import Layer

_LARGEST_WHOLE = 2.0**63  # GDAL rounds or clips whole numbers from here on


class _Outline(NamedTuple):
    """What the checks need of a JSON object. The rest is dropped, so that memory stays small."""

    types: list[str]
    id: Any
    features: list[Any] | None


def layers(file: File, _: list[File], folder: Path) -> Found:
    name, path = file.name.name, folder / "layer.json"
    text, notices = decode(file.read(), name)
    top = _outline(text, name)
    if top.features is not None and "featurecollection" not in top.types:
        return [(file.name.stem, partial(esri_json.read, file, path))]
    path.write_text(text.lstrip(), "utf-8")
    source = f"TopoJSON:{path}" if "topology" in top.types else f"GeoJSON:{path}"
    features = [top] if top.features is None else top.features
    ids = [each.id for each in features if isinstance(each, _Outline)]

    def read(layer: str, encoding: str | None) -> Layer:
        if encoding and notices:
            path.write_text(decode(file.read(), name, encoding)[0].lstrip(), "utf-8")
        if "topology" in top.types:
            found = _topology(source, path, layer, name)
        else:
            found = gdal.read(source, layer, name, DATE_AS_STRING="YES")
            _restore_long_numbers(found.frame, path)
            found = _with_ids(found, ids)
            if (lost := len(ids) - len(found.frame)) > 0:
                entries = counted(lost, "entry", "entries")
                found = found.with_notices(f"{name} has {entries} whose type is not 'Feature', left out.")
        return found if encoding else found.with_notices(*notices)

    names = [layer for layer, geometry in pyogrio.list_layers(source) if geometry]
    return [(file.name.stem if layer == "layer" else layer, partial(read, layer)) for layer in names]


def _outline(text: str, name: str) -> _Outline:
    def inspect(members: list[tuple[str, Any]]) -> _Outline:
        types, identity, features = [], None, None
        for key, value in members:
            if isinstance(value, _Outline):
                if key.lower().startswith("crs") and any(t.startswith(("link", "url")) for t in value.types):
                    raise InputError(
                        f"{name} links to its coordinate system elsewhere. Export it with an EPSG code."
                    )
            elif key == "id":
                identity = value
            elif key == "features" and isinstance(value, list):
                limits.check_features(len(value), name)
                features = value
            elif isinstance(value, str) and key.lower() == "type":
                types.append(value.lower())
        return _Outline(types, identity, features)

    try:
        top = json.loads(text, object_pairs_hook=inspect, strict=False)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name} is not GeoJSON: {error.msg.lower()} at line {error.lineno}. Export the layer again."
        ) from None
    if not isinstance(top, _Outline) or (not top.types and top.features is None):
        raise esri_json.no_layer(name)
    return top


def _with_ids(layer: Layer, ids: list[Any]) -> Layer:
    """GDAL makes a column of the features' ids only if they are text and no property is called id."""
    if len(ids) != len(layer.frame) or all(each is None for each in ids):
        return layer
    column = typed(ids)
    if "id" in layer.frame and layer["id"].astype("str").equals(column.astype("str")):
        return layer
    return with_feature_ids(layer, "id", column)


def _restore_long_numbers(frame: gpd.GeoDataFrame, path: Path) -> None:
    long = [
        c for c in frame.select_dtypes("number") if (frame[c].astype(float).abs() >= _LARGEST_WHOLE).any()
    ]
    if long:
        top = json.loads(path.read_text("utf-8"), strict=False)
        _copy_properties(frame, long, top.get("features", [top]))


def _topology(source: str, path: Path, layer: str, name: str) -> Layer:
    """A TopoJSON layer. Its driver cannot be told to leave dates alone, so they are put back."""
    found, facts = gdal.read(source, layer, name), pyogrio.read_info(source, layer)
    kinds = zip(facts["fields"], facts["ogr_types"], strict=True)
    if dates := [field for field, kind in kinds if kind in ("OFTDate", "OFTDateTime", "OFTTime")]:
        objects = json.loads(path.read_text("utf-8"), strict=False)["objects"]
        loose = [each for each in objects.values() if "geometries" not in each]
        _copy_properties(found.frame, dates, objects.get(layer, {}).get("geometries", loose))
        return replace(found, notices=())  # any were about those dates
    return found


def _copy_properties(frame: gpd.GeoDataFrame, columns: list[str], features: list[Any]) -> None:
    if len(features) == len(frame):
        for column in columns:
            values = [(each.get("properties") or {}).get(column) for each in features]
            if any(value is not None for value in values):
                frame[column] = typed(values)
