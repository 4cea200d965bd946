"""Whether a record is fit for use, from the share of each lead that is masked."""

from collections.abc import Mapping, Sequence

import numpy as np

from ecgreview.detectors.auto.steps import LEAD_OFF, MOTION, MUSCLE, SATURATION
from ecgreview.model.assessment import FINAL, LIMITED, MISSING, Criterion, LeadAssessment, Verdict
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Channel

MASKED_LIMIT_PCT = 40.0
NO_SIGNAL_LIMIT_PCT = 80.0
# What limited time outside `final` counts towards the first limit.
_LIMITED_WEIGHT = 0.25

_ADVICE = {
    SATURATION: "The amplifier saturates: check the electrodes' contact and let the signal settle.",
    LEAD_OFF: "Check that the electrodes and their cables are attached.",
    MUSCLE: "Ask the subject to relax, and to rest the arms.",
    MOTION: "Ask the subject to keep still, and secure the electrodes and cables.",
    MISSING: "Samples are missing: check the connection to the recorder.",
    LIMITED: "Noise hides the P and T waves: ask the subject to relax and to keep still.",
}


def decide(leads: Sequence[Channel], results: Mapping[str, LeadAssessment]) -> Verdict:
    """Unacceptable if too much of all leads is masked, or if one lead has next to no signal."""

    def pct(*layers: str) -> dict[str, float]:
        """How much of each lead is masked under one of these layers."""
        shares = {}
        for lead in leads:
            result = results[lead.name]
            masks = (result.layers[name] & result.final for name in layers if name in result.layers)
            shares[lead.name] = 100 * sum(mask.total for mask in masks) / max(lead.samples, 1)
        return shares

    masked, silent = pct(FINAL), pct(LEAD_OFF, SATURATION, MISSING)
    masked_name = "masked time over all leads"
    for lead in leads:
        result = results[lead.name]
        if limited := result.layers.get(LIMITED, Intervals()) - result.final:
            masked[lead.name] += _LIMITED_WEIGHT * 100 * limited.total / lead.samples
            masked_name = "masked and a quarter of limited time over all leads"

    def criterion(name: str, value: float, limit: float, by_lead: Mapping[str, float]) -> Criterion:
        if value <= limit:
            return Criterion(name, value, limit, "%", failed=False)
        at_fault = tuple(lead for lead, share in by_lead.items() if share > limit)
        cause = max(_ADVICE, key=lambda layer: sum(pct(layer)[lead] for lead in at_fault))
        return Criterion(name, value, limit, "%", failed=True, leads=at_fault, advice=_ADVICE[cause])

    criteria = (
        criterion("time without signal in the worst lead", max(silent.values()), NO_SIGNAL_LIMIT_PCT, silent),
        criterion(masked_name, float(np.mean(list(masked.values()))), MASKED_LIMIT_PCT, masked),
    )
    # Each criterion gives 1 at 0%, 0.5 at its limit and 0 at 100%, so the score agrees with the verdict.
    score = min(float(np.interp(each.value or 0, (0, each.limit, 100), (1, 0.5, 0))) for each in criteria)
    failed = [each for each in criteria if each.failed]
    told = failed[0] if failed else criteria[-1]
    reason = f"{told.name} is {told.value:.0f}%, " + (
        f"over the limit of {told.limit:g}% ({', '.join(told.leads)})"
        if failed
        else f"within {told.limit:g}%"
    )
    return Verdict(not failed, score, reason, 0.0, max(lead.duration_s for lead in leads), criteria)
