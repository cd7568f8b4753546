"""What a frame remembers of its file: the name, and what was noticed while reading it."""

from collections.abc import Iterable
from typing import Any

import pandas as pd


def remember(frame: pd.DataFrame, **facts: Any) -> None:
    frame.attrs = {"rezone": {**frame.attrs.get("rezone", {}), **facts}}


def recall(frame: pd.DataFrame, fact: str, otherwise: Any = ()) -> Any:
    return frame.attrs.get("rezone", {}).get(fact, otherwise)


def add_notices(frame: pd.DataFrame, notices: Iterable[str]) -> None:
    remember(frame, notices=[*recall(frame, "notices"), *notices])
