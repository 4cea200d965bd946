"""What batch runs need of an assessment, kept in the cache so that a stopped run resumes."""

from __future__ import annotations

import hashlib
import json
import threading
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from ecgreview.dsp.memo import ArrayMemo
from ecgreview.formats.score_file import Curve, read_scores, write_scores
from ecgreview.model.assessment import FINAL, Assessment, Verdict
from ecgreview.model.detector import Detector
from ecgreview.model.errors import FileError
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Channel, Record
from ecgreview.model.review import Review
from ecgreview.model.work import Work
from ecgreview.scoring.quality import Quality, measure_quality
from ecgreview.study.study import Entry, analysed_part
from ecgreview.system import cache

_CACHE_FORMAT = 3


@dataclass(frozen=True)
class LeadMasks:
    """`samples` is the length that was analysed."""

    fs: float
    samples: int
    layers: Mapping[str, Intervals]

    @property
    def final(self) -> Intervals:
        return self.layers[FINAL]

    def quality(self) -> Quality:
        return measure_quality(self.layers, self.samples, self.fs)


@dataclass(frozen=True)
class Detection:
    """An `Assessment` without its traces and criteria, so that it can be stored and sent between processes.

    `fitted` says that the record helped to tune or train the detector. If it `has_curves`, `Subject.curves`
    gives them.
    """

    leads: Mapping[str, LeadMasks]
    verdict: Verdict | None
    windows: tuple[Verdict, ...]
    notices: tuple[str, ...]
    min_clean_s: float
    uncertainty: float | None
    fitted: bool
    checksum: str
    has_curves: bool

    @classmethod
    def of(cls, assessment: Assessment, analysed: Record, fitted: bool, checksum: str = "") -> Detection:
        return cls(
            {
                lead.name: LeadMasks(lead.fs, lead.samples, dict(assessment.leads[lead.name].layers))
                for lead in analysed.leads
            },
            _plain(assessment.verdict) if assessment.verdict else None,
            tuple(map(_plain, assessment.windows)),
            (*analysed.notices, *assessment.notices),
            float(assessment.min_clean_s),
            None if assessment.uncertainty is None else float(assessment.uncertainty),
            bool(fitted),
            checksum,
            any(lead.quality for lead in assessment.leads.values()),
        )

    def quality(self) -> Quality:
        return pool_quality([(lead.quality(), lead.samples / lead.fs) for lead in self.leads.values()])


def pool_quality(leads: Sequence[tuple[Quality, float]]) -> Quality:
    """From each lead's measures and seconds: shares of all their time, and the longest stretch in any."""
    if len(leads) == 1:
        return leads[0][0]
    whole_s = sum(seconds for _, seconds in leads) or 1.0

    def pooled(percents: list[float]) -> float:
        # Rounded, so that leads which are all at 100% pool to exactly that.
        return round(sum(pct * lead[1] for pct, lead in zip(percents, leads, strict=True)) / whole_s, 11)

    layers = dict.fromkeys(name for each, _ in leads for name in each.layer_pct)
    return Quality(
        pooled([each.usable_pct for each, _ in leads]),
        max(each.longest_clean_s for each, _ in leads),
        {name: pooled([each.layer_pct.get(name, 0.0) for each, _ in leads]) for name in layers},
    )


