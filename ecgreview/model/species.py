"""Whose heart was recorded. A faster heart is read as a human one played back more slowly."""

from dataclasses import dataclass, replace

from ecgreview.model.errors import UsageError
from ecgreview.model.record import Channel


@dataclass(frozen=True)
class Species:
    """`speed` is the factor by which its heart, in rate and in the width of its waves, is faster than ours.

    It is less than the ratio of the resting rates, so that a slowed lead looks like a brisk human one.
    """

    name: str
    speed: float

    def slowed(self, lead: Channel) -> Channel:
        """The same samples at the rate at which they pass for human. Positions in samples carry over."""
        return lead if self.speed == 1 else replace(lead, fs=lead.fs / self.speed)


HUMAN = Species("human", 1.0)
SPECIES = {
    each.name: each
    for each in (
        HUMAN,
        Species("dog", 1.5),
        Species("rabbit", 2.5),
        Species("rat", 3.0),
        Species("mouse", 4.0),
    )
}


def species_named(name: str) -> Species:
    if name not in SPECIES:
        raise UsageError(f"the species must be one of {', '.join(SPECIES)}, not '{name}'")
    return SPECIES[name]
