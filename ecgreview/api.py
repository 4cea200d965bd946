"""The Python API: plain arguments for the functions that the window and the commands call.

`reading` always stands for the command line's reading options: `profile`, `fs`, `unit`, `gain`, `rails`,
`mains`, `leads`, `encoding` and `decimal`.
"""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ecgreview.batch.drawing import DrawRequest
from ecgreview.batch.run import get_ready
from ecgreview.batch.sharing import with_workers
from ecgreview.formats import catalog
from ecgreview.formats.shared.array_record import record_from_array
from ecgreview.label_exchange.subject_table import grouped
from ecgreview.model.assessment import Assessment
from ecgreview.model.detector import Detector
from ecgreview.model.errors import FileError, UsageError
from ecgreview.model.intervals import Intervals
from ecgreview.model.options import ReadOptions
from ecgreview.model.record import Record
from ecgreview.model.review import LeadReview, Review
from ecgreview.model.work import Work
from ecgreview.result_files.agreement import export_agreement
from ecgreview.result_files.detection import export_detection
from ecgreview.result_files.outputs import Exported
from ecgreview.result_files.validation import export_validation
from ecgreview.scoring import masks
from ecgreview.scoring.confusion import Counts
from ecgreview.study.profiles import Profile, load_profile
from ecgreview.study.study import Entry, Study
from ecgreview.system.cores import available_cores

PathLike = str | os.PathLike[str]
Paths = PathLike | Iterable[PathLike]
Mask = Intervals | ArrayLike
# A file, or subjects by record name.
SubjectTable = PathLike | Mapping[str, object] | None

_USUAL_SAMPLE_BYTES = 2


def open_record(source: PathLike | ArrayLike, **reading: Any) -> Record:
    """A recording's file, or an array of one lead or of samples by leads, in which NaN is missing.

    An array needs `fs`, and `leads` names its columns. A file is read as its study remembers.
    """
    if isinstance(source, str | os.PathLike):
        return _entry(source, None, reading).open()
    return record_from_array(source, _profile(reading).options)


def get_detector(name: str | None = None, *, profile: str | None = None, **settings: object) -> Detector:
    """A detector as `--detector` names it, with its `settings` changed. The default is `auto`."""
    return _profile({"profile": profile}).make_detector(name, settings)


def assess(
    source: PathLike | ArrayLike | Record,
    detector: str | Detector | None = None,
    *,
    jobs: int | None = None,
    **reading: Any,
) -> Assessment:
    """One record's masks by lead and layer, and its verdict if the detector gives one.

    A long record is shared among `jobs` cores, by default all.
    """
    if isinstance(source, Record) and reading.keys() - {"profile"}:
        raise UsageError("the record is already open; give the reading options to open_record")
    record = source if isinstance(source, Record) else open_record(source, **reading)
    work, name = _work(jobs), detector.name if isinstance(detector, Detector) else detector
    if name is None or isinstance(name, str):
        get_ready(_USUAL_SAMPLE_BYTES * sum(lead.samples for lead in record.leads), name, work.threads)
    return _detector(detector, reading).assess(record, work)


def read_review(
    path: PathLike, rater: str, *, reviews: PathLike | None = None, **reading: Any
) -> Review | None:
    """A rater's labels for the record at `path`, whether stored or come with the data, or None."""
    entry = _entry(path, reviews, reading)
    return entry.review(rater, entry.open())


def compare(
    tested: Mask, gold: ArrayLike | LeadReview, *, min_clean_s: float = 0.0, harmless: Sequence[str] = ()
) -> Counts:
    """Count a mask against one lead of a review, or against one boolean for each sample.

    Artifact is true, and the positive class. Of a review only the reviewed spans count, its clean stretches
    under `min_clean_s` are artifact, and its `harmless` labels are not.
    """
    if isinstance(gold, LeadReview):
        mask = _intervals(tested, gold.samples)
        return masks.compare_with_review(mask, gold, min_clean_s=min_clean_s, harmless=harmless).counts
    if min_clean_s or harmless or isinstance(gold, Intervals):
        raise UsageError("gold must be a review's lead, or else booleans without min_clean_s and harmless")
    samples = int(np.size(gold))
    return masks.compare(
        _intervals(tested, samples), _intervals(gold, samples), Intervals.span(0, samples)
    ).counts


def detect(
    paths: Paths,
    out: PathLike,
    detector: str | Detector | None = None,
    *,
    first_s: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    **reading: Any,
) -> Exported:
    """Do what `ecgreview detect` does. The result has `files`, `failures` and the `summary`."""
    study = _study(paths, None, reading, first_s=first_s)
    return export_detection(study, _detector(detector, reading), Path(out), _work(jobs), scheduler)


