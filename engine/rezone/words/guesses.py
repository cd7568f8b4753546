"""Telling the user what was guessed about the columns, and which of the guesses are doubtful."""

from collections.abc import Iterable, Iterator, Sequence

from rezone.common.phrases import listing, quoted
from rezone.specification import Specification, VariableSpec
from rezone.table import Table
from rezone.variables.kinds.weighing import guesses_of
from rezone.variables.proposals import mixed_columns

_NAMED = 6  # columns in one list; the rest are counted


def guess_notices(table: Table, spec: Specification) -> Iterator[str]:
    """Which columns were summed, which were averaged and over what, and which were left out, if that was guessed."""
    guessed = [each for each in spec.variables if each.is_guessed]
    if not guessed:
        return
    said = ["The kinds of the columns were guessed."]
    if counts := [each.name for each in guessed if each.kind == "count"]:
        said.append(f"Summed: {quoted(counts, _NAMED)}.")
    means = [each for each in guessed if each.kind == "mean"]
    for base in dict.fromkeys(each.base for each in means):
        names = quoted((each.name for each in means if each.base == base), _NAMED)
        said.append(f"Averaged {'by area' if base is None else f'over {base!r}'}: {names}.")
    if margins := [spec.margins[each.name] for each in guessed if each.name in spec.margins]:
        said.append(f"Taken as their margins of error: {quoted(margins, _NAMED)}.")
    yield " ".join([*said, left_out(table, spec.variables)]).strip()
    if doubtful := [each.name for each in guessed if each.is_doubtful]:
        yield f"Check the kind of {quoted(doubtful, _NAMED)}: the evidence for it is weak, or conflicts."


def left_out(table: Table, variables: Iterable[VariableSpec]) -> str:
    """A sentence on the columns of numbers that were taken for no variables, if there are any."""
    known = {*table.keys, *(column for each in variables for column in each.columns)}
    reasons = dict.fromkeys(mixed_columns(table), "it has words among its numbers")
    reasons |= {name: guess.reasons[0] for name, guess in guesses_of(table).items() if guess.kind is None}
    found = [f"'{name}' ({reason})" for name, reason in reasons.items() if name not in known]
    return f"Left out: {listing(found, _NAMED)}." if found else ""


def why_doubtful(table: Table, column: str) -> str:
    """The evidence on a column, as a clause."""
    guess = guesses_of(table).get(column)
    reasons: Sequence[str] = guess.reasons if guess else ()
    if len(reasons) > 1:
        return ", but ".join(reasons)
    return f"{reasons[0]}, and nothing else tells what it is" if reasons else "nothing tells what it is"
