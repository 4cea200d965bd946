"""Text recordings."""

from pathlib import Path

import numpy as np

from ecgreview.formats.checksum import digest_of_channels
from ecgreview.formats.signals import Signal, make_channels
from ecgreview.model.beats import Beats
from ecgreview.model.errors import FileError, OptionNeeded
from ecgreview.model.intervals import Intervals
from ecgreview.model.options import ReadOptions
from ecgreview.model.record import Record
from ecgreview.model.regions import Regions
from ecgreview.model.review import LeadReview, Review


def open_text(path: Path, options: ReadOptions, name: str) -> Record:
    try:
        table = np.loadtxt(path, delimiter=",", ndmin=2).T.copy()
    except ValueError as error:
        raise FileError(path, "is not a table of numbers") from error
    if not (fs := options.fs):
        raise OptionNeeded(path, "does not state its sampling rate", "give --fs or --profile", "fs")
    roles = options.columns if options.columns and len(options.columns) == len(table) else [""] * len(table)
    columns = list(zip(roles, table, strict=True))
    rows = table.shape[1]
    signals = [
        Signal(role, fs, rows, lambda a, b, v=values: v[a:b], is_lead=True)
        for role, values in columns
        if role != "-" and ":" not in role
    ]
    notices: list[str] = []
    channels = make_channels(path, signals, options, notices)
    raters, annotators = {}, {}
    for role, values in columns:
        kind, _, who = role.partition(":")
        if kind == "rater":
            regions = Regions.from_layers([("other", Intervals.from_mask(values > 0))])
            lead = LeadReview(fs, rows, regions, Intervals.span(0, rows))
            raters[who] = lambda r=Review({c.name: lead for c in channels}, is_algorithm=who == "software"): r
        elif kind == "beats":
            at = np.flatnonzero(values > 0)
            annotators[who] = lambda b=Beats(fs, at, ("N",) * len(at)): b
    checksum = digest_of_channels([(rows, each.source) for each in signals])
    return Record(name, channels, options.mains, tuple(notices), raters, annotators, lambda: checksum)
