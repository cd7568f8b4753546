import numpy as np
import pytest

from rezone.cli import main
from worlds import geotiff, random_world


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    """A folder with one study, of awkward names, in every format."""
    folder = tmp_path_factory.mktemp("exports")
    source, target, layers = random_world(1)
    source.assign(id=range(24), party=["=a", "b"] * 12)[["id", "party", "geometry"]].to_file(
        folder / "s.gpkg"
    )
    source.assign(id=range(24)).drop(columns="geometry").to_csv(folder / "s.csv", index=False)
    names = ["<b>x</b>", "{{ 7*7 }}", "</script>", "=1+1", "{=2+2}", "@a", "+a", "-a", *map(str, range(22))]
    target.assign(name=names, real=np.arange(30) * 20).to_file(folder / "t.gpkg")
    layers[3].layer.set_crs(None, allow_override=True).to_parquet(folder / "homes.parquet")
    geotiff(folder / "land.tif", np.random.default_rng(0).integers(1, 4, (10, 10), "uint8"))
    outputs = "o.html o.png o.svg o.csv o.xlsx o.crosswalk.csv o.parquet o.py study.rezone"
    arguments = (
        "run s.gpkg t.gpkg --table s.csv --on id --count pop --mean rain --ratio young/pop --category party "
        "--truth pop=real "
        "--covariate homes.parquet#homes --crs EPSG:3035 --classes land.tif --seed 3 --target-id name"
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        assert main([*arguments.split(), *(f"--out={name}" for name in outputs.split())]) == 0
    return folder
