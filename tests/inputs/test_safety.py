"""An upload is data only, and one that is too large is refused quickly."""

import gzip
import io
import json
import socket
import sqlite3
import subprocess
import sys
import tempfile
import tomllib
import zipfile

import numpy as np
import pytest

import rezone
from rezone.common import limits
from rezone.common.locations import APP
from rezone.inputs import drivers
from rezone.inputs.opening.files import Upload
from worlds import geotiff, moved, squares, strips


@pytest.fixture
def listener():
    """The address of a port of our own on loopback, which nothing may call."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setblocking(False)
        yield f"http://127.0.0.1:{server.getsockname()[1]}/x"
        with pytest.raises(BlockingIOError):
            server.accept()


def archive(members, compression=zipfile.ZIP_DEFLATED):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", compression) as file:
        for name, content in members.items():
            file.writestr(name, content)
    return Upload("a.zip", stream.getvalue())


@pytest.mark.parametrize("ending", [".vrt", *drivers.BY_ENDING])
def test_a_virtual_layer_is_refused_under_any_name(tmp_path, ending):
    strips(0, 1, secret=[1]).to_file(tmp_path / "other.gpkg")
    link = f"<OGRVRTLayer name='other'><SrcDataSource>{tmp_path / 'other.gpkg'}</SrcDataSource></OGRVRTLayer>"
    content = f"<OGRVRTDataSource>{link}</OGRVRTDataSource>".encode()
    for upload in (Upload(f"a{ending}", content), archive({f"a{ending}": content})):
        with pytest.raises(rezone.RezoneError):
            rezone.read_layer(upload)


def test_a_virtual_raster_is_refused(tmp_path):
    other = geotiff(tmp_path / "other.tif", np.ones((1, 1)))
    link = f"<SimpleSource><SourceFilename>{other}</SourceFilename></SimpleSource>"
    band = f"<VRTRasterBand dataType='Byte' band='1'>{link}</VRTRasterBand>"
    upload = Upload("a.tif", f"<VRTDataset rasterXSize='1' rasterYSize='1'>{band}</VRTDataset>".encode())
    with pytest.raises(rezone.RezoneError, match="not a GeoTIFF"):
        rezone.Classes(upload).data  # noqa: B018


@pytest.mark.parametrize(("member", "kind", "field"), [("crs", "link", "href"), ("\\u0043RS", "URL", "url")])
def test_geojson_cannot_fetch_its_crs(listener, member, kind, field):
    crs = json.dumps({"type": kind, "properties": {field: listener}})
    content = f'{{"type": "Point", "coordinates": [0, 0], "{member}": {crs}}}'
    with pytest.raises(rezone.RezoneError, match="links to its coordinate system"):
        rezone.read_layer(Upload("a.geojson", content.encode()))


def test_kml_follows_no_link(listener):
    point = f"<Placemark><styleUrl>{listener}#a</styleUrl><Point><coordinates>1,2</coordinates></Point></Placemark>"
    content = f"<kml><Document><NetworkLink><Link><href>{listener}</href></Link></NetworkLink>{point}</Document></kml>"
    assert len(rezone.read_layer(Upload("a.kml", content.encode()))) == 1
    with pytest.raises(rezone.RezoneError, match="document type"):
        rezone.read_layer(Upload("a.kml", f'<!DOCTYPE kml SYSTEM "{listener}">{content}'.encode()))


def test_gml_follows_no_link(listener):
    root = (
        '<c xmlns:gml="http://www.opengis.net/gml" xmlns:xlink="http://www.w3.org/1999/xlink" '
        f'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" next="{listener}" '
        f'xsi:schemaLocation="a {listener}?SERVICE=WFS&amp;REQUEST=DescribeFeatureType&amp;TYPENAME=a">'
    )
    point = f'<gml:Point srsName="{listener}"><gml:pos>1 2</gml:pos></gml:Point>'
    member = f'<gml:featureMember><a><see xlink:href="{listener}"/><at>{point}</at></a></gml:featureMember>'
    content = f"{root}{member}</c>"
    frame = rezone.read_layer(archive({"a.gml": content, "a.xsd": f'<include schemaLocation="{listener}"/>'}))
    assert frame["see"][0] == listener and frame.crs is None
    linked = f'<gml:MultiPoint><gml:pointMember xlink:href="{listener}#p"/></gml:MultiPoint>'
    with pytest.raises(rezone.RezoneError, match="links are not followed"):
        rezone.read_layer(Upload("a.gml", content.replace(point, linked).encode()))
    with pytest.raises(rezone.RezoneError, match="document type"):
        rezone.read_layer(
            Upload("a.gml", f'<!DOCTYPE c [<!ENTITY e SYSTEM "{listener}">]>{content}'.encode())
        )


def test_esri_json_fetches_no_page_and_no_crs(listener):
    features = [{"attributes": {}, "geometry": {"x": 1, "y": 2}}]
    layer = {"exceededTransferLimit": True, "spatialReference": {"wkt": listener}, "features": features}
    frame = rezone.read_layer(Upload("a.json", json.dumps(layer).encode()))
    assert len(frame) == 1 and frame.crs is None


def test_a_mapinfo_table_cannot_open_another(tmp_path):
    strips(0, 1, pop=[1]).to_file(tmp_path / "a.tab", driver="MapInfo File")
    strips(0, 1, pop=[2]).to_file(tmp_path / "other.tab", driver="MapInfo File")
    plain, other = (tmp_path / "a.tab").read_text(), tmp_path / "other.tab"
    for header in (
        f'{plain}begin_metadata\n"\\IsSeamless" = "TRUE"\nend_metadata\n',
        f'!table\nOpen Table "{other}" Hide\nCreate View v As\nSelect * From other\n',
        f'!table\nDefinition Table\nFile "{other}"\nType "RASTER"\n',
    ):
        (tmp_path / "a.tab").write_text(header)
        with pytest.raises(rezone.RezoneError, match="points to other data"):
            rezone.read_layer(tmp_path / "a.tab")
    (tmp_path / "a.tab").write_text(plain.replace("  Type", f'  File "{other.with_suffix(".dat")}"\n  Type'))
    assert list(rezone.read_layer(tmp_path / "a.tab")["pop"]) == [1]


def test_a_geopackages_log_is_checked_too(tmp_path):
    strips(0, 1).to_file(tmp_path / "a.gpkg")
    database = sqlite3.connect(tmp_path / "a.gpkg")
    database.executescript("pragma journal_mode = wal; create view gpkg_more as select 1")
    parts = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    database.close()
    with pytest.raises(rezone.RezoneError, match="not a plain GeoPackage"):
        rezone.read_layer(archive(parts))


def test_a_gzip_file_is_not_unpacked_without_end(monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", limits.MEGABYTE)
    with pytest.raises(rezone.RezoneError, match="the limit is"):
        rezone.read_layer(Upload("a.geojson.gz", gzip.compress(bytes(3 * limits.MEGABYTE))))


def test_an_address_is_not_a_path(listener):
    for name in (f"{listener}.geojson", f"/vsicurl/{listener}.gpkg"):
        with pytest.raises(rezone.RezoneError, match="no file"):
            rezone.read_layer(name)


def test_a_geopackage_cannot_link_to_another_file(tmp_path):
    strips(0, 1).to_file(tmp_path / "a.gpkg")
    database = sqlite3.connect(tmp_path / "a.gpkg")
    database.execute("pragma writable_schema = on")
    statement = f"CREATE VIRTUAL TABLE v USING VirtualOGR('{tmp_path / 'other.gpkg'}')"
    database.execute("insert into sqlite_master values ('table', 'v', 'v', 0, ?)", [statement])
    database.commit()
    database.close()
    with pytest.raises(rezone.RezoneError, match="not a plain GeoPackage"):
        rezone.read_layer(tmp_path / "a.gpkg")


def test_unpacking_leaves_nothing_behind(tmp_path, monkeypatch):
    (tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "scratch"))
    assert len(rezone.read_layer(archive({"../../a.geojson": strips(0, 1).to_json()}))) == 1
    with pytest.raises(rezone.RezoneError):
        rezone.read_layer(archive({str(tmp_path / "b.geojson"): "{"}))
    assert [path.name for path in tmp_path.rglob("*")] == ["scratch"]


@pytest.mark.parametrize(
    ("limit", "unit"),
    [
        ("FEATURES", "features"),
        ("VERTICES", "vertices"),
        ("ARCHIVE_MEMBERS", "files"),
        ("UPLOAD_BYTES", "MB"),
    ],
)
def test_each_limit_is_enforced(monkeypatch, limit, unit):
    monkeypatch.setattr(limits, limit, 3)
    upload = archive({"a.geojson": squares(2).to_json(), "b": "", "c": "", "d": ""})
    with pytest.raises(rezone.RezoneError, match=f"{unit}, and the limit is"):
        rezone.read_layer(upload)


def test_the_server_has_the_same_upload_limit():
    settings = tomllib.loads((APP / ".streamlit" / "config.toml").read_text())
    assert settings["server"]["maxUploadSize"] * limits.MEGABYTE == limits.UPLOAD_BYTES


_CAPPED = """
import resource, sys
from rezone.cli import main
with open("/proc/self/statm") as status:
    used = int(status.read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 2**31,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (40, 40))
sys.exit(main(sys.argv[1:]))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are set through Linux's resource limits")
@pytest.mark.parametrize(
    "arguments",
    ["s.gpkg bomb.zip", "s.gpkg square:0.01", "s.gpkg s.gpkg --method surface --option cell_size=0.01"],
)
def test_refusals_come_within_a_cap_on_memory_and_time(tmp_path, arguments):
    strips(0, 9, pop=[1]).to_file(tmp_path / "s.gpkg")
    if "bomb" in arguments:
        with (
            zipfile.ZipFile(tmp_path / "bomb.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as bomb,
            bomb.open("a.geojson", "w", force_zip64=True) as member,
        ):
            for _ in range(limits.UNPACKED_BYTES // 2**24 + 1):
                member.write(bytes(2**24))
    command = [sys.executable, "-c", _CAPPED, "run", *arguments.split(), "--count", "pop", "--out", "o.csv"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 2 and "the limit is" in done.stderr


def test_a_countrys_zones_pass():
    assert moved(squares(500).assign(pop=1), squares(2, 250)) == pytest.approx([62_500] * 4)
