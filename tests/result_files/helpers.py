import csv
from dataclasses import dataclass

import numpy as np

from ecgreview.model.assessment import Assessment, LeadAssessment, Verdict
from ecgreview.model.detector import Detector, parameter
from ecgreview.model.intervals import Intervals
from ecgreview.model.regions import Regions
from ecgreview.model.review import LeadReview, Review

FS, SAMPLES = 200, 4000
assessed = []


@dataclass(frozen=True)
class Opening(Detector):
    """Masks the opening of lead I, and accepts all records but the first."""

    name, version, summary = "opening", "1", ""

    samples: int = parameter(1000, "")
    min_clean_s: float = parameter(0.0, "")

    def _assess(self, record, work):
        assessed.append(record.name)
        masks = {
            lead.name: Intervals.span(0, min(self.samples, lead.samples) * (lead.name == "I"))
            for lead in record.leads
        }
        leads = {name: LeadAssessment({"rail": mask, "final": mask}) for name, mask in masks.items()}
        verdict = Verdict(np.bool_(not record.name.endswith("1")), np.float32(0.3), "=why", 0, 20)
        return Assessment(leads, verdict, (verdict,), min_clean_s=self.min_clean_s)


def draw(entry, rater, regions=(), reviewed=((0, SAMPLES),), **details):
    lead = LeadReview(FS, SAMPLES, Regions(regions), Intervals(reviewed))
    stored = entry.stored(rater)
    review = Review({"I": lead}, **{"checksum": entry.open().checksum} | details)
    entry.save(rater, review, stored and stored.revision)


def rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))
