import csv
import shutil

import edfio
import numpy as np
import pytest
import wfdb
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from ecgreview.label_exchange.label_export import FORMATS, export_labels
from ecgreview.label_exchange.label_import import import_labels
from ecgreview.model.errors import EcgReviewError
from ecgreview.model.intervals import Intervals
from ecgreview.model.regions import Regions
from ecgreview.model.review import Label, LeadReview
from ecgreview.model.work import Work
from ecgreview.study.study import Study
from tests.label_exchange.helpers import FS, SAMPLES, make_study, save

LABELS = [
    "rail",
    "final",
    "reviewed",
    "clean",
    "label:x",
    "=cmd",
    "Bewegung, 心电",
    "a@@b",
    "0",
    "unreadable",
]
RATES = (("ABP", 90), ("I", 360), ("II", 180), ("III", 360), ("-aVR", 360), ("V1", 360), ("V2", 90))


@st.composite
def lead_reviews(draw, fs):
    places = st.integers(0, 10 * fs) | st.sampled_from([0, 1, 10 * fs - 1, 10 * fs])
    edges = sorted(draw(st.sets(places, max_size=6)))
    labels = [draw(st.none() | st.sampled_from(LABELS)) for _ in edges]
    regions = Regions(row for row in zip(edges, edges[1:], labels, strict=False) if row[2])
    return LeadReview(fs, 10 * fs, regions, Intervals(draw(st.lists(st.tuples(places, places), max_size=2))))


@pytest.mark.parametrize("form", FORMATS)
# Each example writes a study, which makes shrinking too slow.
@settings(
    max_examples=15, phases=[Phase.generate], suppress_health_check=[HealthCheck.function_scoped_fixture]
)
@given(leads=st.fixed_dictionaries({name: lead_reviews(fs) for name, fs in RATES[1:]}))
def test_labels_leads_and_reviewed_spans_survive_the_round_trip(tmp_path_factory, form, leads):
    folder = tmp_path_factory.mktemp("trip")
    study = make_study(folder / "study", ("deep/r.1", "untouched"), RATES)
    review = save(study.entries[0], "Ann B", leads, grade="poor")
    exported = export_labels(study, "Ann B", folder / "out", form, Work())
    assert (exported.records, exported.unreviewed, exported.failures) == (["deep/r.1"], ["untouched"], [])
    result = import_labels(study, folder / "out", "back", Work())
    assert (result.records, result.failures) == (["deep/r.1"], [])
    assert study.entries[0].stored("back").review == review


@pytest.mark.parametrize("form", FORMATS)
def test_comments_survive_the_round_trip_as_far_as_the_format_has_room(study, tmp_path, form):
    long = "a long story " * 40 + "ends"
    comments = {0: '=1, "Kabel" & 心电@@I', 720: long}
    regions = Regions([(0, 360, "motion"), (360, 720, "motion"), (720, 900, "final")]).commented(
        comments.items()
    )
    save(study.entries[0], "ab", {"II": LeadReview(FS, SAMPLES, regions, Intervals.span(0, 200))})
    export_labels(study, "ab", tmp_path / "out", form, Work())
    import_labels(study, tmp_path / "out", "back", Work())
    back = study.entries[0].stored("back").review.leads["II"].regions
    assert list(back) == list(regions)
    assert back.comments == (comments | {720: f"{long[:213]}..."} if form == "wfdb" else comments)


def test_exports_of_the_first_release_import_for_good(study, tmp_path):
    notes = ["lead=I&reviewed=0", "lead=II&reviewed=1", "lead=II&reviewed=1&label=final"]
    notes += ["lead=II&reviewed=0&label=final&continued=1", "lead=II&reviewed=0"]
    wfdb.wrann(
        "r1", "ab", np.array([0, 0, 360, 540, 720]), ["~"] * 5, aux_note=notes, fs=FS, write_dir=str(tmp_path)
    )
    rows = [("I", "unreviewed", 0, 10), ("II", "label:final", 1, 2), ("II", "reviewed", 0, 1.5)]
    annotations = [edfio.EdfAnnotation(a, b - a, f"{layer}@@{lead}") for lead, layer, a, b in rows]
    edfio.Edf([], annotations=annotations).write(tmp_path / "r1.ab.edf")
    lines = [f"r1,{lead},{layer},{a * FS:.0f},{b * FS:.0f},{a},{b}\n" for lead, layer, a, b in rows]
    (tmp_path / "masks.csv").write_text("record,lead,layer,start,stop,start_s,stop_s\n" + "".join(lines))
    second = LeadReview(FS, SAMPLES, Regions([(360, 720, "final")]), Intervals.span(0, 540))
    for name in ("r1.ab", "r1.ab.edf", "masks.csv"):
        import_labels(study, tmp_path / name, name, Work())
        assert study.entries[0].stored(name).review.leads == {"I": LeadReview(FS, SAMPLES), "II": second}


def test_other_programs_read_the_exports(study, tmp_path):
    regions = Regions([(360, 720, "rail"), (900, 1000, "ectopy")])
    save(
        study.entries[0],
        "ab",
        {"II": LeadReview(FS, SAMPLES, regions, Intervals.span(0, SAMPLES))},
        note="Jo",
    )
    study = study.with_settings(labels=(Label("rail"), Label("ectopy", artifact=False)))
    files = [
        file for form in FORMATS for file in export_labels(study, "ab", tmp_path / "out", form, Work()).files
    ]
    rows = list(csv.reader(files[0].read_text().splitlines()))
    assert [row for row in rows if row[2] == "final"] == [["r1", "II", "final", "360", "720", "1.0", "2.0"]]
    marks = wfdb.rdann(str(tmp_path / "out/r1"), "ab")
    assert (marks.sample.tolist(), marks.subtype.tolist()) == (
        [0, 0, 360, 720, 900, 1000],
        [0, 0, 2, 0, 0, 0],
    )
    assert (1, 1, "rail@@II") in edfio.read_edf(files[2]).annotations
    assert not any(word in file.read_bytes() for file in files for word in (b"Jo", bytes(tmp_path)))


def test_an_export_never_replaces_the_datas_own_annotations(data, tmp_path):
    for path in data.glob("mitdb/108.*"):
        shutil.copyfile(path, tmp_path / path.name)
    result = export_labels(Study.open([tmp_path]), "atr", tmp_path, "wfdb", Work())
    assert "not an earlier export" in str(result.failures[0])
    assert (tmp_path / "108.atr").read_bytes() == (data / "mitdb/108.atr").read_bytes()


def test_a_review_of_another_signal_is_not_exported(study, tmp_path):
    save(study.entries[0], "ab", {}, grade="good", checksum="sha256:0")
    result = export_labels(study, "ab", tmp_path / "out", "csv", Work())
    assert (result.files, "different signal" in str(result.failures[0])) == ([], True)
    with pytest.raises(EcgReviewError, match="the raters are ab"):
        export_labels(study, "typo", tmp_path / "out", "csv", Work())
