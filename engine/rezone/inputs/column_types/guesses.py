"""Which columns are likely to be codes, row numbers or classes."""

import re

import numpy as np
import pandas as pd

from rezone.common import limits
from rezone.common.labels import ID_NAME
from rezone.table import Table

_COUNTER_NAME = re.compile(
    r"o?fid(_\d+)?|ogc_fid|[og]id|objectid(_\d+)?|cartodb_id"
    r"|(row|line|rec(ord)?|serial|s|sl)[ _.]*(id|no|nr|num(ber)?)?\.?"
    r"|index|level_0|unnamed.*|column \d+|(lfd\.? ?)?n[or]?\.?|n°|#|rank",
    re.I,
)
_SHAPE_MEASURE = re.compile(r"(st_?|shape_*)?(area|leng(th)?|perimeter)\b.*|shape_.*", re.I)
_SURELY_A_CODE = re.compile(r"(.*[ _])?id|.*(geo_?id\d*|fips|code|cd)|ward|zip|zcta\d*|tract|key|zone", re.I)


def looks_like_a_code(column: str) -> bool:
    """Whether a column's name is that of a code, or of what a GIS adds by itself: no variable to offer."""
    name = str(column)
    return bool(ID_NAME.search(name) or re.search(r"^(o?fid|objectid|shape_.*|.*fp\d*)$", name, re.I))


def is_surely_a_code(column: str) -> bool:
    """As `looks_like_a_code`, but not for 'ward_pop' or 'tract area'."""
    return bool(_SURELY_A_CODE.fullmatch(str(column)))


def is_named_like_a_counter(column: str) -> bool:
    return bool(_COUNTER_NAME.fullmatch(str(column)))


def is_about_the_row(column: str) -> bool:
    """Whether a column describes a row of a file, as its number or its shape's area do, and not a zone."""
    return is_named_like_a_counter(column) or bool(_SHAPE_MEASURE.fullmatch(str(column)))


def counts_rows(values: pd.Series) -> bool:
    """Whether a column runs 0, 1, 2, … or 1, 2, 3, …"""
    numbers = pd.to_numeric(values, errors="coerce").to_numpy(float, na_value=np.nan)
    return len(numbers) > 1 and numbers[0] in (0, 1) and bool((np.diff(numbers) == 1).all())


def guess_class(table: Table) -> str | None:
    named = (n for n in table.columns if re.search("class|type|use|cover|categ|highway|kind", str(n), re.I))
    return next((name for name in named if table[name].astype(str).nunique() <= limits.CLASSES), None)
