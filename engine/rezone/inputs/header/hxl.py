"""The row of hashtags that humanitarian tables have under their header, such as '#adm1+code'."""

from collections.abc import Collection
from itertools import islice, pairwise

from rezone.inputs.header.rows import Row, filled, is_tags

_LEADING_ROWS = 25  # the standard has the tags among these


def tag_rows(rows: dict[int, Row], header: Collection[int]) -> list[int]:
    """The row of HXL tags, if there is one. Tags with no headings above them are the header themselves."""
    for above, number in pairwise(islice(rows, _LEADING_ROWS)):
        has_headings = len(filled(rows[above])) >= max(len(filled(rows[number])), 2)
        if has_headings and is_tags(rows[number]) and number not in header:
            return [number]
    return []
