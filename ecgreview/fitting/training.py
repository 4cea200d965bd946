"""Fitting `auto` to a study's own reviews.

The new trees correct the shipped model and do not replace it. A few dozen reviews could never teach all that
it knows of pacing and ectopy.
"""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ecgreview.batch.judging import NOT_REVIEWED, Tested, compare_leads
from ecgreview.batch.tasks import LeftOut
from ecgreview.detectors.auto import features
from ecgreview.detectors.auto.detector import Auto, require_judgeable
from ecgreview.detectors.auto.fitting import grow
from ecgreview.detectors.auto.model import Model, fingerprints, is_model_file, save_model, shipped_model
from ecgreview.detectors.auto.windows import STEP_HZ
from ecgreview.dsp.chunks import map_chunks
from ecgreview.fitting.folds import Intake, deal_folds
from ecgreview.model.arrays import Floats
from ecgreview.model.errors import EcgReviewError, FileError
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Channel, Record
from ecgreview.model.review import Review
from ecgreview.model.work import Work
from ecgreview.scoring.confusion import Counts
from ecgreview.scoring.masks import Comparison
from ecgreview.study.settings import StudySettings
from ecgreview.study.study import Entry, Study, analysed_part

# Of artifact, and of clean signal.
FEWEST_SECONDS = 10.0
# Steps beyond this many are thinned at random, which bounds the memory to about 100 MB.
_MOST_STEPS = 150_000
_TREES, _RATE = 100, 0.05


@dataclass(frozen=True)
class Training:
    """`before` is the shipped model, and `after` a model that was trained without the scored record.

    `fitted` is how many of the records the shipped model was trained on, which flatters both figures.
    """

    path: Path
    before: Counts
    after: Counts
    records: int
    folds: int
    failures: tuple[EcgReviewError, ...]
    fitted: int


class _Reviewed(NamedTuple):
    artifact_s: float
    clean_s: float
    marks: frozenset[str]


def train(study: Study, reference: str, out: Path, work: Work, seed: int = 0) -> Training:
    """Fit `auto` to the reviewed spans of the rater `reference`, and save the model as the file `out`."""
    _check_replaceable(out)
    intake, shipped, settings = Intake(study, reference), shipped_model(), study.settings
    surveyed = intake.run(partial(_survey, reference, settings), study.entries, work.part(0, 0.05))
    reviewed = {entry.path: each for entry, each in surveyed}
    intake.require_enough(len(reviewed), "training")
    artifact_s, clean_s = np.sum([each[:2] for each in reviewed.values()], axis=0)
    if min(artifact_s, clean_s) < FEWEST_SECONDS:
        raise EcgReviewError(
            f"training needs at least {FEWEST_SECONDS:g} s each of artifact and of clean signal, and the "
            f"reviews by {reference} hold {artifact_s:.1f} s and {clean_s:.1f} s; review more records"
        )
    share = min(1.0, _MOST_STEPS / (STEP_HZ * (artifact_s + clean_s)))
    draw = partial(_draw, reference, settings, share, abs(seed))
    drawn = list(
        intake.run(draw, [each for each in study.entries if each.path in reviewed], work.part(0.05, 0.3))
    )
    intake.require_enough(len(drawn), "training")
    kept = [reviewed[entry.path] for entry, _ in drawn]
    folds = deal_folds([each.marks for each in kept], [each.artifact_s > 0 for each in kept], seed)

    def fitted_without(fold: int, stage: Work) -> Model:
        examples = [steps for (_, steps), own in zip(drawn, folds, strict=True) if own != fold]
        return _corrected(shipped, np.hstack(examples), seed, stage)

    before = after = Counts()
    scored, count = 0, len(set(folds))
    for fold in range(count):
        stage = work.part(0.3 + 0.65 * fold / count, 0.3 + 0.65 * (fold + 1) / count)
        models = (shipped, fitted_without(fold, stage.part(0, 0.3)))
        held_out = [entry for (entry, _), own in zip(drawn, folds, strict=True) if own == fold]
        for _, (old, new) in intake.run(
            partial(_score, models, reference, settings), held_out, stage.part(0.3, 1)
        ):
            before, after, scored = before + old, after + new, scored + 1
    marks = shipped.fitted_on.union(*(each.marks for each in kept))
    model = replace(fitted_without(-1, work.part(0.95, 1)), fitted_on=marks)
    work.progress(1)
    save_model(model, out)
    fitted = sum(bool(each.marks & shipped.fitted_on) for each in kept)
    return Training(out, before, after, scored, count, intake.failures, fitted)


