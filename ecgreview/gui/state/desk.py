"""The open study and the open record."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal

from ecgreview.dsp.memo import ArrayMemo
from ecgreview.formats.shared.progress import reporting_to
from ecgreview.gui.preferences import Preferences
from ecgreview.gui.tasks import Tasks
from ecgreview.model.errors import EcgReviewError, FileError, OptionNeeded
from ecgreview.model.options import ReadOptions
from ecgreview.model.record import Record
from ecgreview.model.work import Work
from ecgreview.study.study import Entry, Study

_RECENT_KEPT = 8


@dataclass(frozen=True)
class Opened:
    """An entry with its record, or with the reason why it has none. `key` identifies the samples."""

    entry: Entry
    record: Record | None = None
    key: str = ""
    memo: ArrayMemo | None = None
    failure: EcgReviewError | None = None


class Desk(QObject):
    """What is on screen stays until its successor is ready, so a file that fails costs nothing."""

    leaving = Signal()
    closing_study = Signal()
    study_opened = Signal()
    study_changed = Signal()
    record_changed = Signal()
    next_ready = Signal(object)

    def __init__(self, tasks: Tasks, preferences: Preferences) -> None:
        super().__init__(tasks)
        self._tasks, self._preferences = tasks, preferences
        self.paths: tuple[Path, ...] = ()
        self.study: Study | None = None
        self.opened: Opened | None = None
        self.wanted: Entry | None = None
        self._prefetched: Opened | None = None
        self._reading: Entry | None = None
        tasks.changed.connect(lambda: self._reading and tasks.post(self._notice_stop))

    @property
    def entry(self) -> Entry | None:
        return self.opened.entry if self.opened else None

    @property
    def record(self) -> Record | None:
        return self.opened.record if self.opened else None

    @property
    def recent(self) -> list[tuple[Path, ...]]:
        stored: list[object] = self._preferences.get("recent", [])
        return [
            tuple(Path(str(path)) for path in paths) for paths in stored if isinstance(paths, list) and paths
        ]

    def open(
        self,
        paths: Sequence[Path],
        options: ReadOptions | None = None,
        reviews: Path | None = None,
        then: Callable[[], object] | None = None,
    ) -> None:
        """`then` is called once the study is in place, before its first record is announced."""
        paths = tuple(path.expanduser().absolute() for path in paths)
        last_key = self._preferences.about(paths[0]).get("record")
        chosen = (self._preferences.about(path).get("reviews") for path in (paths[0], *paths[0].parents))
        reviews = reviews or next((Path(folder) for folder in chosen if folder), None)

        def job(work: Work) -> tuple[Study, Opened]:
            with reporting_to(work):
                study = Study.open(paths, options, reviews)
            entry = next((each for each in study.entries if each.key == last_key), study.entries[0])
            opened = _open(entry, work)
            if opened.failure and len(study.entries) == 1 and not isinstance(opened.failure, OptionNeeded):
                raise opened.failure
            return study, opened

        def done(result: tuple[Study, Opened]) -> None:
            self._tasks.cancel("record")
            self.leaving.emit()
            self.closing_study.emit()
            self.paths, self.study, self.opened, self.wanted = paths, result[0], None, result[1].entry
            recent = list(dict.fromkeys((paths, *self.recent)))[:_RECENT_KEPT]
            self._preferences.update(recent=[list(map(str, each)) for each in recent])
            stated = (options or ReadOptions()).stated()
            self._preferences.note_about(
                paths[0], last_options=stated, last_reviews=reviews and str(reviews.absolute())
            )
            self.study_opened.emit()
            if then:
                then()
            self.study_changed.emit()
            self._arrive(result[1])

        self._tasks.start("study", job, done, title="Opening", stoppable=True)

    def show(self, entry: Entry) -> None:
        self.wanted, ready = entry, self._prefetched
        self._tasks.cancel("prefetch")  # It may be parsing the same large file.
        self._tasks.start(
            "record", lambda work: _open(entry, work, ready), self._arrive, title="Reading", stoppable=True
        )
        self._reading = entry

    def prefetch(self, entry: Entry | None) -> None:
        def done(opened: Opened) -> None:
            self._prefetched = opened
            self.next_ready.emit(opened)

        if entry and not (self._prefetched and self._prefetched.entry is entry):
            self._tasks.start("prefetch", lambda work: _open(entry, work), done)

    def change_settings(self, **changes: Any) -> None:
        """Change the study's settings, for everyone who opens it."""
        if self.study:
            study = self.study.with_settings(**changes)
            self.replace_study(study)
            if "options" in changes:
                self._preferences.note_about(self.paths[0], last_options=changes["options"].stated())
            self._tasks.start(
                f"remember {sorted(changes)}", lambda work: study.remember(*changes), lambda _: None
            )

    def replace_study(self, study: Study) -> None:
        """The same paths under other settings. The open record stays open if it is still among them."""
        path = self.wanted.path if self.wanted else None
        self.leaving.emit()
        self.study = study
        self.wanted = next((each for each in study.entries if each.path == path), study.entries[0])
        self.study_changed.emit()
        self.show(self.wanted)

    def _notice_stop(self) -> None:
        if self._reading and "record" not in self._tasks.running:
            stopped = FileError(
                self._reading.path,
                "was not opened, as the reading was stopped",
                "come back to it to try again",
            )
            self._arrive(Opened(self._reading, failure=stopped))

    def _arrive(self, opened: Opened) -> None:
        self._reading = None
        self.leaving.emit()
        self.opened = opened
        self._tasks.yield_to_painting()
        self.record_changed.emit()


def _open(entry: Entry, work: Work, ready: Opened | None = None) -> Opened:
    try:
        stamp = ""
        with suppress(OSError, FileError):  # Opening the record gives the better message.
            stamp = entry.stamp()
        key = f"{stamp} {entry.options}"
        if ready and ready.entry is entry and ready.key == key:
            return ready
        with reporting_to(work):
            return Opened(entry, entry.open(), key, ArrayMemo(key))
    except EcgReviewError as error:
        return Opened(entry, failure=error)
