"""A set of records with their reading options, labels and reviews."""

from __future__ import annotations

import hashlib
import os
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ecgreview.formats.catalog import (
    find_records,
    open_record,
    record_files,
    records_in,
    resolve_record,
    split_part,
    stem_of,
)
from ecgreview.formats.passed_over import no_recordings
from ecgreview.model.errors import FileError, UsageError
from ecgreview.model.options import ReadOptions
from ecgreview.model.record import Record
from ecgreview.model.review import DEFAULT_LABELS, FIRST_LABELS, Review
from ecgreview.study.home import Home, HomeFinder, relative_path
from ecgreview.study.migration import on_todays_reading, share_of
from ecgreview.study.settings import StudySettings
from ecgreview.study.store import SCORES_SUFFIX, ReviewStore, StoredReview
from ecgreview.system.cache import file_stamp
from ecgreview.system.spelling import Speller


class SignalChanged(FileError):
    """A review was made on another signal than the record now holds."""


@dataclass(frozen=True, slots=True)
class Entry:
    """A record that has not been opened. It holds all that a worker process needs to do so.

    `name` is the path below the folder given and goes into results. `key` is the path below the study's
    root and names the review; it keeps any extension but `.hea`, so that no new neighbour can change it.
    `scope` is the path given, below the root. For one of several recordings in a file, `path`, `name` and
    `key` end in `#` and the recording's name; see `Format.parts`.
    """

    path: Path
    name: str
    key: str
    home: Home
    options: ReadOptions
    scope: str = ""

    def open(self) -> Record:
        return open_record(self.path, self.options, self.name)

    def stamp(self) -> str:
        """Part of a cache key that changes with the record's files. Raises `OSError` or `FileError`."""
        return file_stamp(record_files(self.path)) + split_part(self.path)[1]

    def review_path(self, rater: str) -> Path:
        return self.home.store.path(rater, self.key)

    def scores_path(self, rater: str) -> Path:
        """Where an imported algorithm's score for each sample lies, if it gave one."""
        return self.review_path(rater).with_suffix(SCORES_SUFFIX)

    def stored(self, rater: str) -> StoredReview | None:
        """The rater's stored review, not yet checked against the signal."""
        return self.home.store.load(rater, self.key)

    def review(self, rater: str, record: Record) -> Review | None:
        """The rater's labels for the opened, uncropped record, whether stored or come with the data."""
        stored = self.stored(rater)
        if stored is None:
            return record.raters[rater]() if rater in record.raters else self.inherited(rater, record)
        if mismatch := signal_mismatch(stored.review, record):
            raise SignalChanged(self.review_path(rater), mismatch, "open it in the window to keep or drop it")
        return fitted_to(stored.review, record)

    def inherited(self, rater: str, record: Record) -> Review | None:
        """The labels from when this and the other recordings of its file were read as one."""
        file, part = split_part(self.path)
        if part not in ("", "1"):
            first = replace(self, path=file.with_name(f"{file.name}#1"), key=self.key.rpartition("#")[0])
            with suppress(FileError):  # The first recording reports what is wrong with its review.
                if (whole := first.stored(rater)) and (share := share_of(whole.review, record, first.open)):
                    return fitted_to(share, record)
        return None

    def save(self, rater: str, review: Review, replaces: str | None) -> str:
        """As `ReviewStore.save`. The study also remembers the options under which the rater saw it."""
        self.note_options()
        return self.home.store.save(rater, self.key, review, replaces)

    def note_options(self) -> None:
        path = split_part(self.path)[0].relative_to(self.home.root).as_posix()
        self.home.update(lambda stored: stored.having_read(path, self.scope, self.options))

    def remember_options(self) -> None:
        self.home.update(lambda stored: stored.with_options_throughout(self.scope, self.options))


