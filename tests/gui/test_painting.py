"""The short cuts that make frames quick must not show."""

import numpy as np
import pytest
from PySide6.QtGui import QImage, QPainter

from ecgreview.dsp.reduce import Polyline
from ecgreview.gui.plot.curves import draw_curve
from ecgreview.gui.plot.frame import Frame
from ecgreview.gui.state.sheets import Chart, Disclosure
from ecgreview.model.intervals import Intervals
from ecgreview.synth.artifacts import Artifact

FRAME = Frame(2.0, 10.0, 20, 100)


def inked_columns(heights):
    image = QImage(130, 20, QImage.Format.Format_RGB32)
    image.fill(0xFFFFFFFF)
    line = Polyline(2.0 + np.arange(len(heights)), np.array(heights, float), False)
    with QPainter(image) as painter:
        draw_curve(painter, FRAME, line, 1.0, line.values, "#000000")
    return {x for x in range(130) for y in range(20) if image.pixel(x, y) != 0xFFFFFFFF}


def test_a_curve_breaks_at_missing_samples_and_a_lone_sample_is_a_dot(qapp):
    inked = inked_columns([10, 10, 10, np.nan, 10, np.nan, 10, 10])
    assert {*range(21, 39), 60, *range(81, 89)} <= inked
    assert not inked & {*range(43, 57), *range(63, 78)}
    assert inked_columns([]) == inked_columns([np.nan] * 3) == set()


@pytest.mark.parametrize("count", [0, 1, 15, 300])
def test_few_ranges_and_many_get_the_columns_that_they_touch(count):
    starts = np.random.default_rng(count).integers(0, 14_000, count)
    mask = Intervals.from_edges(starts, starts + np.arange(count) % 7 * 40 + 1)
    expected = []
    for start, stop in mask.clipped(2000, 12_000):
        left = min(round(start / 100), 119)
        expected.append((left, max(round(stop / 100), left + 1)))
    assert FRAME.columns(mask, 1000) == list(Intervals(expected))


def test_a_page_looks_the_same_when_new_and_from_its_stored_picture(user):
    user.drag(3, 5)
    user.settle()
    for step in (lambda: user.ws.view.zoom(2, 4.0), lambda: user.ws.view.focus("II")):
        before = user.canvas.grab().toImage()
        step()
        assert before != user.canvas.grab().toImage() == user.canvas.grab().toImage()


def test_letting_go_shows_the_figures_at_once_and_the_overview_follows(user):
    overview = user.window.overview.grab().toImage()
    user.drag(3, 10)
    assert user.counts("Lead") == user.numpy_counts("I") and user.window.commands["undo"].isEnabled()
    user.settle()
    assert user.window.overview.grab().toImage() != overview and user.window.status.saved.text() == "Saved"


def turn_with_the_next_page_ready(user, key):
    """The picture after the key, which must come without any page being laid out."""
    user.canvas.repaint()
    user.qtbot.waitUntil(lambda: user.canvas._stills._ahead is not None, timeout=120_000)
    ready = user.canvas._stills._ahead.page
    user.key(key, settle=False)
    assert user.canvas.page is ready
    return user.canvas.grab().toImage()


def alike(one, other):
    """But for shades of smoothing, which follow from where a filter's margins lay."""
    ones, others = (np.frombuffer(each.constBits(), np.uint8).astype(int) for each in (one, other))
    return np.abs(ones - others).max() < 128


def drawn_afresh(user):
    user.ws.view.changed.emit()
    return user.canvas.grab().toImage()


@pytest.mark.parametrize("sheet", [None, Disclosure(line_s=10), Chart()])
def test_a_page_that_was_drawn_ahead_looks_as_it_would_have(start, make_study, sheet):
    user = start(make_study(1, duration_s=900, fs=250))
    user.ws.view.lay_out(sheet)
    user.settle()
    seen = [user.canvas.grab().toImage()]
    for _ in range(2):
        seen.append(turn_with_the_next_page_ready(user, "PgDown"))
        assert not alike(*seen[-2:]) and alike(seen[-1], drawn_afresh(user))
    user.key("PgUp")
    assert alike(turn_with_the_next_page_ready(user, "PgUp"), drawn_afresh(user))
    assert user.ws.view.start_s == 0


def test_a_page_drawn_ahead_has_not_been_seen_and_shows_no_mask_once_blind(start, make_study):
    user = start(make_study(1, duration_s=90, artifacts=[Artifact("lead_off", 12, 18)]))
    user.qtbot.waitUntil(lambda: user.canvas._stills._ahead is not None, timeout=120_000)
    assert user.ws.view.unseen_s(Intervals.span(11, 19), 1) == 8
    user.ws.reviews.set_blind(True)
    user.ws.view.scroll(1)
    assert user.canvas.grab().toImage() == drawn_afresh(user)
