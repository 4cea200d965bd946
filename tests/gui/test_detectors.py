import re
import threading

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLineEdit

from ecgreview.gui.state import analysis


def quality_text(user):
    return "\n".join(f"{text} {value}" for text, value, *_ in user.window.quality.lines)


def test_masks_follow_a_setting_and_a_layer_can_be_hidden(user):
    user.key("R")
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
        assert name.removesuffix(" (tuned)") in user.window.validation.tested.currentText()
    user.ws.open([user.ws.desk.entry.path])
    user.settle()
    assert user.window.validation.tested.currentText() == "Detector (auto)"


def test_a_plugin_that_dies_leaves_the_window_working(user, tmp_path):
    (tmp_path / "broken.py").write_text("import os\ndef detect(*arguments):\n    os._exit(3)\n")
    user.key("Ctrl+Shift+U")
    user.type_into(user.dialog.findChild(QLineEdit), f"{tmp_path / 'broken.py'}:detect")
    user.click(user.dialog.ok)
    assert "No masks" in user.banner("detector").message.text()
    user.pick(user.window.toolbar.detector, "redmond")
    assert user.ws.analysis.assessment
