"""Searching a detector's thresholds against a gold standard, and cross-validating that search."""

from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ecgreview.batch.judging import NOT_REVIEWED, Tested, compare_leads
from ecgreview.batch.tasks import LeftOut
from ecgreview.detectors.auto.fingerprints import fingerprints
from ecgreview.dsp.memo import ArrayMemo
from ecgreview.fitting.folds import Intake, deal_folds
from ecgreview.model.arrays import Booleans, Floats, Integers
from ecgreview.model.detector import Detector, Parameter
from ecgreview.model.errors import EcgReviewError, UsageError
from ecgreview.model.work import Work
from ecgreview.scoring.confusion import Counts
from ecgreview.scoring.verdicts import score_verdicts
from ecgreview.study.settings import StudySettings
from ecgreview.study.study import Entry, Study, analysed_part

# The first round tries about this many settings, each of which moves one threshold across its range.
_SWEEP = 27
_ROUNDS = 4
# Each later round moves at most this many thresholds: those that gained most in the first.
_MOVED = 3
# How much a false positive rate costs against sensitivity, for each point of the ROC curve.
_TRADE_OFFS = np.geomspace(0.01, 100, 81)

# A value for each searched parameter.
_Point = tuple[float, ...]


@dataclass(frozen=True)
class Tuning:
    """The tuned detector, and what to expect of it.

    Attributes
    ----------
    before, after
        With the settings as given, and with those that a search without the scored record found.
    roc
        Cross-validated (1 - Sp, Se) pairs, from a search that weighs the two in ever other ways.
    positive
        `artifact` where the counts are samples, and `acceptable` where they are graded records.
    fitted
        How many of the records the detector had been fitted on already, which flatters both figures.
    """

    detector: Detector
    before: Counts
    after: Counts
    roc: tuple[tuple[float, float], ...]
    records: int
    folds: int
    failures: tuple[EcgReviewError, ...]
    positive: str
    fitted: int


class _Gold(NamedTuple):
    """A record's gold standard in brief: the counts of the detector as given."""

    masks: Counts
    grades: Counts
    checksum: str
    marks: frozenset[str]
    fitted: bool


def tune(study: Study, detector: Detector, reference: str, work: Work, seed: int = 0) -> Tuning:
    """Maximise gross kappa against `reference`: on masks, or on grades if no artifact is drawn."""
    axes = [each for each in detector.parameters() if each.search]
    if not axes:
        raise UsageError(f"{detector.name} has no thresholds to tune; try --detector redmond")
    intake = Intake(study, reference)
    survey = partial(_survey, detector, reference, study.settings)
    found = list(intake.run(survey, study.entries, work.part(0, 0.05)))
    by_grades = not any(g.masks.tp + g.masks.fn for _, g in found) and any(g.grades.total for _, g in found)
    counted = [(entry, gold, gold.grades if by_grades else gold.masks) for entry, gold in found]
    counted = [each for each in counted if each[2].total]
    intake.require_enough(len(counted), "tuning")
    entries, golds, counts = zip(*counted, strict=True)
    before = sum(counts, Counts())
    if not (before.tp + before.fn and before.fp + before.tn):
        both = "acceptable and unacceptable records" if by_grades else "artifact and clean signal"
        raise EcgReviewError(f"tuning needs both {both} in the reviews by {reference}; review more records")

    marks = [intake.marks(entry, gold.marks) for entry, gold in zip(entries, golds, strict=True)]
    folds = deal_folds(marks, [each.tp + each.fn > 0 for each in counts], seed)
    start = tuple(float(getattr(detector, axis.name)) for axis in axes)
    table = {start: np.array([astuple(each) for each in counts])}
    # One search for each fold, which never sees that fold's counts, and a last one on all records.
    searches = [_Search(axes, start, folds != fold) for fold in (*np.unique(folds), -1)]
    for turn in range(_ROUNDS):
        points = sorted(
            {point for search in searches for point in search.propose(table, turn)} - table.keys()
        )
        task = partial(_try, [_at(detector, axes, p) for p in points], by_grades, reference, study.settings)
        stage = work.part(0.05 + 0.95 * turn / _ROUNDS, 0.05 + 0.95 * (turn + 1) / _ROUNDS)
        rows = [row for _, row in intake.run(task, entries, stage)] if points else []
        if points and len(rows) < len(entries):  # Its counts so far could not be compared with the rest.
            raise EcgReviewError(
                f"tuning stopped: {intake.failed[-1] if intake.failed else 'a review was removed'}"
            )
        table.update(zip(points, np.array(rows).swapaxes(0, 1) if points else (), strict=True))
    work.progress(1)

    def held_out(trade_off: float | None) -> Counts:
        parts = (table[each.best(table, trade_off)][~each.seen].sum(axis=0) for each in searches[:-1])
        return Counts(*np.sum(list(parts), axis=0).tolist())

    after = held_out(None)
    roc = {(1 - (each.sp or 0), each.se or 0) for each in (after, *map(held_out, _TRADE_OFFS))}
    tuned = _at(detector, axes, searches[-1].best(table))
    return Tuning(
        replace(tuned, tuned_on=detector.tuned_on | {gold.checksum for gold in golds}),
        before,
        after,
        tuple(sorted(roc)),
        len(entries),
        len(searches) - 1,
        intake.failures,
        "acceptable" if by_grades else "artifact",
        sum(gold.fitted for gold in golds),
    )


