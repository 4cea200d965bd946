"""The model card's figures, from the detector's own assessments."""

from collections.abc import Iterator, Sequence

import numpy as np
from corpus import Item
from scipy.stats import mannwhitneyu

from ecgreview.model.assessment import Assessment
from ecgreview.scoring.confusion import Counts
from ecgreview.scoring.masks import compare
from ecgreview.scoring.verdicts import score_verdicts

Result = tuple[Item, Assessment]


def figures(results: Sequence[Result]) -> Iterator[tuple[str, str]]:
    """Masks are held against the labels as published: no gap of theirs is filled."""

    def of(dataset: str, *labels: str) -> list[Result]:
        return [
            each for each in results if each[0].dataset == dataset and (not labels or each[0].label in labels)
        ]

    tele = sum(_counts(of("tele")).values(), Counts())
    yield "tele: gross kappa", f"{tele.kappa:.3f}"
    yield "tele: Se, Sp", f"{tele.se:.3f}, {tele.sp:.3f}"
    holter = _counts(of("mitdb"))
    worst = max(holter, key=lambda lead: _false_share(holter[lead]))
    yield "mitdb: clean time masked", f"{_false_share(sum(holter.values(), Counts())):.1%}"
    yield "mitdb: in the worst lead", f"{_false_share(holter[worst]):.1%} ({worst})"
    flutter = [
        (lead.final, episodes)
        for item, result in of("mitdb")
        if (episodes := item.record.annotators["atr"]().flutter)
        for lead in result.leads.values()
    ]
    share = sum((mask & episodes).total for mask, episodes in flutter) / sum(
        each.total for _, each in flutter
    )
    yield "mitdb: ventricular flutter masked", f"{share:.1%}"
    for level in ("00", "06", "24"):
        stress = sum(_counts(of("nstdb", level)).values(), Counts())
        yield (
            f"nstdb {int(level)} dB: noisy, clean time masked",
            f"{stress.se:.1%}, {_false_share(stress):.1%}",
        )
    noisy, others = (_masked(of("cinc2017", *labels)) for labels in ("~", "NAO"))
    wins = mannwhitneyu(noisy[0] / noisy[1], others[0] / others[1]).statistic
    yield "cinc2017: AUC of the masked share for `~`", f"{wins / noisy.shape[1] / others.shape[1]:.3f}"
    for label, name in (("A", "fibrillation"), ("N", "normal")):
        masked, total = _masked(of("cinc2017", label)).sum(axis=1)
        yield f"cinc2017: time masked in {name} records", f"{masked / total:.1%}"
    verdicts = score_verdicts(
        (result.verdict.acceptable, item.label == "acceptable")
        for item, result in of("cinc2011")
        if result.verdict
    )
    yield "cinc2011: verdict accuracy", f"{verdicts.counts.accuracy:.3f}"
    yield (
        "cinc2011: Se, Sp, with acceptable as positive",
        f"{verdicts.counts.se:.3f}, {verdicts.counts.sp:.3f}",
    )


def _counts(results: Sequence[Result]) -> dict[str, Counts]:
    return {
        f"{item.record.name} {name}": compare(
            lead.final, item.artifact[name], item.artifact[name] | item.clean[name]
        ).counts
        for item, result in results
        for name, lead in result.leads.items()
    }


def _false_share(counts: Counts) -> float:
    return counts.fp / (counts.fp + counts.tn)


def _masked(results: Sequence[Result]) -> np.ndarray:
    """Two rows: each single-lead record's masked samples, and all its samples."""
    leads = [(result, item.record.leads[0]) for item, result in results]
    return np.array([(result.leads[lead.name].final.total, lead.samples) for result, lead in leads]).T
