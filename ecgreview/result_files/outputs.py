"""What all exports of a study share: the account of its records, and how to repeat the run."""

import json
import pickle
import platform
import tempfile
from collections import Counter
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import asdict, dataclass, field
from importlib import metadata
from pathlib import Path
from typing import IO, Any

from ecgreview.batch.run import Results, in_order
from ecgreview.batch.tasks import LeftOut, T, public_cause
from ecgreview.formats.shared.csv_output import write_csv
from ecgreview.model.detector import Detector
from ecgreview.model.errors import EcgReviewError, FileError, UsageError
from ecgreview.report.wording import counted
from ecgreview.study.study import Entry, Study
from ecgreview.system.atomic import write_atomically, writing
from ecgreview.system.version import VERSION

FORMAT_VERSION = 1

_LIBRARIES = ("numpy", "scipy", "wfdb", "edfio", "lightgbm")


@dataclass(frozen=True)
class Exported:
    """The files written, the records that failed, and the figures as the JSON file holds them."""

    files: tuple[Path, ...]
    failures: tuple[EcgReviewError, ...]
    summary: Mapping[str, Any] = field(repr=False)


class Ledger:
    """What became of each record of a run."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self.failures: list[EcgReviewError] = list(study.unreadable)
        self._left_out = [
            _absent(study.home.name_of(error.path), public_cause(error), True) for error in study.unreadable
        ]
        self._checksums: dict[str, str] = {}
        self._notices: Counter[str] = Counter()
        self._sought: set[str] = set()
        self._with_data: set[str] = set()

    def sift(self, results: Results[T | LeftOut]) -> Generator[tuple[Entry, T], None, None]:
        """A batch run's usable results in the study's order. The other records are entered here."""
        with closing(in_order(results)) as ordered:
            for index, result in ordered:
                entry = self._study.entries[index]
                if isinstance(result, FileError):
                    self.failed(entry, result)
                elif isinstance(result, LeftOut):
                    self.left_out(entry, result)
                else:
                    yield entry, result

    def used(self, entry: Entry, checksum: str, notices: Iterable[str] = ()) -> None:
        self._checksums[entry.name] = checksum
        self._notices.update(dict.fromkeys(notices, 1))

    def left_out(self, entry: Entry, why: LeftOut) -> None:
        self._left_out.append(_absent(entry.name, why.reason, False))
        self._sought.update(why.absent)
        self._with_data.update(why.with_data)

    def failed(self, entry: Entry, error: FileError) -> None:
        self.failures.append(error)
        self._left_out.append(_absent(entry.name, public_cause(error), True))

    def nothing_to(self, verb: str) -> EcgReviewError:
        """The error for a run in which no record could be used."""
        known = self._with_data.union(self._study.stored_raters())
        for name in sorted(self._sought - known):
            others = f"there are: {', '.join(sorted(known))}" if known else "nobody has reviewed them yet"
            return UsageError(f"these records have no rater '{name}'; {others}")
        if self.failures:
            more = f" (and {len(self.failures) - 1} more failed)" if len(self.failures) > 1 else ""
            return EcgReviewError(f"there is nothing to {verb}: {self.failures[0]}{more}")
        reasons = Counter(each["reason"] for each in self._left_out).most_common(3)
        listed = "; ".join(
            f"{reason} ({count:,} of {counted(len(self._left_out), 'record')})" for reason, count in reasons
        )
        return EcgReviewError(f"there is nothing to {verb}: {listed}")

    def summary(self) -> dict[str, Any]:
        study, settings = self._study, self._study.settings
        failed = len(self.failures)
        return {
            "records": {
                "found": len(study.population),
                "used": len(self._checksums),
                "left_out": len(self._left_out) - failed,
                "failed": failed,
            },
            "scope": {
                "first_s": settings.first_s,
                "sample": asdict(settings.sample) if settings.sample else None,
                "harmless_labels": sorted(settings.harmless),
                "min_clean_s": settings.min_clean_s,
            },
            "reading": [each.stated() for each in dict.fromkeys(entry.options for entry in study.entries)],
            "versions": _versions(),
            "notices": [{"text": text, "records": count} for text, count in self._notices.most_common()],
            "left_out": self._left_out,
            "checksums": self._checksums,
        }


class Table:
    """A CSV file's rows, which wait on disk until the run is complete: a stopped run then changes nothing."""

    def __init__(self, path: Path, spool: IO[bytes]) -> None:
        self._path, self._spool = path, spool

    def add(self, rows: Iterable[Sequence[object]]) -> None:
        with writing(self._path):
            pickle.dump(list(rows), self._spool)

    def rows(self) -> Iterator[Sequence[Any]]:
        self._spool.seek(0)
        with suppress(EOFError):
            while True:
                yield from pickle.load(self._spool)

    def write(self, header: Sequence[str], rows: Iterable[Sequence[object]] | None = None) -> Path:
        write_csv(self._path, header, self.rows() if rows is None else rows)
        return self._path


@contextmanager
def table(path: Path) -> Iterator[Table]:
    """Also finds out, before any work is done, whether the folder can be written."""
    with writing(path.parent):
        path.parent.mkdir(parents=True, exist_ok=True)
        spool = tempfile.TemporaryFile(dir=path.parent, prefix=".")  # noqa: SIM115
    try:
        yield Table(path, spool)
    finally:
        with suppress(OSError):
            spool.close()


def write_json(path: Path, body: Mapping[str, Any]) -> Path:
    text = json.dumps({"format_version": FORMAT_VERSION, **body}, indent=2, allow_nan=False)
    write_atomically(path, text + "\n")
    return path


def described(detector: Detector) -> dict[str, Any]:
    return detector.describe() | {"title": detector.title}


def verdict_word(acceptable: bool | None) -> str | None:
    return None if acceptable is None else "acceptable" if acceptable else "unacceptable"


def _absent(record: str, reason: str, failed: bool) -> dict[str, Any]:
    return {"record": record, "reason": reason, "failed": failed}


def _versions() -> dict[str, str]:
    versions = {"ecgreview": VERSION, "python": platform.python_version()}
    for library in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[library] = metadata.version(library)
    return versions
