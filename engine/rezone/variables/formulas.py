"""Reading and writing a formula such as 'dem / (dem + rep)': counts that are added or subtracted, over other such."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from rezone.errors import InputError
from rezone.inputs.column_types import columns
from rezone.specification.variables import Term, VariableSpec, ratio
from rezone.table import Table

_SIGNS = {"+": "+", "-": "-", "−": "-", "–": "-", "/": "/", "÷": "/", "(": "(", ")": ")"}
_SIGN = re.compile(f"[{re.escape(''.join(_SIGNS))}]")
_QUOTED = re.compile(r"""(["'`])(.+?)\1""")
_ARITHMETIC = re.compile(r"[*×^]|^[\d.,]+$")
_MOST_LETTERS = 20_000
_MOST_SIGNS_IN_A_NAME = 12  # a name that has more needs quotes
_EXAMPLE = "as in dem / (dem + rep)"


class _Token(NamedTuple):
    sign: str  # empty for a column
    column: str = ""


def formula(table: Table, name: str, text: str) -> VariableSpec:
    """The variable that a formula gives. One column over another is a plain ratio."""
    if not isinstance(text, str) or not text.strip() or len(text) > _MOST_LETTERS:
        raise InputError(f"Give the formula '{name}' as a short text, {_EXAMPLE}.")
    tokens = list(_tokens(table, text))
    signs = [each.sign for each in tokens]
    if signs.count("/") > 1:
        raise InputError(f"'{text}' divides more than once. Write one sum over another, {_EXAMPLE}.")
    if "/" not in signs:
        return VariableSpec(name, "formula", terms=_terms(tokens, text, needs_brackets=False))
    place = signs.index("/")
    top, bottom = (_terms(side, text, needs_brackets=True) for side in (tokens[:place], tokens[place + 1 :]))
    if [each.sign for each in top] == [each.sign for each in bottom] == [1]:
        return ratio(name, top[0].column, bottom[0].column)
    return VariableSpec(name, "formula", terms=top, base_terms=bottom)


def named_formula(typed: str, present: Iterable[str], otherwise: str = "") -> tuple[str, str]:
    """The name before an equals sign that is in no column's name, and the rest. With none, the text is its own name."""
    name, sign, rest = typed.partition("=")
    is_in_a_column = any(f"{name.lstrip('(')}=" in str(column) for column in present)
    if sign and name.strip() and not is_in_a_column:
        return name.strip(), rest
    return otherwise or typed.strip(), typed


def _tokens(table: Table, text: str) -> Iterator[_Token]:
    while text := text.lstrip():
        if column := _column_at_start(table, text):
            yield _Token("", columns.name_of(table, column))
            text = text[len(column) :]
        elif quoted := _QUOTED.match(text):
            yield _Token("", columns.name_of(table, quoted[2]))
            text = text[quoted.end() :]
        elif text[0] in _SIGNS:
            yield _Token(_SIGNS[text[0]])
            text = text[1:]
        else:
            unknown = _SIGN.split(text)[0].strip()
            if _ARITHMETIC.search(unknown):
                raise InputError(
                    f"A formula cannot have '{unknown}'. It adds, subtracts and divides columns, {_EXAMPLE}. "
                    "A share is shown as a percentage without being multiplied."
                )
            yield _Token("", columns.name_of(table, unknown))
            text = text[len(unknown) :]


def _column_at_start(table: Table, text: str) -> str:
    """The longest beginning that names a column, since a name such as 'Age 0-4' holds a sign too."""
    ends = [
        *(each.start() for each in _SIGN.finditer(text)),
        *(each.end() for each in re.finditer(r"\)", text)),
    ]
    beginnings = (text[:end].rstrip() for end in sorted({*ends, len(text)})[:_MOST_SIGNS_IN_A_NAME][::-1])
    return next((each for each in beginnings if each and columns.find(table, each) is not None), "")


def _terms(tokens: Sequence[_Token], text: str, needs_brackets: bool) -> tuple[Term, ...]:
    """One side of a formula, with its brackets multiplied out."""
    terms, of_brackets, sign, wants_a_column = list[Term](), [1], 1, True
    for position, token in enumerate(tokens):
        is_first = not position or tokens[position - 1].sign == "("
        if token.sign in ("+", "-") and (not wants_a_column or is_first):
            if needs_brackets and len(of_brackets) == 1 and not is_first:
                raise InputError(
                    f"In '{text}', put brackets around all that is above or below the line, {_EXAMPLE}."
                )
            sign, wants_a_column = (1 if token.sign == "+" else -1), True
        elif token.sign == "(" and wants_a_column:
            of_brackets.append(sign * of_brackets[-1])
            sign = 1
        elif token.sign == ")" and not wants_a_column and len(of_brackets) > 1:
            of_brackets.pop()
        elif not token.sign and wants_a_column:
            terms.append(Term(token.column, sign * of_brackets[-1]))
            wants_a_column = False
        else:
            break
    else:
        if not wants_a_column and len(of_brackets) == 1:
            return _each_once(terms, text)
    raise InputError(f"'{text}' has a sign or a bracket too many or too few. Write it {_EXAMPLE}.")


def _each_once(terms: list[Term], text: str) -> tuple[Term, ...]:
    names = [each.column for each in terms]
    if twice := next((name for name in names if names.count(name) > 1), None):
        raise InputError(
            f"In '{text}', one sum has '{twice}' twice. Keep one, or name the column that you meant."
        )
    return tuple(terms)


def sum_text(terms: Sequence[Term]) -> str:
    """'dem + rep'. A name that could be misread is in quotes."""

    def written(name: str) -> str:
        if not _SIGN.search(name) and name == name.strip() and not _QUOTED.match(name):
            return name
        quote = next((each for each in "\"'`" if each not in name), "")
        return f"{quote}{name}{quote}"

    text = " ".join(f"{'+' if sign > 0 else '-'} {written(str(column))}" for column, sign in terms)
    return text.removeprefix("+ ")


def formula_text(variable: VariableSpec) -> str:
    """A text that `formula` reads as this variable."""
    if variable.kind == "ratio":
        return " / ".join(sum_text([Term(each)]) for each in variable.counts)
    if not variable.base_terms:
        return sum_text(variable.terms)
    sides = variable.terms, variable.base_terms
    return " / ".join(sum_text(side) if len(side) == 1 else f"({sum_text(side)})" for side in sides)
