"""A change that means nothing changes nothing."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from pytest import approx

import rezone
from rezone.cli import main
from rezone.errors import InputError
from worlds import moved, random_world, strips

SEEDS = range(3)
TWO_ROWS = "code,Residents,,Homes\n,Women,Men,All\nA1,10,30,7\nA2,20,40,9\n"


@pytest.fixture
def zones():
    return strips(0, 1, 2, code=["A1", "A2"])


def table_in(folder, text):
    (folder / "table.csv").write_text(text)
    return folder / "table.csv"


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("method", ["area", "auto"])
def test_a_count_that_is_nearly_whole_has_the_ranges_of_a_whole_one(seed, method):
    source, target, _ = random_world(seed)
    whole = np.random.default_rng(seed).poisson(2, len(source)).astype(float)
    nearly = whole + 1e-9 * (np.arange(len(whole)) == whole.argmax())
    first, second = (
        rezone.interpolate(source.assign(rare=each), target, counts=["rare"], method=method).interval("rare")
        for each in (whole, nearly)
    )
    assert first.to_numpy() == approx(second.to_numpy(), abs=1e-5, nan_ok=True)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("largest", [0.999, 99.9])
def test_a_mean_in_another_unit_is_the_same_mean(seed, largest):
    source, target, layers = random_world(seed)
    indicator = layers[-1]
    cars = gpd.sjoin(source.set_geometry(source.representative_point()), indicator.data)["cars"]
    price = 1000 * (0.2 + cars) ** 2
    factor = largest / price.max()
    first, second = (
        rezone.interpolate(source.assign(price=each), target, means={"price": "pop"}, ancillary=[indicator])
        .estimates["price"]
        .to_numpy()
        for each in (price, price * factor)
    )
    assert first * factor == approx(second, rel=1e-4, nan_ok=True)


@pytest.mark.parametrize("name", ["Women", "women", "Residents Women", "RESIDENTS WOMEN"])
def test_any_name_that_finds_a_column_finds_it_in_the_saved_study_too(zones, tmp_path, name):
    source = rezone.join_table(zones, table_in(tmp_path, TWO_ROWS))
    result = rezone.interpolate(source, strips(0, 2), counts=[name], method="area")
    result.save(tmp_path / "a.rezone")
    for each in (result, rezone.open_study(tmp_path / "a.rezone").run()):
        assert each.estimates[name].item() == approx(30)


@pytest.mark.parametrize("join", ["join_table", "merge"])
def test_numbers_read_the_same_however_their_table_was_joined(zones, tmp_path, join):
    path = table_in(tmp_path, "code;pop\nA1;1.200\nA2;2.400\n")

    def total(**reading):
        table = rezone.read_table(path, **reading)
        return moved(zones.merge(table) if join == "merge" else rezone.join_table(zones, table), strips(0, 2))

    with pytest.raises(InputError, match="decimal mark"):
        total()
    assert (*total(decimal=","), *total(decimal=".")) == approx((3600, 3.6))


@pytest.mark.parametrize("names", [["pop", "POP", "Pop"], ["POP", "pop"], ["pop", "pop"]])
def test_a_column_is_counted_once_however_often_it_is_named(zones, names):
    result = rezone.interpolate(zones.assign(pop=[1, 2]), strips(0, 2), counts=names, method="area")
    assert list(result.ledger["given"]) == [3]


@pytest.mark.parametrize(
    "cells", [("1.200", "2.400"), ("N/A", "7"), ("$5", "$6"), ("<5", "many"), ("-", "x")]
)
@pytest.mark.parametrize("new", [[5, 6], [5.0, 6.0], ["5", "6"]])
def test_a_column_that_was_overwritten_is_read_as_it_now_is(zones, tmp_path, cells, new):
    source = rezone.join_table(zones, table_in(tmp_path, "code;pop\nA1;{}\nA2;{}\n".format(*cells)))
    source["pop"] = new
    assert moved(source, strips(0, 2)) == approx([11])


@pytest.mark.parametrize("step", [pd.DataFrame.copy, lambda frame: pd.concat([frame[:1], frame[1:]]), None])
def test_no_number_depends_on_what_pandas_keeps_of_a_frames_attributes(zones, tmp_path, step):
    path = table_in(tmp_path, "code;pop;pay\nA1;1.200,5;$10\nA2;N/A;$30\n")
    source = rezone.join_table(zones, path)
    source = step(source) if step else source
    if step is None:
        source.attrs = {}
    result = rezone.interpolate(source, zones, counts=["pop"], means=["pay"], method="area").estimates
    assert [*result["pop"], *result["pay"]] == approx([1200.5, np.nan, 10, 30], nan_ok=True)


@pytest.mark.parametrize("given", ["paths", "read layers", "a program's own reading", "a layer's data"])
@pytest.mark.parametrize("spelling", ["both.gpkg", "folder/../both.gpkg", "link.gpkg"])
def test_no_output_replaces_an_input(zones, tmp_path, given, spelling):
    path, source = tmp_path / "both.gpkg", zones.assign(pop=[1, 2])
    source.to_file(path)
    (tmp_path / "folder").mkdir()
    (tmp_path / "link.gpkg").symlink_to(path)
    before = path.read_bytes()
    layers = [rezone.Covariate(path, "pop")] if given == "a layer's data" else []
    source = {"paths": path, "read layers": rezone.read_layer(path)}.get(given, source)
    source = gpd.read_file(path)[:1] if given == "a program's own reading" else source
    result = rezone.interpolate(source, strips(0, 2), counts=["pop"], method="area", ancillary=layers)
    with pytest.raises(rezone.RezoneError, match="one of the inputs"):
        result.save(tmp_path / spelling)
    assert path.read_bytes() == before


@pytest.mark.parametrize("out", ["absent/a.csv", "zones.gpkg/a.csv", "folder.csv"])
def test_an_output_that_cannot_be_written_is_found_before_the_work(zones, tmp_path, monkeypatch, capsys, out):
    zones.assign(pop=[1, 2]).to_file(path := tmp_path / "zones.gpkg")
    (tmp_path / "folder.csv").mkdir()
    result = rezone.interpolate(path, path, counts=["pop"], method="area")
    monkeypatch.setattr(
        "rezone.exports.export.Export.estimates", property(lambda _: pytest.fail("work began"))
    )
    monkeypatch.setattr("rezone.allocation.analysis.Analysis.of", lambda *_: pytest.fail("work began"))
    with pytest.raises(rezone.RezoneError, match=r"\.csv"):
        result.save(tmp_path / out)
    assert main(["run", str(path), str(path), "--count", "pop", "--out", str(tmp_path / out)]) == 2
    assert ".csv" in capsys.readouterr().err
