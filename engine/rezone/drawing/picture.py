"""The maps as a still picture, for slides and for print. matplotlib is loaded only when one is drawn."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from rezone.drawing.view import View, Wording

if TYPE_CHECKING:
    from rezone.drawing.slide import Slide

_DRAWING = threading.RLock()  # matplotlib's font cache is not safe between threads


def picture(view: View, headline: Wording | str, kind: str) -> bytes:
    """The figure as a 'png' or an 'svg'."""
    with _drawing():
        return figure_of(view, headline).as_bytes(kind)


def figure_of(view: View, headline: Wording | str) -> "Slide":
    """The maps with their legend, on a 16:9 figure, under a sentence or a whole wording."""
    with _drawing():
        from rezone.drawing.slide import draw

        return draw(view, Wording(sentence=headline) if isinstance(headline, str) else headline)


@contextmanager
def _drawing() -> Iterator[None]:
    # A letter that the font lacks is drawn as a box, which is warning enough.
    with _DRAWING, warnings.catch_warnings(action="ignore", category=UserWarning):
        yield
