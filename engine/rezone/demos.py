"""The real studies that come with Rezone. Their targets hold the true values."""

import json

from rezone.ancillary.kinds import KINDS
from rezone.cache import Cache
from rezone.inputs.layers import read_layer
from rezone.inputs.zones import Naming
from rezone.locations import DEMOS
from rezone.project import Project, starting_runs
from rezone.runner import Runner
from rezone.variables import declare

CATALOG: dict[str, dict] = json.loads((DEMOS / "demos.json").read_text("utf-8"))
FIRST_DEMO = next(iter(CATALOG))
_SHARED = Cache(len(CATALOG))


def case_of(name: str) -> dict:
    return json.loads((DEMOS / name / "case.json").read_text("utf-8"))


def open_demo(name: str) -> Project:
    folder, wording, case = DEMOS / name, CATALOG[name], case_of(name)
    layers = tuple(
        KINDS[layer["kind"]](folder / layer["file"], layer["column"], name=wording["layers"][layer["file"]])
        for layer in case["ancillary"]
    )
    zones = (read_layer(folder / case[role]) for role in ("source_file", "target_file"))
    variables = declare(case["variables"], ratios=wording["ratios"])
    return Project(
        title=wording["title"],
        runner=Runner(next(zones), next(zones), Naming("id"), Naming("id")),
        variables=variables,
        runs=starting_runs(layers),
        layers=layers,
        truths={v.name: v.columns if v.kind == "ratio" else (v.name,) for v in variables},
        credit=f"{case['credit']}. Licences: {case['licence']}",
        source_words=wording["sources"],
        target_words=wording["targets"],
    )


def shared_demo(name: str) -> Project:
    """Opened once, and then the same for every visitor."""
    return _SHARED.get(name, lambda: open_demo(name))
