"""GeoParquet, which Arrow reads."""

from collections.abc import Iterator
from pathlib import Path
from typing import IO

import geopandas as gpd
import pandas as pd

from rezone.common import limits, origin
from rezone.errors import InputError
from rezone.inputs.drivers.found import Found, add_ids, expect
from rezone.inputs.opening.files import File

# In a file's pandas attributes: a saved layer must come back with the columns that it had.
SAVED_AS_READ = "rezone_saved"


def layers(file: File, _: list[File], folder: Path) -> Iterator[Found]:
    expect(file, b"PAR1", "GeoParquet file")
    yield Found(file.name.stem, lambda _: _read(file))


def _read(file: File) -> gpd.GeoDataFrame:
    import pyarrow.parquet

    name = file.name.name
    with file.open() as stream:
        facts = pyarrow.parquet.read_metadata(stream)
        if b"geo" not in (facts.metadata or {}):
            raise InputError(f"{name} is a Parquet table with no shapes. Save the layer as GeoParquet.")
        limits.check_features(facts.num_rows, name)
        size = sum(facts.row_group(group).total_byte_size for group in range(facts.num_row_groups))
        limits.check_bytes(size, limits.UNPACKED_BYTES, f"{name}, unpacked,")
        try:
            frame = gpd.read_parquet(stream)
        except (ValueError, OverflowError):  # perhaps a day beyond the year 9999, which numpy can hold
            frame = gpd.read_parquet(stream, to_pandas_kwargs={"date_as_object": False})
        saved, frame.attrs = SAVED_AS_READ in frame.attrs, {}
        _restore_whole_numbers(frame, stream)
    _mend_text(frame, name)
    is_default = isinstance(frame.index, pd.RangeIndex) and frame.index.equals(pd.RangeIndex(len(frame)))
    if frame.index.names == [None] and not is_default and not saved:
        add_ids(frame, "index", frame.index.to_series())
    return frame


def _restore_whole_numbers(frame: gpd.GeoDataFrame, stream: IO[bytes]) -> None:
    """Arrow hands pandas a column of whole numbers with gaps as floats, which changes long codes."""
    import pyarrow.parquet

    file, floats = pyarrow.parquet.ParquetFile(stream), frame.select_dtypes("float").columns
    for field in file.schema_arrow:
        if pyarrow.types.is_integer(field.type) and field.name in floats:
            kind = pd.UInt64Dtype() if field.type == pyarrow.uint64() else pd.Int64Dtype()
            frame[field.name] = kind.__from_arrow__(file.read([field.name]).column(0))


def _mend_text(frame: gpd.GeoDataFrame, name: str) -> None:
    """Arrow takes text on trust, so a bad byte would fail only where its cell is used."""
    import pyarrow

    for column in frame.select_dtypes("str"):
        texts = pyarrow.array(frame[column])
        try:
            texts.validate(full=True)
        except pyarrow.ArrowInvalid:
            cells = texts.cast(pyarrow.large_binary()).to_pylist()
            frame[column] = pd.array([c if c is None else c.decode(errors="replace") for c in cells], "str")
            origin.add_notices(
                frame, [f"Column '{column}' of {name} has bytes that are not UTF-8 text, shown as \ufffd."]
            )
