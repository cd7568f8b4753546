"""One study of a visitor's own, from the first file that is dropped."""

import secrets
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

from rezone import Study
from rezone.common.background import BackgroundWork
from rezone.drafting.completion import Completion
from rezone.drafting.draft import Draft
from rezone.drafting.reopening import draft_of
from rezone.study import changed, study_of

_MOST_ZONES_UNASKED = 100_000  # more could take gigabytes, for a study that may never be opened


@dataclass(eq=False)
class Work:
    """The form's draft, the study that was last opened from it, and what was last in view.

    Tabs that show the same work share this one object, so neither can undo what the other did.
    """

    owner: str  # stands for the browser
    id: str = ""
    study: Study | None = None
    view: dict[str, Any] = field(default_factory=dict)
    demo: tuple[Study, dict[str, Any]] | None = None  # with its view, if one was shown in front of the study
    differs: bool = False  # whether the form holds choices that the study does not have
    on_disk: Study | None = None  # the study as it was last handed to the folder
    is_deleted: bool = False
    edited_by: str = ""  # the session that last changed the form
    _draft: Draft | None = None
    _completion: Completion | None = None
    _opened_as: Hashable = None
    _begun: BackgroundWork | None = None
    _begun_for: Hashable = None

    def __post_init__(self) -> None:
        self.id = self.id or f"{self.owner}-{secrets.token_hex(8)}"

    @property
    def files(self) -> Any:
        return {} if self._draft is None else self._draft.files

    @property
    def title(self) -> str:
        """Empty while there is nothing to lose."""
        if self.study is not None:
            return self.study.analysis.title
        return f"Files not yet opened: {', '.join(self.files)}" if self.files else ""

    @property
    def awaits_results(self) -> bool:
        """Whether the form holds anything that is in no study yet."""
        return self.differs or (self.study is None and bool(self.files))

    @property
    def draft(self) -> Draft:
        """That of a reopened study is made when the form first needs it."""
        if self._draft is None:
            draft = Draft() if self.study is None else draft_of(self.study.analysis)
            self._opened_as, self._draft = Completion(draft).outcome, draft
        return self._draft

    def edit(self, draft: Draft) -> None:
        self._draft, self.differs = draft, self.study is not None

    @property
    def completion(self) -> Completion:
        if self._completion is None or self._completion.draft is not self.draft:
            self._completion = Completion(self.draft)
            self.differs = self.study is not None and self._completion.outcome != self._opened_as
        return self._completion

    def change(self, **choices: Any) -> None:
        """Change the methods, rules or wording of the study, and so of any that is later opened from the form."""
        assert self.study is not None
        self.study = changed(self.study, **choices)
        if self._draft is not None:
            self._draft = self._draft.changed(**choices)
            if "title" in choices and not self.differs:
                self._opened_as = Completion(self._draft).outcome

    def begin(self) -> None:
        """Cut the zones and measure the layers while the user reads the form, so that the results come sooner."""
        completion = self.completion
        if not self.awaits_results or completion.zones_and_layers == self._begun_for:
            return
        if self._begun is not None:
            self._begun.stop()
        is_small = sum(len(zones.frame) for zones in completion.zones.values()) <= _MOST_ZONES_UNASKED
        self._begun = BackgroundWork(completion.cut_and_measure) if is_small else None
        self._begun_for = completion.zones_and_layers

    def open(self) -> None:
        """Make the study that the form describes. Everything is checked before the last one is replaced."""
        completion, before = self.completion, self.study
        if before is not None and not self.differs:
            return
        if self._begun is not None and completion.zones_and_layers == self._begun_for:
            self._begun.finish()
        analysis = completion.opened().changed(cancelled=())
        if before is None or list(before.analysis.overlay.targets.ids) != list(analysis.overlay.targets.ids):
            self.view.pop("zone", None)
        self.study, self._draft = study_of(analysis), completion.settled().changed(cancelled=())
        self._opened_as, self.differs = Completion(self._draft).outcome, False
