"""An array in memory as a record, under the same rules for units as a file."""

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ecgreview.formats.shared.signals import Signal, make_channels
from ecgreview.model.errors import UsageError
from ecgreview.model.options import ReadOptions
from ecgreview.model.record import Channel, Record

_NAME = "array"


def record_from_array(values: ArrayLike, options: ReadOptions) -> Record:
    """One lead, or several with time along the longer axis. `options.leads` names them in order."""
    if options.fs is None:
        raise UsageError("an array needs its sampling rate: give fs")
    leads = _as_rows(values)
    names = options.leads or ("",) * len(leads)
    if len(names) != len(leads):
        raise UsageError(f"leads has {len(names)} names, but the array has {len(leads)} leads")
    signals = [
        Signal(
            name, float(options.fs), len(lead), Channel.from_array(name, lead, options.fs).read, is_lead=True
        )
        for name, lead in zip(names, leads, strict=True)
    ]
    notices: list[str] = []
    channels = make_channels(Path(_NAME), signals, options, notices)
    return Record(_NAME, channels, options.mains, tuple(notices))


def _as_rows(values: ArrayLike) -> np.ndarray:
    refusal = UsageError("the signal must be an array of real numbers: one lead, or samples by leads")
    try:
        array = np.asanyarray(values)
    except ValueError:
        raise refusal from None
    if array.dtype.kind not in "iuf" or array.ndim not in (1, 2) or not array.size:
        raise refusal
    if isinstance(array, np.ma.MaskedArray):
        array = np.ma.filled(array.astype(np.float64), np.nan)
    rows = np.atleast_2d(np.asarray(array))
    return rows.T if rows.shape[0] > rows.shape[1] else rows
