"""The versioned JSON files in which the program keeps a user's work."""

import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from ecgreview.model.errors import FileError, UsageError

_T = TypeVar("_T")


class DamagedFile(FileError):
    """A stored file is not what the program wrote."""


class NewerFormat(FileError):
    """A later release wrote the file. It must stay untouched."""


def read_if_present(path: Path) -> bytes | None:
    try:
        return path.read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        return None
    except OSError as error:
        raise FileError(path, f"cannot be read: {error.strerror}") from error


def parse_document(path: Path, content: bytes, version: int, build: Callable[[dict[str, Any]], _T]) -> _T:
    """`build` from the file's JSON object. Whatever it stumbles over means that the file is damaged."""
    try:
        document = json.loads(content)
        found = document["format_version"]
        if found > version:
            cause = f"has format version {found}, but this release reads up to {version}"
            raise NewerFormat(path, cause, "update ecgreview")
        return build(document)
    except KeyError as error:
        raise DamagedFile(path, f"is damaged: {error} is missing") from error
    except (ValueError, TypeError, AttributeError, OverflowError, RecursionError, UsageError) as error:
        raise DamagedFile(path, f"is damaged: {error}" if content.strip() else "is empty") from error


def format_document(version: int, body: Mapping[str, Any]) -> str:
    return json.dumps({"format_version": version, **body}, indent=2) + "\n"


def oldest_version(added: Mapping[str, Any]) -> int:
    """The version to write, given the fields in use that version 1 lacks.

    A file that uses none stays readable for a colleague with the first release. One that does must be
    refused by it, since it would drop those fields when it saves.
    """
    return 2 if added else 1
