"""Each lead's beats and RR intervals, for an analysis of heart rate variability elsewhere."""

from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from ecgreview.batch.detection import Subject
from ecgreview.batch.run import run_batch
from ecgreview.formats.shared.csv_output import write_csv
from ecgreview.model.arrays import Integers
from ecgreview.model.detector import Detector
from ecgreview.model.intervals import Intervals
from ecgreview.model.work import Work
from ecgreview.result_files.outputs import Exported, Ledger, table
from ecgreview.scoring.heart_rate import heart_rate_bpm, usable_intervals
from ecgreview.study.study import Entry, Study, analysed_part
from ecgreview.system.atomic import all_or_none, write_atomically
from ecgreview.system.names import safe_name

LISTING_COLUMNS = ("record", "lead", "fs", "beats", "usable_rr", "heart_rate_bpm", "file", "kubios_file")
BEAT_COLUMNS = ("sample", "time_s", "masked", "rr_ms", "rr_masked")
_FOLDER = "beats"


@dataclass(frozen=True, eq=False)
class _LeadBeats:
    lead: str
    fs: float
    samples: Integers
    usable: Intervals


@all_or_none()
def export_rr_intervals(
    study: Study, detector: Detector, out: Path, work: Work, scheduler: str | None = None
) -> Exported:
    """Write two files a lead into `beats/`. `heart_rate.csv` lists them and is the only one of `files`."""
    ledger, task = Ledger(study), partial(_find, detector, study.settings.first_s)
    results = run_batch(task, study.entries, work, scheduler=scheduler)
    with table(out / "heart_rate.csv") as listing, closing(ledger.sift(results)) as usable:
        for entry, leads in usable:
            for number, beats in enumerate(leads):
                stem = f"{_FOLDER}/{safe_name(entry.name)}_{number}"
                file, kubios_file = f"{stem}.csv", f"{stem}_kubios.txt"
                _write_table(out / file, beats)
                _write_kubios(out / kubios_file, beats)
                counts = len(beats.samples), int(usable_intervals(beats.samples, beats.usable).sum())
                rate = heart_rate_bpm(beats.samples, beats.fs, beats.usable)
                listing.add([(entry.name, beats.lead, beats.fs, *counts, rate, file, kubios_file)])
        return Exported((listing.write(LISTING_COLUMNS),), tuple(ledger.failures), {})


def _find(detector: Detector, first_s: float | None, entry: Entry, work: Work) -> list[_LeadBeats]:
    from ecgreview.dsp.qrs import detect_beats

    subject = Subject(entry, first_s)
    masks = subject.detect(detector, work.part(0, 0.5)).leads
    leads, found = analysed_part(subject.record, first_s).leads, []
    for done, lead in enumerate(leads):
        stage = work.part(0.5, 1).part(done / len(leads), (done + 1) / len(leads))
        usable = masks[lead.name].final.complement(0, lead.samples)
        found.append(_LeadBeats(lead.name, lead.fs, detect_beats(lead, stage, detector.heart), usable))
    return found


def _write_table(path: Path, beats: _LeadBeats) -> None:
    """A row for each beat, with the interval that it ends. The first has none, which counts as masked."""
    samples = beats.samples
    masked = (~beats.usable.contains(samples)).astype(int)
    rr_ms = np.diff(samples, prepend=np.nan) * 1000 / beats.fs
    rr_masked = np.append(1, ~usable_intervals(samples, beats.usable))[: len(samples)]
    columns = (samples, (samples / beats.fs).round(6), masked, rr_ms.round(3), rr_masked)
    write_csv(path, BEAT_COLUMNS, zip(*(column.tolist() for column in columns), strict=True))


def _write_kubios(path: Path, beats: _LeadBeats) -> None:
    """Time and RR interval in seconds. The format has no flag, so intervals that touch a mask stay out."""
    kept = usable_intervals(beats.samples, beats.usable)
    pairs = zip(beats.samples[1:][kept] / beats.fs, np.diff(beats.samples)[kept] / beats.fs, strict=True)
    write_atomically(path, "".join(f"{time_s:.6f}\t{rr_s:.6f}\r\n" for time_s, rr_s in pairs))
