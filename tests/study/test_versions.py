import json
from dataclasses import replace
from pathlib import Path

import pytest

from ecgreview.model.intervals import Intervals
from ecgreview.study.review_file import format_review
from ecgreview.study.settings import StudySettings, load_settings, save_settings
from ecgreview.study.store import ReviewStore

SAMPLE = Path(__file__).parents[1] / "samples" / "v2" / "reviews"


def test_version_2_opens_whole_and_a_review_needs_it_only_for_its_new_fields():
    settings, review = load_settings(SAMPLE), ReviewStore(SAMPLE).load("consensus", "r").review
    assert (settings.blind, settings.min_clean_s, review.settled) == (
        True,
        0,
        {"I": Intervals.span(100, 150)},
    )
    assert json.loads(format_review(review, "r", "consensus")) == json.loads(
        (SAMPLE / "consensus" / "r.json").read_bytes()
    )
    plain = json.loads(format_review(replace(review, settled={}), "r", "consensus"))
    assert plain["format_version"] == 1 and "settled" not in plain


@pytest.mark.parametrize(
    ("changes", "version"), [({"first_s": 5}, 1), ({"blind": True}, 2), ({"min_clean_s": 0}, 2)]
)
def test_settings_are_written_in_the_oldest_version_that_holds_them(tmp_path, changes, version):
    save_settings(tmp_path, StudySettings(**changes))
    assert json.loads((tmp_path / "study.json").read_bytes())["format_version"] == version
    assert load_settings(tmp_path) == StudySettings(**changes)


def test_a_comment_needs_version_2():
    review = ReviewStore(SAMPLE).load("commenter", "r").review
    assert review.leads["I"].regions.comments == {100: 'Patient said "cough"'}
    assert format_review(review, "r", "commenter") == (SAMPLE / "commenter" / "r.json").read_bytes()
