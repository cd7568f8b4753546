"""The one owner of a session's state. Widgets only show it, and pages change it only through here."""

import secrets
from dataclasses import dataclass, field
from typing import Any

from pages.state.store import STORE, Shelf
from pages.state.work import Work
from rezone import RezoneError, Study, demos
from rezone.common.arrays import digest
from rezone.drafting.draft import Draft
from rezone.study import changed


@dataclass(eq=False)
class Visitor:
    """One tab of a browser: its own work, any demo in front of that, and how the open one is being looked at.

    The browser holds `key` in a cookie. Only the server makes keys, so nobody can choose one for another.
    """

    key: str
    shelf: Shelf
    work: Work
    demo: Study | None = None
    view: dict[str, Any] = field(default_factory=dict)
    is_kept: bool = False  # one who has only looked at the first demo has nothing to lose
    is_gone: bool = False  # whether the work that this tab had could not be found again
    session: str = field(default_factory=lambda: secrets.token_hex(8))
    openings: int = 0  # of a study; widgets start afresh with each
    messages: list[str] = field(default_factory=list)  # warnings for the next showing of a page
    # Passing states of the pages, which a reload may forget.
    notes: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def arriving(cls, key: str, had_work: bool, is_own_machine: bool) -> "Visitor":
        """A new session, which takes up what its browser last had open."""
        shelf = Shelf(digest(key), is_own_machine)
        entries = shelf.entries(own_only=True)
        if not entries and not STORE.is_registered(shelf.owner):
            key = secrets.token_urlsafe(32)
            shelf = Shelf(digest(key), is_own_machine)
        STORE.register(shelf.owner)
        visitor = cls(key, shelf, Work(shelf.owner), is_gone=had_work and not entries)
        if entries:
            visitor.resume(entries[0].id)
        return visitor

    @property
    def is_own(self) -> bool:
        """Whether the open study is the visitor's own."""
        return self.demo is None and self.work.study is not None

    @property
    def study(self) -> Study:
        return self.demo or self.work.study or demos.shared_demo(demos.FIRST_DEMO)

    def change(self, **choices: Any) -> None:
        """Change the open study's methods or rules."""
        if self.is_own:
            self.work.change(**choices)
        else:
            self.demo = changed(self.study, **choices)
        self.is_kept = True

    def edit(self, draft: Draft) -> None:
        self.work.edit(draft)
        self.work.edited_by = self.session

    @property
    def is_behind(self) -> bool:
        """Whether another tab has changed the form since this one showed it."""
        is_another = self.work.edited_by not in ("", self.session)
        return is_another and self.notes.get("form-shown") is not self.work.draft

    def show(self, demo: Study | None = None, view: dict[str, Any] | None = None) -> None:
        """Open a demo or a lab's world in front of the visitor's own study; with None, go back to that."""
        self.demo, self.view = demo, dict(self.work.view if demo is None else view or {})
        self.openings, self.is_kept, self.is_gone = self.openings + 1, True, False
        self.notes.clear()

    def start(self, study: Study | None = None) -> None:
        """Begin another work, empty or from a saved study. The last one stays on the shelf."""
        self.work = Work(self.shelf.owner, study=study, view=dict(study.analysis.spec.view) if study else {})
        self.show()

    def resume(self, work_id: str, with_demo: bool = True) -> None:
        try:
            work = self.shelf.get(work_id)
        except RezoneError as error:
            self.messages.append(f"A study that was kept cannot be opened. {error}")
            return
        if work is None:
            self.is_gone = True
            return
        self.work = work
        self.show(*work.demo if work.demo and with_demo else ())

    def keep(self) -> None:
        """Put the work, and what is in view, where a reload finds it."""
        if self.work.is_deleted:
            self.work = Work(self.shelf.owner)
        self.work.demo = None if self.demo is None else (self.demo, self.view)
        if self.is_own:
            self.work.view = dict(self.view)
        if self.is_kept or self.work.title:
            self.is_kept = True
            self.shelf.put(self.work)

    def delete(self, work_id: str) -> None:
        try:
            self.shelf.delete(work_id)
        except OSError as error:
            self.messages.append(f"The study's file could not be deleted. {error}")
        if work_id == self.work.id:
            self.start()
