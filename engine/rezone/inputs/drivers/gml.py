"""GML 2 and 3. GDAL sees only the shapes, written anew, and so no schema or link to follow."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS
from pyproj.exceptions import CRSError

from rezone.common import limits
from rezone.common.labels import ID_NAME
from rezone.common.phrases import counted, listing
from rezone.errors import InputError
from rezone.inputs.drivers import gdal, markup
from rezone.inputs.drivers.found import Found, assemble, typed, with_feature_ids
from rezone.inputs.opening.files import File
from rezone.table import Layer

_MEMBERS = ("featureMember", "featureMembers", "member")
_DIMENSIONS = {
    **dict.fromkeys("Point MultiPoint".split(), 0),
    **dict.fromkeys("LineString Curve CompositeCurve OrientableCurve MultiLineString MultiCurve".split(), 1),
    **dict.fromkeys("Polygon Surface CompositeSurface MultiPolygon MultiSurface MultiGeometry".split(), 2),
}
# Usual names of a field that holds a shape.
_SHAPE_FIELD = re.compile(
    r".*geom(etry|etrie)?(property)?|shape|position|extentOf|(multi)?(point|curve|surface|polygon)(property)?",
    re.I,
)
_SIDE_FILES = (".xsd", ".gfs")
_KEPT_ATTRIBUTES = ("srsDimension", "dimension", "decimal", "cs", "ts", "uom", "orientation")
_ROOT = '<FeatureCollection xmlns:gml="http://www.opengis.net/gml">'
_FEATURE = "<gml:featureMember><zone><row>{}</row><shape>{}</shape></zone></gml:featureMember>"
# With this beside the file, GDAL looks for no schema and spares itself a pass.
_DESCRIPTION = (
    "<GMLFeatureClassList><GMLFeatureClass><Name>zone</Name><ElementPath>zone</ElementPath>"
    "<PropertyDefn><Name>row</Name><ElementPath>row</ElementPath><Type>Integer</Type></PropertyDefn>"
    "</GMLFeatureClass></GMLFeatureClassList>"
)
_SNIFFED = 20_000  # bytes: a root can declare dozens of namespaces
_WHOLE = re.compile(r"0|-?[1-9][0-9]*")
_EPSG = re.compile(r"EPSG(?:[:/][\d.]*[:/]|:|\.xml#)(\d+)", re.I)
_GERMAN_UTM = re.compile(r"adv:crs:ETRS89_UTM(3[23])")  # the surveying authorities' own names


def is_gml(file: File) -> bool:
    """Whether an .xml file holds features. Metadata also uses GML's namespace."""
    start = file.read(_SNIFFED).replace(b"\0", b"")
    return b"opengis.net/gml" in start and bool(re.search(rb"[<:](featureMembers?|member)[\s>]", start))


def layers(file: File, files: list[File], folder: Path) -> Found:
    """A layer for each type of feature that has shapes."""
    parsed = markup.parse(file, "GML")
    kinds = dict.fromkeys(each.tag for each in _features(parsed[0]) if _shape(each) is not None)
    is_alone = sum(each.ending not in _SIDE_FILES for each in files) == 1
    if not kinds and is_alone and (skipped := _skipped_links(parsed[0], file.name.name)):
        raise InputError(f"{skipped[0]} No other shape is left. Export it as a GeoPackage.")
    return [(kind, partial(_read, file, folder / "layer.gml", kind, *parsed)) for kind in kinds]


def _read(
    file: File, path: Path, kind: str, root: Element, notices: list[str], encoding: str | None
) -> Layer:
    if encoding and notices:
        root, notices = markup.parse(file, "GML", encoding)
    name, features = file.name.name, [each for each in _features(root) if each.tag == kind]
    limits.check_features(len(features), name)
    drawn = [_shape(feature) for feature in features]
    usual = _system(root)
    systems = [usual if shape is None else _system(shape) or usual for shape in drawn]
    shapes, crs = _placed(_through_gdal(drawn, path, name), systems)
    notices = [*notices, *_shortfall(root, name), *_skipped_links(root, name)]
    if unread := sum(given is not None and got is None for given, got in zip(drawn, shapes, strict=True)):
        notices.append(f"The coordinates of {counted(unread, 'feature')} in {name} cannot be read.")
    fields = [
        (field, _column(field, texts)) for field, texts in markup.columns([_values(f) for f in features])
    ]
    ids = [_attribute(each, "id") or each.get("fid") for each in features]
    return _with_ids(assemble(fields, shapes, crs, name, notices), ids, kind)


def _features(collection: Element) -> Iterator[Element]:
    """The features. A member that only links to its feature stands in for it."""
    for member in collection:
        if member.tag.endswith("FeatureCollection"):
            yield from _features(member)
        elif member.tag in _MEMBERS or member.tag.endswith("Member"):
            if _link(member):
                yield member
            for feature in member:
                if feature.tag.endswith("FeatureCollection"):
                    yield from _features(feature)
                else:
                    yield feature


def _is_shape(element: Element) -> bool:
    return element.tag in _DIMENSIONS and len(element) > 0  # a field may be called Surface


def _shape(feature: Element) -> Element | None:
    """A feature's main shape: its area, if it also has a point for its label."""
    shapes = (each for field in feature for each in field.iter() if each is not field and _is_shape(each))
    return max(shapes, key=lambda shape: _DIMENSIONS[shape.tag], default=None)


def _attribute(element: Element, name: str) -> str | None:
    return next((value for key, value in element.items() if key.rpartition("}")[2] == name), None)


def _link(element: Element) -> str | None:
    """The address that an element gives in place of its contents."""
    return None if len(element) else _attribute(element, "href")


