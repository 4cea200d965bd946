from datetime import time

import pytest

from ecgreview.gui.timebase import Timebase

TWO_NIGHTS = Timebase.of(30 * 3600, time(23, 0, 30))


@pytest.mark.parametrize(
    ("text", "near_s", "time_s"),
    [
        ("23:30", 0, 1770),
        ("23:30", 80_000, 86_400 + 1770),
        ("0:10:00,5", 0, 4170.5),
        ("12:10 AM", 0, 4170),
        ("day 3 00:10", 0, 86_400 + 4170),
        ("22:59", 0, 86_310),
        ("23:00", 0, 0),
        ("+1:15", 0, 75),
        ("75", 0, 75),
        ("25:00", 0, None),
        ("day 1 10:00", 0, None),
    ],
)
def test_a_clock_time_is_found_across_midnight(text, near_s, time_s):
    assert TWO_NIGHTS.parse(text, near_s) == time_s


def test_what_is_written_is_read_back():
    assert TWO_NIGHTS.full_text(3569.9996) == "day 2 00:00:00.000"
    for timebase in (TWO_NIGHTS, Timebase(30 * 3600), Timebase.of(4000, time(0, 0))):
        for time_s in (0, 0.25, 3569.5, 3570, timebase.duration_s):
            assert timebase.parse(timebase.full_text(time_s), 0) == time_s
