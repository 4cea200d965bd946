from dataclasses import dataclass

import numpy as np
import pytest
import wfdb
from PySide6.QtCore import QEvent, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLineEdit

from ecgreview.formats.recordings.wfdb.writer import write_record
from ecgreview.gui.label_styles import style_of
from ecgreview.gui.plot.paint_trend import usable_text
from ecgreview.gui.plot.rows import TrendRow
from ecgreview.model.assessment import Assessment, LeadAssessment
from ecgreview.model.detector import Detector
from ecgreview.model.intervals import Intervals
from ecgreview.model.review import Label
from ecgreview.synth.records import synthesize

FS, CTRL = 125, Qt.KeyboardModifier.ControlModifier
MASKS_S = {
    "I": {"muscle": [(22, 26)], "motion": [(100, 130)], "suspect": [(200, 205)]},
    "II": {"muscle": [(22.4, 26)], "motion": [(62, 64)], "suspect": []},
}
NOTES = [
    (1, "+", "(N"),
    (150, '"', "electrode loose"),
    (200, "+", "(VFL"),
    (205, "+", "(N"),
    (250, "+", "(VFL"),
]


@dataclass(frozen=True)
class Known(Detector):
    name, version, summary = "known", "1", "Gives the masks above"

    def _assess(self, record, work):
        leads = {}
        for lead, spans_s in MASKS_S.items():
            layers = {name: Intervals(np.multiply(spans, FS).tolist()) for name, spans in spans_s.items()}
            leads[lead] = LeadAssessment(
                layers | {"missing": Intervals(), "final": layers["muscle"] | layers["motion"]}
            )
        return Assessment(leads)


@pytest.fixture
def user(start, tmp_path):
    """Five minutes that begin at 23:58."""
    made = synthesize(1, duration_s=300, fs=FS, leads=("I", "II"), artifacts=())
    header = write_record(made.record, tmp_path / "study" / "r")
    header.write_text(header.read_text().replace("\n", " 23:58:00 31/12/2020\n", 1))
    times_s, symbols, texts = map(list, zip(*NOTES, strict=True))
    wfdb.wrann(
        "r", "note", np.multiply(times_s, FS), symbols, aux_note=texts, fs=FS, write_dir=str(header.parent)
    )
    user = start(header)
    user.ws.analysis.use(Known(), "known")
    user.settle()
    return user


def said(user):
    return user.window.status.currentMessage()


def reviewed_s(user, lead="I"):
    return [(start / FS, stop / FS) for start, stop in user.ws.editor.review.leads[lead].reviewed]


def answer(user, key, text):
    user.key(key)
    user.type_into(user.dialog.findChild(QLineEdit), text)
    user.click(user.dialog.ok)


def test_one_key_decides_each_stop_on_all_its_leads_and_the_review_says_so(user):
    user.key("K")
    assert said(user).startswith("1 of 4, 4 left") and not user.ws.editor.can_undo
    user.key("Y", "U")
    assert said(user).startswith("3 of 4, 2 left") and user.ws.view.span_s > 30
    user.key("Y")
    assert "flutter" in said(user) and user.ws.view.span_s == 10
    user.key("U")
    assert said(user).startswith("No mask is left")
    assert user.regions("I") == [(22 * FS, 26 * FS, "muscle"), (100 * FS, 130 * FS, "motion")]
    assert user.spans_s("II") == [(22.4, 26)]
    assert reviewed_s(user) == reviewed_s(user, "II") == [(22, 26), (62, 64), (100, 130), (200, 205)]
    stored = user.ws.desk.entry.stored("me").review
    assert (stored.algorithm_seen, stored.copied_from, stored.blind) == (True, ("known",), False)


@pytest.mark.parametrize("key", ["N", "Return"])
def test_keys_that_read_as_no_and_yes_mark_nothing_while_a_mask_awaits_its_decision(user, key):
    user.key("K", key)
    assert said(user).startswith("Nothing is marked") and not user.ws.editor.can_undo
    user.key("Esc", key)
    assert reviewed_s(user)