@dataclass(frozen=True)
class Study:
    """The records of some paths. `settings` are those in force, which flags may have changed.

    `unreadable` lists the paths that led to no record, and the files in unknown formats that may be
    recordings. `population` is all that was found, and
    `entries` what is left of it after sampling.
    """

    population: tuple[Entry, ...]
    entries: tuple[Entry, ...]
    home: Home
    settings: StudySettings
    unreadable: tuple[FileError, ...] = ()

    @classmethod
    def open(
        cls, paths: Sequence[Path | str], options: ReadOptions | None = None, reviews: Path | None = None
    ) -> Study:
        """Find the records at or below `paths`. `options` go over those that the study remembers."""
        if not paths:
            raise UsageError("name at least one record or folder")
        finder = HomeFinder(_absolute(reviews) if reviews else None)
        found: dict[Path, Entry] = {}
        unreadable, homes, spelled = [], [], Speller()
        for given in map(_absolute, paths):
            passed_over: list[FileError] = []
            try:
                folder, entries = _spelled_entries(
                    given, spelled, finder, options or ReadOptions(), passed_over
                )
            except FileError as error:
                unreadable.append(error)
                continue
            unreadable += passed_over
            homes.append(finder.home_of(folder, folder))
            found |= {entry.path: entry for entry in entries if entry.path not in found}
        if not found:
            raise unreadable[0]
        # A file that is passed over in its folder may also have been named itself.
        unreadable = list({error.path: error for error in unreadable if error.path not in found}.values())
        population = _told_apart(list(found.values()))
        # A blind study stays so when it is opened through a folder above it.
        blind = any(entry.home.settings.blind for entry in population)
        settings = replace(homes[0].settings, options=population[0].options, blind=blind)
        # Nor does one of the first release lose its labels.
        if settings.labels == DEFAULT_LABELS and all(
            each.home.settings.labels == FIRST_LABELS for each in population
        ):
            settings = replace(settings, labels=FIRST_LABELS)
        return cls(population, population, homes[0], settings, tuple(unreadable)).with_settings()

    def with_settings(self, **changes: Any) -> Study:
        """The study under other `StudySettings`, in memory only. See `remember`."""
        settings = replace(self.settings, **changes)
        entries = population = self.population
        if "options" in changes:
            entries = population = tuple(replace(entry, options=settings.options) for entry in population)
        if sample := settings.sample:
            # Ranking by a hash gives the same draw on every machine, and a larger sample holds the smaller.
            ranked = sorted(entries, key=lambda entry: _lot(sample.seed, entry.key))
            drawn = {entry.path for entry in ranked[: sample.size]}
            entries = tuple(entry for entry in entries if entry.path in drawn)
        return replace(self, population=population, entries=entries, settings=settings)

    def remember(self, *names: str) -> None:
        """Store the named settings for everyone who opens the study."""
        values = {name: getattr(self.settings, name) for name in names}
        if values.pop("options", None):
            for entry in {(entry.home.root, entry.scope): entry for entry in self.population}.values():
                entry.remember_options()
        if values:
            self.home.update(lambda stored: replace(stored, **values))

    def with_reviews_in(self, folder: Path) -> Study:
        """The same records, with their reviews in another folder. The records' drive is not touched."""
        store = ReviewStore(folder)
        homes = {entry.home.root: entry.home for entry in self.population} | {self.home.root: self.home}
        homes = {root: replace(home, store=store) for root, home in homes.items()}
        population = tuple(replace(entry, home=homes[entry.home.root]) for entry in self.population)
        return replace(self, population=population, home=homes[self.home.root]).with_settings()

    def key_of(self, entry: Entry) -> str:
        """The record's key as seen from this study's root, where several paths may have other roots."""
        if entry.home.root == self.home.root:
            return entry.key
        return f"{relative_path(entry.home.root, self.home.root)}/{entry.key}"

    def subject_of(self, entry: Entry) -> str | None:
        subjects = self.settings.subjects
        return subjects.of(entry.name, self.key_of(entry)) if subjects else None

    def stored_raters(self) -> list[str]:
        stores = {entry.home.store.folder: entry.home.store for entry in self.entries}
        return sorted({rater for store in stores.values() for rater in store.raters()})


def analysed_part(record: Record, first_s: float | None) -> Record:
    """The record as a detector should see it when the analysis is restricted to its first seconds."""
    return record if first_s is None or first_s >= record.duration_s else record.cropped(0, first_s)


def signal_mismatch(review: Review, record: Record) -> str | None:
    """Why the review cannot be laid over this record, if it cannot."""
    review = on_todays_reading(review, record)
    if review.checksum != record.checksum:
        return "was made on a different signal (the checksum does not match)"
    for lead in record.leads:
        if (then := review.leads.get(lead.name)) and then.samples != lead.samples:
            return f"was made when lead {lead.name} had {then.samples} samples, not {lead.samples}"
    if review.leads and record.leads and not any(lead.name in review.leads for lead in record.leads):
        return f"was made on leads that the record does not now have ({', '.join(review.leads)})"
    return None


