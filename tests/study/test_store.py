import contextlib
import os
import shutil
import sys
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecgreview.model.errors import FileError
from ecgreview.model.intervals import Intervals
from ecgreview.model.options import ReadOptions
from ecgreview.model.regions import Regions
from ecgreview.model.review import Label, LeadReview, Review
from ecgreview.study.review_file import format_review, parse_review
from ecgreview.study.settings import Sample
from ecgreview.study.store import Conflict, ReviewStore
from ecgreview.study.study import Study
from ecgreview.system.documents import DamagedFile, NewerFormat
from ecgreview.system.names import safe_name

SAMPLES = Path(__file__).parents[1] / "samples"
REVIEW = Review(
    {"I": LeadReview(500, 1000, Regions([(1, 5, "rail"), (5, 9, 'a "b"')]), Intervals([(0, 9)]))}, "x"
)
NAMES = [
    "ab",
    "AB",
    "Ab",
    "a.b",
    "a b",
    "a_b",
    "ab.",
    "..",
    ".",
    "../up",
    "/root",
    "a\\b",
    "C:",
    "nul",
    "nul.a",
    "study.json",
    "ab.json/x",
    "李",
    "王",
    "x" * 300,
]


@pytest.fixture
def store(tmp_path):
    return ReviewStore(tmp_path / "reviews")


@given(st.text(), st.text(min_size=1))
def test_any_note_and_label_come_back(note, label):
    review = Review({label: LeadReview(0.5, 9, Regions([(0, 9, label)]))}, note=note, copied_from=(note,))
    assert parse_review(Path(), format_review(review, note, label)) == review


@given(st.data())
def test_a_mutated_file_is_read_or_refused_and_never_crashes(data):
    content = bytearray(format_review(REVIEW, "r", "me"))
    at = data.draw(st.integers(0, len(content) - 1))
    content[at : at + data.draw(st.integers(0, 3))] = data.draw(
        st.sampled_from([b"", b"9", b"-", b"[", b"\xff", b"e99"])
    )
    try:
        review = parse_review(Path("r.json"), bytes(content))
    except (DamagedFile, NewerFormat) as error:
        assert str(error).startswith("r.json: ")
    else:
        assert all(region.stop <= lead.samples for lead in review.leads.values() for region in lead.regions)


def test_names_neither_collide_nor_leave_the_folder(store):
    for name in NAMES:
        store.save(name, name, Review({}, note=name), None)
    paths = [store.path(name, name) for name in NAMES]
    assert len({str(path).lower() for path in paths}) == len(NAMES)
    assert all(path.resolve().is_relative_to(store.folder) for path in paths)
    assert [store.load(name, name).review.note for name in NAMES] == NAMES
    assert store.raters() == sorted(NAMES)


def test_a_name_is_the_same_however_its_accents_are_stored():
    assert safe_name("Jos\u00e9") == safe_name("Jose\u0301")


def test_a_file_changed_by_someone_else_is_not_overwritten(store):
    mine = store.save("me", "r", REVIEW, None)
    store.save("me", "r", Review({}, note="theirs"), mine)
    for revision in (mine, None):
        with pytest.raises(Conflict):
            store.save("me", "r", Review({}, note="mine"), revision)
    assert store.load("me", "r").review.note == "theirs"


@pytest.mark.parametrize(("content", "error"), [(b"", DamagedFile), (b'{"format_version": 3}', NewerFormat)])
def test_an_unreadable_review_is_refused_untouched_and_the_last_good_copy_is_there(store, content, error):
    revision = store.save("me", "r", REVIEW, None)
    store.path("me", "r").write_bytes(content)
    with pytest.raises(error):
        store.load("me", "r")
    with pytest.raises(Conflict):
        store.save("me", "r", Review({}), revision)
    assert store.path("me", "r").read_bytes() == content
    assert store.last_good("me", "r") == REVIEW


def test_a_vanished_drive_is_not_made_anew_on_the_local_disk(tmp_path):
    with pytest.raises(FileError, match="cannot be written"):
        ReviewStore(tmp_path / "drive" / "reviews").save("me", "r", REVIEW, None)
    assert not list(tmp_path.iterdir())


def test_a_study_stored_in_format_1_opens_whole(tmp_path):
    study = Study.open([shutil.copytree(SAMPLES / "v1", tmp_path / "moved")])
    [entry] = study.entries
    assert entry.options == ReadOptions(fs=250, unit="mV")
    assert study.settings.labels == (Label("rail"), Label("ectopic", artifact=False))
    assert (study.settings.sample, study.settings.first_s) == (Sample(1, 7), 25)
    assert study.stored_raters() == ["Rater Ä"]
    record = entry.open()
    lead = LeadReview(250, 40, Regions([(2, 10, "rail"), (10, 40, "ectopic")]), Intervals([(0, 30)]))
    expected = Review({"II": lead}, record.checksum, "good", "synthetic", True, True, ("redmond",))
    assert entry.review("Rater Ä", record) == expected


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX permissions")
def test_a_read_only_folder_is_named_and_its_reviews_still_open(store):
    revision, user = store.save("me", "r", REVIEW, None), os.geteuid()
    for folder in (store.folder, store.folder / "me"):
        folder.chmod(0o555)
    store.folder.parent.chmod(0o755)
    with contextlib.chdir(store.folder.parent):
        near = ReviewStore(Path("reviews"))
        os.seteuid(user or 65534)  # Permissions do not bind root.
        try:
            with pytest.raises(FileError, match="cannot be written: Permission denied"):
                near.save("me", "r", Review({}), revision)
            assert near.load("me", "r").review == REVIEW
        finally:
            os.seteuid(user)
