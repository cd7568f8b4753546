"""Drop-down choices that survive page changes."""

from collections.abc import Iterable
from typing import Any

import streamlit as st


def choose(
    label: str, options: Iterable[Any], key: str, explanation: str, default: Any = None, **more: Any
) -> Any:
    """With no default it may be left empty."""
    options = list(options)
    index = options.index(default) if default in options else None
    return st.selectbox(label, options, index, key=key, help=explanation, persist_state="session", **more)


def optional(
    label: str, options: Iterable[str], key: str, explanation: str, default: str | None = None
) -> Any:
    return choose(
        label, [None, *options], key, explanation, default, format_func=lambda o: "None" if o is None else o
    )
