"""The four limb leads that follow from I and II, which many carts therefore do not store."""

from ecgreview.model.lead_names import LIMB_LEADS
from ecgreview.model.record import Channel


def limb_lead(name: str, one: Channel, two: Channel) -> Channel | None:
    """By Einthoven's and Goldberger's equations. Its kind is `other`, as it has no masks or review."""
    if name not in LIMB_LEADS or (one.fs, one.samples, one.unit) != (two.fs, two.samples, two.unit):
        return None
    of_one, of_two = LIMB_LEADS[name]
    return Channel(
        name,
        one.fs,
        one.samples,
        lambda start, stop: of_one * one.read(start, stop) + of_two * two.read(start, stop),
        kind="other",
        unit=one.unit,
    )
