"""The rows of `masks.csv`."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path

from ecgreview.formats.labels.spans import REVIEWED, UNREVIEWED, review_layers
from ecgreview.formats.shared.csv_output import write_csv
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


def write_reviews(path: Path, reviews: Sequence[tuple[str, Review]], harmless: Collection[str]) -> None:
    """Reviews by record name. The last column, `comment`, is there only if some region has one."""
    commented = any(lead.regions.comments for _, review in reviews for lead in review.leads.values())
    columns = (*MASK_COLUMNS, "comment") if commented else MASK_COLUMNS
    write_csv(
        path, columns, (row[: len(columns)] for each in reviews for row in _review_rows(*each, harmless))
    )


def _review_rows(record_name: str, review: Review, harmless: Collection[str]) -> Iterator[tuple[object, ...]]:
    """A layer for each label, `reviewed` and `unreviewed`, and `final` for all that is artifact."""
    for name, lead in review.leads.items():
        for layer, start, stop in review_layers(lead):
            comment = "" if layer in (REVIEWED, UNREVIEWED) else lead.regions.comments.get(start, "")
            yield *_row(record_name, name, lead.fs, layer, start, stop), comment
        for row in mask_rows(record_name, name, lead.fs, {FINAL: lead.artifact(harmless)}):
            yield *row, ""


def _row(record_name: str, lead_name: str, fs: float, layer: str, start: int, stop: int) -> MaskRow:
    return record_name, lead_name, layer, start, stop, round(start / fs, 6), round(stop / fs, 6)
