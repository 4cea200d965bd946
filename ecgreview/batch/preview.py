"""The masks of one stretch of a long record. A worker computes them, so this module keeps clear of Qt."""

from collections.abc import Mapping

from ecgreview.model.detector import Detector
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Record

MARGIN_S = 30.0


def assess_span(
    detector: Detector, record: Record, span: tuple[float, float]
) -> dict[str, Mapping[str, Intervals]]:
    from_s = max(0.0, span[0] - MARGIN_S)
    assessment = detector.assess(record.cropped(from_s, span[1] + MARGIN_S))
    return {
        lead.name: {
            name: mask.shifted(lead.samples_in(from_s)).clipped(*map(lead.samples_in, span))
            for name, mask in assessment.leads[lead.name].layers.items()
        }
        for lead in record.leads
    }
