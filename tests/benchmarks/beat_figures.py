"""The QRS detector's figures in docs/beats.md, on the development records and on those held out.

python tests/benchmarks/beat_figures.py $ECGREVIEW_DATA [SET...]
"""

import sys
import time
from collections import defaultdict
from pathlib import Path

from ecgreview.detectors.registry import get_detector
from ecgreview.dsp.qrs import detect_beats
from ecgreview.model.beats import Beats
from ecgreview.model.intervals import Intervals
from ecgreview.model.species import HUMAN, SPECIES
from ecgreview.scoring.beats import LEARNING_S, match_beats
from ecgreview.scoring.confusion import Counts
from ecgreview.study.profiles import Profile, load_profile
from ecgreview.study.study import Study

# Which records are held out, by their place in the order of names and by their name.
HELD_OUT = {
    "cinc2014": lambda place, name: place % 3 == 2,
    "mitdb": lambda place, name: False,
    "mitdb-more": lambda place, name: place % 2 == 1,
    "svdb": lambda place, name: place % 2 == 1,
    "cpsc2021": lambda place, name: name.split("_")[1] in ("35", "92"),
    "ludb": lambda place, name: place % 2 == 1,
    "tele": lambda place, name: place % 2 == 1,
    "nstdb": lambda place, name: False,
    "mouse": lambda place, name: True,
}


def scopes(data_set, record, reference):
    """Each lead that is scored, with a title and the mask outside which it is."""
    first = record.leads[0]
    if data_set == "ludb":  # Its first and last beats are not annotated.
        annotated = Intervals.span(reference.samples[0] - 100, reference.samples[-1] + 100)
        return [("all leads", lead, annotated.complement(0, lead.samples)) for lead in record.leads]
    if data_set == "tele":
        return [("outside visual", first, record.raters["visual"]().leads[first.name].artifact())]
    if data_set == "cinc2014":
        mask = get_detector("auto").assess(record).leads[first.name].final
        return [("outside auto", first, mask), ("no mask", first, Intervals())]
    return [(f"lead {number}", lead, Intervals()) for number, lead in enumerate(record.leads, 1)]


def measure(folder):
    data_set = folder.name
    profile = load_profile("tele") if data_set == "tele" else Profile()
    species = SPECIES.get(data_set, HUMAN)
    counts, cpu_s, signal_s = defaultdict(Counts), 0.0, 0.0
    for place, entry in enumerate(
        sorted(Study.open([folder], profile.options).entries, key=lambda e: e.name)
    ):
        record = entry.open()
        annotator = next((name for name in ("atr", "qrs", "ii") if name in record.annotators), None)
        if annotator is None:
            continue
        reference, skip_s = record.annotators[annotator](), LEARNING_S * (record.duration_s > LEARNING_S)
        part = "held out" if HELD_OUT[data_set](place, entry.name) else "development"
        for title, lead, mask in scopes(data_set, record, reference):
            began = time.process_time()
            found = Beats(lead.fs, detect_beats(lead, species=species), ())
            cpu_s, signal_s = cpu_s + time.process_time() - began, signal_s + lead.duration_s
            scored = match_beats(found, reference, skip_s, species=species).counts(mask, lead.fs)
            counts[title, part] += scored
            counts[title, "all"] += scored
    for (title, part), each in sorted(counts.items()):
        print(
            f"{data_set}, {title}, {part}: Se {each.se:.2%}, +P {each.ppv:.2%} (FN {each.fn}, FP {each.fp})"
        )
    print(f"{data_set}: {3600 * cpu_s / signal_s:.2f} s of CPU for an hour of one lead, reading included")


if __name__ == "__main__":
    for name in sys.argv[2:] or HELD_OUT:
        measure(Path(sys.argv[1], name))
