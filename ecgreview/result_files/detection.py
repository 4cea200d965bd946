"""The files of `detect`."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

from ecgreview.batch.detection import Detection, Subject
from ecgreview.batch.run import run_batch
from ecgreview.formats.labels.masks_csv import MASK_COLUMNS, mask_rows
from ecgreview.model.assessment import is_cause
from ecgreview.model.detector import Detector
from ecgreview.model.work import Work
from ecgreview.report.long_records import HOURLY_COLUMNS, STRETCH_COLUMNS, LongRecord, LongRecords
from ecgreview.report.quality_summary import QualityTally
from ecgreview.report.wording import counted
from ecgreview.result_files.outputs import Exported, Ledger, Table, described, table, write_json
from ecgreview.study.study import Entry, Study
from ecgreview.system.atomic import all_or_none

QUALITY_COLUMNS = ("record", "lead", "usable_pct", "longest_clean_s")
VERDICT_COLUMNS = ("record", "verdict", "score", "reason", "warnings")
WINDOW_COLUMNS = ("record", "start_s", "stop_s", "verdict", "score", "reason")


@all_or_none()
def export_detection(
    study: Study, detector: Detector, out: Path, work: Work, scheduler: str | None = None
) -> Exported:
    """Assess every record, and write the masks, quality measures and verdicts with their report."""
    from ecgreview.report.page import write_detection_report

    first_s = study.settings.first_s
    ledger, tally, fitted = Ledger(study), QualityTally(), 0
    verdict_counts: Counter[str] = Counter()
    long_records = LongRecords()
    results = run_batch(
        partial(_detect, detector, first_s),
        study.entries,
        work.part(0, 0.97),
        scheduler=scheduler,
        is_cached=lambda entry: Subject(entry, first_s).is_cached(detector),
    )
    with (
        table(out / "masks.csv") as masks,
        table(out / "quality.csv") as quality,
        table(out / "verdicts.csv") as verdicts,
        table(out / "window_verdicts.csv") as windows,
        table(out / "hourly_quality.csv") as hourly,
        table(out / "longest_clean.csv") as longest,
        closing(ledger.sift(results)) as usable,
    ):
        for entry, found in usable:
            name = entry.name
            ledger.used(entry, found.checksum, found.notices)
            tally.add(found.quality())
            fitted += found.fitted
            for lead, each in found.leads.items():
                masks.add(mask_rows(name, lead, each.fs, each.layers))
            quality.add((name, lead, each.quality()) for lead, each in found.leads.items())
            windows.add((name, w.start_s, w.stop_s, w.word, w.score, w.reason) for w in found.windows)
            if long_record := LongRecord.of(name, found.leads):
                hourly.add(long_record.hourly_rows())
                longest.add(long_record.stretch_rows())
                long_records.add(long_record)
            if verdict := found.verdict:
                verdicts.add(
                    [(name, verdict.word, verdict.score, verdict.reason, " ".join(verdict.warnings))]
                )
                verdict_counts[verdict.word] += 1
        files = [
            masks.write(MASK_COLUMNS),
            _write_quality(quality),
            verdicts.write(VERDICT_COLUMNS),
            windows.write(WINDOW_COLUMNS),
            hourly.write(HOURLY_COLUMNS),
            longest.write(STRETCH_COLUMNS),
        ]
    statement = f"{detector.title} was fitted on {fitted:,} of {counted(len(tally), 'record')}."
    summary = {
        "detector": described(detector),
        "fitted_on": {"records": fitted, "statement": statement if fitted else None},
        "quality": tally.summary(),
        "verdicts": {word: verdict_counts[word] for word in ("acceptable", "unacceptable")},
        "long_records": long_records.summary(),
        **ledger.summary(),
    }
    files.append(write_json(out / "detection.json", summary))
    files.append(write_detection_report(out / "report.html", summary, tally.histograms()))
    work.progress(1)
    return Exported(tuple(files), tuple(ledger.failures), summary)


def _detect(detector: Detector, first_s: float | None, entry: Entry, work: Work) -> Detection:
    return Subject(entry, first_s).detect(detector, work)


def _write_quality(quality: Table) -> Path:
    """With a column for each layer that any lead has, which is known only at the end."""
    layers = list(dict.fromkeys(layer for *_, each in quality.rows() for layer in each.layer_pct))
    # Released columns keep their places.
    layers.sort(key=lambda layer: not is_cause(layer))

    def rows() -> Iterator[Sequence[Any]]:
        for record, lead, each in quality.rows():
            yield record, lead, each.usable_pct, each.longest_clean_s, *map(each.layer_pct.get, layers)

    return quality.write((*QUALITY_COLUMNS, *(f"{layer}_pct" for layer in layers)), rows())