def _check_replaceable(out: Path) -> None:
    """Before any work is done. Only an earlier model may be overwritten: not a review, nor a recording."""
    if out.is_dir():
        raise FileError(out, "is a folder", "name the model's file, such as model.json")
    if out.exists() and not is_model_file(out):
        raise FileError(out, "exists and is not a trained model", "choose another name")


def _corrected(shipped: Model, examples: Floats, seed: int, work: Work) -> Model:
    table, targets, names = examples[:-1], examples[-1], features.feature_names()
    if not len(targets):
        return shipped
    base = shipped.log_odds(table)
    trees = grow(names, table, targets, None, work, trees=_TREES, rate=_RATE, seed=seed, base=base)
    return replace(shipped, correction=trees)


def _as_drawn(record: Record, gold: Review, settings: StudySettings) -> dict[str, Comparison]:
    """The artifact and the scored spans of each lead. No gap is filled: the model learns what was drawn."""
    return compare_leads(Tested({lead.name: Intervals() for lead in record.leads}, None), gold, settings, 0.0)


def _survey(reference: str, settings: StudySettings, entry: Entry, work: Work) -> _Reviewed | LeftOut:
    record = entry.open()
    if (gold := entry.review(reference, record)) is None:
        return LeftOut.lacking([reference], record)
    leads = _as_drawn(record, gold, settings)
    if not leads:
        return LeftOut("only a grade" if gold.grade else NOT_REVIEWED)
    require_judgeable(analysed_part(record, settings.first_s))
    artifact_s, clean_s = np.sum(
        [np.divide((c.counts.fn, c.counts.tn), gold.leads[name].fs) for name, c in leads.items()], axis=0
    )
    return _Reviewed(artifact_s, clean_s, fingerprints([record]))


def _draw(
    reference: str, settings: StudySettings, share: float, seed: int, entry: Entry, work: Work
) -> Floats | LeftOut:
    """A column for each of a random `share` of the reviewed steps: its features, then its target."""
    record = entry.open()
    if (gold := entry.review(reference, record)) is None:
        return LeftOut.lacking([reference], record)
    record = analysed_part(record, settings.first_s)
    leads = _as_drawn(record, gold, settings)
    nothing: Floats = np.empty((len(features.feature_names()) + 1, 0), dtype=np.float32)

    def draw(lead: Channel, start: int, stop: int) -> Floats:
        scored, columns = leads[lead.name].scored.clipped(start, stop), [nothing]
        rng = np.random.default_rng(
            [seed, start, zlib.crc32(f"{entry.key} {lead.name}".encode(errors="replace"))]
        )
        span = (features.step_count(start, lead.fs), features.step_count(stop, lead.fs))
        for piece in features.pieces(lead, *span) if scored else ():
            centres = ((piece.first + np.arange(len(piece.dead)) + 0.5) * lead.fs / STEP_HZ).astype(np.int64)
            targets = leads[lead.name].gold.contains(centres).astype(np.float32)
            rows = np.vstack((features.as_table(piece.features), targets))
            columns.append(rows[:, scored.contains(centres) & (rng.random(len(centres)) < share)])
        return np.hstack(columns)

    chunks = map_chunks([lead for lead in record.leads if lead.name in leads], draw, work)
    return np.hstack([nothing, *(chunk for each in chunks.values() for chunk in each)])


def _score(
    models: Sequence[Model], reference: str, settings: StudySettings, entry: Entry, work: Work
) -> list[Counts] | LeftOut:
    record, counts = entry.open(), []
    if (gold := entry.review(reference, record)) is None:
        return LeftOut.lacking([reference], record)
    for index, model in enumerate(models):
        stage = work.part(index / len(models), (index + 1) / len(models))
        result = Auto(model=model).assess(analysed_part(record, settings.first_s), stage)
        tested = Tested({name: lead.final for name, lead in result.leads.items()}, None)
        leads = compare_leads(tested, gold, settings, result.min_clean_s)
        counts.append(sum((each.counts for each in leads.values()), Counts()))
    return counts
