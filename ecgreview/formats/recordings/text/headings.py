"""What column headings and title rows say. Nothing else of a title is kept: it may name a patient."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from ecgreview.formats.shared.channel_names import (
    MV_PER_UNIT,
    is_other_unit,
    kind_of,
    standard_unit,
    words_of,
)
from ecgreview.model.record import Start

_TIME_UNITS = {
    1.0: r"s|secs?|seconds?|sek|sekunden|secondes|segundos",
    1e-3: r"ms|msecs?|millis|milliseconds?|millisekunden",
    1e-6: r"[uμ]s|[uμ]secs?|micros|microseconds?",
    1e-9: r"ns|nsecs?|nanos|nanoseconds?",
    60.0: r"min|minutes?",
    3600.0: r"h|hours?",
}
_INDEX_UNIT = re.compile(r"samples?|(h+:)?m+:ss.*", re.IGNORECASE)
_TIME_NAME = re.compile(
    r"(?<![a-z])(time|timestamps?|datetime|elapsed|zeit|zeitstempel|uhrzeit|temps|tiempo|tempo|tijd|czas|время)"
    r"(?![a-z])|^(t|ts|date|datum|unix|epoch|utc)$|times?(tamp)?$"
)
_COUNTER_NAME = re.compile(
    r"(samples?|row|frame|packet|seq|sequence|line) ?(#|no\.?|nr\.?|num|number|index|idx|id|count|counter)"
    r"|n ?seq|seq|index|idx|counter|row|frame|packet|#|no\.?|nr\.?|unnamed 0"
)
_WIDE_BRACKETS = str.maketrans("（）［］", "()[]")
_NUMBER = r"(\d[\d.,]*\d|\d)"
_RATE = re.compile(
    r"(?:sampl\w*[ _]?(?:rate|freq\w*)|(?<![a-z])(?:fs|sfreq|srate)(?![a-z])|samples per second"
    r"|(?:mess|abtast)(?:rate|frequenz)|chantillonnage|muestreo|campionamento)"
    rf"(?P<before>[^\d\n]{{0,16}}){_NUMBER}(?P<after> ?khz)?"
)
_INTERVAL = re.compile(rf"(?:sampl\w*[ _]?(?:interval|period)|^\W*interval)\W{{1,6}}{_NUMBER} ?(m?s)")
# PhysioNet's text export gives it as the unit of the row numbers.
_INTERVAL_AS_UNIT = re.compile(r"'?(0\.\d+) sec'?[,\t]")
_ANY_HERTZ = re.compile(rf"(?<![\d.,-]){_NUMBER} ?(?:hz|hertz|herc|гц)")
_FILTER = re.compile(r"filt|pass|notch|mains|netz|band|cut|line|[hl]pf")
_LEAD_KEY = r"leads?|labels?|channel|ableitung|derivation|derivacion|derivazione|afleiding"
_UNIT_KEY = r"units?|einheit|unite|unidad|unita|eenheid"
_TITLE_KEY = re.compile(
    rf"({_LEAD_KEY}|{_UNIT_KEY}"
    r"|(patient|subject|first|last)? ?(name|id)?|nom|nombre"
    r"|patient\w*|subject|participant|operator|device|gerat|.*birth.*|geburt.*|dob|sex|gender|comment|notes?)"
)

# What a device's header says that a column is. A "by name" one is a channel, unless it counts rows or time.
Role = Literal["by name", "lead", "other", "time", "counter", "skipped"]


class Heading(NamedTuple):
    name: str = ""
    unit: str = ""

    @property
    def seconds_per_unit(self) -> float | None:
        return time_unit(self.unit) or time_unit(self.name)

    @property
    def is_time(self) -> bool:
        if _TIME_NAME.search(words_of(self.name)):
            return kind_of(self.name, self.unit) != "ecg"
        return self.seconds_per_unit is not None and not (self.name and self.unit) and self.name != "h"

    @property
    def is_counter(self) -> bool:
        return _COUNTER_NAME.fullmatch(words_of(self.name)) is not None


@dataclass(frozen=True)
class TitleFacts:
    """`roles` and `every` are empty, or have an entry for each column of the table; see `Column`."""

    fs: float | None = None
    unit: str = ""
    lead: str = ""
    start: Start = None
    roles: tuple[Role, ...] = ()
    every: tuple[int, ...] = ()


def time_unit(text: str) -> float | None:
    """The seconds in the unit that `text` names."""
    if tick := re.fullmatch(r"1/([1-9]\d{0,9}) s", text):
        return 1 / int(tick[1])
    spelled = words_of(text).rstrip(".")
    return next((size for size, pattern in _TIME_UNITS.items() if re.fullmatch(pattern, spelled)), None)


def is_unit(text: str) -> bool:
    return bool(standard_unit(text) or time_unit(text) or is_other_unit(text) or _INDEX_UNIT.fullmatch(text))


def parse_heading(cell: str) -> Heading:
    """Part the unit from the name in `II (µV)`, `ecg [uV]`, `U/mV`, `time in ms` or `acc_x_g`."""
    text = " ".join(cell[:200].translate(_WIDE_BRACKETS).strip("'\" ").split())
    if bracketed := re.fullmatch(r"(.*?)[ _]*[(\[{](?:in )?([^(\[{]*?)[)\]}](.*)", text):
        name, unit = f"{bracketed[1]}{bracketed[3]}".strip(), bracketed[2].strip()
        return Heading(name, unit) if is_unit(unit) else Heading(text)
    for match in re.finditer(r" in |, ?| ?/ ?|[ _-]|(?<=[a-z])(?=[MNU][sV]$)", text):
        name, unit = text[: match.start()], text[match.end() :]
        # V is also a lead, and a word such as `raw` or `c` is more often part of the name.
        is_name = unit.lower() in ("raw", "c", "h", "adc", "count", "sample", "samples", "min") or (
            unit.lower() == "v" and (match[0] in " -" or re.fullmatch(_LEAD_KEY, name.lower()))
        )
        if name and is_unit(unit) and not is_name:
            return Heading(name, unit)
    return Heading("", text) if text != "V" and standard_unit(text) in MV_PER_UNIT else Heading(text)


def is_title_key(cell: str) -> bool:
    """Whether a number beside this cell would be a fact about the recording."""
    return re.fullmatch(r"\D+", cell) is not None and not is_unit(cell)


def is_lead_key(cell: str) -> bool:
    """Whether it is a word for "lead", and not a lead's name."""
    return re.fullmatch(rf"({_LEAD_KEY}|signal)( name)?", words_of(cell)) is not None


