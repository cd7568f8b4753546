"""Raster formats, side files and codes for no data. Four cells lie under one source and two targets."""

import io
import zipfile

import numpy as np
import pyproj
import pytest
import rasterio
from pytest import approx

import rezone
from rezone.ancillary import raster as measuring
from rezone.ancillary.measuring import measure_layer
from rezone.inputs.opening.bundles import bundles
from rezone.inputs.opening.files import Upload
from rezone.inputs.rasters.raster import Raster
from rezone.inputs.rasters.raster_files import is_raster
from worlds import CORNER, CRS, geotiff, overlay_of, said, strips

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")

SOURCE, TARGET = strips(0, 4, pop=[1000]), strips(0, 2, 4)
PLACE = {"crs": CRS, "transform": rasterio.Affine(1000, 0, CORNER[0], 0, -1000, CORNER[1] + 1000)}
WORLD = f"1000\n0\n0\n-1000\n{CORNER[0] + 500}\n{CORNER[1] + 500}\n"
WKT = pyproj.CRS(CRS).to_wkt("WKT1_ESRI")


def write(path, values=(10, 20, 0, 10), driver="GTiff", dtype="uint8", **options):
    with rasterio.open(path, "w", driver, 4, 1, 1, dtype=dtype, **options) as file:
        file.write(np.array([values], dtype), 1)
    return path


def run(layer, **given):
    layers = [rezone.Covariate(layer, **given)]
    return rezone.interpolate(SOURCE, TARGET, counts=["pop"], method="dasymetric", ancillary=layers)


def shares(layer, **given):
    return list(run(layer, **given).estimates["pop"])


def uploads(folder):
    return [Upload(path.name, path.read_bytes()) for path in sorted(folder.iterdir(), reverse=True)]


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for file in files:
            archive.writestr(f"data/{file.name}", file.content)
    return Upload("r.zip", stream.getvalue())


def with_world_file(folder):
    (folder / "R.TFW").write_text(WORLD)
    (folder / "r.prj").write_text(WKT)
    return write(folder / "r.tif")


def with_aux(folder):
    band = "<PAMRasterBand band='1'><NoDataValue>7</NoDataValue><Offset>10</Offset><Scale>2</Scale></PAMRasterBand>"
    place = f"<SRS>{WKT}</SRS><GeoTransform>{CORNER[0]}, 1000, 0, {CORNER[1] + 1000}, 0, -1000</GeoTransform>"
    path = write(folder / "r.tif", (0, 5, 7, 0))
    (folder / "r.tif.aux.xml").write_text(f"<PAMDataset>{place}{band}</PAMDataset>")
    return path


def with_mask(folder):
    path = write(folder / "r.tif", (10, 20, 7, 10), **PLACE)
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=False), rasterio.open(path, "r+") as file:
        file.write_mask(np.array([[True, True, False, True]]))
    return path


MAKERS = {
    "img": lambda folder: write(folder / "r.img", driver="HFA", **PLACE),
    "asc": lambda folder: write(
        folder / "r.asc", (1, 0.5, -5, 0.5), "AAIGrid", "float32", nodata=-5, **PLACE
    ),
    "world file": with_world_file,
    "aux": with_aux,
    "mask": with_mask,
}


@pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)
def test_formats_and_side_files_from_a_path_uploads_a_zip_and_a_saved_study(tmp_path, make):
    (folder := tmp_path / "raster").mkdir()
    path = make(folder)
    for layer in (path, uploads(folder), zipped(uploads(folder))):
        result = run(layer)
        assert list(result.estimates["pop"]) == approx([750, 250])
        result.save(tmp_path / "s.rezone")
        assert list(rezone.open_study(tmp_path / "s.rezone").run().estimates["pop"]) == approx([750, 250])
    assert len(bundles(uploads(folder))) == 1


def test_an_img_is_sampled_for_drawing(tmp_path):
    layer = rezone.Covariate(MAKERS["img"](tmp_path))
    places = CORNER + np.array([[500, 500], [1500, 500], [3500, 500]])
    assert list(measuring.sample(layer, layer.content, places, overlay_of(SOURCE, TARGET).plane)) == [
        10,
        20,
        10,
    ]


def test_an_old_arcinfo_prj():
    grid = Upload("r.asc", b"NCOLS 1\nNROWS 1\nXLLCORNER 5e5\nYLLCORNER 5e6\nCELLSIZE 9\n1\n")
    prj = Upload("r.prj", b"Projection UTM\nZone 32\nDatum WGS84\nUnits METERS\nParameters\n")
    assert Raster.of([prj, grid]).settled[0].utm_zone == "32N"


def test_a_changed_side_file_is_another_layer(tmp_path):
    before = Raster.of(path := with_world_file(tmp_path)).key
    (tmp_path / "R.TFW").write_text(WORLD.replace("1000", "900"))
    assert Raster.of(path).key != before


