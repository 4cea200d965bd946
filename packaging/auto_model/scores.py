"""The model card's figures, from the detector's own assessments."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from datasets import ALARM_S, HOLTER, Item
from disturb import Noises, noise
from draft import passed
from scipy.stats import mannwhitneyu

from ecgreview.model.assessment import FINAL, LIMITED, SUSPECT, Assessment
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Channel, Record
from ecgreview.scoring.confusion import Counts
from ecgreview.scoring.masks import compare
from ecgreview.scoring.verdicts import score_verdicts

Result = tuple[Item, Assessment]
Figures = Iterator[tuple[str, str]]

# The RMS of the muscle noise that is added to ludb, as a share of the P wave's height.
_NOISE_TO_P = ("0", "0.25", "0.5", "1")


def as_tested(items: Iterable[Item], noises: Noises) -> Iterator[Item]:
    """The items, with each of ludb replaced by copies of its lead II under known noise."""
    for item in items:
        if item.dataset != "ludb":
            yield item
        elif waves := item.during("P waves"):
            lead = item.record.leads[1]
            height = np.median([np.ptp(lead.read(*wave)) for wave in waves])
            rng = np.random.default_rng(int(item.record.name))
            added = passed(noise(rng, "ma", lead.samples, lead.fs, noises), lead.fs, 1, None)
            for level in _NOISE_TO_P:
                values = lead.read() + float(level) * height * added / added.std()
                record = Record(item.record.name, (Channel.from_array(lead.name, values, lead.fs),))
                yield replace(item, record=record, label=level)


def figures(results: Sequence[Result]) -> dict[str, str]:
    """Those of the sets in `results`. Masks are held against the labels as published: no gap is filled."""
    scorers: dict[tuple[str, ...], Callable[[Sequence[Result]], Figures]] = {
        ("tele",): _tele,
        HOLTER: _holter,
        ("ludb",): _waves,
        ("cinc2015",): _alarms,
        ("vfdb",): _malignant,
        ("cpsc2021",): _atrial,
        ("nstdb",): _stress,
        ("cinc2017",): _hand_held,
        ("cinc2011",): _verdicts,
    }
    found: dict[str, str] = {}
    for datasets, score in scorers.items():
        if own := [each for each in results if each[0].dataset in datasets]:
            found.update(score(own))
    return found


def _tele(results: Sequence[Result]) -> Figures:
    counts = Counts()
    for item, result in results:
        whole = Intervals.span(0, item.record.leads[0].samples)
        counts += compare(result.leads["I"].final, item.artifact["I"], whole).counts
    yield "tele: gross kappa", f"{counts.kappa:.3f}"
    yield "tele: Se, Sp", f"{counts.se:.1%}, {counts.sp:.1%}"


def _holter(results: Sequence[Result]) -> Figures:
    for name in ("mitdb", "svdb"):
        own = [each for each in results if each[0].dataset.startswith(name)]
        noisy = _share(own, lambda item, lead: item.noisy[lead], FINAL, LIMITED)
        yield f'{name}: "noisy" time `limited` or masked', f"{noisy:.1%}"
        shares = (_share(own, Item.clean, layer) for layer in (LIMITED, FINAL, SUSPECT))
        yield f"{name}: clean time `limited`, masked, `suspect`", _listed(shares)


def _waves(results: Sequence[Result]) -> Figures:
    shares = (_share(_labelled(results, level), _all_of, FINAL, LIMITED) for level in _NOISE_TO_P)
    levels = ", ".join(_NOISE_TO_P)
    yield f"ludb: `limited` or masked under muscle noise of {levels} P heights RMS", _listed(shares)


def _alarms(results: Sequence[Result]) -> Figures:
    def masked_s(*labels: str) -> Iterator[tuple[float, float]]:
        """For each alarm, the seconds before it that are masked in both leads, and in the worse one."""
        for item, result in _labelled(results, *labels):
            fs = item.record.leads[0].fs
            first, second = (
                lead.final.clipped(*(round(each * fs) for each in ALARM_S)) for lead in result.leads.values()
            )
            yield (first & second).total / fs, max(first.total, second.total) / fs

    ventricular = ("Ventricular_Tachycardia", "Ventricular_Flutter_Fib")
    for name, kinds in (("asystole", ("Asystole",)), ("tachycardia or fibrillation", ventricular)):
        both = [seconds / 10 for seconds, _ in masked_s(*(f"{kind} 1" for kind in kinds))]
        yield f"cinc2015, true {name}: last 10 s masked in both leads", f"{np.mean(both):.1%} of {len(both)}"
    caught = [seconds >= 2 for _, seconds in masked_s(*(f"{kind} 0" for kind in ("Asystole", *ventricular)))]
    yield (
        "cinc2015, false alarms of those kinds: 2 s masked in a lead",
        f"{np.mean(caught):.1%} of {len(caught)}",
    )


def _malignant(results: Sequence[Result]) -> Figures:
    kinds = ("tachycardia", "fibrillation", "asystole")
    for name, layer in (("masked", FINAL), ("`suspect`", SUSPECT)):
        shares = (_share(results, _during(kind), layer) for kind in kinds)
        yield f"vfdb: {name} in {', '.join(kinds)}", _listed(shares)


def _atrial(results: Sequence[Result]) -> Figures:
    yield (
        "cpsc2021: atrial fibrillation masked",
        f"{_share(results, _during('atrial fibrillation'), FINAL):.1%}",
    )


def _stress(results: Sequence[Result]) -> Figures:
    for level in ("00", "06", "24"):
        own = _labelled(results, level)
        shares = (_share(own, spans, FINAL) for spans in (lambda item, lead: item.artifact[lead], Item.clean))
        yield f"nstdb {int(level)} dB: noisy, clean time masked", _listed(shares)


def _hand_held(results: Sequence[Result]) -> Figures:
    noisy, others = (
        [_share([each], _all_of, FINAL) for each in _labelled(results, *labels)] for labels in ("~", "NAO")
    )
    wins = mannwhitneyu(noisy, others).statistic
    yield "cinc2017: AUC of the masked share for `~`", f"{wins / len(noisy) / len(others):.3f}"
    shares = (_share(_labelled(results, label), _all_of, FINAL) for label in "NA")
    yield "cinc2017: time masked in normal, fibrillation records", _listed(shares)


def _verdicts(results: Sequence[Result]) -> Figures:
    counts = score_verdicts(
        (result.verdict.acceptable, item.label == "acceptable") for item, result in results if result.verdict
    ).counts
    yield "cinc2011: verdict accuracy", f"{counts.accuracy:.3f}"
    yield "cinc2011: Se, Sp, with acceptable as positive", f"{counts.se:.1%}, {counts.sp:.1%}"


def _share(results: Sequence[Result], spans: Callable[[Item, str], Intervals], *layers: str) -> float:
    """Of the time in the `spans` of all leads, the share that lies in one of `layers`."""
    inside = total = 0.0
    for item, result in results:
        for lead in item.record.leads:
            own, found = spans(item, lead.name), result.leads[lead.name].layers
            inside += (
                Intervals.union_of(found[name] for name in layers if name in found) & own
            ).total / lead.fs
            total += own.total / lead.fs
    return inside / total if total else np.nan


def _all_of(item: Item, lead: str) -> Intervals:
    return Intervals.span(0, item.record.channel(lead).samples)


def _during(kind: str) -> Callable[[Item, str], Intervals]:
    return lambda item, lead: item.during(kind)


def _labelled(results: Sequence[Result], *labels: str) -> list[Result]:
    return [each for each in results if each[0].label in labels]


def _listed(shares: Iterable[float]) -> str:
    return ", ".join("none" if np.isnan(share) else f"{share:.1%}" for share in shares)
