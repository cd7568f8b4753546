import pandas as pd

import rezone
from rezone.drafting.roles import guess_roles
from rezone.inputs.opening.bundles import bundles
from rezone.inputs.opening.files import Upload
from rezone.table import Layer, Table
from worlds import lines, strips


def named(name, frame):
    return (Layer if "geometry" in frame else Table)(frame, name=name)


def test_parts_go_with_their_main_file():
    names = "A.dbf a.csv A.shp a.shp.xml b.tfw b.tif b.tif.aux.xml c.v2.prj c.v2.shp c.osm.pbf".split()
    found = [[file.name for file in bundle] for bundle in bundles(Upload(name, b"") for name in names)]
    assert found == [
        ["A.shp", "A.dbf", "a.shp.xml"],
        ["a.csv"],
        ["b.tif", "b.tfw", "b.tif.aux.xml"],
        ["c.v2.shp", "c.v2.prj"],
        ["c.osm.pbf"],
    ]


def test_the_zones_that_a_table_joins_are_the_sources_however_they_are_named():
    contents = {
        "fine": named("a.shp", strips(0, 1, 2, 3, 4, name=list("wxyz"), voters=[5, 6, 7, 8])),
        "coarse": named("b.shp", strips(0, 2, 4, code=["E01", "E02"])),
        "table": named("t.csv", pd.DataFrame({"area": ["E01", "E02"], "pop": [10, 20]})),
        "notes": named("t-Metadata.csv", pd.DataFrame({"column": ["pop"], "label": ["People"]})),
        "schools": named("s.csv", pd.DataFrame({"lon": [10.0], "lat": [52.0]})),
        "roads": named("r.gpkg", lines([(0, 0), (1, 1)])),
        "raster": None,
    }
    roles = ["target", "source", "source table", "unused", "layer", "layer", "layer"]
    assert list(guess_roles(contents, {}).values()) == roles
    swapped = guess_roles(contents, {"fine": "source"})
    assert (swapped["coarse"], swapped["table"]) == ("target", "target table")


def test_a_demos_files_are_told_apart():
    paths = sorted((rezone.DEMO_DATA / "nyc_homes").glob("*.gpkg"))
    roles = guess_roles({path.stem: named(path.name, rezone.read_layer(path)) for path in paths}, {})
    assert roles == {
        "source": "source",
        "target": "target",
        **dict.fromkeys(["covariate", "landuse", "points_towns"], "layer"),
    }
