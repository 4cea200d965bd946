"""Numbers and names as the window writes and reads them."""

import html
import math
import re

from ecgreview.gui.keys import with_key_names

UNDEFINED = "n/a"
USE_WINDOWS = "Estimate from the random windows"

_CONTROLS = {
    "no-windows": f"“{USE_WINDOWS}” unticked",
    "redraw": "“Start over” in Random windows",
    "fs": "“Sampling rate” in Reading options",
    "set": "the Detector tab",
    "times": "“Times are in”",
    "column": "“Mask column”",
    "overwrite": "“Replace labels of this name”",
    "unlisted-clean": "“Records that the table leaves out are clean”",
}
_FLAG = re.compile(
    rf"(?<![\w/-])--({'|'.join(_CONTROLS)}|unit|gain|rails|mains|leads|encoding|decimal|profile)\b"
    r"(?: \w+=[\w,]*\w| [A-Z_]{2,}\b)*"
)


def clock(seconds: float, decimals: int = 3) -> str:
    """`01:02.345`, with hours in front from one hour on."""
    whole, fraction = divmod(round(max(seconds, 0.0) * 10**decimals), 10**decimals)
    hours, minutes = divmod(whole // 60, 60)
    text = f"{hours}:{minutes:02}:{whole % 60:02}" if hours else f"{minutes:02}:{whole % 60:02}"
    return f"{text}.{fraction:0{decimals}}" if decimals else text


def parse_time(text: str) -> float | None:
    """Seconds from `75.5`, `75,5 s`, `1:15.5` or `0:01:15.5`."""
    try:
        parts = [float(part) for part in text.strip().removesuffix("s").replace(",", ".").split(":")]
    except ValueError:
        return None
    if len(parts) > 3 or not all(0 <= part < 1e9 for part in parts):
        return None
    return sum(part * 60.0**power for power, part in enumerate(reversed(parts)))


def duration(seconds: float) -> str:
    if seconds < 1:
        return f"{seconds * 1000:.3g} ms" if seconds < 0.1 else f"{seconds * 1000:.0f} ms"
    if seconds < 120:
        return f"{seconds:.2f} s"
    return f"{seconds / 60:.1f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"


def percent(fraction: float | None, digits: int = 1) -> str:
    return UNDEFINED if fraction is None else f"{100 * fraction:.{digits}f}%"


def decimal(value: float | None, digits: int = 3) -> str:
    return UNDEFINED if value is None or math.isnan(value) else f"{value:z.{digits}f}"


def amount(value: float | None, unit: str) -> str:
    if value is None or math.isnan(value):
        return UNDEFINED
    number = f"{value:.0f}" if abs(value) >= 100 else f"{value:.3g}"
    return f"{number}{unit}" if unit == "%" else f"{number} {unit}".strip()


def spaced(name: str) -> str:
    return name.replace("_", " ")


def without_flags(message: str) -> str:
    """A message that names command-line flags, with the window's controls in their place."""
    return _FLAG.sub(
        lambda flag: _CONTROLS.get(flag[1], f"“{flag[1].capitalize()}” in Reading options"), message
    )


def tip(text: str) -> str:
    """A tooltip that wraps and in which a user's text stays text."""
    return f"<p>{html.escape(with_key_names(text)).replace(chr(10), '<br>')}</p>" if text else ""


def menu_text(text: str) -> str:
    """An ampersand in a name must not become a mnemonic."""
    return text.replace("&", "&&")
