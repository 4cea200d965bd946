import csv
import json

import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from ecgreview.gui.plot.rows import SignalRow
from ecgreview.study.profiles import load_profile

SHIFT, CTRL = Qt.KeyboardModifier.ShiftModifier, Qt.KeyboardModifier.ControlModifier


def the_main_job(start, path, out, **request):
    user = start(path, **request)
    lead = user.ws.view.lead.name
    user.drag(2, 4)
    user.drag(4, 6)
    assert user.spans_s() == [(2, 6)]
    user.drag(3, 4)
    assert user.spans_s() == [(3, 7)]
    assert user.counts("Lead") == user.numpy_counts(lead)
    user.key("Ctrl+Z")
    assert user.spans_s() == [(2, 6)]
    assert "Provisional" in user.window.validation.record_note.text()
    user.key("R")
    expected = [
        sum(column)
        for column in zip(*(user.numpy_counts(each.name) for each in user.ws.desk.record.leads), strict=True)
    ]
    assert user.counts("Record") == user.counts("Study") == expected
    tp, _, fn, _ = expected
    assert user.window.validation.figures.cells["Se", "Record"].text() == f"{tp / (tp + fn):.1%}"

    user.key("Ctrl+E")
    user.type_into(user.dialog.folder.line, str(out))
    user.dialog.pdf.setChecked(True)
    user.click(user.dialog.ok)
    user.click(user.dialog.cancel)
    assert list(json.loads((out / "validation" / "summary.json").read_text())["counts"].values()) == expected
    assert (out / "validation" / "report.pdf").read_bytes().startswith(b"%PDF")
    assert {"masks.csv", "quality.csv", "verdicts.csv"} <= {
        each.name for each in (out / "detection").iterdir()
    }
    drawn = user.regions()
    with (out / "labels" / "masks.csv").open(encoding="utf-8") as file:
        rows = [
            (int(row["start"]), int(row["stop"]), "artifact")
            for row in csv.DictReader(file)
            if row["layer"] == "artifact"
        ]
    assert rows == drawn
    assert user.window.close()
    assert start(path, **request).regions(lead) == drawn


def test_draw_resize_move_undo_export_and_reopen(start, study, tmp_path):
    the_main_job(start, study, tmp_path / "out")


@pytest.mark.parametrize("name", ["tele/1.dat", "mitdb/100", "cinc2011/1005639.hea"])
def test_the_main_job_on_real_records(start, data, tmp_path, name):
    profile = {"profile": load_profile("tele")} if "tele" in name else {}
    the_main_job(start, data / name, tmp_path / "out", reviews=tmp_path / "reviews", **profile)


def test_the_panel_follows_a_drag_that_escape_then_drops(user):
    before = user.counts("Lead")
    user.drag(8, 20, release=False)
    assert before != user.counts("Lead") == user.numpy_counts("I")
    user.key("Esc")
    user.release(20)
    assert (user.regions(), user.counts("Lead"), user.ws.editor.can_undo) == ([], before, False)


def test_shift_covers_all_leads_and_ctrl_erases_a_range_on_one(user):
    user.drag(2, 10, keys=SHIFT)
    user.drag(4, 5, "II", keys=CTRL)
    assert (user.spans_s("I"), user.spans_s("II")) == ([(2, 10)], [(2, 4), (5, 10)])


def test_a_click_selects_and_draws_nothing(user):
    user.drag(2, 4)
    user.drag(10, 10)
    assert user.ws.selection is None
    user.drag(3, 3)
    assert user.ws.selection.region == user.regions()[0] and len(user.regions()) == 1


def test_dragging_past_either_end_covers_the_first_and_last_sample(user):
    user.drag(-2, 3)
    user.drag(27, 31)
    assert (user.regions()[0].start, user.regions()[1].stop) == (0, user.ws.view.lead.samples)


def test_keys_relabel_nudge_split_and_delete(user):
    user.drag(10, 20)
    start, stop, _ = user.regions()[0]
    user.key("2", "Right", "Right", "Shift+Right", "Ctrl+Left")
    assert user.regions() == [(start + 30, stop + 90, "saturation")]
    user.hover(15)
    user.key("S", "Del")
    assert user.regions() == [(5030, 7500, "saturation")]


def test_a_region_is_made_by_keyboard_alone(user):
    user.key("<", "I", ">", ".", "Shift+O")
    assert user.spans_s("I") == user.spans_s("II") == [(12, 15.3)]


def test_typed_times_are_exact_and_wrong_ones_change_nothing(user):
    user.drag(2, 4)
    user.key("F7")
    table = user.window.regions.table
    for column, text in ((1, "0:12.346"), (0, "1,5"), (0, "soon"), (0, "20")):
        table.edit(table.model().index(0, column))
        editor = table.indexWidget(table.model().index(0, column))
        user.type_into(editor, text)
        QTest.keyClick(editor, Qt.Key.Key_Return)
        user.settle()
    assert user.regions() == [(750, 6173, "artifact")]
    assert "must end after" in user.window.status.currentMessage()


