"""Reading an OpenStreetMap extract (.osm.pbf) through GDAL, under some shapes and in bounded memory.

GDAL chooses a driver by a file's first bytes, and some drivers follow links. So it sees only a copy whose
name and first block are ours, and which holds nothing else but the extract's blocks of data.
"""

import tempfile
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely

from rezone.common import limits
from rezone.common.arrays import Shapes
from rezone.common.progress import raised_by_listener, report
from rezone.errors import InputError
from rezone.geometry.crs import DEGREES, extent
from rezone.inputs.drivers.osm_blocks import copy_data
from rezone.inputs.opening.files import File
from rezone.inputs.rasters.raster_files import endings_of

_INDEX_TIMES_THE_FILE, _MOST_INDEX_MB = 10, 100  # a larger index goes to disk
_SETTINGS = """\
closed_ways_are_polygons=building,landuse,natural,leisure,amenity,aeroway
attribute_name_laundering=no
[points]
other_tags=no
[lines]
attributes={tags}
other_tags=no
[multipolygons]
attributes={tags}
other_tags=no
[multilinestrings]
other_tags=no
[other_relations]
other_tags=no
"""


def is_extract(layer: Any) -> bool:
    """Whether a path or some uploads are named as an extract."""
    return ".pbf" in endings_of(layer)


@dataclass(frozen=True)
class Extract:
    """An extract whose blocks are whole, copied to where GDAL may see it."""

    name: str
    path: Path
    bounds: list[float] | None  # the bounds that its header states, in degrees

    def under(
        self, shapes: Shapes, layer: str, tags: Sequence[str], further: Sequence[str] = ()
    ) -> gpd.GeoDataFrame:
        """The 'lines' or 'multipolygons' that have one of the tags and meet one of the shapes, in degrees.

        There is a column for each of the tags, and for each of the `further` ones. Two threads may each read a layer.
        """
        settings = self.path.with_name(f"{layer}.ini")
        settings.write_text(_SETTINGS.format(tags=",".join(dict.fromkeys([*tags, *further]))))
        try:
            return self._under(shapes, layer, tags, settings)
        except (RuntimeError, OSError, ValueError) as error:
            if raised_by_listener(error):
                raise
            raise InputError(f"{self.name} is damaged. Download it again.") from error

    def _under(self, shapes: Shapes, layer: str, tags: Sequence[str], settings: Path) -> gpd.GeoDataFrame:
        # GDAL clears all the memory that it may use for its index, which takes longer than reading a town.
        room = min(_INDEX_TIMES_THE_FILE * self.path.stat().st_size // limits.MEGABYTE + 1, _MOST_INDEX_MB)
        how = {"bbox": tuple(extent(shapes)), "CONFIG_FILE": str(settings), "MAX_TMPFILE_SIZE": room}
        # A copy, since the query prepares them and another thread may use the originals.
        shapes = shapely.transform(shapes, np.copy)
        with pyogrio.open_arrow(self.path, layer=layer, use_pyarrow=True, **how) as (facts, batches):
            column = facts["geometry_name"] or "wkb_geometry"
            frames, count = [batches.schema.empty_table().to_pandas()], 0
            for batch in batches:
                report(0, "Reading the extract")
                frame = batch.to_pandas().dropna(subset=list(tags), how="all", ignore_index=True)
                frame[column] = shapely.from_wkb(frame[column].to_numpy(), on_invalid="ignore")
                met = shapely.STRtree(frame[column].to_numpy()).query(shapes, "intersects")[1]
                frames.append(frame[frame.index.isin(met)])
                count += len(frames[-1])
                limits.check_features(count, f"The part of {self.name} under the sources")
        found = pd.concat(frames, ignore_index=True)
        return gpd.GeoDataFrame(found.drop(columns=column), geometry=found[column].to_numpy(), crs=DEGREES)


@contextmanager
def opened(file: File) -> Iterator[Extract]:
    # GDAL's index of a large extract goes to disk, by default in the working folder, which may be read-only.
    if not pyogrio.get_gdal_config_option("CPL_TMPDIR"):
        pyogrio.set_gdal_config_options({"CPL_TMPDIR": tempfile.gettempdir()})
    with tempfile.TemporaryDirectory(prefix="rezone-") as folder:
        path = Path(folder, "extract.osm.pbf")
        with path.open("wb") as copy:
            bounds = copy_data(file, copy)
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            yield Extract(file.name.name, path, bounds)