def is_title_row(cells: Sequence[str]) -> bool:
    """Whether a row that is as wide as the table is yet a key and its value, or a sentence."""
    filled = [cell for cell in cells if cell]
    first = filled[0] if filled else ""
    keyed = re.search("[:=]", re.sub(r"Unnamed: |[(\[].*[)\]]", "", first)) and not is_unit(first.strip("'"))
    if keyed and (len(filled) < 3 or first.endswith((":", "="))):
        return True
    if _RATE.search(" ".join(cells).lower()):
        return True
    if len(filled) > 2 and _is_lone_fact(filled):
        return True
    if len(filled) == 2 and _TITLE_KEY.fullmatch(words_of(first)):
        names_a_lead = bool(re.fullmatch(_LEAD_KEY, words_of(first))) and not re.search(
            "(?i)e[ck]g", filled[1]
        )
        return kind_of(*parse_heading(filled[1])) != "ecg" or names_a_lead
    if len(filled) == 1:
        heading = parse_heading(first)
        words = len(heading.name.split())
        if kind_of(*heading) == "ecg":
            return words > 3 or len(cells) > 2 or (len(cells) == 2 and bool(cells[0]))
        return words > 2 or (len(cells) > 1 and bool(cells[0]))
    return not filled


def _is_lone_fact(cells: Sequence[str]) -> bool:
    """As in `Lead,Lead I,…` or `Unit,µV,…`, with added columns that name no lead or unit."""
    key, value, *rest = cells
    if is_lead_key(key) and value.startswith(f"{key} "):
        return not any(kind_of(cell, "") == "ecg" for cell in rest)
    return bool(re.fullmatch(_UNIT_KEY, words_of(key)) and standard_unit(value)) and not any(
        map(is_unit, rest)
    )


def title_facts(lines: Sequence[str]) -> TitleFacts:
    lines = [line[:4096] for line in lines]
    unit = lead = ""
    for line in lines:
        if len(cells := re.split(r"[,;\t]", line[:200])) > 2 and _is_lone_fact(cells):
            line = ",".join(cells[:2])
        pair = re.fullmatch(
            r"\W*([^\W\d][\w ]*?)[\s\"]*(?::=|[,;:=\t|])[\s\"']*([^,;\t|\"']+)[\s,;|\"']*", line[:200]
        )
        key, value = (words_of(pair[1]), pair[2].strip()) if pair else ("", "")
        if re.fullmatch(_LEAD_KEY, key):
            if kind_of(value, "") == "ecg":
                lead = re.sub(rf"(?i)^({_LEAD_KEY}|d\S+riva\S+) +", "", value)
        elif standard_unit(value) and (value != "V" or re.match("unit|unid|einh", key)):
            unit = value
    return TitleFacts(_rate(lines), unit, lead)


def listed_headings(lines: Sequence[str], width: int) -> list[Heading]:
    """Those of a title such as `# columns: time, ecg`, which may leave out a first column of times."""
    for line in reversed(lines):
        if match := re.match(r"(?i)\W*(columns?|labels|channel ?(titles?|names?)) ?[:=]+(.+)", line[:4096]):
            names = re.split(r"\s*[,;\t]\s*", match[3].strip())
            if width > 1 and len(names) in (width, width - 1):
                return [Heading()] * (width - len(names)) + [parse_heading(name) for name in names]
    return []


def _rate(lines: Sequence[str]) -> float | None:
    lowered = [line.lower() for line in lines]
    for line in lowered:
        if (match := _RATE.search(line)) and (rate := _number(match[2], whole=not match["after"])):
            return rate * (1000 if match["after"] or "khz" in match["before"] else 1)
        if (match := _INTERVAL.search(line)) and (interval := _number(match[1], whole=False)):
            return (1000 if match[2] == "ms" else 1) / interval
        if (match := _INTERVAL_AS_UNIT.match(line)) and (interval := _number(match[1], whole=False)):
            return float(f"{1 / interval:.5g}")
    # In other languages the rate is known only by its unit.
    rates = {_number(m[1]) for line in lowered if not _FILTER.search(line) for m in _ANY_HERTZ.finditer(line)}
    rates = {rate for rate in rates if rate > 60}
    return rates.pop() if len(rates) == 1 else None


def _number(text: str, *, whole: bool = True) -> float:
    """With `whole`, `1,000` is a thousand: no ECG is sampled at 1 Hz."""
    if whole and re.fullmatch(r"[1-9][.,]\d{3}([.,]\d+)?", text):
        text = text[0] + text[2:]
    match = re.match(r"\d{1,12}([.,]\d+)?", text)
    return float(match[0].replace(",", ".")) if match else 0.0
