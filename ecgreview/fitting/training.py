"""Fitting `auto` to a study's own reviews.

The new trees correct the shipped model and do not replace it. A few dozen reviews could never teach all that
it knows of pacing and ectopy.
"""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ecgreview.batch.judging import NOT_REVIEWED, Tested, compare_leads
from ecgreview.batch.tasks import LeftOut
from ecgreview.detectors.auto.detector import BEATS, WAVES, Auto
from ecgreview.detectors.auto.features import step_samples
from ecgreview.detectors.auto.fingerprints import fingerprints
from ecgreview.detectors.auto.fitting import grow
from ecgreview.detectors.auto.model import Model, input_names
from ecgreview.detectors.auto.model_file import is_model_file, save_model, shipped_model
from ecgreview.detectors.auto.steps import step_count
from ecgreview.detectors.auto.windows import STEP_HZ
from ecgreview.dsp.chunks import map_chunks
from ecgreview.fitting.folds import Intake, deal_folds
from ecgreview.model.arrays import Floats
from ecgreview.model.errors import EcgReviewError, FileError
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Channel, Record
from ecgreview.model.review import Label, Review
from ecgreview.model.work import Work
from ecgreview.scoring.confusion import Counts
from ecgreview.scoring.masks import Comparison
from ecgreview.study.settings import StudySettings
from ecgreview.study.study import Entry, Study, analysed_part

# Of a level that is to be learnt, and of clean signal.
FEWEST_SECONDS = 10.0
# Steps beyond this many are thinned at random, which bounds the memory to about 100 MB.
_MOST_STEPS = 150_000
_TREES, _RATE = 100, 0.1
# The model's output that decides the mask for each purpose.
_OUTPUTS = {BEATS: "unusable", WAVES: "limited"}


@dataclass(frozen=True)
class Training:
    """`before` is the shipped model, and `after` a model that was trained without the scored record.

    Attributes
    ----------
    fitted
        How many of the records the shipped model was trained on, which flatters both figures.
    by_purpose
        The counts before and after for each purpose that was learnt. `before` and `after` are the first.
    """

    path: Path
    by_purpose: Mapping[str, tuple[Counts, Counts]]
    records: int
    folds: int
    failures: tuple[EcgReviewError, ...]
    fitted: int

    @property
    def before(self) -> Counts:
        return next(iter(self.by_purpose.values()))[0]

    @property
    def after(self) -> Counts:
        return next(iter(self.by_purpose.values()))[1]


class _Reviewed(NamedTuple):
    unusable_s: float
    limited_s: float
    clean_s: float
    marks: frozenset[str]


def train(study: Study, reference: str, out: Path, work: Work, seed: int = 0) -> Training:
    """Fit `auto` to the reviewed spans of the rater `reference`, and save the model as the file `out`."""
    _check_replaceable(out)
    intake, shipped, settings = Intake(study, reference), shipped_model(), study.settings
    surveyed = intake.run(partial(_survey, reference, settings), study.entries, work.part(0, 0.05))
    reviewed = {entry.path: each for entry, each in surveyed}
    intake.require_enough(len(reviewed), "training")
    seconds = np.sum([each[:3] for each in reviewed.values()], axis=0)
    purposes = _learnable(reference, *seconds)
    draw = partial(_draw, reference, settings, min(1.0, _MOST_STEPS / (STEP_HZ * seconds.sum())), abs(seed))
    drawn = list(
        intake.run(draw, [each for each in study.entries if each.path in reviewed], work.part(0.05, 0.3))
    )
    intake.require_enough(len(drawn), "training")
    kept = [reviewed[entry.path] for entry, _ in drawn]
    alike = [intake.marks(entry, each.marks) for (entry, _), each in zip(drawn, kept, strict=True)]
    folds = deal_folds(alike, [each.unusable_s + each.limited_s > 0 for each in kept], seed)

    def fitted_without(fold: int, stage: Work) -> Model:
        examples = [steps for (_, steps), own in zip(drawn, folds, strict=True) if own != fold]
        return _corrected(shipped, np.hstack(examples), purposes, seed, stage)

    totals = dict.fromkeys(purposes, (Counts(), Counts()))
    scored, count = 0, len(set(folds))
    for fold in range(count):
        stage = work.part(0.3 + 0.65 * fold / count, 0.3 + 0.65 * (fold + 1) / count)
        models = (shipped, fitted_without(fold, stage.part(0, 0.3)))
        held_out = [entry for (entry, _), own in zip(drawn, folds, strict=True) if own == fold]
        score = partial(_score, models, purposes, reference, settings)
        for _, counts in intake.run(score, held_out, stage.part(0.3, 1)):
            scored += 1
            for purpose, (old, new) in counts.items():
                totals[purpose] = (totals[purpose][0] + old, totals[purpose][1] + new)
    marks = shipped.fitted_on.union(*(each.marks for each in kept))
    model = replace(fitted_without(-1, work.part(0.95, 1)), fitted_on=marks)
    work.progress(1)
    save_model(model, out)
    fitted = sum(bool(each.marks & shipped.fitted_on) for each in kept)
    return Training(out, totals, scored, count, intake.failures, fitted)


def _check_replaceable(out: Path) -> None:
    """Before any work is done. Only an earlier model may be overwritten: not a review, nor a recording."""
    if out.is_dir():
        raise FileError(out, "is a folder", "name the model's file, such as model.json")
    if out.exists() and not is_model_file(out):
        raise FileError(out, "exists and is not a trained model", "choose another name")