def test_the_panel_warns_until_the_time_between_the_masks_is_reviewed_too(user):
    panel = user.window.validation
    user.key("K", "Y", "Y", "Y", "U")
    assert panel.figures.cells["Se", "Record"].text() == "100.0%"
    assert "only PPV holds" in panel.record_note.text() and "flatters Se" in panel.study_note.text()
    user.key("F5")
    assert "flatters Se" in panel.study_note.text()
    user.key("R")
    assert "masked time" not in panel.as_text()


def test_suspect_stretches_come_first_if_asked_and_undo_leads_back(user):
    user.key("Ctrl+K")
    assert user.ws.walk.current.span_s == (200, 205) and said(user).startswith("1 of 4")
    user.key("Y")
    assert user.ws.walk.current.span_s == (22, 26) and user.regions()[0].label == "artifact"
    user.key("Ctrl+Z")
    assert user.ws.walk.current.span_s == (200, 205) and user.ws.editor.review.is_blank


def test_a_mask_is_reshaped_and_named_first_and_saved_only_with_the_decision(user):
    user.key("K")
    user.drag(22, 20, "I")
    user.drag(24, 27, "II", keys=CTRL)
    user.key("Shift+Left", "2")
    assert not user.ws.editor.can_undo
    user.key("Y")
    assert (user.spans_s("I"), user.spans_s("II")) == ([(20, 26)], [(20, 23.9)])
    assert user.regions("I")[0].label == "saturation" and reviewed_s(user, "II") == [(20, 26)]


@pytest.mark.parametrize("away", ["End", "W", "F11"])
def test_a_mask_that_cannot_be_seen_is_shown_and_not_decided(user, away):
    user.key("K", away, "Y")
    assert user.ws.editor.review.is_blank and user.ws.walk.current.span_s == (22, 26)
    user.key("Ctrl+B", "Y", "K")
    assert user.ws.editor.review.is_blank and user.ws.walk.current is None


def test_a_decision_holds_for_a_copy_of_the_mask_and_spares_what_the_rater_drew(user):
    user.ws.editor.draw(["II"], 61, 63, "muscle")
    user.key("A", "K")
    user.drag(26, 25, "I")
    user.key("Y", "U", "U")
    assert (user.spans_s("I"), user.spans_s("II")) == ([(22, 25)], [(22.4, 25), (61, 63), (63, 64)])


def test_d_keeps_the_other_masks_after_a_page_is_reviewed(user):
    user.key("D")
    assert said(user).startswith("1 of 4")
    user.key("V", "D")
    assert said(user).startswith("2 of 4")


def test_enter_marks_the_page_and_turns_it(user):
    user.key("Return", "Return")
    assert (reviewed_s(user), reviewed_s(user, "II"), user.ws.view.start_s) == ([(0, 20)], [(0, 20)], 20)
    user.key("End", "Return")
    assert "10.0% of it is reviewed" in said(user)
    user.key("W", "Return")
    assert reviewed_s(user) == [(0, 20), (290, 300)]
    user.key("R")
    assert "4.3 min that was not on screen" in said(user)


def test_pages_turn_by_themselves_and_mark_only_if_asked_and_never_over_a_mask(user, qtbot):
    playing = user.window.commands["play"].isChecked
    user.ws.view.show_span(270, 10)
    user.pick_option("Shift+P", "0.1 s for a page")
    qtbot.waitUntil(lambda: not playing(), timeout=60_000)
    assert user.ws.view.stop_s == 300 and user.ws.editor.review.is_blank
    user.pick_option("Shift+P", "Mark the pages as reviewed")
    user.key("Home", "P")
    qtbot.waitUntil(lambda: not playing(), timeout=60_000)
    assert (reviewed_s(user), user.ws.view.start_s) == ([(0, 20)], 20)
    user.key("P", "PgUp", settle=False)
    assert not playing()


