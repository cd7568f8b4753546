"""Zones that share a name: with different codes they are several, and otherwise one."""

import pytest
from pytest import approx

import rezone
from rezone.drafting.completion import Completion
from rezone.drafting.draft import Draft
from rezone.drafting.dropping import with_uploads
from rezone.inputs.opening.files import Upload
from worlds import strips

NAMES = ["Hill", "Riverside", "Riverside"]


def on_the_data_page(sources, targets):
    layers = {"tracts.geojson": sources, "wards.geojson": targets}
    draft = with_uploads(Draft(), [Upload(name, each.to_json().encode()) for name, each in layers.items()])
    return Completion(draft.with_input("tracts.geojson", role="source")).opened().overlay


@pytest.mark.parametrize(
    ("columns", "codes"),
    [
        ({"code": ["001", "002", "003"]}, ("002", "003")),
        ({"ward": [1, 2, 3]}, ("2", "3")),
        ({"id": [1, 2, 3]}, ("2", "3")),
        ({"nr": [9, 14, 15]}, ("14", "15")),
        ({"OBJECTID": [1, 2, 3], "wijk": [13, 14, 15]}, ("14", "15")),
        ({"id": [1, 2, 3], "WK": ["013", "014", "015"]}, ("014", "015")),
    ],
)
def test_targets_with_different_codes_stay_apart(columns, codes):
    overlay = on_the_data_page(strips(0, 3, pop=[30]), strips(0, 1, 2, 3, name=NAMES, **columns))
    assert list(overlay.targets.labels) == ["Hill", *(f"Riverside ({code})" for code in codes)]


@pytest.mark.parametrize(
    "columns", [{}, {"OBJECTID": [1, 2, 3]}, {"id": [1, 2, 3], "code": ["A", "B", "B"]}, {"WK": [13, 14, 14]}]
)
def test_a_mainland_and_its_island_are_one_target(columns):
    overlay = on_the_data_page(strips(0, 3, pop=[30]), strips(0, 1, 2, 3, name=NAMES, **columns))
    assert list(overlay.targets.labels) == ["Hill", "Riverside"]


def test_islands_merge_beside_a_namesake():
    zones = strips(0, 1, 2, 3, name="Riverside", WK=["014", "015", "015"])
    overlay = on_the_data_page(zones.assign(pop=[5, 7, 7]), zones)
    assert (
        list(overlay.sources.labels) == list(overlay.targets.labels) == ["Riverside (014)", "Riverside (015)"]
    )


@pytest.mark.parametrize(("column", "total"), [("ward", 19), ("ward_id", 19), ("id", 12)])
def test_sources_with_one_name_and_count_are_told_apart_by_a_code(column, total):
    sources = strips(0, 1, 2, 3, name=NAMES, pop=[5, 7, 7], **{column: [1, 2, 3]})
    result = rezone.interpolate(sources, strips(0, 3), counts=["pop"], method="area")
    assert list(result.estimates["pop"]) == approx([total])


def test_a_programs_zones_show_name_and_code_too():
    study = rezone.Study(strips(0, 3, pop=[30]), strips(0, 1, 2, 3, name=NAMES, wijk=[13, 14, 15]))
    assert list(study.analysis.overlay.targets.labels) == ["Hill", "Riverside (14)", "Riverside (15)"]