class Subject:
    """One record in a batch run. Its files are opened only if the cache lacks something."""

    def __init__(self, entry: Entry, first_s: float | None) -> None:
        self.entry = entry
        self.first_s = first_s
        self._record: Record | None = None
        self._fresh_curves: dict[str, dict[str, Curve]] = {}
        try:
            # Taken before the files are read, so that a change during the run is not cached as current.
            self._stamp: str | None = entry.stamp()
        except (OSError, FileError):
            self._stamp = None  # Opening the record will tell why.

    @property
    def record(self) -> Record:
        self._record = self._record or self.entry.open()
        return self._record

    def review(self, rater: str) -> Review | None:
        """As `Entry.review`, with a failure that says whose review is at fault."""
        record = self.record
        try:
            return self.entry.review(rater, record)
        except FileError as error:
            raise FileError(error.path, f"the review by {rater} {error.cause}", error.remedy) from error

    def is_cached(self, detector: Detector) -> bool:
        return self._stamp is not None and cache.entry_path(self._key(detector)).exists()

    def detect(self, detector: Detector, work: Work) -> Detection:
        key = self._key(detector)
        if self._stamp and (detection := _decoded(cache.load(key))):
            return detection
        return self._assess(detector, work)

    def curves(self, detector: Detector, detection: Detection, work: Work) -> Mapping[str, Curve]:
        """The quality curves by lead, turned into scores for artifact."""
        key = self._key(detector)
        if not detection.has_curves:
            return {}
        with suppress(FileError):
            if self._stamp:
                cache.mark_used(_curves_path(key))
                return read_scores(_curves_path(key), detection.checksum)
        if key not in self._fresh_curves:
            self._assess(detector, work)
        return self._fresh_curves[key]

    def rater_curves(self, rater: str) -> Mapping[str, Curve]:
        path = self.entry.scores_path(rater)
        return read_scores(path, self.record.checksum) if path.exists() else {}

    def _assess(self, detector: Detector, work: Work) -> Detection:
        key, record = self._key(detector), self.record
        analysed, work = analysed_part(record, self.first_s), work.part(0, 1)
        if detector.may_give_curve and self._stamp:
            work.memo = ArrayMemo(key)
        with _checksum_meanwhile(record, work):
            assessment = detector.assess(analysed, work)
        detection = Detection.of(assessment, analysed, detector.was_fitted_on(record), record.checksum)
        qualities = {name: lead.quality.channel for name, lead in assessment.leads.items() if lead.quality}
        curves = self._fresh_curves[key] = {name: _as_scores(each) for name, each in qualities.items()}
        if self._stamp:
            if curves and cache.has_room(2 * sum(each.samples for each in qualities.values())):
                with suppress(FileError, OSError):
                    write_scores(_curves_path(key), curves, record.checksum)
                    cache.note_written(_curves_path(key).stat().st_size)
            cache.store(key, _encoded(detection))
        return detection

    def _key(self, detector: Detector) -> str:
        method = (detector.describe(), _digest(detector.tuned_on))
        reading = (self._stamp, self.entry.options.stated(), self.first_s)
        return json.dumps(("detection", _CACHE_FORMAT, reading, method), sort_keys=True)


@contextmanager
def _checksum_meanwhile(record: Record, work: Work) -> Iterator[None]:
    """It cannot be split, and would leave the other cores idle afterwards. Hashing lets other threads run."""

    def find() -> None:
        with suppress(Exception):  # Whoever needs the checksum will meet the error again.
            record.find_checksum(Work())

    if work.threads == 1 or not record.is_long:
        yield
        return
    thread = threading.Thread(target=find, daemon=True)
    thread.start()
    yield
    thread.join()


def _curves_path(key: str) -> Path:
    return cache.entry_path(f"curves of {key}")


def _as_scores(quality: Channel) -> Curve:
    return Curve.of(lambda start, stop: 1 - quality.read(start, stop), quality.fs, quality.samples)


def _plain(verdict: Verdict) -> Verdict:
    """In Python's own types, so that a fresh result is written exactly as a cached one."""
    return replace(
        verdict,
        acceptable=bool(verdict.acceptable),
        score=float(verdict.score),
        start_s=float(verdict.start_s),
        stop_s=float(verdict.stop_s),
        criteria=(),
    )


@lru_cache(maxsize=8)
def _digest(checksums: frozenset[str]) -> str:
    return hashlib.sha256(" ".join(sorted(checksums)).encode()).hexdigest()


def _encoded(detection: Detection) -> bytes:
    def unpacked(value: Any) -> Any:
        return (value.starts.tolist(), value.stops.tolist()) if isinstance(value, Intervals) else vars(value)

    # zlib's own check also tells a damaged entry from a good one.
    return zlib.compress(json.dumps(detection, default=unpacked).encode(), level=1)


def _decoded(content: bytes | None) -> Detection | None:
    def verdict(fields: dict[str, Any]) -> Verdict:
        return replace(Verdict(**fields), criteria=(), warnings=tuple(fields["warnings"]))

    def lead(fs: float, samples: int, layers: dict[str, Any]) -> LeadMasks:
        return LeadMasks(fs, samples, {name: Intervals.from_edges(*each) for name, each in layers.items()})

    try:
        stored = json.loads(zlib.decompress(content or b""))
        stored["leads"] = {name: lead(**fields) for name, fields in stored["leads"].items()}
        stored["verdict"] = stored["verdict"] and verdict(stored["verdict"])
        stored["windows"] = tuple(map(verdict, stored["windows"]))
        stored["notices"] = tuple(stored["notices"])
        return Detection(**stored)
    except (zlib.error, ValueError, TypeError, KeyError):
        return None
