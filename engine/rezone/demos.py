"""The real studies that come with Rezone. Their targets hold the true values."""

import json
from dataclasses import replace

from rezone.allocation.analysis import Analysis
from rezone.common.cache import Cache
from rezone.common.locations import DEMO_DATA
from rezone.loading.input_file import InputFile
from rezone.loading.load import zones_of
from rezone.specification import (
    Input,
    LayerSpec,
    Specification,
)
from rezone.study import Study, study_of
from rezone.variables import declaring

CATALOG: dict[str, dict] = json.loads((DEMO_DATA / "demos.json").read_text("utf-8"))
FIRST_DEMO = next(iter(CATALOG))
_SHARED = Cache(len(CATALOG))


def case_of(name: str) -> dict:
    return json.loads((DEMO_DATA / name / "case.json").read_text("utf-8"))


def open_demo(name: str) -> Study:
    wording, case = CATALOG[name], case_of(name)
    source, target, names = case["source_file"], case["target_file"], wording["layers"]
    # A layer is named by its file or, where one file gives several, by its column.
    layers = [
        LayerSpec(
            names.get(each["file"]) or names[each["column"]], each["kind"], each["column"], each["file"]
        )
        for each in case["ancillary"]
    ]
    inputs = {each["file"]: Input(each["file"], each["file"], "layer") for each in case["ancillary"]}
    inputs |= {
        source: Input(source, source, "source", id_column="id"),
        target: Input(target, target, "target", id_column="id"),
    }
    spec = Specification(
        tuple(inputs.values()),
        layers=tuple(layers),
        title=wording["title"],
        credit=f"{case['credit']}. Licences: {case['licence']}",
        source_words=wording["sources"],
        target_words=wording["targets"],
    )
    files = {file: InputFile(DEMO_DATA / name / file) for file in inputs}
    table = zones_of(spec, files, "source")
    medians = {
        bins["truth"]: dict(zip(bins["columns"], bins["edges"], strict=False))
        for bins in case.get("bins", {}).values()
    }
    variables = [
        replace(
            each,
            truth=tuple(wording["ratios"].get(each.name, [each.name])),
            label=wording.get("labels", {}).get(each.name),
            format=wording.get("formats", {}).get(each.name),
        )
        for each in declaring.named(
            table, case["variables"], case.get("means", ()), wording["ratios"], (), medians
        )
    ]
    return study_of(Analysis.of(declaring.with_variables(spec, table, variables), files))


def shared_demo(name: str) -> Study:
    """A demo that is opened once, and is then the same for every visitor."""
    return _SHARED.get(name, lambda: open_demo(name))
