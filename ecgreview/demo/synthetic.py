"""Writing synthetic records as WFDB, each with its truth beside it."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ecgreview.formats.recordings.wfdb.annotations import Annotation, format_annotations
from ecgreview.formats.recordings.wfdb.labels import quality_annotations
from ecgreview.formats.recordings.wfdb.writer import write_quality, write_record
from ecgreview.model.arrays import Floats
from ecgreview.model.record import Record
from ecgreview.model.work import Work
from ecgreview.synth.records import TRUE_BEATS, TRUTH_RATER, Synthetic, synthesize
from ecgreview.system.atomic import all_or_none, write_atomically


def write_synthetic(synthetic: Synthetic, path: Path, work: Work | None = None) -> Path:
    """Write the record at `path`, which has no extension, and return its header's path."""
    header = write_record(_with_progress(synthetic.record, work or Work()), path)
    truth, beats = synthetic.truth, synthetic.beats
    quality, fs = quality_annotations(write_quality(truth, path, TRUTH_RATER), truth, list(truth.leads), ())
    # The beats' file holds the quality too: without it, WFDB takes the whole record for clean.
    marks = [*quality, *map(Annotation, beats.samples.tolist(), beats.symbols)]
    marks.sort(key=lambda mark: mark.sample)
    target = header.with_suffix(f".{TRUE_BEATS}")
    write_atomically(target, format_annotations(target, marks, fs))
    return header


@all_or_none()
def write_synthetic_study(folder: Path, count: int, seed: int, work: Work, **design: Any) -> None:
    """Write `count` records, made by `synthesize` with `design`. A larger count begins with the same ones."""
    for index, own_seed in enumerate(np.random.SeedSequence(seed).generate_state(count, np.uint64).tolist()):
        name = f"synthetic_{index + 1:04d}"
        part = work.part(index / count, (index + 1) / count)
        write_synthetic(synthesize(own_seed, name=name, **design), folder / name, part)


def _with_progress(record: Record, work: Work) -> Record:
    """The record, reporting how far its first channel has been read."""
    first, *others = record.channels

    def source(start: int, stop: int) -> Floats:
        work.progress(stop / first.samples)
        return first.source(start, stop)

    return replace(record, channels=(replace(first, source=source), *others))
