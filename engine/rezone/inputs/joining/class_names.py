"""The names of a long table's classes, where one column holds their ids and another their names."""

import re
from collections import Counter

from rezone.common.labels import cell_texts, indentation, outline
from rezone.inputs.column_types import columns
from rezone.table import Table

LEVELS = " › "  # between the levels of a label

# What tells the columns about one class apart: 'CHARACTERISTIC_ID', 'Sex Code', 'Member ID: Sex', 'DIM: Sex'.
_ID_WORD = re.compile(r"(?<![a-z])(member id|id|code|cd)(?![a-z])", re.I)
_NAME_WORD = re.compile(r"(?<![a-z])(name|label|dim|nom|libell[ée]|description)(?![a-z])", re.I)
_CODE = re.compile(r"(?!.*[A-Z][a-z]|[a-z]+$)[!-~]+")  # 'Y15-64' or 'in-work', but not 'Red' or 'red'
_DATE = re.compile(r"(19|20)\d\d(\D.*)?")
_MOST = 0.5


def _stem(column: str) -> str:
    return re.sub(r"[\W_]", "", _NAME_WORD.sub("", _ID_WORD.sub("", str(column)))).casefold()


def is_named_as_an_id(table: Table, column: str) -> bool:
    """Whether another column is named as this one's names, as 'AGE_NAME' is for 'AGE' and 'AGE_ID'."""
    return any(_are_named_as_a_pair(column, other) for other in table.columns)


def _are_named_as_a_pair(ids: str, names: str) -> bool:
    is_marked = _ID_WORD.search(str(ids)) or _NAME_WORD.search(str(names))
    is_reversed = _ID_WORD.search(str(names)) or _NAME_WORD.search(str(ids))
    return bool(is_marked and not is_reversed and _stem(ids) == _stem(names))


def name_column(table: Table, column: str) -> str | None:
    """The column that names the classes whose ids this one holds. Two ids may have one name."""
    ids = cell_texts(table[column])
    distinct = ids.dropna().drop_duplicates()
    are_codes = (
        distinct.map(_CODE.fullmatch).notna().mean() >= _MOST and distinct.map(_DATE.fullmatch).isna().any()
    )
    position = table.columns.index(column)
    paired = [other for other in table.columns if _are_named_as_a_pair(column, other)]
    # SDMX puts the names right after their codes, under a heading of their own.
    for other in [*paired, *(table.columns[position + 1 : position + 2] if are_codes else ())]:
        if columns.holds_numbers(table[other]):
            continue
        names = cell_texts(table[other])
        # A name may be spelled otherwise in some rows, but one that differs from zone to zone is a variable.
        are_steady = (names.groupby(ids).nunique() == 1).mean() > _MOST
        if are_steady and (other in paired or names.nunique() == len(distinct)):
            return other
    return None


def class_names(table: Table, column: str) -> dict[str, tuple[str, ...]]:
    """For each class of a column, its name after those of the classes that it is indented under."""
    ids = cell_texts(table[column]).dropna().drop_duplicates()
    written = table[name_column(table, column) or column].iloc[ids.index]
    lines = zip(map(indentation, written), cell_texts(written).fillna(""), strict=True)
    found = dict(zip(ids, outline(lines), strict=True))
    uses = Counter(found.values())
    return {
        key: path if uses[path] == 1 else (*path[:-1], f"{path[-1]} ({key})") for key, path in found.items()
    }


def has_id_and_name(table: Table, column: str) -> bool:
    """Whether a column holds either the ids or the names of classes that have both."""
    before = table.columns[: table.columns.index(column)][-1:]
    others = [*before, *(other for other in table.columns if _are_named_as_a_pair(other, column))]
    return bool(name_column(table, column)) or any(name_column(table, other) == column for other in others)
