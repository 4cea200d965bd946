"""Failures that the user can act on. Each one prints as a single line."""

from pathlib import Path


class EcgReviewError(Exception):
    """Base of every error that is shown to the user instead of a traceback."""

    @property
    def cause(self) -> str:
        """What went wrong, without any path, so that it may go into an export."""
        return str(self)


class UsageError(EcgReviewError):
    """An option, setting or name that is wrong whatever the record."""


class NotApplicable(EcgReviewError):
    """A method cannot judge this record. The message says why and what to do."""


class FileError(EcgReviewError):
    """A file cannot be read or written. `cause` and `remedy` hold no absolute path."""

    def __init__(self, path: Path | str, cause: str, remedy: str = "") -> None:
        super().__init__(path, cause, remedy)
        self.path, self._cause, self.remedy = Path(path), cause, remedy

    @property
    def cause(self) -> str:
        return self._cause

    def __str__(self) -> str:
        line = f"{self.path}: {self._cause}" + (f"; {self.remedy}" if self.remedy else "")
        return " ".join(line.splitlines())


class OptionNeeded(FileError):
    """A file is ambiguous until the user gives `option`, a field of the reading options."""

    def __init__(self, path: Path | str, cause: str, remedy: str, option: str) -> None:
        super().__init__(path, cause, remedy)
        self.args = (path, cause, remedy, option)
        self.option = option


class Cancelled(Exception):
    """The user stopped a computation."""
