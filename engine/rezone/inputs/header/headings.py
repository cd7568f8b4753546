"""From one or several rows of headings to a name and a label for each column."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from rezone.common.labels import as_text
from rezone.common.phrases import unused
from rezone.inputs.header.rows import Body, cell_at
from rezone.inputs.opening.sheets import Sheet


class Heading(NamedTuple):
    """A column's name, its label for people, and the text of each row of its header."""

    name: str
    label: str
    levels: list[str]


def headings_of(
    sheet: Sheet,
    header: Sequence[int],
    width: int,
    with_data: Collection[int],
    body: Body,
    file: str,
    notices: list[str],
) -> dict[int, Heading]:
    """The heading of each column that has one or has data, by its position."""
    written = [[" ".join(as_text(cell_at(sheet.rows[n], at)).split()) for at in range(width)] for n in header]
    positions = [at for at in range(width) if at in with_data or any(row[at] for row in written)]
    levels = _with_spans(written, header, sheet, body.key)
    stacks = {at: list(dict.fromkeys(row[at] for row in levels if row[at])) for at in positions}
    names, labels = _names(written, stacks, body)
    found, taken = dict[int, Heading](), set[str]()
    for at in positions:
        name = names[at] or f"column {at + 1}"
        if name in taken:
            # No other column may lose its own name to the number.
            numbered = unused(name, [*names.values(), *taken])
            notices.append(f"{file} has two columns named '{name}'; the later is '{numbered}'.")
            name = numbered
        found[at] = Heading(name, labels[at] or name, stacks[at])
        taken.add(name)
    return found


def _with_spans(written: list[list[str]], header: Sequence[int], sheet: Sheet, key: int) -> list[list[str]]:
    """The rows of headings, with each group's heading over every column of the group.

    A workbook says which cells are merged. In any other table, a heading runs on through the gaps to its
    right, as long as there are headings under them and the group above does not end.
    """
    levels = [list(row) for row in written]
    for depth, (number, row) in enumerate(zip(header, levels, strict=True)):
        spans = sheet.spans.get(number, {})
        for at in range(key + 1, len(row)):
            if row[at]:
                continue
            under = [lower for lower in written[depth + 1 :] if lower[at] and lower[at - 1]]
            same_group = all(upper[at] == upper[at - 1] for upper in levels[:depth])
            if at in spans and spans[at] > key:
                row[at] = row[spans[at]]
            elif not spans and under and same_group and at - 1 > key:
                row[at] = row[at - 1]
    return levels


def _names(
    written: list[list[str]], stacks: dict[int, list[str]], body: Body
) -> tuple[dict[int, str], dict[int, str]]:
    """Each column's name and label. A row that tells all columns apart names them; else all rows together do."""
    joined = {at: " ".join(stack) for at, stack in stacks.items()}
    if len(written) < 2:
        return joined, joined

    def tells_apart(row: list[str]) -> bool:
        cells = [row[at] for at in stacks if row[at] or at != body.key]
        return all(cells) and len(set(cells)) == len(cells)

    if tells_apart(written[0]):
        names = {at: written[0][at] or joined[at] for at in stacks}
        # A full row of labels stands alone, as the Census Bureau's does. Units and years only add to a name.
        if written[-1][body.key] and written[0][body.key] and tells_apart(written[-1]):
            return names, {at: " ".join(stack[1:] or stack) for at, stack in stacks.items()}
        return names, joined
    lowest = {at: stack[-1] if stack else "" for at, stack in stacks.items()}
    groups = {tuple(stacks[at][:-1]) for at in body.numbers if at in stacks}
    if tells_apart(written[-1]) and written[-1][body.key]:
        return lowest, joined
    if len(groups) == 1 and len(set(lowest.values())) == len(lowest):
        return lowest, joined
    return joined, joined
