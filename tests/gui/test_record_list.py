import re

from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtTest import QTest

from ecgreview.gui.panels.histograms import StudyView
from ecgreview.gui.panels.records import COLUMNS
from ecgreview.study.profiles import load_profile


def listed(user):
    model = user.window.records.model
    return [model.index(row, 1).data() for row in range(model.rowCount())]


def test_the_study_column_gives_the_check_values_of_tele(start, data, tmp_path):
    user = start(data / "tele", profile=load_profile("tele"), reviews=tmp_path)
    user.pick(user.window.validation.tested, "software")
    user.pick(user.window.validation.gold, "visual")
    assert user.counts("Study") == [709_033, 212_098, 7_884, 1_526_809]
    assert re.fullmatch(
        r"97\.9 ± .* \(135\)", user.window.validation.figures.cells["Se", "Mean ± SD (N)"].text()
    )


def test_the_studys_labels_sample_and_first_seconds_hold_and_are_remembered(start, user, study):
    user.key("Ctrl+,")
    dialog = user.dialog
    dialog.labels.topLevelItem(0).setText(0, "<i>ectopic</i>")
    dialog.labels.topLevelItem(0).setCheckState(1, Qt.CheckState.Unchecked)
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


def test_results_give_way_to_the_names_in_a_narrow_list(user):
    user.key("R", "Ctrl+2")
    panel, keys = user.window.records, [each.key for each in COLUMNS]
    name, kappa, grade = map(keys.index, (None, "kappa", "grade"))
    panel.setFixedWidth(1000)
    user.settle()
    roomy = panel.table.columnWidth(name)
    assert not panel.table.isColumnHidden(kappa)
    panel.setFixedWidth(1000 - roomy + panel.fontMetrics().horizontalAdvance("0" * 6))
    user.settle()
    assert panel.table.isColumnHidden(kappa) and not panel.table.isColumnHidden(grade)
    assert panel.table.columnWidth(name) >= panel.fontMetrics().horizontalAdvance("0" * 7)
    panel.sort_by("kappa")
    assert not panel.table.isColumnHidden(kappa)


def test_the_list_sorts_and_a_histogram_bar_filters_it(user):
    usable = dict(zip(listed(user), user.ws.cohort.roster.column("usable_pct"), strict=True))
    header = user.window.records.table.horizontalHeader()
    middle = QPoint(header.sectionViewportPosition(2) + header.sectionSize(2) // 2, header.height() // 2)
    QTest.mouseClick(header.viewport(), Qt.MouseButton.LeftButton, pos=middle)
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