def test_a_local_system_takes_the_given_one(tmp_path):
    path = write(tmp_path / "r.tif", **PLACE | {"crs": 'LOCAL_CS["site",UNIT["metre",1]]'})
    with pytest.raises(rezone.RezoneError, match=r"local system 'site'.*--crs"):
        run(path)
    assert shares(path, crs=CRS) == approx([750, 250])


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"r.nc": b"CDF"}, "NetCDF format.*GeoTIFF"),
        ({"r.bil": b"", "r.hdr": b""}, "ENVI"),
        ({"r.img": b"raw bytes"}, "not an ERDAS Imagine"),
        ({"a.tif": b"", "b.tif": b""}, "several rasters"),
        ({"r.tif": b"II*\0", "r.tfw": b"1 2"}, "damaged"),
    ],
)
def test_what_cannot_be_read_is_named(files, message):
    with pytest.raises(rezone.RezoneError, match=message):
        run([Upload(*file) for file in files.items()])


def test_a_picture_beside_a_layer_is_not_a_raster():
    assert not is_raster(zipped([Upload("a.shp", b""), Upload("a.tif", b"")]))
    assert not is_raster(zipped([Upload("a.csv", b""), Upload("a.png", b"")]))


def test_nothing_leads_to_another_file(tmp_path):
    other = write(tmp_path / "other.tif", **PLACE)
    with pytest.raises(rezone.RezoneError, match=r"another file \(\.ige\)"):
        run(write(tmp_path / "spill.img", driver="HFA", use_spill="YES", **PLACE))
    path = write(tmp_path / "r.tif", **PLACE)
    for side, text in {
        "r.prj": f"+proj=longlat +ellps=bessel +nadgrids={other}",
        "r.tif.aux.xml": f"<PAMDataset><SRS>{tmp_path / 'other.prj'}</SRS></PAMDataset>",
        "r.tif.msk": "<VRTDataset rasterXSize='4' rasterYSize='1'><VRTRasterBand band='1'/></VRTDataset>",
    }.items():
        (tmp_path / "other.prj").write_text(WKT)
        with pytest.raises(rezone.RezoneError, match=r"links to another file|damaged"):
            run([Upload("r.tif", path.read_bytes()), Upload(side, text.encode())])
    with rasterio.open(path, "r+") as file:
        file.update_tags(ns="OVERVIEWS", OVERVIEW_FILE=str(other))
    with pytest.raises(rezone.RezoneError, match="links to another file"):
        run(Upload("r.tif", path.read_bytes()))


@pytest.mark.parametrize(
    ("dtype", "code"),
    [
        ("int32", 2147483647),
        ("int32", -2147483648),
        ("uint32", 4294967295),
        ("uint16", 65535),
        ("int16", -32768),
        ("int16", 32767),
        ("int16", 9999),
        ("int16", -999),
        ("uint8", 255),
        ("float32", 65535),
        ("float32", 999999999),
        ("float32", -3.4028235e38),
        ("float32", 9.96921e36),
    ],
)
@pytest.mark.parametrize("window", [2048, 1])
def test_an_untagged_code_is_no_data(tmp_path, monkeypatch, dtype, code, window):
    monkeypatch.setattr(measuring, "WINDOW", window)
    result = run(write(tmp_path / "r.tif", (10, 20, code, 10), dtype=dtype, **PLACE))
    assert list(result.estimates["pop"]) == approx([750, 250]) and said(result, "1 cell holding", "no data")


@pytest.mark.parametrize(
    ("dtype", "values"),
    [("uint8", (0, 255, 255, 255)), ("uint8", (250, 5, 255, 255)), ("int16", (500, 499, 999, 999))],
    ids=["a mask", "a full range", "nines among their like"],
)
def test_a_real_value_is_not_taken_for_a_code(tmp_path, dtype, values):
    result = run(write(tmp_path / "r.tif", values, dtype=dtype, **PLACE))
    assert list(result.estimates["pop"]) == approx([1000 / 3, 2000 / 3]) and not said(result, "r.tif")


def test_a_repeated_far_value_is_kept_with_a_notice(tmp_path):
    result = run(write(tmp_path / "r.tif", (10, 14, 8888, 8888), dtype="int16", **PLACE))
    assert result.estimates["pop"][0] == approx(1000 * 24 / 17800) and said(result, "2 cells hold 8888")


def test_classes_keep_255_and_levels_keep_real_negatives(tmp_path):
    overlay = overlay_of(SOURCE, TARGET)
    classes = rezone.Classes(geotiff(tmp_path / "c.tif", np.array([[1, 255, 2, 1]], "uint8")))
    assert measure_layer(overlay, classes).classes == ["1", "2", "255"]
    level = rezone.Indicator(geotiff(tmp_path / "l.tif", np.array([[-99, -61, -9999, 4]], "int16")))
    assert measure_layer(overlay, level).mean_level == approx([-80, 4])