def test_the_clock_serves_the_read_out_and_go_to_time_across_midnight(user):
    user.key("Shift+T")
    answer(user, "Ctrl+G", "0:01")
    assert user.ws.view.cursor_s == 180
    assert user.window.status.read_out.text().startswith("day 2 00:01:00.000   +03:00.000")
    frame, timebase = user.canvas.page.frame, user.ws.view.timebase
    assert [timebase.text(each, 0) for each in frame.ticks(60, timebase.origin_s)] == ["00:01:00"]


def test_events_are_searched_and_stepped_through_and_hidden_when_blind(user):
    panel, tabs = user.window.events, user.window.tabs
    user.key("/")
    user.type_into(panel.search, "Flutter")
    QTest.keyClick(panel.search, Qt.Key.Key_Return)
    assert (panel.model.rowCount(), user.ws.view.cursor_s) == (2, 200) and "events" in user.lanes()
    user.key("F3")
    assert (user.ws.view.cursor_s, panel.table.currentIndex().row()) == (250, 1)
    user.key("Shift+F3")
    assert said(user) == "Event 1 of 2: ventricular flutter (VFL)"
    user.key("Ctrl+B")
    assert not (panel.model.rowCount() or tabs.isTabVisible(tabs.indexOf(panel)) or "events" in user.lanes())


def test_a_short_strip_shows_nothing_of_this(start, study):
    user = start(study)
    user.key("W")
    assert not {"events", "heart rate"} & set(user.lanes())
    assert not user.window.tabs.isTabVisible(user.window.tabs.indexOf(user.window.events))


def test_the_far_zoom_shows_the_heart_rate_and_each_leads_quality_unless_blind(user):
    def usable():
        page = user.canvas.page
        return [usable_text(user.ws, page.frame, row) for row in page.rows if isinstance(row, TrendRow)]

    user.key("W")
    true_bpm = len(synthesize(1, duration_s=300, fs=FS, artifacts=()).beats.samples) / 5
    assert np.nanmean(user.ws.trend.bpm) == pytest.approx(true_bpm, abs=2) and "heart rate" in user.lanes()
    assert usable() == ["88.7% usable", "98.1% usable"]
    user.key("Ctrl+B")
    assert usable() == ["", ""] and "heart rate" not in user.lanes()
    user.mouse(QEvent.Type.MouseButtonDblClick, user.point(155), Qt.MouseButton.LeftButton)
    assert (user.ws.view.start_s, user.ws.view.span_s) == pytest.approx((150, 10))


def test_the_overview_and_the_table_cover_the_leads_that_have_no_focus(user):
    overview, table = user.window.overview, user.window.regions.table
    picture = overview.grab().toImage()
    masked, clean = (
        picture.pixel(
            round(overview.frame.x(at) * picture.devicePixelRatio()), round(12 * picture.devicePixelRatio())
        )
        for at in (63, 80)
    )
    assert masked != clean and user.ws.view.lead.name == "I"
    user.key("A")
    assert [table.model().entry(row)[0].name for row in range(4)] == ["I", "II", "II", "I"]
    table.selectRow(2)
    assert user.ws.selection.lead == user.ws.view.lead.name == "II" and user.ws.view.shows(62, 64)


def test_a_comment_survives_moving_splitting_copying_and_undo(user):
    def comments():
        return list(user.ws.desk.entry.stored("me").review.leads["I"].regions.comments.values())

    user.drag(2, 4)
    answer(user, ";", "cough")
    user.drag(3, 5)
    user.key("4", "A")
    assert (user.spans_s()[0], comments()) == ((4, 6), ["cough"])
    user.key("S")
    assert comments() == ["cough", "cough"]
    user.key(*["Ctrl+Z"] * 5)
    assert (user.spans_s(), comments()) == ([(2, 4)], [])


def test_labels_differ_in_colour_and_in_pattern(qapp):
    labels = [Label(str(number)) for number in range(9)]
    styles = [style_of(label.name, labels) for label in labels]
    assert len(set(styles)) == 9 and all(len(set(each)) == 6 for each in zip(*styles[:6], strict=True))
