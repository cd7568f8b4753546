"""An export's layers as a format can hold them, and notices of what that changed."""

import geopandas as gpd
import shapely

from rezone.common.labels import attributes
from rezone.common.phrases import counted, quoted
from rezone.exports import fitting
from rezone.exports.export import Export
from rezone.exports.saved_study import contents_of
from rezone.geometry.repair import without_m
from rezone.table import Table


def fitted_layer(export: Export, room: fitting.Room) -> tuple[gpd.GeoDataFrame, list[str]]:
    """The estimates beside the targets' own columns."""
    coverage, targets = attributes(export.layer)[-1], export.analysis.data.target.frame
    layer, notices = fitting.fit(export.layer, room, {*export.values.columns, coverage})
    shapes = targets.select_dtypes("geometry").columns.drop(targets.active_geometry_name)
    if len(shapes):
        notices.append(f"The targets' further shapes, in {quoted(shapes)}, are left out of the estimates.")
    drawn = layer.geometry.to_numpy()
    if room.drops_m and (measured := shapely.has_m(drawn).sum()):
        layer[layer.geometry.name] = gpd.array.from_shapely(without_m(drawn), layer.crs)
        notices.append(
            f"The {room.label} file leaves out the M values of {counted(measured, 'shape')}. GeoParquet keeps them."
        )
    return layer, notices


def saved_notices(export: Export) -> list[str]:
    """What a saved study changes in the columns of its layers."""
    notices = [
        f"In the saved copy of {table.name}: {notice}"
        for table in contents_of(export.analysis).values()
        if isinstance(table, Table)
        for notice in fitting.fit(table.frame, fitting.GEOPARQUET)[1]
    ]
    return list(dict.fromkeys(notices))
