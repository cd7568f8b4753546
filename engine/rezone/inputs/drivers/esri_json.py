"""Esri JSON, as ArcGIS and its servers write it. GDAL sees only the shapes, and so no page to fetch."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pyproj import CRS
from pyproj.exceptions import CRSError

from rezone.common.phrases import counted
from rezone.errors import InputError
from rezone.inputs.drivers import gdal
from rezone.inputs.drivers.found import assemble, typed
from rezone.inputs.opening.files import File
from rezone.inputs.opening.text import decode
from rezone.table import Layer

_ROW = {"name": "row", "type": "esriFieldTypeInteger"}
_KINDS = {"rings": "Polygon", "paths": "Polyline", "points": "Multipoint", "x": "Point"}


def no_layer(name: str) -> InputError:
    return InputError(f"{name} is JSON, but neither GeoJSON, TopoJSON nor Esri JSON. Export it as GeoJSON.")


def read(file: File, path: Path, encoding: str | None) -> Layer:
    name = file.name.name
    text, notices = decode(file.read(), name, encoding)
    top = json.loads(text, strict=False)
    features = top["features"]
    if not all(
        isinstance(f, dict) and "type" not in f and f.keys() & {"attributes", "geometry"} for f in features
    ):
        raise no_layer(name)
    if top.get("exceededTransferLimit"):
        notices.append(
            f"{name} holds only the first {len(features):,} features of its layer: the server stopped there. "
            "Download the rest, or the whole layer as a file."
        )
    drawn = [dict(feature.get("geometry") or {}) for feature in features]
    if any(shape.keys() & {"curveRings", "curvePaths"} for shape in drawn):
        raise InputError(f"{name} has true curves, which are not read. Export it with its curves densified.")
    if drawn and not any(drawn):
        raise InputError(f"{name} has no shapes. Download it again with its geometry.")
    references = (each["spatialReference"] for each in (top, *drawn) if each.get("spatialReference"))
    shapes = _shapes(drawn, path)
    if unread := sum(bool(given) and got is None for given, got in zip(drawn, shapes, strict=True)):
        notices.append(f"The coordinates of {counted(unread, 'feature')} in {name} cannot be read.")
    return assemble(_columns(top), shapes, _crs(dict(next(references, {}))), name, notices)


def _columns(top: dict[str, Any]) -> list[tuple[str, pd.Series]]:
    rows = [dict(feature.get("attributes") or {}) for feature in top["features"]]
    dates = {
        field["name"] for field in top.get("fields") or () if dict(field).get("type") == "esriFieldTypeDate"
    }
    columns = []
    for field in dict.fromkeys(field for row in rows for field in row):
        values = typed([row.get(field) for row in rows])
        if field in dates and values.dtype.kind == "i":
            values = pd.to_datetime(values, unit="ms", errors="coerce")
        columns.append((field, values))
    return columns


def _shapes(drawn: list[dict[str, Any]], path: Path) -> np.ndarray:
    shapes = np.full(len(drawn), None, object)
    for member, kind in _KINDS.items():
        features = [
            {"attributes": {"row": row}, "geometry": {key: shape.get(key) for key in (member, "y")}}
            for row, shape in enumerate(drawn)
            if shape.get(member) not in (None, [], "NaN")
        ]
        if features:
            layer = {"geometryType": f"esriGeometry{kind}", "fields": [_ROW], "features": features}
            path.write_text(json.dumps(layer), "utf-8")
            found = gdal.numbered_shapes(f"ESRIJSON:{path}", len(drawn), FEATURE_SERVER_PAGING="NO")
            shapes = np.where(pd.isna(found), shapes, found)
    return shapes


def _crs(reference: dict[str, Any]) -> CRS | None:
    """The coordinate system of a spatial reference, whose number is EPSG's or Esri's own."""
    for key in ("latestWkid", "wkid"):
        for authority in ("EPSG", "ESRI"):
            with suppress(CRSError):
                return CRS.from_authority(authority, int(reference.get(key) or 0))
    for key in ("wkt2", "wkt"):
        with suppress(CRSError):
            return CRS.from_wkt(reference.get(key) or "")
    return None
