"""The open record's reviews: mine, which is edited and saved, and the other raters'."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from ecgreview.gui.state.desk import Desk
from ecgreview.gui.tasks import Tasks
from ecgreview.model.errors import EcgReviewError
from ecgreview.model.record import Record
from ecgreview.model.review import DEFAULT_LABELS, NEUTRAL_LABEL, Label, Review
from ecgreview.model.work import Work
from ecgreview.reviewing.autosave import Autosaver
from ecgreview.reviewing.drafts import Draft, Obstacle, clear_obstacle, open_draft
from ecgreview.reviewing.editor import ReviewEditor
from ecgreview.scoring.consensus import disputes_by_lead, sources_of
from ecgreview.study.store import Conflict, ReviewStore
from ecgreview.study.study import Entry, Study

_RETRY_MS = 4000
_SAVE_WAIT_S = 10.0


@dataclass
class _Loaded:
    mine: Draft | Obstacle
    others: dict[str, Review] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    names: list[str] = field(default_factory=list)


class Reviews(QObject):
    loaded = Signal()
    edited = Signal(bool)
    saving_changed = Signal()
    blind_changed = Signal()
    rater_changed = Signal()

    def __init__(self, tasks: Tasks, desk: Desk, rater: str, blind: bool) -> None:
        super().__init__(tasks)
        self._tasks, self._desk = tasks, desk
        self.rater, self.rater_is_blind, self.veiled = rater, blind, False
        self._own_name, self._own_blind = rater, blind
        self.draft: Draft | None = None
        self.obstacle: Obstacle | None = None
        self.others: dict[str, Review] = {}
        # If my review is a consensus, those of the others that it was built from.
        self.sources: dict[str, Review] = {}
        self.problems: list[str] = []
        self._rater_names: set[str] = set()
        self._seen: set[Path] = set()
        # Drafts outlive their record's turn on screen: they hold its undo steps and any unsaved edits.
        self._drafts: dict[tuple[Path, str], Draft] = {}
        self._saver = Autosaver(lambda: tasks.post(self.saving_changed.emit))
        retry = QTimer(self, interval=_RETRY_MS)
        retry.timeout.connect(self.retry)
        retry.start()

    @property
    def blind(self) -> bool:
        """Whether the masks are hidden: by choice, or among random windows, whose estimate may still show."""
        return self.rater_is_blind or self.veiled

    @property
    def editor(self) -> ReviewEditor | None:
        return self.draft.editor if self.draft else None

    @property
    def labels(self) -> tuple[Label, ...]:
        return self._desk.study.settings.labels if self._desk.study else DEFAULT_LABELS

    @property
    def artifact_labels(self) -> list[str]:
        return [label.name for label in self.labels if label.artifact] or [NEUTRAL_LABEL]

    @property
    def harmless(self) -> frozenset[str]:
        return self._desk.study.settings.harmless if self._desk.study else frozenset()

    @property
    def other_raters(self) -> list[str]:
        """Everyone else who is known to have labels in this study."""
        return sorted(self._rater_names - {self.rater})

    @property
    def unsaved(self) -> list[Draft]:
        return [draft for draft in list(self._drafts.values()) if not draft.is_saved]

    def of(self, rater: str | None) -> Review | None:
        """A rater's review of the open record. None stands for me."""
        if rater is None or rater == self.rater:
            return self.editor.review if self.editor else None
        return self.others.get(rater)

    def set_rater(self, rater: str, for_this_study: bool = False) -> None:
        """A name for this study alone, such as a consensus's, gives way to my own when another is opened."""
        changed = rater != self.rater
        self.rater, self._own_name = rater, self._own_name if for_this_study else rater
        self.reload()
        if changed:
            self.set_blind(self.rater_is_blind or self.study_is_blind)
            self.rater_changed.emit()

    @property
    def study_is_blind(self) -> bool:
        return bool(self._desk.study and self._desk.study.settings.blind)

    def leave_study(self) -> None:
        self.rater = self._own_name
        self.set_blind(self._own_blind or self.study_is_blind)

    def forget_raters(self) -> None:
        self._rater_names.clear()

    def set_blind(self, blind: bool, for_this_study: bool = True) -> None:
        self._own_blind = self._own_blind if for_this_study else blind
        if blind != self.rater_is_blind:
            self.rater_is_blind = blind
            self._tell_editor()
            self.blind_changed.emit()

    def set_veiled(self, veiled: bool) -> None:
        if veiled != self.veiled:
            self.veiled = veiled
            self.blind_changed.emit()

    def note_algorithm_seen(self) -> None:
        if self._desk.entry:
            self._seen.add(self._desk.entry.path)
            self._tell_editor()

    def reload(self) -> None:
        self._tasks.cancel("reviews")
        if self.editor:
            self.editor.abandon()
        self.draft, self.obstacle, self.others, self.sources, self.problems = None, None, {}, {}, []
        entry, record, rater = self._desk.entry, self._desk.record, self.rater
        if entry and record and record.leads:

            def job(work: Work) -> _Loaded:
                with suppress(EcgReviewError):  # Loading will meet it again.
                    record.find_checksum(work)
                self.wait_for_saves()
                return _load(entry, record, rater)

            self._tasks.start(
                "reviews",
                job,
                lambda loaded: self._take(entry, record, loaded),
                title="Checking the signal",
                patient=True,
                apart=record.is_long,
            )
        self.loaded.emit()

    def wait_for_saves(self) -> None:
        """Any thread may call this before it reads reviews from disk."""
        self._saver.wait(_SAVE_WAIT_S)

    def flush(self) -> bool:
        """Try once more to save everything, wait for it, and say whether all is saved."""
        self.retry()
        self.wait_for_saves()
        return not self.unsaved

    def retry(self) -> None:
        for draft in self.unsaved:
            if draft.error and not isinstance(draft.error, Conflict):
                self._saver.submit(draft)

    def settle_conflict(self, draft: Draft, keep_mine: bool) -> Path:
        """Either way both versions stay on disk. Returns the one that is no longer in use."""
        self.wait_for_saves()
        aside = draft.overrule_file() if keep_mine else draft.give_way()
        if keep_mine:
            self._saver.submit(draft)
        else:
            del self._drafts[draft.entry.path, draft.rater]
            self.reload()
        self.saving_changed.emit()
        return aside

    def clear_obstacle(self, keep: bool) -> Path | None:
        entry, record = self._desk.entry, self._desk.record
        if not (entry and record and self.obstacle):
            return None
        aside = clear_obstacle(entry, self.rater, record, self.obstacle, keep)
        self.reload()
        return aside

    def move_to(self, study: Study, folder: Path) -> None:
        """Keep the study's reviews in `folder` from now on, with a copy of those that can still be read."""
        self.wait_for_saves()
        store = ReviewStore(folder)
        store.copy_from(study.home.store)
        for draft in self._drafts.values():
            # Saved drafts go too: their files may be on the drive that has vanished.
            if not draft.is_saved or (draft.has_history and draft.entry.home.root == study.home.root):
                draft.entry = replace(draft.entry, home=replace(draft.entry.home, store=store))
                self._saver.submit(draft)
        self._desk.replace_study(study.with_reviews_in(folder))

    def _take(self, entry: Entry, record: Record, loaded: _Loaded) -> None:
        mine, known = loaded.mine, self._drafts.get((entry.path, self.rater))
        unchanged = known and isinstance(mine, Draft) and mine.revision == known.revision
        if known and known.editor.finished.checksum == record.checksum and (unchanged or not known.is_saved):
            known.refit(entry, record)
            mine = known
        elif known and not known.is_saved:
            mine = Obstacle(
                "refused", "The signal has changed, and your edits of the old one are not yet saved."
            )
        self._drafts = {key: each for key, each in self._drafts.items() if each.has_history}
        if isinstance(mine, Draft):
            self.draft = self._drafts[entry.path, self.rater] = draft = mine
            draft.editor.on_change = lambda finished: self._on_edit(draft, finished)
            self.sources = sources_of(draft.editor.finished, loaded.others)
            draft.editor.disputes = disputes_by_lead(self.sources, self.harmless)
            self._tell_editor()
        else:
            self.obstacle = mine
        self.others, self.problems = loaded.others, loaded.problems
        self._rater_names.update(loaded.names)
        self.loaded.emit()

    def _tell_editor(self) -> None:
        if self.draft:
            self.draft.editor.blind = self.rater_is_blind
            self.draft.editor.algorithm_seen = self.draft.entry.path in self._seen

    def _on_edit(self, draft: Draft, finished: bool) -> None:
        if finished:
            self._saver.submit(draft)
            self.saving_changed.emit()
        self.edited.emit(finished)


def _load(entry: Entry, record: Record, rater: str) -> _Loaded:
    loaded = _Loaded(
        open_draft(entry, rater, record), names=sorted({*entry.home.store.raters(), *record.raters})
    )
    for name in loaded.names:
        try:
            if name != rater and (review := entry.review(name, record)):
                loaded.others[name] = review
        except EcgReviewError as error:
            loaded.problems.append(f"The review by {name} is not used: it {error.cause}.")
    return loaded
