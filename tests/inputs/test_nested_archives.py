"""An archive inside an archive."""

import gzip
import io
import zipfile

import numpy as np
import pytest
from pytest import approx

import rezone
from rezone.common import limits
from rezone.inputs.opening.files import Upload
from worlds import geotiff, strips

TABLE = b"zone,n\na,1\nb,2"
LAYER = strips(0, 1, n=[7]).to_json().encode()


def packed(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, packed(content) if isinstance(content, dict) else content)
    return stream.getvalue()


def upload(members):
    return Upload("outer.zip", packed(members))


def test_a_shapefile_is_read_and_one_of_several_is_chosen(tmp_path):
    strips(0, 1, n=[5]).to_file(tmp_path / "tracts.shp")
    members = {
        "shapes/a.zip": {path.name: path.read_bytes() for path in tmp_path.iterdir()},
        "readme.txt": "Hello",
    }
    assert list(rezone.read_layer(upload(members))["n"]) == [5]
    both = upload({**members, "b.zip": {"wards.geojson": LAYER}})
    assert list(rezone.read_layer(both, layer="wards")["n"]) == [7]


@pytest.mark.parametrize(
    "members", [{"a.zip": {"t.csv": TABLE}}, {"t.csv.gz": gzip.compress(TABLE, mtime=0)}]
)
def test_a_table_is_read(members):
    assert list(rezone.read_table(upload(members))["n"]) == [1, 2]


def test_a_raster_is_read(tmp_path):
    geotiff(tmp_path / "r.tif", np.array([[3, 1]], "float32"))
    layer = rezone.Covariate(upload({"a.zip": {"r.tif": (tmp_path / "r.tif").read_bytes()}}))
    result = rezone.interpolate(
        strips(0, 2, n=[8]), strips(0, 1, 2), counts=["n"], method="dasymetric", ancillary=[layer]
    )
    assert list(result.estimates["n"]) == approx([6, 2])


def test_an_archive_beside_a_layer_is_an_extra():
    assert list(rezone.read_layer(upload({"a.geojson": LAYER, "old.zip": {"b.geojson": LAYER}}))["n"]) == [7]


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"a.zip": {"b.zip": {"t.csv": TABLE}}}, "b.zip inside another archive"),
        ({"a.zip": b"PK nonsense"}, "a.zip is damaged"),
        ({"a.zip": {"1": "", "2": ""}, "b.zip": {"3": "", "4": ""}}, "outer.zip has 6 files"),
        ({name: {"t.csv": bytes(600_000)} for name in ("a.zip", "b.zip")}, "outer.zip, unpacked,"),
        ({name: gzip.compress(bytes(600_000)) for name in ("a.csv.gz", "b.csv.gz")}, "partly unpacked"),
    ],
)
@pytest.mark.parametrize("read", [rezone.read_layer, rezone.read_table])
def test_depth_and_limits_hold_over_both_levels(monkeypatch, read, members, message):
    monkeypatch.setattr(limits, "ARCHIVE_MEMBERS", 5)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", limits.MEGABYTE)
    with pytest.raises(rezone.RezoneError, match=message):
        read(upload(members))
