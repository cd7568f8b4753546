"""A pass/warn table of a study's inputs."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from rezone.errors import RezoneError
from rezone.phrases import counted, number
from rezone.project import Project


def input_checks(project: Project) -> pd.DataFrame:
    rows = [
        (
            subject,
            "⚠\N{NO-BREAK SPACE}warn" if warnings else "✓\N{NO-BREAK SPACE}pass",
            " ".join(warnings) or fine,
        )
        for subject, fine, warnings in _findings(project)
    ]
    return pd.DataFrame(rows, columns=["Check", "Result", "Finding"]).set_index("Check")


def _findings(project: Project) -> Iterator[tuple[str, str, Sequence[str]]]:
    runner, parts = project.runner, project.runner.overlay.parts
    for subject, zones in (("Sources", runner.sources), ("Targets", runner.targets)):
        yield subject, f"{counted(len(zones), 'valid zone')} in {zones.crs.name}.", zones.notices
    yield (
        "Fit",
        "No zones overlap by more than a sliver, and sources cover every target.",
        runner.overlay.notices,
    )
    outside = parts.area[parts.outside].sum() / runner.sources.areas.sum()
    spill = [f"{outside:.1%} of the sources' area lies outside every target."] if outside > 0.001 else []
    yield "Reach", "Targets cover the sources.", spill
    for variable in project.variables:
        values = runner.values(variable)
        gaps = np.isnan(values.table).any(axis=1)
        missing = [f"Missing in {runner.sources.named(gaps)}."] if gaps.any() else []
        total = f", {number(np.nansum(values.table[:, 0]))} in all" if variable.kind == "count" else ""
        yield variable.name, f"A {variable.kind} with no gaps{total}.", [*values.notices, *missing]
    for layer in project.layers:
        try:
            measure = runner.measure(layer)
        except RezoneError as error:
            yield layer.label, "", [str(error)]
            continue
        reached = int((parts.by_source(measure.total) > 0).sum())
        yield (
            layer.label,
            f"{layer.kind.capitalize()}, found in {reached:,} of {parts.sources:,} sources.",
            measure.notices,
        )
