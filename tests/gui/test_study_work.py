import re
import threading
import xml.etree.ElementTree as ElementTree

import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent, QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QFileDialog, QLabel, QLineEdit, QWidget

from ecgreview.gui.panels.histograms import StudyView
from ecgreview.gui.state import analysis
from ecgreview.gui.theme import DARK, theme
from ecgreview.model.options import ReadOptions
from ecgreview.study.profiles import Profile, load_profile


def listed(user):
    model = user.window.records.model
    return [model.index(row, 1).data() for row in range(model.rowCount())]


def quality_text(user):
    return "\n".join(f"{text} {value}" for text, value, *_ in user.window.quality.lines)


def test_the_start_screen_opens_the_demo_with_work_in_progress(start):
    user = start(rater=None, detector=None)
    user.click(user.window.start.buttons[2])
    assert (
        user.regions() and user.counts("Record")[0] and sum(user.counts("Study")) > sum(user.counts("Record"))
    )


def test_the_study_column_gives_the_check_values_of_tele(start, data, tmp_path):
    user = start(data / "tele", profile=load_profile("tele"), reviews=tmp_path)
    user.pick(user.window.validation.tested, "software")
    user.pick(user.window.validation.gold, "visual")
    assert user.counts("Study") == [709_033, 212_098, 7_884, 1_526_809]
    assert re.fullmatch(
        r"97\.9 ± .* \(135\)", user.window.validation.figures.cells["Se", "Mean ± SD (N)"].text()
    )


@pytest.mark.parametrize(
    ("name", "content"), [("gone.hea", None), ("empty.hea", b""), ("photo.dat", b"\x89PNG\0\0\1")]
)
def test_a_bad_file_dropped_on_the_window_is_named_and_the_work_stays(user, tmp_path, name, content):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    user.drag(2, 4)
    dropped = QMimeData()
    dropped.setUrls([QUrl.fromLocalFile(tmp_path / name)])
    user.window.dropEvent(
        QDropEvent(
            QPointF(),
            Qt.DropAction.CopyAction,
            dropped,
            Qt.MouseButton.LeftButton,
            Qt.KeyboardModifier.NoModifier,
        )
    )
    user.settle()
    assert name in user.banner("error").message.text()
    assert (user.ws.desk.entry.name, user.spans_s()) == ("r0", [(2, 4)])


def test_a_truncated_record_is_flagged_in_the_list_and_the_others_open(start, study):
    (study / "r0.dat").write_bytes((study / "r0.dat").read_bytes()[:999])
    user = start(study)
    assert user.window.records.model.index(0, 2).data() == "!"
    user.key("]")
    assert user.ws.analysis.assessment


@pytest.mark.parametrize("values", [np.zeros(3000), np.full(3000, np.nan), np.array([0.1, 0.5, 0.2])])
@pytest.mark.parametrize("detector", ["auto", "redmond", "hayn"])
def test_flat_missing_and_tiny_leads_give_a_result_or_a_reason(start, tmp_path, values, detector):
    np.save(tmp_path / "odd.npy", values)
    user = start(
        tmp_path / "odd.npy", detector=detector, profile=Profile(options=ReadOptions(fs=500, unit="mV"))
    )
    user.key("G", "B", "+", "C", "R")
    assert user.ws.analysis.assessment or user.window.banners.shown


def test_an_unknown_rate_is_asked_once_with_a_preview_and_remembered(start, tmp_path):
    for name in "ab":
        np.savetxt(tmp_path / f"{name}.csv", np.sin(np.arange(2500) / 9), header="II (mV)", comments="")
    user = start(tmp_path)
    assert len(user.dialog.preview.listDataItems()[0].yData) == 2000
    user.type_into(user.dialog.numbers["fs"], "250")
    assert user.dialog.focusWidget() is user.dialog.numbers["fs"]
    QTest.keyClick(user.dialog.numbers["fs"], Qt.Key.Key_Return)
    user.settle()
    user.key("]")
    assert user.ws.desk.record.duration_s == start(tmp_path).ws.desk.record.duration_s == 10


def test_tele_files_opened_without_flags_are_offered_their_profile(start, data, tmp_path):
    user = start(data / "tele" / "1.dat", reviews=tmp_path)
    user.click(user.dialog.ok)
    assert user.ws.reviews.other_raters == ["software", "visual"]


