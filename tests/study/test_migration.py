"""Reviews made on the first release's reading of a file open on today's.

`first_readings.json` holds what that release gave for each synthetic file: the options that it needed, the
checksum, and each channel's rate, length and sample 128.
"""

import json
from pathlib import Path

import numpy as np
import pytest

from ecgreview.formats.shared.checksum import digest_of_channels
from ecgreview.model.intervals import Intervals
from ecgreview.model.options import ReadOptions
from ecgreview.model.regions import Regions
from ecgreview.model.review import LeadReview, Review
from ecgreview.reviewing.drafts import open_draft
from ecgreview.study.study import SignalChanged, Study
from tests.formats.recordings.layouts import CORRECTED, LAYOUTS

FIRST = json.loads((Path(__file__).parent / "samples/first_readings.json").read_text(encoding="utf-8"))
TEXTS = {name: sample.text for name, sample in LAYOUTS.items()} | CORRECTED


def reviewed(fs, samples, label):
    return LeadReview(fs, samples, Regions([(128, 300, label)]), Intervals([(0, samples)]))


@pytest.fixture
def entries(tmp_path):
    def with_first_review(name, **options):
        (tmp_path / "a.txt").write_bytes(TEXTS[name].encode())
        then = FIRST[name]
        options |= then["options"] | ({"decimal": ","} if name == "late thousands" else {})
        found = Study.open([tmp_path], ReadOptions(**options)).entries
        leads = {old: reviewed(fs, samples, old) for old, (fs, samples, _) in then["channels"].items()}
        found[0].save("ab", Review(leads, then["checksum"], "good", "a note"), None)
        return found

    return with_first_review


@pytest.mark.parametrize("name", FIRST)
def test_a_region_stays_on_its_lead_and_sample_before_and_after_saving(entries, name):
    for entry in entries(name):
        record = entry.open()
        review = entry.review("ab", record)
        for lead in record.leads:
            (region,) = review.leads[lead.name].regions
            then, now = FIRST[name]["channels"][region.label][2], lead.read()[region.start]
            assert now in (pytest.approx(then), pytest.approx(then / 1000))
            assert list(review.leads[lead.name].reviewed) == [(0, lead.samples)]
        assert (review.checksum, review.grade, review.note) == (record.checksum, "good", "a note")
        draft = open_draft(entry, "ab", record)
        draft.save()
        assert entry.stored("ab").review == entry.review("ab", entry.open()) == review


@pytest.mark.parametrize(
    ("name", "lead", "was", "span"),
    [
        ("Bard", "aVF", "column 3", (128, 300)),
        ("BIOPAC", "ECG (.5 - 35 Hz)", "CH2", (127, 299)),
        ("broken note", "II", "II", (127, 299)),
        ("Movesense", "Value", "Value", (35, 80)),
    ],
)
def test_false_samples_and_gaps_drop_out_of_a_region(entries, name, lead, was, span):
    (entry,) = entries(name)
    assert list(entry.review("ab", entry.open()).leads[lead].regions) == [(*span, was)]


def test_opening_leaves_the_file_alone_and_another_signal_is_still_flagged(entries):
    (entry,) = entries("BIOPAC")
    before = entry.review_path("ab").read_bytes()
    entry.review("ab", entry.open())
    assert entry.review_path("ab").read_bytes() == before
    entry.path.write_text(TEXTS["BIOPAC"].replace("\t0.841\t", "\t0.842\t"))
    with pytest.raises(SignalChanged):
        entry.review("ab", entry.open())


def test_options_that_name_the_former_channels_still_pick_them(entries):
    (entry,) = entries("Bard", leads=("Column 2", "I"))
    assert [lead.name for lead in entry.open().leads] == ["I", "CS1"]
    (entry,) = Study.open([entry.path], ReadOptions(leads=("b",), columns=tuple("abc-"))).entries
    assert [channel.name for channel in entry.open().channels] == ["a", "b", "c"]


def test_a_wfdb_review_follows_the_corrected_skew_and_leaves_a_new_lead_unreviewed(tmp_path):
    ramp = np.arange(2000, dtype="<i2")
    for name in "ab":
        ramp.tofile(tmp_path / f"{name}.dat")
    (tmp_path / "s.hea").write_text(
        "s 2 125 500\na.dat 16x4:9 1/mV 16 0 0 0 0 II\nb.dat 16x4 1/mV 16 0 0 0 0 D3\n"
    )
    then = np.append(ramp[36:], np.full(36, -32768, "<i2"))
    checksum = digest_of_channels([(2000, lambda a, b: then[a:b]), (2000, lambda a, b: ramp[a:b])])
    (entry,) = Study.open([tmp_path]).entries
    entry.save("ab", Review({"II": reviewed(500, 2000, "other")}, checksum), None)
    record = entry.open()
    review, values = entry.review("ab", record), record.leads[0].read()
    assert (values[0], values[review.leads["II"].regions[0].start]) == (8, then[128])
    assert not review.leads["D3"].reviewed
