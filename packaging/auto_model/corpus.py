"""The five public sets with their labels, and the training examples that are drawn from them."""

import csv
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import disturb
import numpy as np
from numpy.random import Generator

from ecgreview.detectors.auto import features
from ecgreview.detectors.auto.windows import STEP_HZ, highest, lowest
from ecgreview.model.arrays import Floats
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Channel, Record
from ecgreview.study.profiles import load_profile
from ecgreview.study.study import Study

DATASETS = ("tele", "mitdb", "nstdb", "cinc2017", "cinc2011")
_STRESS_TESTS = ("118e00", "118e06", "118e24")
_STRESSED_MINUTES = [(start, start + 2) for start in range(5, 30, 4)]


@dataclass(frozen=True)
class Item:
    """A record with its masks by lead, or with a `label` for the whole. A `group` is held out together."""

    dataset: str
    group: str
    record: Record
    artifact: Mapping[str, Intervals] = field(default_factory=dict)
    clean: Mapping[str, Intervals] = field(default_factory=dict)
    label: str = ""


@dataclass(frozen=True)
class Examples:
    """Steps of one recording. `kind` sets their weight, and `datasets` are all that went into them."""

    kind: str
    group: str
    datasets: frozenset[str]
    table: Floats
    targets: Floats


def load_items(data: Path) -> list[Item]:
    items = []
    for record in _records(data, "tele"):
        masks = {"I": record.raters["visual"]().leads["I"].artifact()}
        items.append(Item("tele", f"tele/{record.name}", record, masks, _rest(record, masks)))
    for record in _records(data, "mitdb"):
        leads = record.raters["atr"]().leads
        # "Noisy" is too mild a word to learn artifact from, and too harsh for clean.
        unreadable = {name: lead.artifact({"noisy"}) for name, lead in leads.items()}
        clean = _rest(record, {name: lead.artifact() for name, lead in leads.items()})
        items.append(Item("mitdb", f"mitdb/{record.name}", record, unreadable, clean))
    for record in _records(data, "nstdb"):
        if record.name in _STRESS_TESTS:
            noisy = Intervals(_STRESSED_MINUTES).rescaled(60 * disturb.NOISE_FS)
            masks = {lead.name: noisy.clipped(0, lead.samples) for lead in record.leads}
            items.append(Item("nstdb", "mitdb/118", record, masks, _rest(record, masks), record.name[-2:]))
    labels = dict(csv.reader((data / "cinc2017" / "REFERENCE.csv").read_text().splitlines()))
    for record in _records(data, "cinc2017"):
        items.append(Item("cinc2017", f"cinc2017/{record.name}", record, label=labels[record.name]))
    for record in _records(data, "cinc2011"):
        if "challenge" in record.raters:
            grade = str(record.raters["challenge"]().grade)
            items.append(Item("cinc2011", f"cinc2011/{record.name}", record, label=grade))
    return items


def load_noises(data: Path) -> dict[str, list[Floats]]:
    """Stretches of recorded noise. The minutes that the stress tests contain are left for testing."""
    untested = Intervals(_STRESSED_MINUTES).complement(0, 29).rescaled(60 * disturb.NOISE_FS)
    return {
        record.name: [channel.read(*span) for channel in record.channels for span in untested]
        for record in _records(data, "nstdb")
        if record.name in ("em", "ma")
    }


def draw_examples(items: Sequence[Item], noises: Mapping[str, list[Floats]], seed: int) -> Iterator[Examples]:
    for index, item in enumerate(items):
        rng = np.random.default_rng([seed, index])
        yield from _as_recorded(item, rng)
        for values, fs in _clean_stretches(item, rng):
            # Where only the whole record is labelled, a stretch may hide artifact of its own.
            yield from _disturbed(values, fs, item.group, {item.dataset}, noises, rng, trusted=not item.label)
            if rng.random() < 0.5 and disturb.qrs_height(values, fs) > 1e-6:
                yield _faintly_moved(values, fs, item, noises, rng)
    for index in range(800):
        rng = np.random.default_rng([seed, len(items) + index])
        values = disturb.synthetic_heart(rng, 500.0, rng.choice((5, 10, 30, 40)))
        yield from _disturbed(values, 500.0, "", set(), noises, rng, trusted=True)
        if index % 2 == 0:
            recorded = noises if index % 6 == 0 else {}
            values = disturb.without_heart(rng, 500.0, rng.choice((5, 10, 30)), recorded)
            steps = _steps(*disturb.through_device(rng, values, 500.0), np.ones(1), 0.16, rng)
            yield Examples("disturbed", "", frozenset(["nstdb"] if recorded else []), *steps)


def _records(data: Path, dataset: str) -> Iterator[Record]:
    options = load_profile("tele").options if dataset == "tele" else None
    return (entry.open() for entry in Study.open([data / dataset], options).entries)


def _rest(record: Record, masks: Mapping[str, Intervals]) -> dict[str, Intervals]:
    return {lead.name: masks[lead.name].complement(0, lead.samples) for lead in record.leads}