class _Search:
    """A pattern search on the records that it has `seen`. It chooses only among the points it asked for."""

    def __init__(self, axes: Sequence[Parameter], start: _Point, seen: Booleans) -> None:
        self.seen = seen
        self._axes, self._start, self._tried = axes, start, [start]
        self._places = max(4, _SWEEP // len(axes))

    def best(self, table: dict[_Point, Integers], trade_off: float | None = None) -> _Point:
        """Of equals the earliest, so that a threshold moves only for a gain."""
        return self._tried[int(np.argmax(self._merits(table, self._tried, trade_off)))]

    def propose(self, table: dict[_Point, Integers], turn: int) -> list[_Point]:
        # The lattice is the same for every search, so that they share most of their points.
        sweeps = [
            [_moved(self._start, index, value) for value in _lattice(axis, self._places)]
            for index, axis in enumerate(self._axes)
        ]
        if turn == 0:
            points = [point for sweep in sweeps for point in sweep]
        else:
            merits = [self._merits(table, sweep) for sweep in sweeps]
            gainers = sorted(range(len(sweeps)), key=lambda index: -merits[index].max())[:_MOVED]
            best = joined = self.best(table)
            points = []
            for index in gainers:
                joined = _moved(joined, index, sweeps[index][merits[index].argmax()][index])
                finer = _lattice(self._axes[index], (self._places - 1) * 2 ** min(turn, 2) + 1)
                beside = (*finer[finer < best[index]][-1:], *finer[finer > best[index]][:1])
                points += [joined, *(_moved(best, index, value) for value in beside)]
        self._tried += points
        return points

    def _merits(
        self, table: dict[_Point, Integers], points: Iterable[_Point], trade_off: float | None = None
    ) -> Floats:
        counts = (Counts(*table[point][self.seen].sum(axis=0).tolist()) for point in points)
        if trade_off is None:
            return np.array([each.kappa or 0.0 for each in counts])
        return np.array([(each.se or 0.0) + trade_off * (each.sp or 0.0) for each in counts])


def _lattice(axis: Parameter, places: int) -> Floats:
    assert axis.search
    low, high = axis.search
    # A range of over a decade is searched by ratios, unless it is a probability's, centred on a half.
    by_ratio = low > 0 and high / low > 10 and not np.isclose(low + high, 1)
    values = (np.geomspace if by_ratio else np.linspace)(low, high, places)
    return np.array(
        [round(value) if isinstance(axis.default, int) else float(f"{value:.3g}") for value in values]
    )


def _moved(point: _Point, index: int, value: float) -> _Point:
    return (*point[:index], float(value), *point[index + 1 :])


def _at(detector: Detector, axes: Sequence[Parameter], point: _Point) -> Detector:
    return detector.with_settings({axis.name: value for axis, value in zip(axes, point, strict=True)})


class _Trial:
    """One record, opened to be scored under many settings with one run of the filters."""

    def __init__(self, entry: Entry, reference: str, settings: StudySettings) -> None:
        signal = f"tuning {entry.stamp()} {entry.options.stated()} {settings.first_s}"
        # Everything goes to disk as well: the next round opens the record anew, perhaps in another process.
        kept, at_hand = ArrayMemo(signal, memory_bytes=0), ArrayMemo(signal)
        self.record = entry.open()
        self.gold = entry.review(reference, self.record)
        self._settings, self._memo = settings, lambda key, compute: at_hand(key, lambda: kept(key, compute))

    def counts(self, detector: Detector, work: Work) -> tuple[Counts, Counts]:
        """On samples, and on the record's grade."""
        assert self.gold
        work.memo = self._memo
        result = detector.assess(analysed_part(self.record, self._settings.first_s), work)
        tested = Tested({name: lead.final for name, lead in result.leads.items()}, None)
        leads = compare_leads(tested, self.gold, self._settings, self._settings.rule_s(result.min_clean_s))
        graded = self.gold.acceptable
        pairs = [(bool(result.verdict.acceptable), graded)] if result.verdict and graded is not None else []
        return sum((each.counts for each in leads.values()), Counts()), score_verdicts(pairs).counts


def _survey(
    detector: Detector, reference: str, settings: StudySettings, entry: Entry, work: Work
) -> _Gold | LeftOut:
    trial = _Trial(entry, reference, settings)
    if trial.gold is None:
        return LeftOut.lacking([reference], trial.record)
    if trial.gold.acceptable is None and not any(lead.reviewed for lead in trial.gold.leads.values()):
        return LeftOut(NOT_REVIEWED)
    masks, grades = trial.counts(detector, work.part(0, 1))
    if not (masks.total or grades.total):
        only_graded = not any(lead.reviewed for lead in trial.gold.leads.values())
        return LeftOut(f"only a grade, and {detector.name} gives no verdict" if only_graded else NOT_REVIEWED)
    checksum = trial.record.checksum
    return _Gold(
        masks,
        grades,
        checksum,
        fingerprints([trial.record]) | {checksum},
        detector.was_fitted_on(trial.record),
    )


def _try(
    detectors: Sequence[Detector],
    by_grades: bool,
    reference: str,
    settings: StudySettings,
    entry: Entry,
    work: Work,
) -> Integers | LeftOut:
    trial, share = _Trial(entry, reference, settings), 1 / len(detectors)
    if trial.gold is None:
        return LeftOut.lacking([reference], trial.record)
    stages = (work.part(index * share, (index + 1) * share) for index in range(len(detectors)))
    return np.array([astuple(trial.counts(*each)[by_grades]) for each in zip(detectors, stages, strict=True)])
