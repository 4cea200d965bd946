import json

import pytest
from PySide6.QtCore import Qt

import ecgreview
from ecgreview.gui.widgets import Figures
from ecgreview.model.intervals import Intervals
from ecgreview.study.draw import load_draw
from ecgreview.study.settings import load_settings


@pytest.fixture
def study(make_study):
    return make_study(2, duration_s=120, fs=200)


def begin(user, windows=None, blind=False):
    user.key("Ctrl+Shift+W")
    dialog = user.dialog
    if windows:
        dialog.count.setValue(windows)
    dialog.blind.setChecked(blind)
    user.click(dialog.ok)
    return user.ws.tour


def said(user):
    return user.banner("windows").message.text()


def test_one_key_leads_through_the_windows_and_the_panel_gives_the_figures_of_validate(
    start, study, tmp_path
):
    user = start(study)
    tour, estimate = begin(user, 8), user.window.validation.estimate
    windows = load_draw(user.ws.desk.study).windows
    for place, window in enumerate(windows):
        view = user.ws.view
        assert (tour.window, user.ws.desk.entry.key, view.span_s) == (window, window.record, 20)
        assert view.start_s == min(max(window.start_s - 5, 0), 100) and said(user).startswith(
            f"Window {place + 1} of 8"
        )
        assert "final" not in user.lanes() and not user.window.commands["reviewed"].isEnabled()
        assert not user.window.commands["play"].isEnabled()
        if place % 2:
            user.drag(window.start_s + 1, window.start_s + 7)
        user.key("N" if place else "Return")
    user.key("N")
    assert "all 8" in said(user)
    for entry in user.ws.desk.study.entries:
        for lead in entry.stored("me").review.leads.values():
            assert lead.reviewed == Intervals.union_of(
                each.on(lead) for each in windows if each.record == entry.key
            )
    summary = ecgreview.validate(study, tmp_path / "out", "me", "redmond", jobs=1).summary
    assert (user.ws.estimate.figures["counts"], user.ws.estimate.figures["intervals"]) == (
        summary["counts"],
        summary["intervals"],
    )
    low, high = summary["intervals"]["gross"]["sp"]
    assert estimate.figures.cells["Sp", "95% CI"].text() == f"{100 * low:.1f} to {100 * high:.1f}"
    begin(user, 24)
    user.key("N")
    assert (tour.draw.windows[:8], tour.place) == (windows, 9)
    user.click(user.banner("windows").buttons["Leave"])
    assert "final" in user.lanes() and estimate.isVisible()
    user.key("Ctrl+E")
    dialog = user.dialog
    user.type_into(dialog.folder.line, str(tmp_path / "export"))
    dialog.parts["detection"].setChecked(False)
    dialog.ceiling.setChecked(dialog.ceiling.isVisible())
    user.click(dialog.ok)
    exported = json.loads((tmp_path / "export/validation/summary.json").read_text())
    assert (exported["counts"], exported["ceiling"]["raters"]) == (
        user.ws.estimate.figures["counts"],
        ["me", "truth"],
    )


def test_second_rater_gets_the_same_windows_blind_and_marks_only_what_was_on_screen(start, study, tmp_path):
    ecgreview.validate(study, tmp_path / "out", "ann", "redmond", windows=8, jobs=1)
    user = start(study, rater="bob", blind=True)
    tour = user.ws.tour
    assert "8 random windows" in said(user) and not tour.active
    user.click(user.banner("windows").buttons["Review them"])
    first = tour.window
    user.ws.view.show_span((first.start_s + 60) % 100, 10)
    user.key("N")
    assert (tour.window, tour.reviewed.any()) == (first, False) and user.ws.view.shows(*first[1:])
    user.key("N")
    while tour.reviewed.any():
        user.key("Ctrl+Z")
    assert tour.window == first
    for _ in range(8):
        user.key("N")
    assert user.ws.estimate.figures is None and not user.window.validation.estimate.isVisible()
    stored = json.loads(user.ws.desk.entry.review_path("bob").read_text())
    assert (stored["blind"], stored["algorithm_seen"]) == (True, False)


def test_study_settings_preview_subjects_and_give_the_panel_three_levels(start, study):
    user = start(study)
    user.drag(1, 8)
    user.key("R", "Ctrl+,")
    dialog, field = user.dialog, user.dialog.subjects
    for pattern, preview in (
        ("(", "not a regular expression"),
        ("r(0)", "None for 1 record"),
        ("(r)", "r: r0 and 1 more"),
    ):
        user.type_into(field.pattern, pattern)
        user.settle()
        assert preview in field.preview.text()
    dialog.labels.topLevelItem(0).setCheckState(2, Qt.CheckState.Checked)
    user.click(dialog.ok)
    settings, levels = load_settings(study / "reviews"), user.window.validation.levels
    assert (settings.subjects.pattern, settings.labels[0].limited, levels.isVisible()) == ("(r)", True, False)
    user.ws.reviews.set_rater("ann")
    user.settle()
    user.drag(1, 4)
    user.key("R")
    user.pick(user.window.validation.tested, "me")
    limited = Intervals(region[:2] for region in user.regions()).total
    assert levels.isVisible() and levels.table.cells["Limited", "Limited"].text() == f"{limited:,}"
    of_record = levels.as_text().replace("Record", "Study")
    user.pick(levels.scope, "Study")
    assert levels.as_text() == of_record
    user.key("Ctrl+Shift+A")
    for at in range(user.dialog.raters.count()):
        item = user.dialog.raters.item(at)
        item.setCheckState(Qt.CheckState.Unchecked if item.text() == "truth" else Qt.CheckState.Checked)
    user.click(user.dialog.ok)
    assert "Too few subjects" in user.dialog.message.text()
    assert ("ann · me, three levels", "κ, 95% CI") in user.dialog.findChild(Figures).cells
