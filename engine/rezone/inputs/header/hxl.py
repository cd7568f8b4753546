"""The row of hashtags that humanitarian tables have under their header, such as '#adm1+code'."""

import re
from collections.abc import Collection
from itertools import islice, pairwise

from rezone.inputs.header.rows import Row, filled, is_words

_LEADING_ROWS = 25  # the standard has the tags among these
_TAG = re.compile(r"\s*#[a-z]\w*(\s*\+\s*[a-z]\w*)*\s*", re.I)


def tag_rows(rows: dict[int, Row], header: Collection[int]) -> list[int]:
    """The row of HXL tags, if there is one. Tags with no headings above them are the header themselves."""
    for above, number in pairwise(islice(rows, _LEADING_ROWS)):
        cells = [rows[number][position] for position in filled(rows[number])]
        are_tags = all(_TAG.fullmatch(str(cell)) and is_words(cell) for cell in cells)
        if are_tags and len(filled(rows[above])) >= max(len(cells), 2) and number not in header:
            return [number]
    return []
