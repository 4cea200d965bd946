"""The display filter, inverted leads, and traces that are too tall for their rows."""

import numpy as np
import pytest
from PySide6.QtGui import QColor

from ecgreview.dsp.display_filter import MONITOR, DisplayFilter
from ecgreview.gui.panels.validation import figure_text
from ecgreview.gui.plot.rows import SignalRow
from ecgreview.gui.state import trace_index
from ecgreview.gui.theme import theme
from ecgreview.scoring.confusion import Counts

FILTERS = "Ctrl+Shift+B"


def signal_rows(user):
    user.canvas.repaint()
    return [row for row in user.canvas.page.rows if isinstance(row, SignalRow)]


def marker_pixels(user):
    image, frame, color = user.canvas.grab().toImage(), user.canvas.page.frame, QColor(theme().bad).rgb()
    ratio, rows = image.devicePixelRatio(), signal_rows(user)
    heights = [y for row in rows for y in (row.top + 4, row.bottom - 5)]
    return sum(
        image.pixel(int(x * ratio), int(y * ratio)) == color
        for y in heights
        for x in range(frame.left, frame.right)
    )


def test_filters_and_inversion_change_the_trace_and_no_mask(user):
    assessment, counts, lead = user.ws.analysis.assessment, user.counts("Record"), user.ws.view.lead
    upright = signal_rows(user)[0]
    user.pick_option(FILTERS, "Monitor: 0.5–40 Hz")
    user.pick_option(FILTERS, "60 Hz mains notch")
    user.key("Shift+I")
    shown = user.ws.traces.filtered["I"]
    assert shown.name == "0.5–40 Hz, notch 60 Hz"
    np.testing.assert_allclose(shown.read(), DisplayFilter(0.5, 40, 60).of(lead).read(), atol=0.01)
    rows = signal_rows(user)
    assert rows[0].y(1.0) - rows[0].y(0.0) == pytest.approx(upright.y(0.0) - upright.y(1.0))
    assert {row.owner.name for row in rows if row.inverted} == {"I"}
    assert user.ws.analysis.assessment is assessment and user.counts("Record") == counts
    assert not user.ws.editor.can_undo


def test_ones_own_band_is_checked_and_remembered_and_an_inversion_is_not(start, user, study):
    user.pick_option(FILTERS, "Own")
    low, high = (user.dialog.form.itemAt(at).widget() for at in (1, 3))
    low.setValue(50)
    user.click(user.dialog.ok)
    assert "must be above the lower" in user.dialog.message.text()
    high.setValue(90)
    user.click(user.dialog.ok)
    user.key("Shift+I", "]")
    assert user.ws.view.inverted == set()
    user.window.close()
    assert start(study).ws.traces.filtered["II"].name == "50–90 Hz"


def test_a_far_view_follows_the_filter_and_never_takes_anothers_index(start, make_study, monkeypatch):
    monkeypatch.setattr(trace_index, "_IN_MEMORY_BYTES", 0)
    user = start(make_study(1, duration_s=600, leads=("II",), fs=250))
    for band in (MONITOR, DisplayFilter(20, 40), MONITOR):
        user.key("F12")
        user.ws.view.change(band=band)
        user.key("F12")
        line = user.ws.traces.polyline(user.ws.traces.filtered["II"], 0, 600, 500)
        assert line.values.max() == pytest.approx(band.of(user.ws.view.lead).read().max(), rel=1e-3)


@pytest.mark.parametrize("leads", [1, 12])
def test_zooming_in_on_the_grid_keeps_beats_whole_and_too_much_gain_is_marked(start, data, tmp_path, leads):
    user = start(data / "ludb" / "102.hea", reviews=tmp_path, blind=True)
    user.key(*["L"] * (leads == 1), "Shift+F", "G")
    for _ in range(3):
        user.key("+")
        assert marker_pixels(user) == 0
    user.key(*["Ctrl+Up"] * 8)
    assert marker_pixels(user) > 0


def test_the_read_out_goes_with_the_page_that_it_was_on(start, make_study):
    user = start(make_study(1, duration_s=90))
    user.hover(4)
    user.key("+")
    assert user.window.status.read_out.text().startswith("00:04")
    user.key("PgDown")
    assert user.window.status.read_out.text() == ""


def test_a_kappa_just_below_zero_has_no_sign():
    assert figure_text("κ", Counts(tp=0, fp=3_000_000, fn=2400, tn=40_000_000)) == "0.000"
