"""A task is what a batch run does with one record. Whatever goes wrong in it concerns that record alone."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self, TypeVar

from ecgreview.formats.catalog import record_files
from ecgreview.formats.shared.progress import reporting_to
from ecgreview.model.errors import Cancelled, EcgReviewError, FileError
from ecgreview.model.record import Record
from ecgreview.model.work import Work

if TYPE_CHECKING:
    from ecgreview.study.study import Entry

T = TypeVar("T")
Task = Callable[["Entry", Work], T]

_DIED, _AFTER_A_DEATH = "its worker process died", "check the free memory and any plug-in"
_FOLDERS = re.compile(r"""(?:^|(?<=[\s'"(=]))(?:[A-Za-z]:|\\)?[\\/](?:[^\\/'"\n]+[\\/])+""")


@dataclass(frozen=True)
class LeftOut:
    """Why a record has no part in a run. That is not a failure.

    `absent` are the raters who have no review of it, and `with_data` those whose labels came with it.
    """

    reason: str
    absent: tuple[str, ...] = ()
    with_data: tuple[str, ...] = ()

    @classmethod
    def lacking(cls, raters: Sequence[str], record: Record) -> Self:
        return cls(f"no review by {', '.join(raters)}", tuple(raters), tuple(record.raters))


class WorkerDied(EcgReviewError):
    def __init__(self) -> None:
        super().__init__(f"{_DIED}; {_AFTER_A_DEATH}")

    @property
    def cause(self) -> str:
        return _DIED


def attempt(task: Task[T], entry: "Entry", work: Work) -> T | FileError:
    """The task's result, or its failure with the name of a file."""
    try:
        with reporting_to(work):
            return task(entry, work)
    except Cancelled:
        raise
    except FileError as error:
        return error
    except EcgReviewError as error:
        return FileError(entry.path, error.cause, str(error).partition(error.cause)[2].lstrip(";: "))
    except MemoryError:
        return FileError(entry.path, "needs more memory than is free", "try fewer --jobs")
    except Exception as error:
        # The text of an unforeseen error may hold anything, so it stays out of `cause` and the exports.
        return FileError(entry.path, f"met an unexpected {type(error).__name__}", str(error))


def size_of(entry: "Entry") -> int:
    """The bytes in its files."""
    try:
        return sum(path.stat().st_size for path in record_files(entry.path))
    except (OSError, FileError):
        return 0


def worker_died(entry: "Entry") -> FileError:
    return FileError(entry.path, _DIED, _AFTER_A_DEATH)


def public_cause(error: EcgReviewError) -> str:
    """The cause for an export. A plug-in or a library may have put folders in it."""
    return _FOLDERS.sub("", error.cause)
