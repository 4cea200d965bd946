"""What the demo study holds. Its reviews are the known truth with seeded errors, not a person's work."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ecgreview.demo.synthetic import write_synthetic
from ecgreview.model.intervals import Intervals
from ecgreview.model.regions import Regions
from ecgreview.model.review import Review
from ecgreview.study.study import Study
from ecgreview.synth.artifacts import LABELS, Artifact
from ecgreview.synth.records import Synthetic, synthesize

SECOND_RATER = "synthetic"

_EDGE_ERROR_S = 0.2
_NOTE = "Synthetic review: the known truth with seeded errors."


def write_demo(folder: Path, rater: str) -> None:
    records = [(_in_the_studys_words(synthetic), share, grade) for synthetic, share, grade in _records()]
    for synthetic, _, _ in records:
        write_synthetic(synthetic, folder / synthetic.record.name)
    for seed, (entry, plan) in enumerate(zip(Study.open([folder]).entries, records, strict=True)):
        synthetic, share, grade = plan
        truth = replace(synthetic.truth, checksum=entry.open().checksum, grade=grade, note=_NOTE)
        if share:
            entry.save(rater, _imperfect(truth, np.random.default_rng([seed, 0]), share), None)
        entry.save(SECOND_RATER, _imperfect(truth, np.random.default_rng([seed, 1]), 1.0), None)


def _records() -> list[tuple[Synthetic, float, str]]:
    """Each record, the share of it that the demo's own rater has reviewed, and its grade."""
    mixed = [Artifact("muscle", 5.6, 8.4), Artifact("saturation", 15.2, 17.6), Artifact("motion", 17.6, 19.0)]
    mixed.append(Artifact("lead_off", 25.8, 30))
    home = [Artifact("saturation", -0.5, 3.2), Artifact("motion", 3.2, 5.5), Artifact("muscle", 16, 19)]
    loose = [Artifact("motion", 7, 10.5), Artifact("lead_off", 10.5, 22), Artifact("muscle", 22, 24)]
    flat_v2 = [Artifact("lead_off", -1, 11, ("V2",))]
    return [
        (synthesize(1, name="01_mixed_artifacts", duration_s=30, artifacts=mixed), 1.0, "adequate"),
        (synthesize(2, name="02_clean", duration_s=30, artifacts=()), 1.0, "excellent"),
        (synthesize(3, name="03_home_recording", leads=("I",), artifacts=home), 1.0, "adequate"),
        (synthesize(4, name="04_holter_two_leads", duration_s=300, fs=250, leads=2), 0.4, "good"),
        (synthesize(5, name="05_loose_electrode", duration_s=30, artifacts=loose), 0.0, "poor"),
        (
            synthesize(6, name="06_twelve_leads_flat_v2", duration_s=10, leads=12, artifacts=flat_v2),
            1.0,
            "poor",
        ),
        (
            synthesize(7, name="07_two_accelerometers", duration_s=60, fs=200, motion_protocol=True),
            0.0,
            "adequate",
        ),
    ]


def _in_the_studys_words(synthetic: Synthetic) -> Synthetic:
    """A new study's labels name each artifact by its kind."""
    kinds = {label: kind for kind, label in LABELS.items()}
    leads = {
        name: replace(
            lead,
            regions=Regions((start, stop, kinds.get(label, label)) for start, stop, label in lead.regions),
        )
        for name, lead in synthetic.truth.leads.items()
    }
    return replace(synthetic, truth=replace(synthetic.truth, leads=leads))


def _imperfect(truth: Review, rng: np.random.Generator, share: float) -> Review:
    """The truth with its edges misplaced, reviewed over the first `share` of the record."""
    leads = {}
    for name, lead in truth.leads.items():
        end, layers = round(share * lead.samples), []
        for start, stop, label in lead.regions:
            early, late = np.rint(rng.normal(0, _EDGE_ERROR_S * lead.fs, 2)).astype(int).tolist()
            drawn = Intervals.span(start and start + early, stop if stop == lead.samples else stop + late)
            layers.append((label, drawn.clipped(0, end)))
        leads[name] = replace(lead, regions=Regions.from_layers(layers), reviewed=Intervals.span(0, end))
    return replace(truth, leads=leads, grade=truth.grade if share == 1 else None)
