import math

import pytest

from ecgreview.model.intervals import Intervals
from ecgreview.model.review import LeadReview, Review
from ecgreview.reviewing import edits
from ecgreview.reviewing.editor import ReviewEditor


@pytest.fixture
def editor():
    return ReviewEditor(Review({"I": LeadReview(100, 1000), "II": LeadReview(200, 2000)}))


def regions(editor, lead="I"):
    return list(editor.review.leads[lead].regions)


def test_a_drag_is_one_undo_step_and_is_not_saved_until_it_ends(editor):
    for to_s in (2, 6, 3):
        editor.draw(["I"], 1, to_s, "a", finished=False)
    assert regions(editor) == [(100, 300, "a")]
    assert not editor.finished.leads["I"].regions
    editor.draw(["I"], 1, 3, "a")
    editor.undo()
    assert not regions(editor) and not editor.can_undo
    editor.redo()
    assert regions(editor) == [(100, 300, "a")]


def test_a_region_dragged_across_another_and_back_leaves_it_whole(editor):
    editor.draw(["I"], 5, 6, "b")
    editor.draw(["I"], 1, 2, "a")
    editor.move(420, finished=False)
    editor.move(100)
    assert regions(editor) == [(200, 300, "a"), (500, 600, "b")]


def test_a_region_stays_in_the_record_and_can_cover_its_last_sample(editor):
    editor.draw(["I"], 9, 50, "a")
    assert regions(editor) == [(900, 1000, "a")]
    editor.move(-5000)
    assert regions(editor) == [(0, 100, "a")]


def test_the_shortest_drag_keeps_a_sample(editor):
    editor.draw(["I"], 1.001, 1.002, "a")
    assert regions(editor) == [(100, 101, "a")]


def test_drawing_on_all_leads_covers_the_same_time_and_delete_takes_only_the_selected(editor):
    editor.draw(["I", "II"], 3, 1, "a")
    editor.delete()
    assert (regions(editor), regions(editor, "II")) == ([], [(200, 600, "a")])


def test_an_edit_that_changes_nothing_is_no_undo_step(editor):
    editor.erase(["I"], 1, 2)
    editor.set_grade(None)
    assert not editor.can_undo


def test_a_new_edit_ends_redo(editor):
    editor.set_note("one")
    editor.undo()
    editor.set_note("two")
    assert not editor.can_redo


def test_the_state_follows_the_reviewed_spans(editor):
    states = [editor.review.state]
    for leads in (["I"], ["II"]):
        editor.mark_reviewed(leads, 0, math.inf)
        states.append(editor.review.state)
    assert states == ["unreviewed", "partial", "reviewed"]


def test_a_review_is_blind_only_if_every_edit_was_and_undo_does_not_restore_that(editor):
    editor.blind = True
    editor.draw(["I"], 1, 2, "a")
    assert editor.review.blind and not editor.review.algorithm_seen
    editor.blind, editor.algorithm_seen = False, True
    editor.draw(["I"], 3, 4, "a")
    editor.blind = True
    editor.undo()
    assert not editor.review.blind and editor.review.algorithm_seen


def test_copying_a_mask_keeps_drawn_regions_and_names_its_source(editor):
    editor.draw(["I"], 2, 3, "mine")
    layers = {"rail": Intervals([(0, 100)]), "final": Intervals([(0, 500)])}
    editor.apply(edits.copy_masks(editor.finished, {"I": layers}, ["rail", "other"], "redmond"))
    assert regions(editor) == [(0, 100, "rail"), (100, 200, "other"), (200, 300, "mine"), (300, 500, "other")]
    assert editor.review.copied_from == ("redmond",)
