"""The catchment of each site, in a study of distance bands. A place goes to its nearest site, so none counts twice."""

from dataclasses import replace

import numpy as np
import pandas as pd

from rezone.allocation.analysis import Analysis
from rezone.allocation.grouping import grouped
from rezone.allocation.study_data import StudyData, Subdivided
from rezone.geometry.overlay import Overlay
from rezone.geometry.zones import prepare
from rezone.inputs.bands import band_ends, distance_bands
from rezone.table import Layer


def sites_of(analysis: Analysis) -> Layer | None:
    """The features that the bands are around. None if the targets are anything else, or came ready made."""
    if analysis.spec.targets.way != "bands" or analysis.data.ungrouped:
        return None
    (given,) = analysis.spec.inputs_with("band features")
    return analysis.files[given.name].layer(given.reading)


def by_site(analysis: Analysis, distance: float) -> Analysis:
    """The study with a target for each site: the land within this distance that is nearest to it.

    Its counts add up to those of the bands.
    """
    data = analysis.data.cache.get("by site", lambda: _cut_by_site(analysis))
    pieces = data.target.frame
    groups = pd.Series(np.where(pieces["to_m"] <= distance, pieces["site"], ""), name="site")
    return grouped(replace(analysis, data=data, earlier_data={}), groups, with_shapes=False)


def _cut_by_site(analysis: Analysis) -> StudyData:
    data, ends = analysis.data, band_ends(analysis.data.target.frame)
    pieces = Layer.from_frame(distance_bands(sites_of(analysis), ends, by_site=True), "the sites' bands")
    overlay = Overlay(data.overlay.sources, prepare(pieces, "target", data.overlay.plane))
    return StudyData(
        data.source, pieces, overlay, subdivided=Subdivided(data, np.searchsorted(ends, pieces["to_m"]))
    )
