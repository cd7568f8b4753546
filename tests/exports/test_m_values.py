"""Shapes with M values can be read, moved between and exported."""

import geopandas as gpd
import pyogrio.raw
import pytest
import shapely

import rezone
from worlds import notices_of, strips


def measured(frame, ordinates):
    """The rectangles with a 7 for each of the further `ordinates`, 'M' or 'ZM'."""
    rings = (
        ", ".join(f"{x} {y}{' 7' * len(ordinates)}" for x, y in shape.exterior.coords)
        for shape in frame.geometry
    )
    shapes = shapely.from_wkt([f"POLYGON {ordinates} (({ring}))" for ring in rings])
    return frame.set_geometry(shapes, crs=frame.crs)


@pytest.mark.parametrize("ordinates", ["M", "ZM"])
def test_every_format_with_shapes(tmp_path, ordinates):
    whole, *parts = shapely.box([0, 0, 0.01], 0, [0.04, 0.01, 0.04], 0.01)
    source = measured(gpd.GeoDataFrame({"pop": [100]}, geometry=[whole], crs=4326), ordinates)
    target = measured(gpd.GeoDataFrame(geometry=parts, crs=4326), ordinates)
    result = rezone.interpolate(source, target, counts=["pop"], method="area")
    for name in ("o.gpkg", "o.geojson"):
        with pytest.warns(UserWarning, match="leaves out the M values of 2 shapes"):
            result.save(tmp_path / name)
        saved = gpd.read_file(tmp_path / name)
        assert list(saved["pop"]) == pytest.approx([25, 75], abs=0.01)
        assert list(saved.has_z) == ["Z" in ordinates] * 2
    result.save(tmp_path / "o.parquet")
    assert gpd.read_parquet(tmp_path / "o.parquet").has_m.all() and target.has_m.all()
    result.save(tmp_path / "o.rezone")
    reopened = rezone.open_study(tmp_path / "o.rezone").run()
    assert list(reopened.estimates["pop"]) == pytest.approx([25, 75], abs=0.01)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["a.shp", "a.gpkg"])
def test_a_file_says_that_it_lost_them(tmp_path, name):
    shapes = shapely.to_wkb(measured(strips(0, 1), "ZM").geometry.to_numpy(), flavor="iso")
    kind = "Measured 3D Polygon"
    pyogrio.raw.write(str(tmp_path / name), shapes, [], [], geometry_type=kind, crs="EPSG:3035")
    assert "M values, which were left out" in notices_of(rezone.read_layer(tmp_path / name))[0]
