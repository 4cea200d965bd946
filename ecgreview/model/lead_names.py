"""Recognising the twelve standard leads under the names that files give them."""

import re
from collections.abc import Iterable
from functools import lru_cache

from ecgreview.model.record import Channel

STANDARD_LEADS = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
# The shares of leads I and II in each of the other limb leads.
LIMB_LEADS = {"III": (-1.0, 1.0), "aVR": (-0.5, -0.5), "aVL": (1.0, -0.5), "aVF": (-0.5, 1.0)}

_SPELLINGS = {name.lower(): name for name in STANDARD_LEADS}
_SPELLINGS |= {f"c{number}": f"V{number}" for number in range(1, 7)}
_SPELLINGS |= {f"{prefix}{name.lower()}": name for prefix in ("ml", "d") for name in STANDARD_LEADS[:3]}
_DECORATION = re.compile(r"mdc|ecg|ekg|lead|[\s_.:]")


@lru_cache(maxsize=256)
def standard_name(name: str) -> str | None:
    """`aVR` for `AVR`, `ECG aVR` or `MDC_ECG_LEAD_AVR`, and None for any other lead."""
    return _SPELLINGS.get(_DECORATION.sub("", name.lower()).removeprefix("-") if name[:1] != "-" else "")


def in_standard_order(leads: Iterable[Channel]) -> list[Channel]:
    """As on an ECG chart, and the other leads last, so that a verdict does not depend on the file's order."""
    rank = {name: position for position, name in enumerate(STANDARD_LEADS)}
    return sorted(leads, key=lambda lead: rank.get(standard_name(lead.name) or "", len(rank)))
