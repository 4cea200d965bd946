import json
import os
import random
import shutil
import signal
import subprocess
import sys
import time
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


@pytest.mark.parametrize(("content", "error"), [(b"", DamagedFile), (b'{"format_version": 2}', NewerFormat)])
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


# Forks an editor for each line of input, since starting Python 200 times would take most of the test's time.
EDITORS = """
import os, sys
from pathlib import Path
import filelock
from ecgreview.model.review import LeadReview, Review
from ecgreview.study.autosave import Autosaver
from ecgreview.study.drafts import Draft
from ecgreview.study.study import Study

entry = Study.open([sys.argv[1]]).entries[0]
for _ in sys.stdin:
    if os.fork() == 0:
        stored = entry.stored("me")
        review = stored.review if stored else Review({"II": LeadReview(1, 10**9)})
        draft = Draft(entry, "me", review, stored and stored.revision)
        saver = Autosaver(lambda: os.write(1, b"saved %d\\n" % len(draft.saved.leads["II"].regions)))
        os.write(1, b"pid %d\\n" % os.getpid())
        while True:
            count = len(draft.editor.review.leads["II"].regions)
            draft.editor.draw(["II"], 2 * count, 2 * count + 1, "rail")
            saver.submit(draft)
            saver.wait(0.002)
    os.wait()
    os.write(1, b"dead\\n")
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_200_kills_during_edits_lose_nothing_that_was_shown_as_saved(tmp_path):
    (tmp_path / "r.csv").write_text("II\n1\n2\n")
    chance, shown = random.Random(0), 0
    command = [sys.executable, "-c", EDITORS, tmp_path]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, bufsize=1
    ) as editors:
        for _ in range(200):
            editors.stdin.write("\n")
            pid = int(editors.stdout.readline().split()[1])
            lines = [editors.stdout.readline() for _ in range(chance.randrange(3))]
            time.sleep(chance.uniform(0, 0.01))
            os.kill(pid, signal.SIGKILL)
            lines += iter(editors.stdout.readline, "dead\n")
            shown = max([shown, *(int(line.split()[1]) for line in lines)])
            stored = Study.open([tmp_path]).entries[0].stored("me")
            regions = list(stored.review.leads["II"].regions) if stored else []
            assert regions[:shown] == [(2 * at, 2 * at + 1, "rail") for at in range(shown)]
    assert shown > 100
    assert json.loads((tmp_path / "reviews" / "me" / "r.csv.json").read_text())["rater"] == "me"
