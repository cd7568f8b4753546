"""Long tables, with a row for each zone and party, age or year: filtering them, and spreading them into columns."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from itertools import combinations

import pandas as pd

from rezone.common import limits
from rezone.common.labels import cell_texts
from rezone.common.phrases import counted, listing, quoted, unused
from rezone.errors import InputError
from rezone.inputs.column_types import columns
from rezone.inputs.joining.class_names import (
    LEVELS,
    class_names,
    has_id_and_name,
    is_named_as_an_id,
    name_column,
)
from rezone.table import Table

_CLASS_NAME = re.compile(
    r"year|jahr|ann[ée]e|time|period|date|month|quarter|\bage|sex|group|class|code", re.I
)
# Numbers that offices give about a class, or about a row of their database, and not about a zone.
_OF_THE_CLASS = re.compile(r"(?<![a-z])(id|notes?|sortorder|unit_mult|decimals)(?![a-z])", re.I)
_OF_THE_ROW = ("URN", "RECORD_OFFSET", "VECTOR", "COORDINATE")
_MOST_CLASS_COLUMNS = 4
_MOST_CANDIDATES = 10
_MOST_COLUMNS = 5000
_SHARED_CLASSES = 2 / 3  # with more different values for each row, zones do not have them in common
# A column of bare numbers is one of classes only if it fills this much of the grid of zones by classes.
_FULL_GRID = 0.9


def filtered(table: Table, where: Iterable[tuple[str, Sequence[str]]]) -> Table:
    """The rows that have one of the given values in each of the given columns, with a notice."""
    for column, texts in where:
        cells = _texts(columns.require(table, column))
        file, present = table.name, set(cells.str.casefold())
        if absent := [text for text in texts if text.casefold() not in present]:
            raise InputError(
                f"No row of {file} has {quoted(absent)} in '{column}'. Choose {quoted(cells.unique(), last='or')}."
            )
        kept = cells.str.casefold().isin([text.casefold() for text in texts])
        which = f"with {quoted(texts, last='or')} in '{column}'"
        notice = f"Of {len(cells):,} rows of {file}, the {kept.sum():,} {which} were kept."
        table = table.with_frame(table.frame[kept.to_numpy()]).with_notices(notice)
    return table


def with_kept_class(
    table: Table, whole: Table, key_columns: Sequence[str], where: Iterable[tuple[str, Sequence[str]]]
) -> Table:
    """The filtered table, in which the name of the one class that was kept labels the values."""
    kept = [columns.name_of(whole, column) for column, texts in where if len(texts) == 1]
    if not (kept := [column for column in kept if has_id_and_name(whole, column)]):
        return table
    keys = whole.frame.groupby(list(key_columns), dropna=False, sort=False).ngroup()
    varying = _varying(whole, keys, key_columns)
    names = [_texts(table[name_column(whole, column) or column])[0] for column in kept if column in varying]
    values = [name for name in _figures(whole, varying) if not _CLASS_NAME.search(str(name))]
    labelled = {
        name: replace(table.about(name), label=LEVELS.join([*_heading(table, name, values), *names]))
        for name in (values if names else ())
    }
    return replace(table, facts={**table.facts, **labelled})


def _figures(table: Table, names: Iterable[str]) -> list[str]:
    """Those of the columns that hold numbers, other than ids and the like."""
    return [
        name
        for name in names
        if columns.holds_numbers(table[name])
        and name not in _OF_THE_ROW
        and not _is_about_classes(table, name)
    ]


def _is_about_classes(table: Table, name: str) -> bool:
    return bool(_OF_THE_CLASS.search(str(name))) or is_named_as_an_id(table, name)


def _heading(table: Table, variable: str, figures: Sequence[str]) -> list[str]:
    """What stands before a class's name in a label. A table's only column of numbers needs nothing."""
    if label := table.about(variable).label:
        return [label]
    return [] if [variable] == figures else [str(variable)]


def _texts(cells: pd.Series) -> pd.Series:
    return cell_texts(cells).fillna("")


def _varying(table: Table, keys: pd.Series, but: Collection[str]) -> pd.DataFrame:
    """As text, the columns that differ between the rows of some zone."""
    texts = pd.DataFrame({name: _texts(table[name]) for name in table.columns if name not in but})
    if texts.empty:
        return texts
    return texts.loc[:, texts.groupby(keys.to_numpy()).nunique().max() > 1]


def classes_of(table: Table, keys: pd.Series, key_columns: Collection[str]) -> list[str]:
    """The fewest columns that tell apart the rows of each zone, and that zones have in common. May be none."""
    known = keys.notna().to_numpy()
    table, keys = table.with_frame(table.frame[known]), keys[known].reset_index(drop=True)
    if not keys.duplicated().any():
        return []
    texts = _varying(table, keys, key_columns)

    def is_class(name: str) -> bool:
        distinct, is_id = texts[name].nunique(), is_named_as_an_id(table, name)
        most = _MOST_COLUMNS if is_id else limits.CLASSES
        if distinct > min(_SHARED_CLASSES * len(texts), most) and keys.nunique() > 1:
            return False
        if is_id and _OF_THE_CLASS.search(str(name)):
            return True
        if _CLASS_NAME.search(str(name)) or not columns.holds_numbers(table[name]):
            return True
        cells = len(set(zip(keys, texts[name], strict=True)))
        return keys.nunique() > 1 and cells >= _FULL_GRID * distinct * keys.nunique()

    # Words make better names than codes do.
    candidates = sorted(filter(is_class, texts), key=lambda name: columns.holds_numbers(table[name]))
    for size in range(1, min(_MOST_CLASS_COLUMNS, texts.shape[1] - 1) + 1):
        for chosen in combinations(candidates[:_MOST_CANDIDATES], size):
            if not pd.concat([keys, texts[list(chosen)]], axis=1, ignore_index=True).duplicated().any():
                return [name for name in texts if name in chosen]
    return []


def spread(table: Table, keys: pd.Series, by: Sequence[str], key_columns: Collection[str]) -> Table:
    """A row for each key, in their order, and for each variable a column for each class of `by`.

    A column is named by the cells of `by`. Where those are ids, the classes' names are its label.
    """
    file = table.name
    table, keys = table.with_frame(table.frame.reset_index(drop=True)), keys.reset_index(drop=True)
    classes = pd.Series(map(" ".join, zip(*(_texts(table[name]) for name in by), strict=True))).str.strip()
    if (repeats := pd.DataFrame({"key": keys, "class": classes}).duplicated()).any():
        raise InputError(
            f"{file} has several rows for one zone and one {quoted(by)}, such as '{classes[repeats].iloc[0]}'. "
            "Spread it by a further column (--spread), or keep only some rows (--where)."
        )
    varying = _varying(table, keys, [*by, *key_columns])
    # A column that only says the class again, as a code beside its label does, is no variable.
    repeating = [name for name in varying if _says_the_class(table, name, varying[name], classes, keys)]
    repeating += [name for name in varying if name in _OF_THE_ROW and name not in repeating]
    variables = [name for name in varying if name not in repeating]
    variables = variables or [n for n in columns.numeric_columns(table) if n not in (*by, *key_columns)]
    width = len(variables) * classes.nunique()
    limits.check(width, _MOST_COLUMNS, f"{file}, spread,", "columns", "Keep only some rows (--where).")
    first = ~keys.duplicated()
    constant = [name for name in table.columns if name not in (*by, *repeating, *variables)]
    wide = {name: table[name][first].reset_index(drop=True) for name in constant}
    facts, figures = dict(table.facts), _figures(table, variables)
    headings = {variable: _heading(table, variable, figures) for variable in variables}
    names = [(_texts(table[column]), class_names(table, column)) for column in by]
    for text, rows in classes.groupby(classes, sort=False).groups.items():
        of_class = table.frame.loc[rows, variables].set_axis(keys[rows]).reindex(keys[first])
        paths = [named[ids[rows[0]]] for ids, named in names if ids[rows[0]]]
        levels, own = [level for path in paths for level in path], " ".join(path[-1] for path in paths)
        for variable in variables:
            name = unused(f"{variable} {text}".strip(), wide)
            wide[name] = of_class[variable].reset_index(drop=True)
            says_more = " ".join(levels) != text or table.about(variable).label
            facts[name] = replace(
                table.about(variable),
                label=LEVELS.join([*headings[variable], *levels]) if says_more else "",
                headings=(str(variable), *dict.fromkeys([text, own])),
                spread_from=str(variable),
            )
    notice = _spread_notice(file, by, variables, classes, int(first.sum()))
    if naming := [*filter(None, (name_column(table, column) for column in by))]:
        notice += f" Their labels are from {quoted(naming)}."
    if left_out := [name for name in repeating if name not in naming]:
        notice += f" What only describes a class or a row was left out: {quoted(left_out)}."
    return replace(table, frame=pd.DataFrame(wide), facts=facts).with_notices(notice)


def _says_the_class(table: Table, name: str, texts: pd.Series, classes: pd.Series, keys: pd.Series) -> bool:
    if texts.groupby(classes).nunique().max() > 1:
        return False
    is_variable = columns.holds_numbers(table[name]) and not _CLASS_NAME.search(str(name))
    return _is_about_classes(table, name) or (not is_variable and keys.nunique() > 1)


def _spread_notice(file: str, by: Sequence[str], variables: list[str], classes: pd.Series, zones: int) -> str:
    said = (
        f"{file} has a row for each zone and {quoted(by)}, so {quoted(variables, 3)} became a column for each of "
        f"{listing(classes.unique())}."
    )
    if absent := zones * classes.nunique() - len(classes):
        said += f" With no row, {counted(absent, 'value')} stayed missing."
    return said
