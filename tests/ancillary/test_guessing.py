import numpy as np
import pytest

import rezone
from rezone.ancillary.guessing import guess_layer
from rezone.ancillary.legends import Land, kinds_of_land
from rezone.ancillary.measuring import measure_layer
from rezone.ancillary.products import product_of
from rezone.inputs.rasters.raster import Raster
from rezone.words.advice import layer_advice
from worlds import boxes, geotiff, lines, overlay_of, points, said, squares, strips, typed

HOUSES = (0, 0, 0.01, 0.01), (1, 0, 1.01, 0.01)


@pytest.mark.parametrize(
    ("frame", "kind", "column"),
    [
        (boxes(*HOUSES, osm_id=[7, 9]), "buildings", None),
        (boxes((0, 0, 0.03, 0.03), num_floors=[5]), "buildings", None),
        (strips(0, 1, 2, buildings=[30, 50]), "covariate", "buildings"),
        (strips(0, 1, 2, type=["a", "b"], ALAND=[5, 6], POP20=[3, 9]), "covariate", "POP20"),
        (strips(0, 1, 2, fclass=["a", "b"], size=[5, 6]), "classes", "fclass"),
        (strips(0, 1, 2, desc=["Residential", "Forest"]), "classes", "desc"),
        (strips(0, 1, 2, median_age=[30, 40]), "indicator", "median_age"),
        (lines([(0, 0), (1, 1)], highway=["primary"]), "lines", "highway"),
        (points((0, 0), (1, 1), year=[1990, 1970], pupils=[200, 300]), "points", "pupils"),
        (points((0, 0), (1, 1), number=[12, 14], county=[3, 5]), "points", None),
    ],
)
def test_layers(frame, kind, column):
    guess = guess_layer(typed(frame))
    assert (guess.kind, guess.column) == (kind, column)


@pytest.mark.parametrize(
    ("name", "values", "title", "kind"),
    [
        ("gbr_ppp_2020_UNadj_constrained", [1, 2], "WorldPop", "covariate"),
        ("ken_pop_2025_CN_100m_R2025A_v1", [1, 2], "WorldPop", "covariate"),
        ("GHS_POP_E2020_GLOBE_R2023A_54009_100_V1_0", [1, 2], "GHS-POP", "covariate"),
        ("GHS_BUILT_V_E2020_GLOBE_R2023A", [1, 2], "GHS-BUILT-V", "covariate"),
        ("ESA_WorldCover_10m_2021_v200_N51W003_Map", [10, 50], "ESA WorldCover", "classes"),
        ("clipped", [10, 30, 50, 80], "ESA WorldCover", "classes"),
        ("clipped", [11, 12, 13, 30], "GHS-SMOD", "classes"),
        ("clipped", [10, 20, 30, 40, 50], None, "classes"),
        ("clipped", [0.5, 7], None, "covariate"),
    ],
)
def test_rasters(tmp_path, name, values, title, kind):
    raster = Raster.of(geotiff(tmp_path / f"{name}.tif", np.array([values], "float32")))
    assert getattr(product_of(raster), "title", None) == title and guess_layer(raster).kind == kind


def test_a_renamed_population_grid_is_known_by_its_cells(tmp_path):
    file = geotiff(tmp_path / "a.tif", np.array([[0.5, 2]]), (10, 50), 3 / 3600, 4326, -99999)
    assert product_of(Raster.of(file)).title == "WorldPop"


def test_worldcovers_codes():
    assert kinds_of_land(["10", "50", "80"]) == [Land.OPEN, Land.HOMES, Land.WATER]


@pytest.mark.parametrize(
    ("name", "codes", "expected"),
    [
        ("GHS_SMOD_E2020", [11, 12, 21, 23], [0, 0, 4, 4]),
        ("clipped", [11, 12, 21, 23, 13, 30], [0, 0, 4, 4]),  # the last two lie beyond the source
        ("clipped", [11, 12, 21, 23], [0, 0, 0, 8]),
        ("ESA_WorldCover_clip", [10, 10, 50, 50], [0, 0, 4, 4]),
    ],
)
def test_a_known_product_uses_its_own_legend(tmp_path, name, codes, expected):
    layer = rezone.Classes(geotiff(tmp_path / f"{name}.tif", np.array([codes], "uint8")))
    result = rezone.interpolate(
        strips(0, 4, pop=[8]), strips(*range(5)), counts=["pop"], method="binary", ancillary=[layer]
    )
    result.save(tmp_path / "a.rezone")
    for each in (result, rezone.open_study(tmp_path / "a.rezone").run()):
        assert list(each.estimates["pop"]) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("name", "code", "total"),
    [
        ("GHS_BUILT_H_ANBH_E2018_GLOBE_R2023A_54009_100_V1_0", 255, 90),
        ("GHS_BUILT_S_E2018_GLOBE_R2023A_54009_10_V1_0", 255, 90),
        ("GHS_BUILT_S_E2020_GLOBE_R2023A_54009_100_V1_0", 255, 90 + 255),
        ("GHS_BUILT_S_E2020_GLOBE_R2023A_54009_100_V1_0", 65_535, 90),
        ("GHS_BUILT_V_E2020_GLOBE_R2023A_54009_100_V1_0", 2**32 - 1, 90),
    ],
)
def test_the_undeclared_codes_of_ghs_built(tmp_path, name, code, total):
    layer = rezone.Covariate(geotiff(tmp_path / f"{name}.tif", np.array([[90, code]], "float32")))
    overlay = overlay_of(strips(0, 2, pop=[1]), strips(0, 1, 2))
    assert measure_layer(overlay, layer).total.sum() == pytest.approx(total)


def result_with(layer, method):
    return rezone.interpolate(
        strips(0, 2, pop=[8]), strips(0, 1, 2), counts=["pop"], method=method, ancillary=[layer]
    )


def test_an_undeclared_code_and_a_wrong_kind(tmp_path):
    file = geotiff(tmp_path / "GHS_POP_clip.tif", np.array([[-200, 3.0]]))
    assert list(result_with(rezone.Covariate(file), "dasymetric").estimates["pop"]) == [0, 8]
    assert said(result_with(rezone.Classes(file), "binary"), "GHS-POP", "serves best as Covariate")


@pytest.mark.parametrize(("name", "people"), [("gbr_ppp_2020", 5), ("gbr_pd_2020_1km", 20)])
def test_a_density_is_multiplied_by_its_cells_area(tmp_path, name, people):
    layer = rezone.Covariate(geotiff(tmp_path / f"{name}.tif", np.array([[5.0]]), size=2000))
    study = rezone.Study(squares(1, 2, pop=[1]), squares(2))
    assert measure_layer(study.analysis.overlay, layer).total.sum() == pytest.approx(people)


def test_advice_goes_by_the_zones_and_the_layers():
    small, large = squares(2), squares(2, 20)
    assert "OpenStreetMap" in layer_advice(typed(large), typed(small), [])
    assert "GHS-POP" in layer_advice(typed(large), typed(large), [])
    assert "GHS-POP" in layer_advice(typed(large), typed(small), ["buildings"])
    assert "WorldCover" in layer_advice(typed(large), typed(large), ["covariate"])
