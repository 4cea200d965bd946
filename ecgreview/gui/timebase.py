"""A record's times as the window writes and reads them: from its start, or by the clock, with no date."""

import math
import re
from dataclasses import dataclass
from datetime import time

from ecgreview.gui.text import clock, parse_time

DAY_S = 86400
_CLOCK_TIME = re.compile(
    r"(?:d(?:ay)? ?(?P<day>\d{1,4}),? +)?(?P<hour>\d\d?):(?P<minute>[0-5]\d)"
    r"(?::(?P<second>[0-5]\d(?:[.,]\d+)?))? *(?P<half>[ap]m)?"
)


@dataclass(frozen=True)
class Timebase:
    """`origin_s` is the clock at the first sample, in seconds after midnight. None counts from the start."""

    duration_s: float
    origin_s: float | None = None

    @classmethod
    def of(cls, duration_s: float, start: time | None) -> "Timebase":
        if start is None:
            return cls(duration_s)
        return cls(duration_s, 3600 * start.hour + 60 * start.minute + start.second + start.microsecond / 1e6)

    def text(self, time_s: float, decimals: int = 3) -> str:
        if self.origin_s is None:
            return clock(time_s, decimals)
        of_day_s = round(self.origin_s + time_s, decimals) % DAY_S
        return f"{int(of_day_s // 3600):02}:{clock(of_day_s % 3600, decimals)}"

    def day(self, time_s: float, decimals: int = 3) -> str:
        """As `day 2` after the first midnight. Empty without a clock, or if the record has no midnight."""
        if self.origin_s is None or self.origin_s + self.duration_s <= DAY_S:
            return ""
        return f"day {int(round(self.origin_s + time_s, decimals) // DAY_S) + 1}"

    def full_text(self, time_s: float, decimals: int = 3) -> str:
        return f"{self.day(time_s, decimals)} {self.text(time_s, decimals)}".strip()

    def parse(self, text: str, near_s: float) -> float | None:
        """Seconds from the start. On the clock, a time without its day is the one nearest `near_s`.

        A plain number, or any time after a `+`, counts from the start.
        """
        text = text.strip().lower()
        if self.origin_s is None or text.startswith("+") or ":" not in text:
            return parse_time(text.removeprefix("+"))
        found = _CLOCK_TIME.fullmatch(text)
        if found is None or int(found["hour"]) > (12 if found["half"] else 24):
            return None
        hour = int(found["hour"]) % 12 + 12 * (found["half"] == "pm") if found["half"] else int(found["hour"])
        second = float((found["second"] or "0").replace(",", "."))
        first_day_s = 3600 * hour + 60 * int(found["minute"]) + second - self.origin_s
        days = [int(found["day"]) - 1] if found["day"] else range(math.ceil(self.duration_s / DAY_S) + 1)
        # The record may start within the second or the minute that is named.
        early_s = 1 if found["second"] else 60
        times_s = [max(each, 0.0) for day in days if (each := first_day_s + day * DAY_S) > -early_s]
        return min(times_s, key=lambda each: (each > self.duration_s, abs(each - near_s)), default=None)
