"""Which record of a study another tool means by a name, or by the name of a file."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from pathlib import PurePosixPath

from ecgreview.formats.registry import extensions
from ecgreview.study.study import Entry

_RECORDING_EXTENSION = re.compile(rf"\.({'|'.join(extensions())}|mat)(?=$|#)", re.IGNORECASE)
_LABEL_SUFFIX = re.compile(
    r"[-_ ](labels?|masks?|ann|annotations?|art[ie]facts?|events|intervals|pred\w*)$", re.I
)


def _path(name: str) -> str:
    return _RECORDING_EXTENSION.sub("", unicodedata.normalize("NFC", name).replace("\\", "/"))


def _last_part(name: str) -> str:
    return _path(name).rpartition("/")[2].casefold().removesuffix("_ecg")


def _number(name: str) -> str:
    """A spreadsheet turns 007 into 7, and pandas into 7.0."""
    return re.sub(r"^0*(\d+)(\.0+)?$", r"\1", _last_part(name))


class RecordNames:
    def __init__(self, entries: Sequence[Entry]) -> None:
        self._indexes: list[tuple[Callable[[str], str], dict[str, list[Entry]]]] = []
        for form, field in (
            (str, "name"),
            (str, "key"),
            (_path, "name"),
            (_path, "key"),
            (_last_part, "name"),
            (_number, "name"),
        ):
            index = defaultdict(list)
            for entry in entries:
                index[form(getattr(entry, field))].append(entry)
            self._indexes.append((form, index))

    def match(self, names: Iterable[str]) -> dict[str, Entry]:
        """The entry for each name that has one. A loose match counts only where neither side has a rival."""
        found: dict[str, Entry] = {}
        pending = list(dict.fromkeys(names))
        for form, index in self._indexes:
            taken, groups = {entry.path for entry in found.values()}, defaultdict(list)
            for name in pending:
                groups[form(name)].append(name)
            for key, group in groups.items():
                entries = index.get(key, ())
                if (
                    len(group) == len(entries) == 1
                    and entries[0].path not in taken
                    and _fits(group[0], entries[0])
                ):
                    found[group[0]] = entries[0]
            pending = [name for name in pending if name not in found]
        return found

    def match_file(self, path: PurePosixPath) -> Entry | None:
        """`a/100.atr`, `a/100.ab.edf` and `a/100_labels.csv` all belong to `a/100`."""
        while path.suffix:
            path = path.with_suffix("")
            for name in (str(path), _LABEL_SUFFIX.sub("", str(path))):
                if entry := self.match([name]).get(name):
                    return entry
        return None


def _fits(name: str, entry: Entry) -> bool:
    """`a/100` may mean a record that is known only as `100`, but never `b/100`."""
    folders = _path(name).casefold().split("/")[:-1]
    return not folders or "/" not in entry.key or folders[-1] == entry.path.parent.name.casefold()
