import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QLabel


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


def test_an_imported_algorithm_is_validated_in_the_detectors_place(user, tmp_path):
    (tmp_path / "theirs.csv").write_text("record,start_s,stop_s\nr0,0,10\n")
    user.key("R", "Ctrl+I")
    user.type_into(user.dialog.source.line, str(tmp_path / "theirs.csv"))
    user.type_into(user.dialog.name, "network")
    user.pick(user.dialog.kind, "an algorithm")
    user.click(user.dialog.ok)
    assert user.counts("Record") == user.counts("Study") == [0, 10_000, 0, 20_000]


def test_a_blind_study_is_adjudicated_blind_and_each_dispute_once(start, make_study):
    study = make_study(2, leads=("I",))
    user = start(study, rater="a")
    user.key("Ctrl+,")
    user.dialog.blind.setChecked(True)
    user.click(user.dialog.ok)
    for rater, span in (("a", (5, 10)), ("b", (7, 14))):
        user = start(study, rater=rater)
        for _ in "12":
            user.drag(*span)
            user.key("X", "Shift+M")
            assert user.lanes() == ["mine · I"]
            user.key("N")
    user.key("Ctrl+Shift+A")
    assert not user.window.findChildren(QDialog)
    user.key("Ctrl+Shift+N")
    assert user.dialog.chosen() == ["b", "a"]
    user.dialog.raters.item(1).setCheckState(Qt.CheckState.Unchecked)
    user.click(user.dialog.cancel)
    user.key("Ctrl+Shift+N")
    assert user.dialog.chosen() == ["b"]
    user.dialog.raters.item(1).setCheckState(Qt.CheckState.Checked)
    user.click(user.dialog.ok)
    user.click(user.dialog.cancel)
    user.key("[")
    user.key("X", "Y")
    assert (user.lanes(), user.column("Left")) == (["a", "b", "raters differ", "mine · I"], ["1", "2"])
    user.window.close()

    user = start(study, rater="consensus")
    assert user.column("Left") == ["1", "2"]
    user.key("X")
    assert user.ws.view.spotlight_s == (10, 14)
    user.key("N", "Return")
    assert (user.ws.desk.entry.name, user.ws.view.spotlight_s) == ("r0", (10, 14))
    assert "Nothing is marked" in user.window.status.currentMessage()
    user.key("U")
    assert (user.ws.desk.entry.name, user.ws.view.spotlight_s) == ("r1", (5, 7))
    user.drag(5, 6)
    assert user.column("Left") == ["✓", "1"]
    user.key("Ctrl+B", "X", "Y")
    assert "No dispute is left" in user.window.status.currentMessage()
    saved = [entry.stored("consensus").review for entry in user.ws.desk.study.entries]
    assert [(each.blind, each.algorithm_seen) for each in saved] == [(True, False), (False, True)]
    user.ws.reviews.set_rater("c")
    user.settle()
    assert user.ws.blind and not user.ws.view.raters
