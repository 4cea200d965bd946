"""From the masks of the last seconds to a lead's sign, and its advice."""

from collections import deque
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from ecgreview.model.assessment import FINAL, LIMITED, MISSING, SUSPECT, is_cause
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Channel

GOOD, UNUSABLE, UNKNOWN = "good", "unusable", "unknown"
# From best to worst.
STATES = (UNKNOWN, GOOD, LIMITED, UNUSABLE)
NO_BEATS = "no_beats"

# A sign is about this much of the newest signal, and half of that decides.
_RECENT_S = 1.5
# A sign turns worse at once, but better only after this many seconds in a row.
_SECONDS_TO_MEND = 2
# Mild noise is less urgent, so it must last this many seconds.
_SECONDS_OF_LIMITED = 2
# A lead is quiet if for this long it rises by less than this share of its beats' rise.
_QUIET_S, _QUIET_SHARE, _QRS_RISE_S = 2.0, 0.3, 0.04

_ELECTRODE, _STILL, _RELAX = "check the electrode", "keep still", "relax the arms and shoulders"
_ADVICE = {
    **dict.fromkeys(("lead_off", "low_power", "flat"), _ELECTRODE),
    **dict.fromkeys(("saturation", "rail", "amplitude"), "press the electrode on, and keep still"),
    **dict.fromkeys(("muscle", "high_frequency", "noise"), _RELAX),
    "motion": _STILL,
    MISSING: "check the electrode and the connection",
    NO_BEATS: "check the person first, then the electrode",
    SUSPECT: "look at the trace; this may be the heart",
}


@dataclass(frozen=True)
class Sign:
    """`is_clean` says that the time is fit for the detector's purpose."""

    state: str = UNKNOWN
    cause: str | None = None
    is_clean: bool = False

    @property
    def advice(self) -> str:
        return _ADVICE.get(self.cause, f"{_ELECTRODE}, and {_STILL}") if self.cause else ""


def present_sign(lead: Channel, layers: Mapping[str, Intervals]) -> Sign:
    """For the end of `lead`."""
    recent = lead.samples_in(_RECENT_S)

    def share(mask: Intervals) -> float:
        return mask.clipped(lead.samples - recent, lead.samples).total / recent

    limited, suspect = layers.get(LIMITED, Intervals()), layers.get(SUSPECT, Intervals())
    unusable = layers[FINAL] - limited
    if share(unusable) >= 0.5:
        causes = [name for name, mask in layers.items() if is_cause(name) and share(mask)]
        return Sign(UNUSABLE, max(causes, key=lambda name: share(layers[name]), default="artifact"))
    if share(unusable | limited | suspect) < 0.5:
        return Sign(GOOD, is_clean=True)
    if _has_gone_quiet(lead, unusable | suspect):
        return Sign(UNUSABLE, NO_BEATS)
    if share(suspect) > share(limited):
        return Sign(LIMITED, SUSPECT)
    return Sign(LIMITED, "noise", is_clean=share(layers[FINAL]) < 0.5)


class SteadySign:
    """Keeps a lead's sign, and its cause, from flickering."""

    def __init__(self) -> None:
        self._shown = Sign()
        self._last: deque[Sign] = deque(maxlen=max(_SECONDS_TO_MEND, _SECONDS_OF_LIMITED))

    def update(self, sign: Sign) -> Sign:
        self._last.append(sign)
        last = list(self._last)
        if UNKNOWN in (sign.state, self._shown.state):
            self._shown = sign
        elif _rank(sign) > _rank(self._shown):
            is_mild = sign.state == LIMITED and sign.cause != SUSPECT
            if not is_mild or all(_rank(each) >= _rank(sign) for each in last[-_SECONDS_OF_LIMITED:]):
                self._shown = sign
        elif _rank(sign) < _rank(self._shown):
            if all(_rank(each) < _rank(self._shown) for each in last[-_SECONDS_TO_MEND:]):
                self._shown = sign
        elif all(each == sign for each in last):
            self._shown = sign
        return self._shown


def worst(signs: Iterable[Sign]) -> Sign:
    """What may be the heart comes before all else, and a loose electrode before what it may have caused."""

    def urgency(sign: Sign) -> tuple[bool, int, bool]:
        return sign.cause in (NO_BEATS, SUSPECT), _rank(sign), _ELECTRODE in sign.advice

    return max(signs, key=urgency, default=Sign())


def _rank(sign: Sign) -> int:
    return STATES.index(sign.state)


def _has_gone_quiet(lead: Channel, without_beats: Intervals) -> bool:
    """Whether the newest seconds lack the rises of earlier beats. A detector waits to see how it ends."""
    values, rise = lead.read(), max(lead.samples_in(_QRS_RISE_S), 1)
    rises = np.nan_to_num(np.abs(values[rise:] - values[:-rise]))
    size, beating = lead.samples_in(_QUIET_S), ~without_beats.to_mask(len(rises))
    earlier = rises[:-size][beating[:-size]]
    beats = [earlier[at : at + size].max() for at in range(0, len(earlier) - size + 1, size)]
    return bool(beats and rises[-size:].max() < _QUIET_SHARE * np.median(beats))