def test_a_note_that_is_still_being_typed_stays_with_its_record(user):
    user.key("F7")
    QTest.keyClicks(user.window.regions.note, "loose <b>lead</b>")
    user.key("]")
    assert user.window.regions.note.text() == ""
    assert user.ws.desk.study.entries[0].stored("me").review.note == "loose <b>lead</b>"


def test_only_the_marked_span_counts(user):
    user.key("0", "Home", "V")
    assert sum(user.counts("Study")) == sum(user.counts("Record")) == 2 * 5000
    assert "33%" in user.window.validation.record_note.text()


def test_one_key_marks_the_record_and_goes_to_the_next_unreviewed(user):
    user.key("]")
    user.key("R", "[")
    user.key("N")
    assert user.ws.desk.entry.name == "r2"
    model = user.window.records.model
    assert [model.index(row, 0).data() for row in range(3)] == ["●", "●", "○"]
    user.key("Ctrl+Z")
    user.key("Ctrl+Z")
    assert (user.ws.desk.entry.name, user.ws.editor.review.state) == ("r0", "unreviewed")


def test_the_panel_says_what_the_rule_for_short_gaps_adds(user):
    user.drag(3, 10)
    assert user.window.validation.rule_note.text().endswith(f"+{user.regions()[0].start / 500:.2f} s.")
    assert user.spans_s() == [(3, 10)]


def test_undo_survives_a_visit_to_another_record(user):
    user.drag(2, 4)
    user.key("]")
    user.key("[")
    user.key("Ctrl+Z")
    assert user.regions() == []


def test_starting_from_the_mask_is_recorded(user):
    user.key("A")
    tp, fp, fn, _ = user.counts("Record")
    assert tp and (fp, fn) == (0, 0)
    review = user.ws.desk.entry.stored("me").review
    assert (review.copied_from, review.algorithm_seen) == (("redmond",), True)


def test_a_copy_of_the_mask_agrees_with_it_beside_a_dropout_too(start, data, tmp_path):
    user = start(data / "formats" / "text" / "chest_strap_dropout.txt", detector="auto", reviews=tmp_path)
    user.key("A", "R")
    assert user.counts("Record") == user.counts("Study") == [130, 0, 0, 1170]


def test_keys_visit_every_disagreement_in_both_directions(user):
    user.pick(user.window.validation.gold, "truth")
    expected = sorted(
        (start / lead.fs, lead.name)
        for lead in user.ws.desk.record.leads
        for start, _ in user.ws.scores.disagreements(lead)
    )
    visited = []
    for key in ["D"] * len(expected) + ["Shift+D"] * (len(expected) - 1):
        user.key(key, settle=False)
        visited.append((user.ws.view.spotlight_s[0], user.ws.view.lead.name))
    assert len(expected) > 2 and visited == expected + expected[-2::-1]


def test_the_wheel_scrolls_zooms_about_the_pointer_and_sets_one_leads_gain(user):
    def wheel(position, keys):
        event = QWheelEvent(
            position,
            QPointF(),
            QPoint(),
            QPoint(0, 480),
            Qt.MouseButton.NoButton,
            keys,
            Qt.ScrollPhase.NoScrollPhase,
            False,
        )
        QApplication.sendEvent(user.canvas, event)

    view, pointer = user.ws.view, user.point(20)
    wheel(pointer, CTRL)
    assert view.span_s == pytest.approx(30 / 1.25**4)
    assert user.point(20).x() == pytest.approx(pointer.x())
    before = view.start_s
    wheel(pointer, Qt.KeyboardModifier.NoModifier)
    assert view.start_s == pytest.approx(before - 0.4 * view.span_s)
    wheel(user.point(15, "II"), SHIFT)
    assert view.gains == {"II": 1.25**4}


def test_the_paper_grid_has_square_squares(user):
    user.key("0", "G")
    user.canvas.repaint()
    row = next(row for row in user.canvas.page.rows if isinstance(row, SignalRow))
    assert 0.1 * row.pixels_per_unit == pytest.approx(0.04 * user.canvas.page.frame.pixels_per_s)


def test_the_caliper_and_the_read_out_give_the_samples_values(user):
    user.drag(3, 4, button=Qt.MouseButton.RightButton)
    caliper, lead = user.canvas.caliper, user.ws.view.lead
    first, last = (lead.samples_in(time_s) for time_s in (caliper.from_s, caliper.to_s))
    values = lead.read()
    assert (
        f"{60 * lead.fs / (last - first):.0f} bpm · Δ {values[last] - values[first]:.3g} mV"
        in caliper.reading(caliper.to_s)
    )
    assert user.window.status.read_out.text().endswith(f"sample {last}   I: {values[last]:.3g} mV")
    assert user.regions() == []