def fitted_to(review: Review, record: Record) -> Review:
    """The review with every lead of the record, at the rate now in force. Other leads are kept."""
    review = on_todays_reading(review, record)
    leads = dict(record.blank_review().leads)
    for name, lead in review.leads.items():
        leads[name] = replace(lead, fs=leads[name].fs) if name in leads else lead
    return replace(review, leads=leads)


def _absolute(path: Path | str) -> Path:
    # Links stay unresolved: a study may be a folder of links to records elsewhere.
    return Path(os.path.abspath(Path(path).expanduser()))  # noqa: PTH100


def _spelled_entries(
    given: Path, spelled: Speller, finder: HomeFinder, options: ReadOptions, passed_over: list[FileError]
) -> tuple[Path, list[Entry]]:
    """A record has the same key in whichever case its path is typed, where the disk ignores that."""
    file, part = (given, "") if given.is_dir() else split_part(resolve_record(given))
    if spelled(file) == file:
        return _entries_at(given, finder, options, passed_over)
    true = _entries_at(
        Path(f"{spelled(file)}#{part}" if part else spelled(file)), finder, options, passed_over
    )
    if not _has_reviews(true[1]):  # The first release stored them under the name as it was typed.
        typed = _entries_at(given, finder, options, passed_over)
        return typed if _has_reviews(typed[1]) else true
    return true


def _has_reviews(entries: Sequence[Entry]) -> bool:
    raters = entries[0].home.store.raters()
    return any(entry.review_path(rater).exists() for entry in entries for rater in raters)


def _entries_at(
    given: Path, finder: HomeFinder, options: ReadOptions, passed_over: list[FileError]
) -> tuple[Path, list[Entry]]:
    if given.is_dir():
        folder, paths = given, find_records(given, passed_over)
        if not paths:
            raise no_recordings(given, passed_over)
    else:
        paths = records_in(resolve_record(given))
        folder = paths[0].parent
    by_folder: dict[str, list[Path]] = {}
    for path in sorted(paths, key=_natural_order):
        by_folder.setdefault(str(path).rpartition(os.sep)[0], []).append(path)
    entries = []
    for siblings in by_folder.values():
        parent = siblings[0].parent
        home = finder.home_of(parent, folder)
        below_given, below_root = _prefix(parent, folder), _prefix(parent, home.root)
        named = given if given == folder else split_part(paths[0])[0]
        scope = _prefix(named, home.root).rstrip("/") if named.is_relative_to(home.root) else ""
        in_force: dict[ReadOptions, ReadOptions] = {}
        for path, stem in zip(siblings, _stems(siblings), strict=True):
            file, part = split_part(path)
            stored = home.settings.options_for(below_root + file.name)
            # The first recording keeps its reviews when a later export adds others to the file.
            key = below_root + (file if part == "1" else path).name.removesuffix(".hea")
            if stored not in in_force:
                in_force[stored] = stored.overridden_by(options)
            entries.append(Entry(path, below_given + stem, key, home, in_force[stored], scope))
    return folder, entries


def _prefix(folder: Path, base: Path) -> str:
    return "".join(f"{part}/" for part in folder.relative_to(base).parts)


def _stems(siblings: list[Path]) -> list[str]:
    """Names without extension, except where two records would then share one."""
    stems = list(map(stem_of, siblings))
    uses = Counter(stems)
    return [stem if uses[stem] == 1 else path.name for path, stem in zip(siblings, stems, strict=True)]


def _told_apart(entries: list[Entry]) -> tuple[Entry, ...]:
    """Records of several paths may share a name. Those that do gain as much of their path as it takes."""
    for depth in range(1, 64):
        names = Counter(entry.name for entry in entries)
        if len(names) == len(entries):
            break
        entries = [
            entry if names[entry.name] == 1 else replace(entry, name=_longer_name(entry, depth))
            for entry in entries
        ]
    return tuple(entries)


def _longer_name(entry: Entry, depth: int) -> str:
    parts = entry.path.parts[1:]
    return "/".join((*parts[-depth - 1 : -1], stem_of(entry.path) if depth < len(parts) else entry.path.name))


def _natural_order(path: Path) -> list[str]:
    """`9.dat` comes before `10.dat`."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", str(path))]


def _lot(seed: int, key: str) -> bytes:
    return hashlib.sha256(f"{seed}/{key}".encode(errors="backslashreplace")).digest()
