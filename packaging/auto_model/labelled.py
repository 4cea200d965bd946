"""Stretches of the real records, with what their labels say about each of the model's outputs."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from datasets import ALARM_S, HOLTER, Item
from draft import FAST, LIMITED, PAUSE, SPOILT, UNKNOWN, UNUSABLE, Draft, passed
from numpy.random import Generator

from ecgreview.model.intervals import Intervals

VENTRICULAR = ("tachycardia", "flutter", "fibrillation")
# For an output and a target, the share of the steps for which the label may be wrong.
Doubts = Mapping[tuple[int, int], float]

_MOSTLY_CLEAN = {(UNUSABLE, 0): 0.15, (PAUSE, 0): 0.05, (FAST, 0): 0.03}
_CLIP_S = 40


class Labelled(NamedTuple):
    """`kind` sets how often the model sees it."""

    kind: str
    draft: Draft
    doubts: Doubts


def labelled_stretches(item: Item, rng: Generator) -> Iterator[Labelled]:
    if item.dataset in HOLTER:
        return _holter(item, rng)
    sources = {
        "tele": _tele,
        "vfdb": _malignant,
        "cinc2015": _alarm,
        "cinc2017": _hand_held,
        "cinc2011": _resting,
        "cpsc2021": _atrial,
    }
    return sources[item.dataset](item, rng) if item.dataset in sources else iter(())


def clean_stretches(item: Item, rng: Generator) -> Iterator[Draft]:
    """Hearts to disturb. Where a label is for the whole record, they may hide artifact of their own."""
    leads = item.record.leads
    if item.dataset in HOLTER:
        clean = item.clean(leads[0].name) & item.clean(leads[1].name)
        clean -= item.during("flutter", "short run", "long wait")
        for _ in range(45 if item.dataset == "svdb" else 90):
            size = leads[0].samples_in(rng.choice((6, 10, 30, 40, 40)))
            if room := Intervals.from_edges(clean.starts, clean.stops - size):
                start = _sample_of(room, rng)
                yield Draft.of(_mixed(item, start, start + size, rng), leads[0].fs, 0, 0, 0, 0)
    elif item.dataset == "ludb":
        for index in rng.choice(len(leads), 10, replace=False):
            yield Draft.of(leads[index].read(), leads[index].fs, 0, 0, 0, 0)
    elif item.label in ("N", "A", "O"):
        yield Draft.of(leads[0].read(0, leads[0].samples_in(30)), leads[0].fs, UNKNOWN, UNKNOWN, 0, 0)


def ventricular_stretches(item: Item, rng: Generator) -> Iterator[Draft]:
    """Recorded runs, to be put into other hearts."""
    fs = item.record.leads[0].fs
    runs = item.during(*VENTRICULAR).at_least(round(5 * fs))
    for _ in range(12 if runs else 0):
        run = rng.integers(len(runs))
        start = int(rng.integers(runs.starts[run], runs.stops[run] - 4 * fs))
        stop = min(int(runs.stops[run]), start + round(20 * fs))
        yield Draft.of(_mixed(item, start, stop, rng), fs, 0, UNKNOWN, 0, 1)


def _tele(item: Item, rng: Generator) -> Iterator[Labelled]:
    lead = item.record.leads[0]
    whole = Draft.of(lead.read(), lead.fs, 0, UNKNOWN, 0, 0)
    whole.targets[:, item.artifact["I"].to_mask(lead.samples)] = SPOILT
    for index in range(14):
        # Most of these records begin with artifact. Once cut, they do not.
        start = int(rng.integers(lead.samples // 2)) * (index % 2)
        stop = lead.samples - int(rng.integers(lead.samples // 3)) * (index % 3 == 0)
        yield Labelled("tele", whole.cut(start, max(stop, start + lead.samples_in(3))), {})


def _holter(item: Item, rng: Generator) -> Iterator[Labelled]:
    """ "Noisy" is the middle level. Time without a mark is not proven clean."""
    doubts = {(UNUSABLE, 0): 0.02, (LIMITED, 0): 0.05, (LIMITED, 1): 0.1}
    for lead in item.record.leads:
        whole = Draft.of(lead.read(), lead.fs, 0, 0, 0, 0)
        noisy, runs = item.noisy[lead.name], item.during(*VENTRICULAR)
        for output, spans, target in (
            (LIMITED, noisy.widened(lead.samples_in(1)) | runs, UNKNOWN),
            (LIMITED, noisy, 1),
            (FAST, item.during("short run", "flutter").widened(lead.samples_in(0.4)), UNKNOWN),
            (FAST, runs, 1),
            (PAUSE, item.during("long wait"), UNKNOWN),
        ):
            whole.targets[output, spans.to_mask(lead.samples)] = target
        whole.targets[:, item.artifact[lead.name].to_mask(lead.samples)] = SPOILT
        anywhere = Intervals.span(0, lead.samples)
        for draft in (*_around(whole, anywhere, 13, rng), *_around(whole, runs, min(len(runs), 8), rng)):
            yield Labelled("holter", draft, doubts | ({(UNUSABLE, 0): 0.2} if _any(draft, LIMITED) else {}))
        for draft in _around(whole, noisy, round(2 * (noisy.total / lead.fs) ** 0.5), rng):
            yield Labelled("noisy holter", draft, doubts | {(UNUSABLE, 0): 0.2})


def _malignant(item: Item, rng: Generator) -> Iterator[Labelled]:
    """Shocks and other artifact fall within these rhythms, and "noise" is often readable."""
    lead = item.record.leads[0]
    whole = Draft.of(np.zeros(lead.samples), lead.fs, 0, UNKNOWN, 0, 0)
    runs, asystole = item.during(*VENTRICULAR), item.during("asystole")
    for outputs, spans, target in (
        ([FAST], item.during("other tachycardia") | runs.widened(lead.samples_in(0.6)), UNKNOWN),
        ([UNUSABLE, PAUSE, FAST], item.during("noise"), UNKNOWN),
        ([FAST], runs, 1),
        ([FAST], asystole, UNKNOWN),
        ([PAUSE], asystole, 1),
        # With no beat in sight, one lead cannot tell this from having no heart at all.
        ([UNUSABLE], asystole.widened(-lead.samples_in(12)), UNKNOWN),
    ):
        whole.targets[np.ix_(np.array(outputs), spans.to_mask(lead.samples))] = target
    doubts = {(UNUSABLE, 0): 0.12, (PAUSE, 0): 0.05, (PAUSE, 1): 0.4, (FAST, 0): 0.08, (FAST, 1): 0.05}
    other = item.during("noise").complement(0, lead.samples)
    for spans in (runs, asystole, other):
        count = 16 if spans is other else round(3 * (spans.total / lead.fs) ** 0.5)
        for _ in range(count):
            start = max(0, _sample_of(spans, rng) - lead.samples_in(_CLIP_S / 2))
            draft = whole.cut(start, start + lead.samples_in(_CLIP_S))
            draft.values = _mixed(item, start, start + len(draft.values), rng)
            yield Labelled("malignant", draft, doubts)


def _alarm(item: Item, rng: Generator) -> Iterator[Labelled]:
    """Only the seconds before the alarm have a label, and its cause may take up few of them."""
    kind, true = item.label.split()
    fs, ventricular = item.record.leads[0].fs, kind.startswith("Ventricular")
    signals = [lead.read(round(20 * fs), round(75 * fs)) for lead in item.record.leads]
    alarm = slice(*(round((seconds - 20) * fs) for seconds in ALARM_S))
    unrest = [_unrest(values, fs, alarm) for values in signals]
    for values, own in zip(signals, unrest, strict=True):
        if np.isnan(own):
            continue
        draft = Draft.of(values, fs, *[UNKNOWN] * 4)
        if true == "1":
            fast = 1 if ventricular else UNKNOWN if kind == "Tachycardia" else 0
            pause = 1 if kind == "Asystole" else UNKNOWN if kind == "Bradycardia" else 0
            draft.targets[:, alarm] = np.array([0, UNKNOWN, pause, fast])[:, None]
            doubts = {(UNUSABLE, 0): 0.05, (PAUSE, 1): 0.65, (FAST, 1): 0.8}
        else:
            # A false alarm is often artifact, and then in the lead that changed most.
            spoilt = 1 if own == np.nanmax(unrest) and own > 1.3 else UNKNOWN
            draft.targets[:, alarm] = np.array([spoilt, UNKNOWN, 0, 0])[:, None]
            doubts = {(UNUSABLE, 1): 0.6, (PAUSE, 0): 0.1, (FAST, 0): 0.1}
        for _ in range(5 if true == "1" and (ventricular or kind == "Asystole") else 2):
            stop = round(fs * rng.choice((40, 55)))
            yield Labelled("alarm", draft.cut(round(fs * rng.uniform(0, 15)), stop), doubts)


def _unrest(values: np.ndarray, fs: float, alarm: slice) -> float:
    """How many times as strong as in its calm seconds the lead is in those before the alarm."""
    if np.isnan(values[: alarm.stop]).mean() > 0.02 or not np.nanstd(values[: alarm.stop]):
        return np.nan
    sizes = np.abs(passed(np.nan_to_num(values[: alarm.stop] - values[0]), fs, 1, 30))
    means = sizes.reshape(-1, round(2 * fs)).mean(axis=1)
    return float(means[-5:].max() / (np.quantile(means, 0.25) + 1e-9))


def _hand_held(item: Item, rng: Generator) -> Iterator[Labelled]:
    lead = item.record.leads[0]
    for _ in range(5 if item.label in "~A" else 2):
        if item.label == "~":
            draft = Draft.of(lead.read(), lead.fs, *SPOILT[:, 0])
            yield Labelled("noisy hand-held", draft, {(UNUSABLE, 1): 0.5, (LIMITED, 1): 0.3})
        else:
            yield Labelled("hand-held", Draft.of(lead.read(), lead.fs, 0, UNKNOWN, 0, 0), _MOSTLY_CLEAN)


def _resting(item: Item, rng: Generator) -> Iterator[Labelled]:
    for index in rng.choice(12, 2 if item.label == "acceptable" else 0, replace=False):
        lead = item.record.leads[index]
        if np.ptp(values := lead.read()):
            yield Labelled("resting", Draft.of(values, lead.fs, 0, UNKNOWN, 0, 0), _MOSTLY_CLEAN)


def _atrial(item: Item, rng: Generator) -> Iterator[Labelled]:
    for lead in item.record.leads:
        whole = Draft.of(lead.read(), lead.fs, 0, UNKNOWN, 0, 0)
        for draft in _around(whole, Intervals.span(0, lead.samples), 12, rng):
            yield Labelled("atrial", draft, {(UNUSABLE, 0): 0.08})


def _around(whole: Draft, spans: Intervals, count: int, rng: Generator) -> Iterator[Draft]:
    for _ in range(count):
        start = max(0, _sample_of(spans, rng) - round(_CLIP_S * whole.fs * rng.uniform(0.3, 0.7)))
        yield whole.cut(start, start + round(_CLIP_S * whole.fs))


def _any(draft: Draft, output: int) -> bool:
    return bool((draft.targets[output] == 1).any())


def _sample_of(spans: Intervals, rng: Generator) -> int:
    pick = rng.choice(len(spans), p=spans.lengths / spans.total)
    return int(rng.integers(spans.starts[pick], spans.stops[pick]))


def _mixed(item: Item, start: int, stop: int, rng: Generator) -> np.ndarray:
    """One of the two leads, or a mixture of them, which has a new shape."""
    angle = rng.choice((0, np.pi / 2, rng.uniform(0, np.pi)), p=(0.25, 0.25, 0.5))
    first, second = (lead.read(start, stop) for lead in item.record.leads)
    return np.cos(angle) * first + np.sin(angle) * second
