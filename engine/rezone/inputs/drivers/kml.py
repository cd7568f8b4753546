"""KML. It is read without GDAL, whose drivers rename columns, drop rings and follow links."""

import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd
import shapely

from rezone.common import limits
from rezone.common.phrases import counted, unused
from rezone.errors import InputError
from rezone.geometry.crs import DEGREES
from rezone.inputs.drivers import markup
from rezone.inputs.drivers.found import Found, assemble
from rezone.inputs.opening.files import File
from rezone.table import Layer

_SHAPES = ("Point", "LineString", "LinearRing", "Polygon", "MultiGeometry")
_LOOSE_COMMA = re.compile(r"\s+,\s*|,\s+")
_COLLECTIONS = {
    "Point": shapely.multipoints,
    "LineString": shapely.multilinestrings,
    "Polygon": shapely.multipolygons,
}


def layers(file: File, _: list[File], folder: Path) -> Found:
    """One layer of all placemarks, whatever folders they are in."""
    parsed = markup.parse(file, "KML")
    if parsed[0].tag != "kml":
        raise InputError(f"{file.name.name} is not KML, whatever its name says. Export the layer again.")
    has_placemarks = parsed[0].find(".//Placemark") is not None
    return [(file.name.stem, partial(_read, file, *parsed))] if has_placemarks else []


def _read(file: File, root: Element, notices: list[str], encoding: str | None) -> Layer:
    if encoding and notices:
        root, notices = markup.parse(file, "KML", encoding)
    name, placemarks = file.name.name, list(root.iter("Placemark"))
    limits.check_features(len(placemarks), name)
    shapes, unread = np.full(len(placemarks), None, object), 0
    for row, placemark in enumerate(placemarks):
        try:
            shapes[row] = _together(list(_shapes(placemark)))
        except (ValueError, shapely.errors.ShapelyError):
            unread += 1
    if unread:
        notices = [*notices, f"The coordinates of {counted(unread, 'placemark')} in {name} cannot be read."]
    fields = [(field, pd.array(texts, "str")) for field, texts in _columns(placemarks) if any(texts)]
    return assemble(fields, shapes, DEGREES, name, notices)


def _columns(placemarks: list[Element]) -> list[tuple[str, list[str | None]]]:
    """The placemarks' ids, names and descriptions, then their extended data, which has first call on a name."""
    data = markup.columns([_data(placemark) for placemark in placemarks])
    own = markup.columns([_own(placemark) for placemark in placemarks])
    taken = dict(data)
    own = [(field, texts) for field, texts in own if taken.get(field) != texts]
    return [(unused(field, taken) if field in taken else field, texts) for field, texts in own] + data


def _own(placemark: Element) -> Iterator[tuple[str, str | None]]:
    yield "id", placemark.get("id")
    yield "Name", placemark.findtext("name")
    yield "description", placemark.findtext("description")


def _data(placemark: Element) -> Iterator[tuple[str, str | None]]:
    for field in placemark.iter("SimpleData"):
        yield field.get("name", ""), field.text
    for field in placemark.iter("Data"):
        yield field.get("name", ""), field.findtext("value")


def _shapes(parent: Element) -> Iterator[shapely.Geometry]:
    """The simple shapes in a placemark, however they are nested."""
    for element in parent:
        if element.tag == "MultiGeometry":
            yield from _shapes(element)
        elif element.tag == "Polygon":
            yield from _polygons(element)
        elif element.tag in _SHAPES and len(places := _places(element)):
            yield shapely.points(places[0]) if element.tag == "Point" else shapely.linestrings(places)


def _polygons(element: Element) -> list[shapely.Geometry]:
    """A polygon with all its rings. KML allows a boundary only one, but many programs write several."""
    outer, inner = _rings(element, "outerBoundaryIs"), _rings(element, "innerBoundaryIs")
    if len(outer) == 1:
        return [shapely.polygons(outer[0], inner or None)]
    return [
        shapely.Polygon(shell, [hole for hole in inner if shapely.Polygon(shell).covers(hole)])
        for shell in outer
    ]


def _rings(polygon: Element, tag: str) -> list[shapely.Geometry]:
    rings = (_places(ring) for side in polygon.findall(tag) for ring in side)
    return [shapely.linearrings(places) for places in rings if len(places)]


def _places(element: Element) -> np.ndarray:
    """Longitudes and latitudes, without any heights."""
    text = element.findtext("coordinates") or ""
    places = text.split()
    if any(place[0] == "," or place[-1] == "," for place in places):
        places = _LOOSE_COMMA.sub(",", text).split()
    numbers = np.array([place.split(",")[:2] for place in places], float).reshape(len(places), 2)
    if not np.isfinite(numbers).all():
        raise ValueError("not a place")
    return numbers


def _together(shapes: list[shapely.Geometry]) -> shapely.Geometry | None:
    if len(shapes) < 2:
        return shapes[0] if shapes else None
    kinds = {shape.geom_type for shape in shapes}
    return _COLLECTIONS[kinds.pop()](shapes) if len(kinds) == 1 else shapely.geometrycollections(shapes)
