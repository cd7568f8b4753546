"""Making each guess only once, so that one that the user turned down does not come back."""

from collections.abc import Container, Hashable


class Guesses:
    """Tells new guesses from those that were `offered` before, and notes all that are `made`.

    With None, nothing is new: a study that is reopened holds all that its author wanted.
    """

    def __init__(self, offered: Container[Hashable] | None) -> None:
        self._offered = offered
        self.made: set[Hashable] = set()

    def is_new(self, guess: Hashable) -> bool:
        self.made.add(guess)
        return self._offered is not None and guess not in self._offered

    def branch(self) -> "Guesses":
        """The same, for a section of the form that can be settled by itself."""
        return Guesses(self._offered)
