"""Recognising the records that a model was fitted on."""

import hashlib
from collections.abc import Iterable

import numpy as np

from ecgreview.model.record import Channel, Record

# A fingerprint covers the first of a lead's opening windows that has enough different values.
_PRINT_BLOCKS, _PRINT_BLOCK, _PRINT_WINDOWS, _PRINT_VALUES = 25, 100, 8, 12


def fingerprints(records: Iterable[Record]) -> frozenset[str]:
    """Marks of the records' leads that survive a change of file format, gain, offset or polarity."""
    return frozenset(mark for record in records for lead in record.leads if (mark := _fingerprint(lead)))


def _fingerprint(lead: Channel) -> str | None:
    size = _PRINT_BLOCKS * _PRINT_BLOCK
    for start in range(0, min(lead.samples, _PRINT_WINDOWS * size), size):
        values = lead.read(start, start + size)
        blocks = values[: len(values) // _PRINT_BLOCK * _PRINT_BLOCK].reshape(-1, _PRINT_BLOCK)
        if len(np.unique(blocks)) >= _PRINT_VALUES:
            places = np.sort([blocks.argmin(axis=1), blocks.argmax(axis=1)], axis=0)
            if np.count_nonzero(places) >= _PRINT_BLOCKS:
                return hashlib.sha256(places.astype(np.uint8).tobytes()).hexdigest()[:14]
    return None
