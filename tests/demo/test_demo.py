import pytest

from ecgreview.demo import records as demo_records
from ecgreview.demo.folder import DEMO_RATER, ensure_demo
from ecgreview.detectors.hayn import HaynSimple
from ecgreview.detectors.sweeney.detector import Sweeney
from ecgreview.model.errors import FileError
from ecgreview.study.study import Study


@pytest.fixture(scope="module")
def entries(tmp_path_factory):
    return Study.open([ensure_demo(tmp_path_factory.mktemp("demo"))]).entries


def test_demo_has_reviewed_partly_reviewed_and_unreviewed_records(entries):
    reviews = [entry.review(DEMO_RATER, entry.open()) for entry in entries]
    assert {review and review.state for review in reviews} == {"reviewed", "partial", None}


def test_first_review_differs_a_little_from_the_truth_and_the_second_rater(entries):
    record = entries[0].open()
    mine, *others = (
        entries[0].review(rater, record).leads["II"].artifact()
        for rater in (DEMO_RATER, "truth", "synthetic")
    )
    assert all(0 < (mine ^ other).total < 0.25 * mine.total for other in others)


def test_demo_shows_a_faulty_lead_and_two_accelerometers(entries):
    assert "V2 is flat" in HaynSimple().assess(entries[5].open()).verdict.reason
    assert Sweeney().assess(entries[6].open()).leads["II"].final


def test_existing_demo_is_left_as_it_is():
    review = Study.open([ensure_demo()]).entries[0].review_path(DEMO_RATER)
    review.write_text("edited")
    ensure_demo()
    assert review.read_text() == "edited"


def test_failure_leaves_no_half_made_study(tmp_path, monkeypatch):
    def fail(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(demo_records, "_imperfect", fail)
    with pytest.raises(FileError, match="No space"):
        ensure_demo(tmp_path / "demo")
    assert not list(tmp_path.iterdir())
