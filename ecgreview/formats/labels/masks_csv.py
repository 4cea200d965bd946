"""The rows of `masks.csv`."""

from collections.abc import Collection, Iterator, Mapping

from ecgreview.formats.labels.spans import review_layers
from ecgreview.model.assessment import FINAL
from ecgreview.model.intervals import Intervals
from ecgreview.model.review import Review

MASK_COLUMNS = ("record", "lead", "layer", "start", "stop", "start_s", "stop_s")

MaskRow = tuple[str, str, str, int, int, float, float]


def mask_rows(
    record_name: str, lead_name: str, fs: float, layers: Mapping[str, Intervals]
) -> Iterator[MaskRow]:
    for layer, mask in layers.items():
        for start, stop in mask:
            yield _row(record_name, lead_name, fs, layer, start, stop)


def review_rows(record_name: str, review: Review, harmless: Collection[str]) -> Iterator[MaskRow]:
    """A layer for each label, `reviewed` and `unreviewed`, and `final` for all that is artifact."""
    for name, lead in review.leads.items():
        for layer, start, stop in review_layers(lead):
            yield _row(record_name, name, lead.fs, layer, start, stop)
        yield from mask_rows(record_name, name, lead.fs, {FINAL: lead.artifact(harmless)})


def _row(record_name: str, lead_name: str, fs: float, layer: str, start: int, stop: int) -> MaskRow:
    return record_name, lead_name, layer, start, stop, round(start / fs, 6), round(stop / fs, 6)