def _as_recorded(item: Item, rng: Generator) -> Iterator[Examples]:
    def examples(kind: str, values: Floats, fs: float, targets: Floats, share: float) -> Examples:
        return Examples(kind, item.group, frozenset([item.dataset]), *_steps(values, fs, targets, share, rng))

    if item.dataset == "cinc2017":
        lead, noisy = item.record.leads[0], item.label == "~"
        kind, share = ("partly noisy", 0.6) if noisy else ("mostly clean", 0.3)
        yield examples(kind, lead.read(), lead.fs, np.full(lead.samples, float(noisy)), share)
    elif item.label == "acceptable":
        leads = [item.record.leads[index] for index in rng.choice(12, 6, replace=False)]
        parts = [
            examples("mostly clean", each.read(), each.fs, np.zeros(each.samples), 0.12) for each in leads
        ]
        table = np.hstack([part.table for part in parts])
        yield replace(parts[0], table=table, targets=np.zeros(table.shape[1]))
    elif not item.label:
        for lead in item.record.leads:
            values, targets = lead.read(), np.full(lead.samples, np.nan)
            targets[item.clean[lead.name].to_mask(lead.samples)] = 0
            targets[item.artifact[lead.name].to_mask(lead.samples)] = 1
            yield examples(item.dataset, values, lead.fs, targets, 0.7 if item.dataset == "tele" else 0.12)
            if item.dataset == "tele":
                yield examples("tele", *disturb.slowed(rng, values, lead.fs), targets, 0.25)
                # Most of these records begin with artifact. Once cut, they do not.
                cut = slice(rng.integers(lead.samples // 2), None)
                yield examples("tele", values[cut], lead.fs, targets[cut], 0.3)
                for _ in range(3):
                    played = disturb.through_device(rng, values, lead.fs * rng.uniform(0.8, 1.25))
                    yield examples("tele", *played, targets, 0.15)


def _clean_stretches(item: Item, rng: Generator) -> Iterator[tuple[Floats, float]]:
    """Stretches without artifact, played faster or slower. Two leads are mixed into one of a new shape."""
    leads = item.record.leads
    if item.dataset == "mitdb":
        spans = item.clean[leads[0].name] & item.clean[leads[1].name]
        for _ in range(150):
            size = leads[0].samples_in(rng.choice((5, 10, 30, 45, 60)))
            room = Intervals.from_edges(spans.starts, spans.stops - size)
            pick = rng.choice(len(room), p=room.lengths / room.total)
            start, angle = int(rng.integers(room.starts[pick], room.stops[pick])), rng.uniform(0, np.pi)
            first, second = (lead.read(start, start + size) for lead in leads)
            mixed = np.cos(angle) * first + np.sin(angle) * second
            yield mixed, leads[0].fs * disturb.log_uniform(rng, 0.8, 1.35)
    elif item.label in ("N", "A", "O", "acceptable"):
        lead = leads[rng.integers(len(leads))]
        yield lead.read(0, lead.samples_in(30)), lead.fs


def _disturbed(
    values: Floats,
    fs: float,
    group: str,
    datasets: set[str],
    noises: Mapping[str, list[Floats]],
    rng: Generator,
    trusted: bool,
) -> Iterator[Examples]:
    if not disturb.qrs_height(values, fs) > 1e-6:
        return
    if rng.random() < 0.15:  # These serve the model that is to know nothing of nstdb.
        noises = {}
    targets: Floats
    values, targets = disturb.with_harmless_noise(rng, values, fs, noises), np.zeros(len(values))
    if not trusted or rng.random() < 0.6:
        values, targets = disturb.with_artifacts(rng, values, fs, noises)
    if not trusted:
        targets[targets == 0] = np.nan
    values, fs = disturb.through_device(rng, values, fs)
    if rng.random() < 0.1:
        start = rng.integers(len(values))
        values[start : start + round(fs * disturb.log_uniform(rng, 0.02, 1.4))] = np.nan
    used = frozenset(datasets | ({"nstdb"} if noises else set()))
    yield Examples("disturbed", group, used, *_steps(values, fs, targets, 0.15, rng, edge_share=0.4))


def _faintly_moved(
    values: Floats, fs: float, item: Item, noises: Mapping[str, list[Floats]], rng: Generator
) -> Examples:
    """Most such stretches begin or end in view, or the model would wait for noise on both sides."""
    moved, targets = disturb.with_faint_motion(rng, values, fs, noises), np.ones(len(values))
    if len(values) > 15 * fs and rng.random() < 0.7:
        edge = round(rng.uniform(0.35, 0.65) * len(values))
        calm, joint = ((slice(edge), edge - 1), (slice(edge, None), edge))[rng.integers(2)]
        moved[calm], targets[calm] = values[calm] + (moved - values)[joint], np.nan if item.label else 0
    steps = _steps(*disturb.through_device(rng, moved, fs), targets, 0.14, rng, edge_share=0.4)
    return Examples("faint motion", item.group, frozenset((item.dataset, "nstdb")), *steps)


def _steps(
    values: Floats, fs: float, targets: Floats, share: float, rng: Generator, edge_share: float = 0.0
) -> tuple[Floats, Floats]:
    """A random `share` of the steps that have a target. `targets` span the same time as `values`."""
    steps = features.step_count(len(values), fs)
    piece = next(features.pieces(Channel.from_array("", values, fs), 0, steps))
    centres = (piece.first + np.arange(len(piece.dead)) + 0.5) / STEP_HZ * fs / len(values)
    wanted = targets[np.minimum(centres * len(targets), len(targets) - 1).astype(int)]
    # The steps of a short burst and at an edge are few, and each says more than one of a long stretch.
    at_edge = highest(np.nan_to_num(wanted), 2.2) > lowest(np.nan_to_num(wanted), 2.2)
    keep = ~np.isnan(wanted) & (rng.random(len(wanted)) < np.where(at_edge, max(share, edge_share), share))
    return features.as_table(piece.features)[:, keep], wanted[keep]
