"""Full disclosure and the 12-lead page."""

import random
import re
from unicodedata import normalize

import numpy as np
import pytest
from pypdf import PdfReader
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog

from ecgreview import open_record
from ecgreview.dsp.limb_leads import limb_lead
from ecgreview.formats.recordings.wfdb.writer import write_record
from ecgreview.gui.state.sheets import Chart, Disclosure
from ecgreview.model.lead_names import STANDARD_LEADS
from ecgreview.model.record import Channel, Record

LEFT, NO_KEY = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
SHIFT, CTRL = Qt.KeyboardModifier.ShiftModifier, Qt.KeyboardModifier.ControlModifier
FILE_ORDER = ("V6", "I", "II", "III", "aVR", "aVF", "aVL", "V1", "V2", "V3", "V4", "V5")
FS = 250


def height_mv(name):
    return 0.3 + 0.05 * STANDARD_LEADS.index(name)


@pytest.fixture
def pulses(start, tmp_path):
    """Opens a record whose leads rise every 0.4 s, each to a height of its own."""

    def pulses(leads=FILE_ORDER, seconds=10, unit="mV"):
        high = (np.arange(seconds * FS) - 10) % 100 < 20
        scale = 1 if unit == "mV" else 1000
        channels = [Channel.from_array(name, scale * height_mv(name) * high, FS, unit=unit) for name in leads]
        write_record(Record("pulses", tuple(channels)), tmp_path / "study" / "pulses")
        return start(tmp_path / "study")

    return pulses


@pytest.fixture
def holter(start, make_study):
    user = start(make_study(1, duration_s=1930, fs=125))
    user.key("F11")
    return user


@pytest.fixture
def printed(tmp_path, monkeypatch):
    """Saves the page, and reads back its text and each drawn line in millimetres from the top left."""

    def printed(user):
        monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "page"), ""))
        user.key("Ctrl+P")
        [page], lines = PdfReader(tmp_path / "page.pdf").pages, []

        def visit(operator, numbers, matrix, _):
            if operator in (b"m", b"l"):
                x, y = np.array([*map(float, numbers), 1]) @ np.reshape(matrix, (3, 2))
                lines.extend([[]] if operator == b"m" else [])
                lines[-1].append(np.array([x, float(page.mediabox.height) - y]) * 25.4 / 72)

        text = " ".join(normalize("NFKC", page.extract_text(visitor_operand_before=visit)).split())
        return text, [np.array(line) for line in lines]

    return printed


