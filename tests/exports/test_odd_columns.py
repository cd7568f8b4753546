"""Whatever columns a layer has, it can be exported."""

import datetime
import json
import uuid
from decimal import Decimal

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pyarrow
import pytest

import rezone
from rezone.errors import OutputError
from rezone.exports import fitting, formats
from rezone.specification import Run
from worlds import declare, export_of, strips, study_with

ODD = {
    "blob": [b"\xff\x00", None],
    "list": [np.array([1, 2]), None],
    "struct": [{"a": b"\xff", "b": [1.5]}, None],
    "hollow": [{}, {}],
    "pairs": [[("a", 1)], None],
    "decimal": [Decimal("-1.10"), None],
    "huge": np.array([2**63 + 5, 1], np.uint64),
    "huger": [10**30, 1],
    "small": np.array([5, 1], np.uint64),
    "half": np.array([0.5, 1], np.float16),
    "endless": [np.inf, 1],
    "time": [datetime.time(12, 30), None],
    "date": [datetime.date(2020, 1, 2), None],
    "moment": pd.to_datetime(["2020-01-02", None], utc=True),
    "far": np.array(["12020-01-02", "NaT"], "datetime64[s]"),
    "duration": pd.to_timedelta([1, None], unit="D"),
    "period": pd.period_range("2020", periods=2, freq="Y"),
    "interval": pd.cut([1, 5], [0, 2, 9]),
    "category": pd.Categorical([3, 4]),
    "complex": [1j, 2],
    "uuid": [uuid.UUID(int=1), None],
    "mixed": [1, "a"],
    "flag": [True, None],
    "nothing": [None, None],
    "nul": ["a\0b", None],
    "arrow": pd.array([[1], None], pd.ArrowDtype(pyarrow.list_(pyarrow.int8()))),
    "long": ["x" * 40_000, None],
    "geometry_2": gpd.points_from_xy([0, 1], [0, 1]),
    "name": ["a", "b"],
    "NAME": ["c", "d"],
    "fid": ["e", "f"],
    "geom": ["g", "h"],
    "": [1, 2],
    2020: [3, 4],
}


def export_with(columns):
    target = strips(0, 1, 4)
    target = pd.concat([target, pd.DataFrame(columns)], axis=1)
    return export_of(study_with(strips(0, 2, 4, pop=[100, 300]), target, declare(["pop"]), [Run("area")]))


def written(export, folder, ending):
    """The first row, as another library reads it, and the notices."""
    path = folder / f"o{ending}"
    formats.save(export, [path])
    if ending == ".xlsx":
        row = dict(zip(*list(openpyxl.load_workbook(path)["Estimates"].values)[:2], strict=True))
    elif ending == ".geojson":
        row = json.loads(path.read_text("utf-8"))["features"][0]["properties"]
    else:
        readers = {".csv": pd.read_csv, ".gpkg": gpd.read_file, ".parquet": gpd.read_parquet}
        row = {name: values.iloc[0] for name, values in readers[ending](path).items()}
    return row, " ".join(formats.notices_for(export, ending))


@pytest.mark.parametrize("ending", [".csv", ".xlsx", ".gpkg", ".geojson"])
def test_odd_columns_become_text(tmp_path, ending):
    row, notices = written(export_with(ODD), tmp_path, ending)
    assert row["pop"] == 50 and row["half"] == 0.5 and row["small"] == 5 and row["2020"] == 3
    assert row["blob"] == "ff00" and str(row["huge"]) == "9223372036854775813" and row["time"] == "12:30:00"
    assert float(row["decimal"]) == -1.1 and float(row["endless"]) == np.inf
    nested = [
        json.loads(row[name]) if isinstance(row[name], str) else row[name] for name in ("list", "struct")
    ]
    assert nested == [[1, 2], {"a": "ff", "b": [1.5]}]
    assert "'blob', 'list', 'struct'" in notices and "further shapes, in 'geometry_2'" in notices
    assert row["name"] == "a" and row["NAME_2" if ending == ".gpkg" else "NAME"] == "c"
    assert ("NAME_2" in notices) == (ending == ".gpkg") and ("cut short" in notices) == (ending == ".xlsx")


def test_parquet_keeps_what_it_can(tmp_path):
    row, notices = written(export_with(ODD), tmp_path, ".parquet")
    assert [row[name] for name in ("pop", "blob", "huge", "decimal")] == [
        50,
        b"\xff\x00",
        2**63 + 5,
        Decimal("-1.1"),
    ]
    assert row["mixed"] == "1" and "'mixed'" in notices and "'blob'" not in notices


def test_a_study_with_odd_columns_is_saved_and_opened(tmp_path):
    export = export_with(ODD)
    formats.save(export, [tmp_path / "o.rezone"])
    study = rezone.open_study(tmp_path / "o.rezone")
    assert list(study.run().estimates["pop"]) == [50, 350]
    assert list(study.analysis.data.target.frame.columns) == [
        "geometry",
        *(str(name) or "column" for name in ODD),
    ]
    assert "'mixed'" in " ".join(formats.notices_for(export, ".rezone"))


def test_a_saved_layer_gains_no_column_from_its_index(tmp_path):
    source = strips(0, 2, 4, pop=[100, 300]).set_axis([3, 8])
    formats.save(
        export_of(study_with(source, source, declare(["pop"]), [Run("area")])), [tmp_path / "o.rezone"]
    )
    frame = rezone.open_study(tmp_path / "o.rezone").analysis.data.target.frame
    assert list(frame.columns) == ["pop", "geometry"] and list(frame.index) == [3, 8]


def test_plain_columns_get_no_notice():
    export = export_with({"name": ["a", None], "n": pd.array([1, None], "Int64")})
    assert [notice for ending in formats.FORMATS for notice in formats.notices_for(export, ending)] == []


def test_too_many_columns_never_cost_an_estimate(tmp_path):
    row, notices = written(export_with({f"c{n}": [1, 2] for n in range(2000)}), tmp_path, ".gpkg")
    assert row["pop"] == 50 and row["coverage"] == 1 and len(row) == 1999 and "c1999" not in row
    assert "at most 1,998 columns" in notices
    wide = pd.DataFrame(np.ones((1, 1999))).rename(columns=str)
    with pytest.raises(OutputError, match="the estimates need more"):
        fitting.fit(wide, fitting.GEOPACKAGE, set(wide.columns))
