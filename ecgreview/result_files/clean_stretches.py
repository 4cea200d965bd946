"""The clean stretches of a study as WFDB records of their own, for further analysis."""

import math
import secrets
import shutil
from collections.abc import Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from pathlib import Path

from ecgreview.batch.detection import Subject
from ecgreview.batch.run import run_batch
from ecgreview.batch.tasks import LeftOut
from ecgreview.formats.recordings.wfdb.writer import write_record
from ecgreview.model.assessment import LIMITED, SUSPECT
from ecgreview.model.detector import Detector
from ecgreview.model.errors import UsageError
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Channel, Record
from ecgreview.model.work import Work
from ecgreview.result_files.outputs import Exported, Ledger, table
from ecgreview.study.settings import StudySettings
from ecgreview.study.study import Entry, Study, analysed_part
from ecgreview.system.atomic import all_or_none, current, replacing, take_back
from ecgreview.system.names import safe_name

CLEAN_COLUMNS = ("record", "lead", "start", "stop", "start_s", "stop_s", "file", "limited_s", "suspect_s")
_FOLDER = "clean"

_Row = tuple[str, str, int, int, float, float, str, float | None, float | None]


@all_or_none()
def export_clean_stretches(
    study: Study,
    source: Detector | str,
    out: Path,
    work: Work,
    min_s: float = 5.0,
    scheduler: str | None = None,
) -> Exported:
    """Write each stretch of at least `min_s` that is clean to a detector, or to the rater of that name.

    `clean_stretches.csv` lists them and is the only one of `files`. Their samples go into `clean/`, where
    leads that are clean over the very same samples share a record. A stretch is whatever lies outside
    `final`, so the list says how much of it is `limited` or `suspect`.
    """
    if not 0 <= min_s < math.inf:
        raise UsageError("the shortest clean stretch must be 0 seconds or more")
    ledger, used, stretches = Ledger(study), 0, 0
    # Workers write out of sight, so that a run that fails leaves the earlier one whole.
    staging = out.absolute() / f".{secrets.token_hex(6)}.tmp"
    task = _Cutter(source, study.settings, min_s, staging)
    results = run_batch(task, study.entries, work, scheduler=scheduler)
    with table(out / "clean_stretches.csv") as listing, ExitStack() as stack:
        stack.callback(shutil.rmtree, staging, ignore_errors=True)
        for _, rows in stack.enter_context(closing(ledger.sift(results))):
            for header in dict.fromkeys(Path(row[6]) for row in rows):
                for file in (header.with_suffix(".dat"), header):
                    with replacing(out / file) as scratch:
                        current(staging / file).replace(scratch)
                    take_back(staging / file)
            listing.add(rows)
            used, stretches = used + 1, stretches + len(rows)
        if not used and isinstance(source, str):
            raise ledger.nothing_to("export")
        return Exported((listing.write(CLEAN_COLUMNS),), tuple(ledger.failures), {"stretches": stretches})


@dataclass(frozen=True)
class _Cutter:
    source: Detector | str
    settings: StudySettings
    min_s: float
    out: Path

    def __call__(self, entry: Entry, work: Work) -> list[_Row] | LeftOut:
        subject = Subject(entry, self.settings.first_s)
        leads = analysed_part(subject.record, self.settings.first_s).leads
        if isinstance(self.source, str):
            review = subject.review(self.source)
            if review is None:
                return LeftOut.lacking([self.source], subject.record)
            harmless = self.settings.harmless
            clean = {name: lead.reviewed - lead.artifact(harmless) for name, lead in review.leads.items()}
            layers: dict[str, Mapping[str, Intervals]] = {}
        else:
            masks = subject.detect(self.source, work.part(0, 0.5)).leads
            clean = {name: lead.final.complement(0, lead.samples) for name, lead in masks.items()}
            layers = {name: lead.layers for name, lead in masks.items()}
        groups: dict[tuple[float, int, int], list[Channel]] = {}
        for lead in leads:
            analysed = clean.get(lead.name, Intervals()).clipped(0, lead.samples)
            for start, stop in analysed.at_least(lead.samples_in(self.min_s)):
                groups.setdefault((lead.fs, start, stop), []).append(lead)
        rows: list[_Row] = []
        for done, ((fs, start, stop), group) in enumerate(groups.items()):
            work.progress(0.5 + 0.5 * done / len(groups))
            file = f"{_FOLDER}/{_wfdb_name(entry.name)}_{leads.index(group[0])}_{start}_{stop}"
            # Without the header's range, the gain is fitted to the stretch and keeps the most digits.
            pieces = (replace(lead.cropped(start / fs, stop / fs), header_rails=None) for lead in group)
            write_record(Record(entry.name, tuple(pieces)), self.out / file)
            times = (round(start / fs, 6), round(stop / fs, 6))
            for lead in group:
                found = layers.get(lead.name, {})
                limited_s, suspect_s = (
                    round(found[name].clipped(start, stop).total / fs, 6) if name in found else None
                    for name in (LIMITED, SUSPECT)
                )
                rows.append((entry.name, lead.name, start, stop, *times, f"{file}.hea", limited_s, suspect_s))
        return rows


def _wfdb_name(name: str) -> str:
    return safe_name(name).replace("~", "-")