def test_raw_counts_ask_for_the_gain(start, data, tmp_path):
    user = start(data / "formats" / "text" / "biosppy_ecg.txt", reviews=tmp_path)
    assert "--" not in user.banner("detector").message.text()
    user.click(user.banner("detector").buttons["Set the gain…"])
    user.type_into(user.dialog.numbers["gain"], "1000")
    user.click(user.dialog.ok)
    assert user.ws.analysis.assessment and "detector" not in user.window.banners.shown


def test_other_channels_can_be_shown_but_not_annotated(start, data, tmp_path):
    user = start(data / "formats" / "wfdb" / "03700181.hea", reviews=tmp_path)
    user.pick_option("Shift+L", "ABP (not ECG)")
    user.drag(2, 4, "ABP")
    assert list(user.ws.editor.review.leads) == ["MCL1"] and not user.ws.editor.can_undo


def test_masks_follow_a_setting_and_a_layer_can_be_hidden(user):
    before = user.counts("Record")
    user.key("F8")
    box = user.window.focusWidget()
    user.type_into(box, "0,002")
    QTest.keyClick(box, Qt.Key.Key_Return)
    user.settle()
    assert user.ws.analysis.detector.high_frequency_mv == 0.002 and user.counts("Record")[1] > before[1]
    assert {"high frequency", "RMS above 40 Hz"} <= set(user.lanes())
    user.pick_option("M", "Layer: high frequency")
    user.key("T")
    assert not {"high frequency", "RMS above 40 Hz"} & set(user.lanes())


def test_a_verdict_explains_itself_and_is_scored_against_my_grade(start, data, tmp_path):
    user = start(data / "cinc2011" / "1003574.hea", detector="hayn", reviews=tmp_path)
    assert "V3 is flat: check the electrode" in quality_text(user) and "(max 80%)" in quality_text(user)
    user.key("Ctrl+5")
    assert "accuracy 100.0% (majority baseline 100.0%)" in user.window.validation.verdict_note.text()


def test_beats_are_overlaid_and_scored_against_the_annotations(start, data, tmp_path):
    user = start(data / "mitdb" / "100.hea", detector="auto", reviews=tmp_path)
    user.key("B")
    counts = user.ws.beats.match(user.ws.view.lead).counts()
    assert counts.tp + counts.fn == 1902
    assert f"All Se {counts.se:.2%}" in quality_text(user)
    assert re.search(r"Heart rate 7[4-6]\.\d bpm", quality_text(user))


def test_a_recent_study_reopens_with_its_reviews_folder(start, study, tmp_path):
    user = start(study, reviews=tmp_path / "apart")
    user.drag(2, 4)
    user.window.close()
    user = start()
    user.focus(user.window.start.recent)
    QTest.keyClick(user.window.start.recent, Qt.Key.Key_Return)
    user.settle()
    assert user.spans_s() == [(2, 4)]


def test_sweeney_plots_the_accelerometers_or_says_that_there_are_none(start, make_study):
    user = start(make_study(1), detector="sweeney")
    assert "accelerometer" in user.banner("detector").message.text()
    user = start(make_study(1, duration_s=60, motion_protocol=True), detector="sweeney")
    assert {"Sensor 1", "Difference", "Quality"} <= set(user.lanes()) and user.ws.scores.tested_mask("I")


def test_switching_records_cancels_and_no_late_result_lands(user):
    for key in "]][][":
        user.key(key, settle=False)
        QApplication.processEvents()
    user.settle()
    assert user.ws.desk.entry.name == "r1"
    expected = user.ws.analysis.detector.assess(user.ws.desk.entry.open())
    assert user.ws.analysis.layers("I") == expected.leads["I"].layers