def _learnable(reference: str, unusable_s: float, limited_s: float, clean_s: float) -> list[str]:
    """The purposes for whose level the reviews hold enough."""
    purposes = [
        name for name, seconds in ((BEATS, unusable_s), (WAVES, limited_s)) if seconds >= FEWEST_SECONDS
    ]
    if not purposes or clean_s < FEWEST_SECONDS:
        raise EcgReviewError(
            f"training needs at least {FEWEST_SECONDS:g} s each of artifact and of clean signal, and the "
            f"reviews by {reference} hold {max(unusable_s, limited_s):.1f} s and {clean_s:.1f} s; "
            "review more records"
        )
    return purposes


def _corrected(shipped: Model, examples: Floats, purposes: Sequence[str], seed: int, work: Work) -> Model:
    names = input_names()
    table, targets = examples[: len(names)], dict(zip(_OUTPUTS, examples[len(names) :], strict=True))
    corrections = {}
    for index, purpose in enumerate(purposes if table.size else ()):
        output, stage = _OUTPUTS[purpose], work.part(index / len(purposes), (index + 1) / len(purposes))
        base = table[names.index(output)]
        corrections[output] = grow(
            names, table, targets[purpose], stage, trees=_TREES, rate=_RATE, seed=seed, base=base
        )
    return replace(shipped, corrections=corrections)


def _for_purpose(settings: StudySettings, purpose: str) -> StudySettings:
    """The settings in which the labels of the middle level count as artifact for the waves alone."""
    others = [label for label in settings.labels if label.name not in settings.limited]
    middle = [Label(name, artifact=purpose == WAVES, limited=True) for name in sorted(settings.limited)]
    return replace(settings, labels=(*others, *middle))


def _as_drawn(record: Record, gold: Review, settings: StudySettings) -> list[dict[str, Comparison]]:
    """For each purpose, each lead's artifact and scored spans. No gap is filled: it learns what was drawn."""
    nothing = Tested({lead.name: Intervals() for lead in record.leads}, None)
    return [compare_leads(nothing, gold, _for_purpose(settings, purpose), 0.0) for purpose in _OUTPUTS]


def _survey(reference: str, settings: StudySettings, entry: Entry, work: Work) -> _Reviewed | LeftOut:
    record = entry.open()
    if (gold := entry.review(reference, record)) is None:
        return LeftOut.lacking([reference], record)
    beats, waves = _as_drawn(record, gold, settings)
    if not beats:
        return LeftOut("only a grade" if gold.grade else NOT_REVIEWED)
    Auto().require_judgeable(analysed_part(record, settings.first_s))
    seconds = np.zeros(3)
    for name, lead in beats.items():
        unusable, spoilt = lead.counts.fn, waves[name].counts.fn
        seconds += np.divide((unusable, spoilt - unusable, waves[name].counts.tn), gold.leads[name].fs)
    return _Reviewed(seconds[0], seconds[1], seconds[2], fingerprints([record]))


def _draw(
    reference: str, settings: StudySettings, share: float, seed: int, entry: Entry, work: Work
) -> Floats | LeftOut:
    """A column for each of a random `share` of the reviewed steps: its inputs, then each purpose's target."""
    record = entry.open()
    if (gold := entry.review(reference, record)) is None:
        return LeftOut.lacking([reference], record)
    record = analysed_part(record, settings.first_s)
    beats, waves = _as_drawn(record, gold, settings)
    nothing: Floats = np.empty((len(input_names()) + len(_OUTPUTS), 0), dtype=np.float32)

    def draw(lead: Channel, start: int, stop: int) -> Floats:
        scored, columns = beats[lead.name].scored.clipped(start, stop), [nothing]
        rng = np.random.default_rng(
            [seed, start, zlib.crc32(f"{entry.key} {lead.name}".encode(errors="replace"))]
        )
        size = step_samples(lead.fs)
        span = (start // size, step_count(stop, size))
        for piece, table in shipped_model().inputs(lead, *span) if scored else ():
            centres = (piece.first + np.arange(table.shape[1])) * size + size // 2
            targets = [each[lead.name].gold.contains(centres) for each in (beats, waves)]
            rows = np.vstack((table, *targets), dtype=np.float32)
            columns.append(rows[:, scored.contains(centres) & (rng.random(len(centres)) < share)])
        return np.hstack(columns)

    chunks = map_chunks([lead for lead in record.leads if lead.name in beats], draw, work)
    return np.hstack([nothing, *(chunk for each in chunks.values() for chunk in each)])


def _score(
    models: Sequence[Model],
    purposes: Sequence[str],
    reference: str,
    settings: StudySettings,
    entry: Entry,
    work: Work,
) -> dict[str, list[Counts]] | LeftOut:
    record = entry.open()
    if (gold := entry.review(reference, record)) is None:
        return LeftOut.lacking([reference], record)
    detectors = [Auto(purpose=purpose, model=model) for purpose in purposes for model in models]
    counts: dict[str, list[Counts]] = {purpose: [] for purpose in purposes}
    for index, detector in enumerate(detectors):
        stage = work.part(index / len(detectors), (index + 1) / len(detectors))
        result = detector.assess(analysed_part(record, settings.first_s), stage)
        tested = Tested({name: lead.final for name, lead in result.leads.items()}, None)
        rule_s = settings.rule_s(result.min_clean_s)
        leads = compare_leads(tested, gold, _for_purpose(settings, detector.purpose), rule_s)
        counts[detector.purpose].append(sum((each.counts for each in leads.values()), Counts()))
    return counts
