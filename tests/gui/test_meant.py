"""A review holds only what its rater could see and meant."""

import pytest
from PySide6.QtCore import Qt

SHIFT, CTRL = Qt.KeyboardModifier.ShiftModifier, Qt.KeyboardModifier.ControlModifier


@pytest.mark.parametrize("away", [["PgDown", "PgDown"], ["Shift+L", "I"]])
def test_keys_leave_a_region_that_is_out_of_sight_alone(user, away):
    for key in ("3", "Del", "Shift+Del", "S", "Shift+Right"):
        user.ws.view.change(toggled_channels=set())
        user.key("0", "Home")
        user.drag(2, 4, "I") if not user.regions("I") else user.drag(3, 3, "I")
        assert user.ws.selection
        user.pick_option(*away) if away[0] == "Shift+L" else user.key(*away)
        user.key(key)
        assert user.regions("I") == [(1000, 2000, "artifact")], key


def test_undo_and_a_nudge_first_show_their_place(user):
    user.key("0", "Home")
    user.drag(2, 9)
    user.key("2", "End", "Ctrl+Z")
    assert user.ws.view.shows(2, 9) and user.regions() == [(1000, 4500, "artifact")]
    user.ws.view.show_span(5, 10)
    user.key("Ctrl+Left")
    assert user.ws.view.start_s < 2 and user.regions() == [(1000, 4500, "artifact")]


def test_masks_that_were_rejected_do_not_come_back(user):
    mask = user.ws.analysis.layers("I")["final"]
    user.ws.view.show_span(mask.starts[0] / 500, 1)
    user.key("V", "A")
    mine = user.ws.editor.review.leads["I"]
    assert mine.reviewed & mask and mine.artifact() == mask - mine.reviewed
    user.key("Ctrl+Z", "R", "A")
    assert user.regions() == [] and user.ws.editor.review.copied_from == ()


def test_no_gesture_leaves_a_sliver(user):
    pixel_s = 1 / user.canvas.page.frame.pixels_per_s
    for to_s in (8, 8 - 2 * pixel_s, 8 + 2 * pixel_s):
        user.drag(2, 8)
        user.drag(2, to_s)
        assert user.regions() == []
    user.drag(2, 8)
    user.drag(2 + pixel_s, 8 - pixel_s, keys=CTRL)
    user.key("I", "O")
    assert user.regions() == []
    user.drag(2, 8)
    user.hover(2 + pixel_s)
    user.key("S")
    assert user.spans_s() == [(2, 8)]


def test_what_was_drawn_on_all_leads_is_edited_on_all(user):
    def both():
        assert user.regions("I") == user.regions("II")
        return user.regions()

    user.drag(10, 20, keys=SHIFT)
    user.key("2", "Right")
    assert both() == [(5030, 10030, "saturation")]
    user.hover(15)
    user.key("S", "Del")
    assert both() == [(5030, 7500, "saturation")]
    user.drag(12, 12, keys=SHIFT)
    user.key("3")
    assert both() == [(5030, 7500, "lead_off")]
    user.drag(12, 12)
    user.key("Del")
    assert (len(user.regions("I")), len(user.regions("II"))) == (0, 1)


def test_a_graders_key_goes_on_and_marks_no_sample(user):
    user.key("Alt+5")
    user.key("Alt+2")
    reviews = [entry.stored("me").review for entry in user.ws.desk.study.entries[:2]]
    assert [(each.grade, each.is_blank) for each in reviews] == [("unacceptable", True), ("good", True)]
    assert (user.ws.desk.entry.name, user.column("Grade")) == ("r2", ["unacc", "good", None])


def test_an_unacceptable_record_reviewed_as_clean_is_warned_of_before_it_goes(user):
    user.key("Ctrl+5", "N")
    assert (user.ws.desk.entry.name, user.column("Grade")[0]) == ("r0", "unacc!")
    user.click(user.banner("grade").buttons["Keep only the grade"])
    assert user.ws.editor.review.is_blank and "grade" not in user.window.banners.shown
    user.key("N", "N")
    assert user.ws.desk.entry.name == "r1"


def test_an_untouched_record_has_no_figures(user):
    user.key("Ctrl+2")
    assert user.ws.scores.tested_mask("I") and not user.ws.scores.disagreements(user.ws.view.lead)
    assert {cell.text() for cell in user.window.validation.figures.cells.values()} == {"–"}


def test_a_hint_and_the_tag_of_a_disagreement_go_with_their_cause(user):
    user.key("R", "D")
    assert user.ws.spotlight
    user.drag(-1, 31, keys=SHIFT)
    user.key("D")
    user.key("Ctrl+Z")
    assert user.ws.view.spotlight_s and not user.ws.spotlight
    user.key("Ctrl+2")
    assert user.window.status.currentMessage() == "Grade: good"
    user.key("]")
    assert user.window.status.currentMessage() == ""


def test_the_studys_rule_shows_in_blind_mode_and_holds_for_the_panel(start, study):
    user = start(study, blind=True)
    user.drag(4, 5)
    for choice, seconds, added_s in (("By the", None, 4), ("As drawn", None, 0), ("Artifact if", 26, 29)):
        user.key("Ctrl+,")
        user.pick(user.dialog.rule, choice)
        user.dialog.shortest.setValue(seconds or 5)
        user.click(user.dialog.ok)
        note = user.window.validation.rule_note
        assert user.ws.scores.filled_gaps(user.ws.view.lead).total == 500 * added_s
        assert note.isVisible() and (f"+{added_s}.00 s" if added_s else "as drawn") in note.text()
    user.key("R", "Ctrl+B")
    tp, _, fn, _ = user.counts("Study")
    assert tp + fn == 15_000 and user.counts("Record") == user.counts("Study")


def test_marking_a_record_says_how_much_of_it_was_never_on_screen(start, make_study):
    user = start(make_study(2, duration_s=70))
    user.key("PgDown", "N")
    assert user.ws.desk.entry.name == "r1"
    assert "r0 is marked as reviewed, with 50.00 s that" in user.window.status.currentMessage()
    user.key("W", "R")
    assert user.window.status.currentMessage() == ""
