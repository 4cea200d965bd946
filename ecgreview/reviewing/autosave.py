"""Saving in the background, so that a slow disk never stalls a drag."""

import logging
import threading
import time
from collections.abc import Callable

from ecgreview.model.errors import FileError
from ecgreview.reviewing.drafts import Draft

# Python runs one thread at a time, so the frame that shows an edit goes first.
_FRAME_S = 0.015
# Starting a thread would hold up that frame, so one stays for the next edit.
_STAYS_S = 20.0


class Autosaver:
    """Saves drafts in turn. `on_attempt` is called from the saving thread after each."""

    def __init__(self, on_attempt: Callable[[], None]) -> None:
        self._on_attempt = on_attempt
        self._waiting: list[Draft] = []
        self._running = self._has_thread = False
        self._condition = threading.Condition()

    def submit(self, draft: Draft) -> None:
        with self._condition:
            if draft not in self._waiting:
                self._waiting.append(draft)
            if not self._has_thread:
                threading.Thread(target=self._serve, name="autosave", daemon=True).start()
            self._running = self._has_thread = True
            self._condition.notify_all()

    def wait(self, timeout_s: float) -> bool:
        """Whether every submitted draft has been tried within the time."""
        with self._condition:
            return self._condition.wait_for(lambda: not self._running, timeout_s)

    def _serve(self) -> None:
        while self._is_needed():
            time.sleep(_FRAME_S)
            self._drain()

    def _is_needed(self) -> bool:
        with self._condition:
            self._has_thread = self._condition.wait_for(lambda: self._running, _STAYS_S)
            return self._has_thread

    def _drain(self) -> None:
        while draft := self._next():
            try:
                draft.save()
            except Exception as error:  # Whatever the fault, the user must learn that this is not saved.
                logging.getLogger(__name__).exception("Saving failed")
                draft.error = FileError(draft.entry.review_path(draft.rater), f"cannot be written: {error}")
            self._on_attempt()

    def _next(self) -> Draft | None:
        with self._condition:
            if self._waiting:
                return self._waiting.pop(0)
            self._running = False
            self._condition.notify_all()
            return None