def validate(
    paths: Paths,
    out: PathLike,
    reference: str,
    detector: str | Detector | Sequence[str | Detector] | None = None,
    *,
    against: str | None = None,
    reviews: PathLike | None = None,
    first_s: float | None = None,
    min_clean_s: float | None = None,
    subject: str | None = None,
    subject_table: SubjectTable = None,
    windows: int | None = None,
    window_s: float | None = None,
    redraw: bool = False,
    use_windows: bool = True,
    raters: Sequence[str] = (),
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    **reading: Any,
) -> Exported:
    """Do what `ecgreview validate` does. Given both, the rater `against` stands beside the detectors.

    While too few of the `windows` are reviewed, the summary holds only `design`, with its `next_step`.
    """
    request = DrawRequest.stated(windows, window_s, seed, redraw)
    named = [detector] if detector is None or isinstance(detector, str | Detector) else detector
    detectors = [_detector(each, reading) for each in named if each is not None or against is None]
    study = _study(paths, reviews, reading, first_s=first_s, min_clean_s=min_clean_s)
    return export_validation(
        _grouped(study, subject, subject_table),
        Path(out),
        _work(jobs),
        reference,
        detectors,
        against,
        scheduler,
        seed or 0,
        request=request,
        use_windows=use_windows,
        raters=_names(raters),
    )


def agreement(
    paths: Paths,
    out: PathLike,
    raters: Sequence[str],
    *,
    reviews: PathLike | None = None,
    first_s: float | None = None,
    min_clean_s: float | None = None,
    subject: str | None = None,
    subject_table: SubjectTable = None,
    use_windows: bool = True,
    seed: int = 0,
    jobs: int | None = None,
    **reading: Any,
) -> Exported:
    """Do what `ecgreview agreement` does."""
    study = _study(paths, reviews, reading, first_s=first_s, min_clean_s=min_clean_s)
    study = _grouped(study, subject, subject_table)
    return export_agreement(study, _names(raters), Path(out), _work(jobs), seed, use_windows)


def _profile(reading: dict[str, Any]) -> Profile:
    profile = load_profile(os.fspath(reading["profile"])) if reading.get("profile") else Profile()
    stated = {
        # Through NumPy, so that its scalars and arrays become Python's own numbers and lists.
        name: value.split(",") if name == "leads" and isinstance(value, str) else np.asarray(value).tolist()
        for name, value in reading.items()
        if name != "profile"
    }
    return replace(profile, options=profile.options.overridden_by(ReadOptions.from_json(stated)))


def _detector(detector: str | Detector | None, reading: dict[str, Any]) -> Detector:
    if isinstance(detector, Detector):
        return detector
    if detector is not None and not isinstance(detector, str):
        raise UsageError("name the detector as text, such as 'redmond' or 'my_module:my_function'")
    return _profile(reading).make_detector(detector)


def _study(paths: Paths, reviews: PathLike | None, reading: dict[str, Any], **seconds: float | None) -> Study:
    several = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    if not all(isinstance(each, str | os.PathLike) for each in several):
        raise UsageError("a study is made of files and folders; for an array, use assess")
    folder = None if reviews is None else Path(reviews)
    study = Study.open([Path(each) for each in several], _profile(reading).options, folder)
    return study.with_settings(**{name: float(value) for name, value in seconds.items() if value is not None})


def _grouped(study: Study, pattern: str | None, table: SubjectTable) -> Study:
    return grouped(study, pattern, Path(table) if isinstance(table, str | os.PathLike) else table)


def _names(raters: Sequence[str]) -> Sequence[str]:
    return [raters] if isinstance(raters, str) else raters


def _entry(path: PathLike, reviews: PathLike | None, reading: dict[str, Any]) -> Entry:
    file = catalog.resolve_record(Path(path).expanduser())
    first, *others = _study(file, reviews, reading).population
    if others:
        raise FileError(file, f"holds {len(others) + 1} recordings", f"name one, as in {first.path.name}")
    return first


def _work(jobs: int | None) -> Work:
    if jobs is not None and jobs < 1:
        raise UsageError(f"jobs must be 1 or more, not {jobs}")
    return Work(threads=jobs or available_cores(), sharing=with_workers)


def _intervals(mask: Mask, samples: int) -> Intervals:
    if isinstance(mask, Intervals):
        if mask != mask.clipped(0, samples):
            raise UsageError(f"the mask reaches beyond the gold standard's {samples} samples")
        return mask
    values = np.asarray(mask)
    if values.shape != (samples,) or not np.isin(values, (0, 1)).all():
        raise UsageError(f"a mask must be one true or false for each of the {samples} samples")
    return Intervals.from_mask(values)
