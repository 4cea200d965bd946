"""Text layouts that state names, units and rate in a device's own way.

Each module has a function `describe(source, lines)`, where `lines` are the file's first. It returns a
`Description` for each recording in the file, and none if the layout is not its own.
"""

from ecgreview.formats.recordings.text.description import Description
from ecgreview.formats.recordings.text.devices import (
    ad8232,
    apple,
    bard,
    bids,
    biopac,
    in_a_cell,
    labchart,
    movesense,
    openbci,
    opensignals,
    shimmer,
    vernier,
)
from ecgreview.formats.recordings.text.source import Source

_DEVICES = (
    bids,
    opensignals,
    labchart,
    biopac,
    bard,
    openbci,
    shimmer,
    vernier,
    apple,
    in_a_cell,
    movesense,
    ad8232,
)
_SIGNS_OF_SEVERAL = (labchart.SIGN, vernier.SIGN, in_a_cell.SIGN)


def describe(source: Source) -> list[Description]:
    lines = source.opening.split("\n")
    return next(filter(None, (device.describe(source, lines) for device in _DEVICES)), [])


def described_by_first_release(source: Source) -> Description:
    return next(iter(opensignals.describe(source, source.opening.split("\n"))), Description())


def may_hold_several(start: bytes) -> bool:
    """A quick look, which spares the search of a folder from reading on in every file."""
    text = start.replace(b"\0", b"").decode(errors="replace")
    return any(sign.search(text) for sign in _SIGNS_OF_SEVERAL)