def point(user, time_s, lead=None):
    pane = next(
        pane
        for pane in user.canvas.page.panes
        if pane.rows
        and pane.rows[0].owner.name == (lead or user.ws.view.lead.name)
        and pane.frame.start_s <= time_s < pane.frame.stop_s
    )
    return QPoint(round(pane.frame.x(time_s)), (pane.top + pane.bottom) // 2)


def drag(user, start, end, keys=NO_KEY):
    QTest.mousePress(user.canvas, LEFT, keys, start)
    QTest.mouseMove(user.canvas, end)
    QTest.mouseRelease(user.canvas, LEFT, keys, end)


def assert_spans(user, expected, lead=None):
    pixel_s = 1 / user.canvas.page.frame.pixels_per_s
    found = [
        (start / user.ws.view.lead.fs, stop / user.ws.view.lead.fs) for start, stop, _ in user.regions(lead)
    ]
    assert np.shape(found) == np.shape(expected)
    np.testing.assert_allclose(found, expected, atol=pixel_s + 0.01)


def reviewed_s(user):
    leads = user.ws.editor.review.leads
    return {
        name: [(start / lead.fs, stop / lead.fs) for start, stop in lead.reviewed]
        for name, lead in leads.items()
    }


def test_a_drag_runs_across_lines_and_its_edges_can_be_taken_on_any(holter):
    drag(holter, point(holter, 170), point(holter, 50))
    assert_spans(holter, [(50, 170)])
    drag(holter, point(holter, 170), point(holter, 250))
    drag(holter, point(holter, 100), point(holter, 130), CTRL)
    assert_spans(holter, [(50, 100), (130, 250)])
    holter.key("Ctrl+Z")
    assert_spans(holter, [(50, 250)])
    assert holter.regions("II") == [] and holter.ws.view.sheet == Disclosure(60)


def test_a_click_goes_there_and_the_key_comes_back_to_the_same_page(holter):
    view = holter.ws.view
    holter.key("Right", "Right")
    assert view.start_s == 180
    pane = holter.canvas.page.panes[8]
    border = QPoint(round(pane.frame.x(700)), pane.bottom - 1)
    drag(holter, border, border + QPoint(1, 2))  # A hand that slips onto the next line.
    assert (view.sheet, view.span_s, holter.regions()) == (None, 10, [])
    assert view.start_s == pytest.approx(695, abs=0.3)
    holter.key("F11")
    assert (view.start_s, view.stop_s) == (180, 1080)


def test_pages_are_whole_lines_and_only_the_shown_lead_is_marked(holter):
    view, starts = holter.ws.view, []
    for key in ("PgDown", "PgDown", "PgDown", "PgUp", "Home"):
        holter.key(key)
        starts.append(view.start_s)
    assert starts == [900, 1080, 1080, 180, 0]
    holter.key("End", "Down", "V")
    assert reviewed_s(holter) == {"I": [], "II": [(1080, 1930)]}
    holter.key("+")
    assert [pane.frame.span_s for pane in holter.canvas.page.panes] == [30] * 15


def test_a_short_record_gets_shorter_lines(user):
    user.key("F11")
    assert [(pane.frame.start_s, pane.frame.stop_s) for pane in user.canvas.page.panes] == [
        (0, 10),
        (10, 20),
        (20, 30),
    ]


@pytest.mark.parametrize(
    ("keys", "columns", "speed", "gain"),
    [
        (["F12"], 4, 25, 10),
        (["Shift+F12", "+", "Ctrl+Shift+Up"], 2, 50, 20),
        (["F12", "Ctrl+Down"], 4, 25, 5),
    ],
)
def test_the_pdf_is_at_true_scale_and_in_standard_order(pulses, printed, keys, columns, speed, gain):
    user = pulses()
    user.key("F", "Down", "Down", "Down", *keys)
    text, lines = printed(user)
    assert f"{speed} mm/s {gain} mm/mV unfiltered" in text and not re.search(r"\b(19|20)\d\d\b", text)
    traces = [line for line in lines if len(line) > 200]
    cells = [line for line in traces if np.ptp(line[:, 0]) < 200]
    cells.sort(key=lambda line: (round(line[0, 0]), line[:, 1].max()))
    expected = [gain * height_mv(name) for name in STANDARD_LEADS]
    assert [np.ptp(line[:, 1]) for line in cells] == pytest.approx(expected, abs=0.03)
    assert [np.ptp(line[:, 0]) for line in cells] == pytest.approx([250 / columns] * 12, abs=0.25)
    rhythm = [np.ptp(line[:, 1]) for line in traces if np.ptp(line[:, 0]) > 200]
    assert rhythm == pytest.approx([gain * height_mv("II")] * (columns == 4), abs=0.03)
    for line in traces:
        assert np.diff(line[1:, 0][np.diff(line[:, 1]) < -1]) == pytest.approx(0.4 * speed, abs=0.01)
    calibration = [np.ptp(line[1:5], axis=0) for line in lines if len(line) == 6]
    np.testing.assert_allclose(calibration, [(0.2 * speed, gain)] * (4 if columns == 4 else 6), atol=0.01)
    for axis in (0, 1):
        rules = [line[0, axis] for line in lines if len(line) == 2 and np.ptp(line[:, 1 - axis]) > 100]
        assert np.diff(np.unique(np.round(rules, 2))) == pytest.approx(1, abs=0.011)


def test_uncalibrated_leads_get_no_gain_and_no_pulse(pulses, printed):
    user = pulses(unit="counts")
    user.key("F12")
    text, lines = printed(user)
    assert "amplitude not calibrated" in text and "mm/mV" not in text
    assert not [line for line in lines if len(line) == 6]


def test_the_page_says_which_leads_are_derived_absent_or_inverted(pulses, printed):
    user = pulses(leads=("I", "II", "V1"), seconds=6)
    user.key("F12", "Up", "Shift+I", "Ctrl+B")
    text, _ = printed(user)
    assert (text.count("derived"), text.count("not recorded"), text.count("inverted")) == (4, 5, 1)
    assert "0.05–125 Hz" in text and "masks not shown" in text and "start at 0, 2.5, 3.5, 3.5 s" in text


def test_derived_leads_are_those_that_a_cart_stores(data):
    record = open_record(data / "cinc2011" / "1005639.hea")
    for name in ("III", "aVR", "aVL", "aVF"):
        derived = limb_lead(name, record.channel("I"), record.channel("II"))
        np.testing.assert_allclose(derived.read(), record.channel(name).read(), atol=0.02)


def test_a_drag_stays_in_its_cell_and_the_rhythm_strip_follows_the_focus(pulses, printed):
    user = pulses()
    user.key("F12")
    assert user.canvas.page.rows[-1].owner.name == "II"
    drag(user, point(user, 3, "aVF"), point(user, 9, "V4"))
    assert_spans(user, [(3, 5)], "aVF")
    drag(user, point(user, 7), point(user, 9))
    assert_spans(user, [(3, 5), (7, 9)], "aVF")
    assert [name for name in STANDARD_LEADS if user.regions(name)] == ["aVF"]
    assert f"marked by me: {user.ws.label}" in printed(user)[0]
    user.key("Down", "Del")
    assert user.ws.view.lead.name == "V1" and len(user.regions("aVF")) == 2


def test_marking_the_page_covers_only_what_each_lead_shows(pulses):
    user = pulses()
    user.key("F12", "V")
    columns = {name: [(at // 3 * 2.5, at // 3 * 2.5 + 2.5)] for at, name in enumerate(STANDARD_LEADS)}
    assert reviewed_s(user) == columns | {"II": [(0, 10)]}
    user.key("Ctrl+Z")
    user.key("Shift+F12", "V")
    assert reviewed_s(user) == {name: [(5, 10) if name[0] == "V" else (0, 5)] for name in STANDARD_LEADS}


def test_marking_the_record_from_the_page_tells_of_the_time_that_no_column_showed(start, make_study):
    user = start(make_study(2, duration_s=10, leads=12, fs=125))
    user.key("F12", "]")
    user.key("R")
    assert "7.50 s that was not on screen" in user.window.status.currentMessage()


def test_a_region_outside_its_column_is_not_changed_unseen_and_undo_shows_it(pulses):
    user = pulses()
    user.drag(1, 2, "V2")
    user.key("Shift+F12", "Del", "3")
    assert [region.label for region in user.regions("V2")] == [user.ws.reviews.labels[0].name]
    user.key("Ctrl+Z")
    assert user.regions("V2") == [] and user.ws.view.sheet == Chart(columns=4) and user.ws.view.shows(1, 2)


def test_random_actions_on_the_sheets_mark_nothing_that_is_out_of_sight(start, make_study):
    user, chance = (
        start(make_study(2, duration_s=200, leads=("I", "II", "V1", "V5"), fs=125)),
        random.Random(1),
    )
    keys = [
        *"VVVJSIO<>+-0WF[]C",
        "F11",
        "F12",
        "Shift+F12",
        "Shift+I",
        "Del",
        "Down",
        "Right",
        "PgDown",
        "End",
    ]
    keys += ["F11", "F12", "Shift+F12", "Home", "Ctrl+Up"]
    for step in range(150):
        before, panes, key = user.ws.editor.review, user.canvas.page.panes, chance.choice(keys)
        if chance.random() < 0.3:
            key, size = "drag", user.canvas.size()
            drag(
                user, *(QPoint(chance.randrange(size.width()), chance.randrange(size.height())) for _ in "ab")
            )
        else:
            user.key(key, settle=key in "[]")
        QApplication.processEvents()
        for name, lead in user.ws.editor.review.leads.items() if key == "V" else ():
            new = lead.reviewed - before.leads[name].reviewed
            for pane in panes:
                if any(row.owner.name == name for row in pane.rows):
                    new -= new.clipped(*pane.frame.samples(lead.fs))
            assert not new, step
        view = user.ws.view
        assert 0 <= view.start_s < view.stop_s <= view.duration_s + 1e-9, step