def test_the_visible_part_of_a_long_record_is_masked_before_the_rest(start, make_study, monkeypatch):
    user, rest = start(make_study(1, duration_s=3200)), threading.Event()
    whole, assess = user.ws.analysis.layers("I")["final"], analysis._assess
    at_s = whole.starts[len(whole) // 2] / 500
    user.ws.view.centre(at_s)
    monkeypatch.setattr(analysis, "_assess", lambda *arguments: rest.wait(120) and assess(*arguments))
    user.ws.desk.show(user.ws.desk.entry)
    user.qtbot.waitUntil(
        lambda: user.ws.analysis.assessment is None and user.ws.analysis.has_masks, timeout=120_000
    )
    visible = user.canvas.page.frame.samples(500)
    assert user.ws.analysis.layers("I")["final"].clipped(*visible) == whole.clipped(*visible)
    rest.set()
    user.settle()
    assert user.ws.analysis.layers("I")["final"] == whole


def test_blind_mode_hides_every_result_and_is_recorded(start, study):
    def seen(user):
        labels = [each.text() for each in user.window.findChildren(QLabel) if each.isVisible()]
        model = user.window.records.model
        cells = [model.index(row, at).data() for row in range(3) for at in range(2, model.columnCount())]
        return user.canvas.grab().toImage(), user.window.overview.grab().toImage(), labels, cells

    user = start(study, blind=True)
    user.drag(2, 4)
    user.key("A", "D", "B", "Shift+M", "R")
    review = user.ws.desk.entry.stored("me").review
    assert (review.blind, review.algorithm_seen, user.spans_s()) == (True, False, [(2, 4)])
    before = seen(user)
    user.ws.analysis.use(user.ws.analysis.detector.with_settings({"high_frequency_mv": 0}))
    user.ws.scores.choose("truth", None)
    user.settle()
    assert seen(user) == before and user.lanes() == ["mine · I"]
    user.key("Ctrl+B")
    assert seen(user)[0] != before[0] and "final" in user.lanes()


def test_raters_are_compared_merged_and_adjudicated_by_key(start, make_study):
    study = make_study(1)
    for rater, span in (("a", (5, 10)), ("b", (7, 14))):
        user = start(study, rater=rater)
        user.drag(*span)
        user.key("R")
    originals = [path.read_bytes() for path in sorted(study.glob("reviews/[ab]/*"))]
    user.key("F9")
    assert {"a", "truth", "raters differ"} <= set(user.lanes())
    assert user.window.raters.agreement.pairs["b", "a"].dice == pytest.approx(0.5, abs=0.01)
    user.key("Ctrl+Shift+N")
    user.dialog.raters.findItems("truth", Qt.MatchFlag.MatchExactly)[0].setCheckState(Qt.CheckState.Unchecked)
    user.click(user.dialog.ok)
    user.click(user.dialog.cancel)
    user.key("X", "Y", "U")
    assert (user.ws.reviews.rater, user.spans_s("I")) == ("consensus", [(5, 10)])
    assert [path.read_bytes() for path in sorted(study.glob("reviews/[ab]/*"))] == originals
    user.ws.open([study / "r0.hea"])
    user.settle()
    assert user.ws.reviews.rater == "b"


def test_the_studys_labels_sample_and_first_seconds_hold_and_are_remembered(start, user, study):
    user.key("Ctrl+,")
    dialog = user.dialog
    dialog.labels.item(0).setText("<i>ectopic</i>")
    dialog.labels.item(0).setCheckState(Qt.CheckState.Unchecked)
    dialog.sampled.setChecked(True)
    dialog.size_box.setValue(2)
    dialog.restricted.setChecked(True)
    user.click(dialog.ok)
    user = start(study)
    user.drag(2, 12)
    user.key("R")
    tp, fp, fn, tn = user.counts("Study")
    assert (len(listed(user)), user.regions()[0].label, tp + fn, fp + tn) == (
        2,
        "<i>ectopic</i>",
        0,
        2 * 25 * 500,
    )
    assert user.ws.cohort.roster.state(user.ws.cohort.position) == "reviewed"
    user.key("]", "[")
    assert start(study).ws.cohort.roster.column("state").max() == 2


def test_the_list_sorts_and_a_histogram_bar_filters_it(user):
    usable = dict(zip(listed(user), user.ws.cohort.roster.column("usable_pct"), strict=True))
    header = user.window.records.table.horizontalHeader()
    QTest.mouseClick(
        header.viewport(), Qt.MouseButton.LeftButton, pos=QPoint(header.sectionViewportPosition(2) + 12, 8)
    )
    assert listed(user) == sorted(usable, key=usable.get)
    user.key("H")
    QTest.keyClick(user.window, Qt.Key.Key_R)
    assert not user.ws.editor.can_undo
    view = user.window.findChild(StudyView)
    plot = view.plots["usable_pct"][0]
    spot = view.mapFromScene(plot.vb.mapViewToScene(QPointF(min(usable["r1"] // 5 * 5 + 2.5, 97.5), 0.5)))
    QTest.mouseClick(view.viewport(), Qt.MouseButton.LeftButton, pos=spot)
    assert set(listed(user)) == {
        name for name, pct in usable.items() if min(pct, 99) // 5 == min(usable["r1"], 99) // 5
    }


def test_an_imported_algorithm_is_validated_in_the_detectors_place(user, tmp_path):
    (tmp_path / "theirs.csv").write_text("record,start_s,stop_s\nr0,0,10\n")
    user.key("R", "Ctrl+I")
    user.type_into(user.dialog.source.line, str(tmp_path / "theirs.csv"))
    user.type_into(user.dialog.name, "network")
    user.pick(user.dialog.kind, "an algorithm")
    user.click(user.dialog.ok)
    assert user.counts("Record") == user.counts("Study") == [0, 10_000, 0, 20_000]


def test_tuning_and_training_end_in_a_detector_that_admits_what_it_was_fitted_on(start, make_study):
    user = start(make_study(10, leads=("II",)))
    user.pick(user.window.validation.gold, "truth")
    for key, name in (("Ctrl+T", "study-redmond (tuned)"), ("Ctrl+Shift+T", "study.json")):
        user.key(key)
        user.click(user.dialog.ok)
        assert "Cross-validated" in user.dialog.message.text()
        user.click(user.dialog.use)
        assert user.window.toolbar.detector.currentText() == name
        assert "fitted on this record and 9 other" in user.window.validation.fitted_note.text()


def test_a_plugin_that_dies_leaves_the_window_working(user, tmp_path):
    (tmp_path / "broken.py").write_text("import os\ndef detect(*arguments):\n    os._exit(3)\n")
    user.key("Ctrl+Shift+U")
    user.type_into(user.dialog.findChild(QLineEdit), f"{tmp_path / 'broken.py'}:detect")
    user.click(user.dialog.ok)
    assert "No masks" in user.banner("detector").message.text()
    user.pick(user.window.toolbar.detector, "redmond")
    assert user.ws.analysis.assessment


def test_the_view_is_saved_as_png_and_svg_and_the_table_copied(user, tmp_path, monkeypatch):
    for name in ("view.png", "view.svg"):
        monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_, name=name: (str(tmp_path / name), ""))
        user.key("Ctrl+P")
    assert QImage(str(tmp_path / "view.png")).width() == 2 * user.canvas.width()
    assert "final" in "".join(ElementTree.parse(tmp_path / "view.svg").getroot().itertext())
    user.key("Ctrl+Shift+C")
    assert f"TN\t{user.counts('Lead')[3]:,}\t" in QApplication.clipboard().text()


def test_record_position_and_theme_are_remembered(start, user, study):
    user.key("]")
    user.key("0", "End", "Down", "G")
    user.pick_option("Ctrl+Shift+M", "Dark")
    user.window.close()
    again = start(study).ws
    assert (again.desk.entry.name, again.view.start_s, again.view.lead.name, again.view.grid) == (
        "r1",
        20,
        "II",
        True,
    )
    assert theme() == DARK


def test_every_action_has_a_key_of_its_own_and_every_control_a_name(user):
    actions = user.window.commands.actions.values()
    keys = [key.toString() for action in actions for key in action.shortcuts()]
    assert all(action.shortcuts() for action in actions) and len(set(keys)) == len(keys) and all(keys)
    for key in ("Ctrl+E", "Ctrl+I", "Ctrl+,", "Ctrl+Shift+G", "Ctrl+Shift+P", "Ctrl+Shift+A", "Ctrl+T", "F1"):
        user.key(key)
        for widget in user.window.findChildren(QWidget):
            is_part = (
                widget.objectName().startswith("qt_") or widget.window().windowType() == Qt.WindowType.Popup
            )
            if widget.focusPolicy() & Qt.FocusPolicy.TabFocus and not is_part:
                text = widget.text() if isinstance(widget, QAbstractButton) else ""
                assert widget.accessibleName() or text or widget.parent().accessibleName(), widget
        user.dialog.reject()
