"""A review that is open for editing, and what can stand in the way of opening it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from ecgreview.model.errors import FileError
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Record
from ecgreview.model.review import LeadReview, Review
from ecgreview.reviewing.editor import ReviewEditor
from ecgreview.study.study import Entry, fitted_to, signal_mismatch
from ecgreview.system.documents import DamagedFile


class Draft:
    """`saved` and `revision` say what the file holds, and `error` why the last save failed."""

    def __init__(self, entry: Entry, rater: str, review: Review, revision: str | None) -> None:
        self.entry, self.rater = entry, rater
        self.editor = ReviewEditor(review)
        self.saved = review
        self.revision = revision
        self.error: FileError | None = None

    @property
    def is_saved(self) -> bool:
        return self.saved is self.editor.finished

    @property
    def has_history(self) -> bool:
        return self.editor.can_undo or self.editor.can_redo or not self.is_saved

    def refit(self, entry: Entry, record: Record) -> None:
        """Follow the same signal into a new reading. If its leads or rates differ, undo starts afresh."""
        self.entry = entry
        fitted = fitted_to(self.editor.finished, record)
        if fitted != self.editor.finished:
            self.saved = fitted if self.is_saved else self.saved
            self.editor = ReviewEditor(fitted)

    def save(self) -> None:
        review = self.editor.finished
        try:
            self.revision = self.entry.save(self.rater, review, self.revision)
        except FileError as error:
            self.error = error
        else:
            self.saved, self.error = review, None

    def overrule_file(self) -> Path:
        """After a conflict: set the other version aside, so that this one can be saved."""
        aside = self.entry.home.store.set_aside(self.rater, self.entry.key, "conflict")
        self.revision = self.error = None
        return aside

    def give_way(self) -> Path:
        """After a conflict: keep this version beside the file, which stays in use. This ends the draft."""
        review = self.editor.finished
        aside = self.entry.home.store.keep_aside(self.rater, self.entry.key, review, "conflict")
        self.saved, self.error = review, None
        return aside


@dataclass(frozen=True)
class Obstacle:
    """Why a review cannot be edited as it is. `candidate` is a review that the user may go on from."""

    kind: Literal["damaged", "changed", "refused"]
    message: str
    candidate: Review | None = None


def open_draft(entry: Entry, rater: str, record: Record) -> Draft | Obstacle:
    """Nothing on disk is changed."""
    if rater in record.raters:
        return Obstacle(
            "refused", f"'{rater}' came with the data and is read-only. Choose another rater name."
        )
    try:
        stored = entry.stored(rater)
    except DamagedFile as error:
        spare = entry.home.store.last_good(rater, entry.key)
        usable = spare is not None and signal_mismatch(spare, record) is None
        return Obstacle("damaged", f"Your review {error}.", spare if usable else None)
    except FileError as error:
        return Obstacle("refused", f"Your review {error}. It is left untouched.")
    if stored is None:
        review = entry.inherited(rater, record) or record.blank_review(record.checksum)
        return Draft(entry, rater, review, None)
    if mismatch := signal_mismatch(stored.review, record):
        message = f"Your review of {entry.name} {mismatch}. It is kept, but not shown or scored."
        return Obstacle("changed", message, stored.review)
    return Draft(entry, rater, fitted_to(stored.review, record), stored.revision)


def clear_obstacle(entry: Entry, rater: str, record: Record, obstacle: Obstacle, keep: bool) -> Path:
    """Set the file aside and return where it went. With `keep`, its candidate takes its place."""
    aside = entry.home.store.set_aside(rater, entry.key, obstacle.kind)
    if keep and obstacle.candidate:
        entry.save(rater, _carried_over(obstacle.candidate, record), None)
    return aside


def _carried_over(review: Review, record: Record) -> Review:
    """The review on this signal. If that is another than it was made on, it needs reviewing again."""
    if signal_mismatch(review, record) is None:
        return review
    by_name = any(lead.name in review.leads for lead in record.leads)
    names = [lead.name for lead in record.leads] if by_name else list(review.leads)
    leads = dict(record.blank_review().leads)
    for lead, name in zip(record.leads, names, strict=False):
        if old := review.leads.get(name):
            regions = old.regions.erased(lead.samples, old.samples)
            leads[lead.name] = LeadReview(lead.fs, lead.samples, regions, Intervals())
    return replace(review, leads=leads, checksum=record.checksum, settled={})