def _skipped_links(root: Element, name: str) -> list[str]:
    """A notice of the features whose shapes are links.

    A link stands for a shape if it names one of the file's, or if its field holds shapes elsewhere or is so named.
    """
    linking = [(feature, field) for feature in _features(root) for field in feature.iter() if _link(field)]
    if not linking:
        return []
    held = [(field.tag, shape) for field in root.iter() for shape in field if _is_shape(shape)]
    fields, ids = {tag for tag, _ in held}, {f"#{_attribute(shape, 'id')}" for _, shape in held}
    skipped = dict.fromkeys(
        feature
        for feature, field in linking
        if field is feature or field.tag in fields or _link(field) in ids or _SHAPE_FIELD.fullmatch(field.tag)
    )
    if not skipped:
        return []
    kinds = Counter(feature.tag for feature in skipped)
    which = listing(counted(count, f"'{kind}' feature") for kind, count in kinds.items())
    return [f"In {name}, the linked shapes (xlink) of {which} were skipped, as links are not followed."]


def _values(parent: Element, prefix: str = "") -> Iterator[tuple[str, str | None]]:
    """A feature's fields. Nested ones are named by their path, and a link is only its text."""
    for field in parent:
        if not len(field):
            yield prefix + field.tag, field.text or _attribute(field, "href")
        elif field.tag != "boundedBy" and not any(map(_is_shape, field)):
            yield from _values(field, f"{prefix}{field.tag}_")


def _column(field: str, texts: list[str | None]) -> pd.Series:
    """Numbers, if each would be written again just as it is; otherwise text. So 01 and 1.10 stay."""
    filled = set(filter(None, texts))
    try:
        if all(map(_WHOLE.fullmatch, filled)):
            return typed([None if text is None else int(text) for text in texts])
        if not ID_NAME.search(field) and all(
            text in (repr(float(text)), repr(float(text)).removesuffix(".0")) for text in filled
        ):
            return pd.Series([float(text or "nan") for text in texts])
    except ValueError:
        pass
    return pd.Series(texts, dtype="str")


def _with_ids(layer: Layer, ids: list[str | None], kind: str) -> Layer:
    if not any(ids):
        return layer
    for first in (0, 1):  # GML forbids a bare number as an id, so a row counter is written as wards.1
        if ids == [f"{kind}.{row + first}" for row in range(len(ids))]:
            return with_feature_ids(layer, "gml_id", pd.Series(np.arange(len(ids)) + first))
    return with_feature_ids(layer, "gml_id", pd.Series(ids, dtype="str"))


def _shortfall(root: Element, name: str) -> list[str]:
    matched, returned = root.get("numberMatched", ""), root.get("numberReturned", "")
    if root.get("next") or (matched.isdigit() and returned.isdigit() and int(matched) > int(returned)):
        return [
            f"{name} holds only one page of its layer: the server stopped there. Download the whole layer."
        ]
    return []


def _through_gdal(drawn: list[Element | None], path: Path, name: str) -> np.ndarray:
    with path.open("w", encoding="utf-8") as stream:
        stream.write(_ROOT + " " * gdal.PADDING)
        for row, shape in enumerate(drawn):
            if shape is not None:
                stream.write(_FEATURE.format(row, ElementTree.tostring(_bare(shape, name), "unicode")))
        stream.write("</FeatureCollection>")
    path.with_suffix(".gfs").write_text(_DESCRIPTION, "utf-8")
    with gdal.switched_on("GML_SKIP_CORRUPTED_FEATURES"):
        return gdal.numbered_shapes(str(path), len(drawn), DOWNLOAD_SCHEMA="NO")


def _bare(element: Element, name: str) -> Element:
    """A copy of a shape with only the attributes that say how to read its numbers."""
    if _link(element):
        raise InputError(
            f"{name} links to parts of its shapes, and links are not followed. Export it as a GeoPackage."
        )
    copy = Element(
        f"gml:{element.tag}", {key: value for key, value in element.items() if key in _KEPT_ATTRIBUTES}
    )
    copy.text = element.text
    copy.extend([_bare(child, name) for child in element])
    return copy


def _system(element: Element) -> str:
    """The first name of a coordinate system in or under an element."""
    return next((each.attrib["srsName"] for each in element.iter() if "srsName" in each.attrib), "")


def _placed(shapes: np.ndarray, systems: list[str]) -> tuple[np.ndarray, CRS | None]:
    """The shapes, east before north, in the first of the coordinate systems that they name."""
    common, names = None, np.array(systems, object)
    for system in dict.fromkeys(systems):
        crs, rows = _crs(system), names == system
        if crs is None:
            continue
        # The short and the oldest names put east first; the others follow the authority's order.
        follows_authority = system.lower().startswith("urn:") or "/def/crs/" in system
        if follows_authority and [axis.direction for axis in crs.axis_info[:2]] == ["north", "east"]:
            shapes[rows] = shapely.transform(shapes[rows], np.fliplr)
        common = common or crs
        if crs != common:
            shapes[rows] = gpd.GeoSeries(shapes[rows], crs=crs).to_crs(common).to_numpy()
    return shapes, common


def _crs(system: str) -> CRS | None:
    """The coordinate system whose code is in a name. The name may be an address, and is never opened."""
    if re.search("CRS:?84$", system):
        return CRS("OGC:CRS84")
    if zone := _GERMAN_UTM.search(system):
        return CRS(f"EPSG:258{zone[1]}")
    code = _EPSG.search(system)
    try:
        return CRS.from_epsg(code[1]) if code else None
    except CRSError:
        return None
