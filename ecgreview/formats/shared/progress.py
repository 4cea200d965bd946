"""The progress of opening a file. Few readers take long, so it is not passed through them all."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ecgreview.model.work import Work

_work: ContextVar[Work | None] = ContextVar("opening", default=None)


@contextmanager
def reporting_to(work: Work | None) -> Iterator[None]:
    token = _work.set(work)
    try:
        yield
    finally:
        _work.reset(token)


def opening_work() -> Work:
    """That of whoever is opening a file in this thread."""
    return _work.get() or Work()
