"""Which records come from the same person."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from ecgreview.model.errors import UsageError


@dataclass(frozen=True)
class Subjects:
    """A `table` of subjects by record key, and for the other records a `pattern` to find in their names."""

    pattern: str = ""
    table: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        try:
            re.compile(self.pattern)
        except re.error as error:
            raise UsageError(f"'{self.pattern}' is not a regular expression: {error}") from error

    def of(self, name: str, key: str) -> str | None:
        """The name comes before the key, which still holds the folder when that folder itself is opened."""
        found = map(self._found_in, (name, name.rpartition("/")[2], key))
        return self.table.get(key) or next(filter(None, found), None)

    def _found_in(self, text: str) -> str | None:
        match = re.search(self.pattern, text) if self.pattern else None
        if match is None:
            return None
        return next((group for group in match.groups() or (match[0],) if group), None)
