"""The four limb leads that follow from I and II, which many carts therefore do not store."""

from ecgreview.model.record import Channel

_WEIGHTS = {"III": (-1.0, 1.0), "aVR": (-0.5, -0.5), "aVL": (1.0, -0.5), "aVF": (-0.5, 1.0)}


def limb_lead(name: str, one: Channel, two: Channel) -> Channel | None:
    """By Einthoven's and Goldberger's equations. Its kind is `other`, as it has no masks or review."""
    if name not in _WEIGHTS or (one.fs, one.samples, one.unit) != (two.fs, two.samples, two.unit):
        return None
    of_one, of_two = _WEIGHTS[name]
    return Channel(
        name,
        one.fs,
        one.samples,
        lambda start, stop: of_one * one.read(start, stop) + of_two * two.read(start, stop),
        kind="other",
        unit=one.unit,
    )
