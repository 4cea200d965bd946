"""The rows of `masks.csv`."""

from collections.abc import Collection, Iterator, Mapping

from ecgreview.model.assessment import FINAL
from ecgreview.model.intervals import Intervals
from ecgreview.model.review import Review

MASK_COLUMNS = ("record", "lead", "layer", "start", "stop", "start_s", "stop_s")
REVIEWED = "reviewed"
# Marks a label that would otherwise be taken for one of the two layers with a meaning of their own.
LABEL_PREFIX = "label:"

MaskRow = tuple[str, str, str, int, int, float, float]


def mask_rows(
    record_name: str, lead_name: str, fs: float, layers: Mapping[str, Intervals]
) -> Iterator[MaskRow]:
    for layer, mask in layers.items():
        for start, stop in mask:
            yield record_name, lead_name, layer, start, stop, round(start / fs, 6), round(stop / fs, 6)


def review_rows(record_name: str, review: Review, harmless: Collection[str]) -> Iterator[MaskRow]:
    """A layer for each label, `final` for those that are artifact, and `reviewed`."""
    for name, lead in review.leads.items():
        for start, stop, label in lead.regions:
            clashes = label.casefold() in (FINAL, REVIEWED) or label.startswith(LABEL_PREFIX)
            layer = LABEL_PREFIX + label if clashes else label
            yield record_name, name, layer, start, stop, round(start / lead.fs, 6), round(stop / lead.fs, 6)
        layers = {FINAL: lead.artifact(harmless), REVIEWED: lead.reviewed}
        yield from mask_rows(record_name, name, lead.fs, layers)
