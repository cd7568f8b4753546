"""GeoParquet, which Arrow reads."""

from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import geopandas as gpd
import pandas as pd

from rezone.common import limits
from rezone.errors import InputError
from rezone.inputs.drivers.found import Found, expect, with_feature_ids
from rezone.inputs.opening.files import File
from rezone.table import Layer

# In a file's pandas attributes: a saved layer must come back with the columns that it had.
SAVED_AS_READ = "rezone_saved"


def layers(file: File, _: list[File], folder: Path) -> Found:
    expect(file, b"PAR1", "GeoParquet file")
    return [(file.name.stem, lambda _: _read(file))]


def _read(file: File) -> Layer:
    import pyarrow.parquet

    name = file.name.name
    with file.open() as stream:
        facts = pyarrow.parquet.read_metadata(stream)
        if b"geo" not in (facts.metadata or {}):
            raise InputError(f"{name} is a Parquet table with no shapes. Save the layer as GeoParquet.")
        _check_size(facts, name)
        try:
            frame = gpd.read_parquet(stream)
        except (ValueError, OverflowError):  # perhaps a day beyond the year 9999, which numpy can hold
            frame = gpd.read_parquet(stream, to_pandas_kwargs={"date_as_object": False})
        frame.attrs = {}  # what another program left there is no part of the layer
        _restore_whole_numbers(frame, stream)
    layer = Layer(frame, name=name, notices=tuple(_mend_text(frame, name)))
    is_default = isinstance(frame.index, pd.RangeIndex) and frame.index.equals(pd.RangeIndex(len(frame)))
    is_saved = SAVED_AS_READ.encode() in b"".join(facts.metadata.values())
    if frame.index.names == [None] and not is_default and not is_saved:
        return with_feature_ids(layer, "index", frame.index.to_series())
    return layer


def read_plain_table(file: File) -> pd.DataFrame:
    """A Parquet table with no shapes, as a saved study holds its tables."""
    import pyarrow.parquet

    with file.open() as stream:
        _check_size(pyarrow.parquet.read_metadata(stream), file.name.name)
        return pd.read_parquet(stream)


def _check_size(facts: Any, name: str) -> None:
    limits.check_features(facts.num_rows, name)
    size = sum(facts.row_group(group).total_byte_size for group in range(facts.num_row_groups))
    limits.check_bytes(size, limits.UNPACKED_BYTES, f"{name}, unpacked,")


def _restore_whole_numbers(frame: gpd.GeoDataFrame, stream: IO[bytes]) -> None:
    """Arrow hands pandas a column of whole numbers with gaps as floats, which changes long codes."""
    import pyarrow.parquet

    file, floats = pyarrow.parquet.ParquetFile(stream), frame.select_dtypes("float").columns
    for field in file.schema_arrow:
        if pyarrow.types.is_integer(field.type) and field.name in floats:
            kind = pd.UInt64Dtype() if field.type == pyarrow.uint64() else pd.Int64Dtype()
            frame[field.name] = kind.__from_arrow__(file.read([field.name]).column(0))


def _mend_text(frame: gpd.GeoDataFrame, name: str) -> Iterator[str]:
    """Mends the frame, and gives notices. Arrow takes text on trust, so a bad byte would fail only in use."""
    import pyarrow

    for column in frame.select_dtypes("str"):
        texts = pyarrow.array(frame[column])
        try:
            texts.validate(full=True)
        except pyarrow.ArrowInvalid:
            cells = texts.cast(pyarrow.large_binary()).to_pylist()
            frame[column] = pd.array([c if c is None else c.decode(errors="replace") for c in cells], "str")
            yield f"Column '{column}' of {name} has bytes that are not UTF-8 text, shown as \ufffd."
