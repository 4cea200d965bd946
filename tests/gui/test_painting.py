"""The short cuts that make frames quick must not show."""

import numpy as np
import pytest
from PySide6.QtGui import QImage, QPainter

from ecgreview.dsp.reduce import Polyline
from ecgreview.gui.plot.curves import draw_curve
from ecgreview.gui.plot.frame import Frame
from ecgreview.model.intervals import Intervals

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
