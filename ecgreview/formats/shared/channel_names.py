"""What a channel's name and unit say about it."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from ecgreview.model.record import ChannelKind

MV_PER_UNIT = {"V": 1000.0, "mV": 1.0, "uV": 1e-3, "nV": 1e-6}

_UNIT_SPELLINGS = {
    "V": r"v|volts?",
    "mV": r"m ?v(olts?)?|milli ?volts?|мв",
    # The sign for micro suffers in many ways from wrong code pages.
    "uV": r"(u|μ|âμ|î1⁄4|\?|�|æ) ?v(olts?)?|mi[ck]ro ?v(olts?)?|мкв",
    "nV": r"nv|nano ?volts?",
    "counts": r"counts?|adu|adc|adc units?|lsb|raw|a\.? ?u\.?|n\.?u\.?|bits?|digits?|units?",
}
_LEAD = r"(i{1,3}|a ?v[rlf]|v ?[1-9]r?)"
# Bipolar chest leads are named after their other electrode: CM5 is from the manubrium to V5.
_HOLTER_LEAD = r"(ml ?(i{1,3}|[1-6])|mcl ?[1-6]?|(mv|cm|cc|cs|cr|cb|cl|cf) ?[1-7]r?)"
_LEAD_NAME = re.compile(
    rf"(-|m|mod\.? ?|modified )?{_LEAD}(ref)?|v|{_HOLTER_LEAD}|v[1-9]r? v[1-9]r?|d ?i{{1,3}}|d ?[1-4]"
    r"|(v|frank |ortho\w* )[xyz]|nehb ?[adij]|nasa|lewis|mx|e ?s|a ?s|a ?i"
    rf"|(lead|ableitung|derivation|derivacion|derivazione|afleiding) ?(\w{{1,3}}|{_HOLTER_LEAD})?"
    rf"|(ch|chan|channel) ?\d* ({_LEAD}|{_HOLTER_LEAD})|({_LEAD}|{_HOLTER_LEAD}) (lead|raw|filtered)"
    r"|(ll|la|ra) (ll|la|ra)"
)
_ECG_WORD = re.compile(r"e[ck]g|экг|心电|心電|ele[ck]tro[ck]ardio")
_NOT_A_WAVEFORM = re.compile(
    r"(?<![a-z])(hr|rr|bpm|rate|quality|sqi|status|flags?|peaks?|onsets?|offsets?|phase|mask|label|marker"
    r"|events?|time|timestamp|edr|resp|impedance|lead ?off|artifact|artefact)(?![a-z])"
)
_ACCELEROMETER = re.compile(r"(?<![a-z])(acc|accel\w*|acc[xyz]|acl|beschleunigung)(?![a-z])|^a ?[xyz] ?\d?$")
_ACCELERATION_UNIT = re.compile(r"m?g|m/?s\^?-?2|m/s/s")
_OTHER_UNIT = re.compile(
    r"m?g|m/?\(?s\^?-?2\)?|m/s/s"
    r"|mmhg|k?pa|cmh2o|%|bpm|1/min|hz|m?s|(deg|[°o])?c|°f|dps|(deg|rad|°)/s|k?ohms?|k?ω|[uμ]t|l/min"
)
_FEATURELESS = re.compile(
    r"((signal|sig|value|values|wert|voltage|spannung|amplitude|data|samples?|raw|adc|counts?|[mu]v|y|x"
    r"|ch|chan|channel|kanal|col|column|a) ?)*\d*"
)


def words_of(name: str) -> str:
    """Lower case, without accents, and with single spaces for what may part words."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return " ".join(re.sub(r"(?<=.)[-_:'\"]|^[_'\"]", " ", plain.casefold()).split())


@lru_cache(maxsize=256)
def standard_unit(text: str) -> str | None:
    """A key of `MV_PER_UNIT`, `counts`, or None for any other unit."""
    spelled = unicodedata.normalize("NFKC", text).strip().casefold()
    return next((unit for unit, pattern in _UNIT_SPELLINGS.items() if re.fullmatch(pattern, spelled)), None)


def is_other_unit(text: str) -> bool:
    """Whether it is a known unit that no lead can have."""
    return _OTHER_UNIT.fullmatch(unicodedata.normalize("NFKC", text).casefold()) is not None


@lru_cache(maxsize=4096)
def kind_of(name: str, unit: str) -> ChannelKind:
    """A lead needs both a lead's name and a unit that a lead can have."""
    words = words_of(name)
    if _ACCELEROMETER.search(words) or _ACCELERATION_UNIT.fullmatch(words_of(unit).replace(" ", "")):
        return "accelerometer"
    if _NOT_A_WAVEFORM.search(words) or is_other_unit(unit):
        return "other"
    if unit and not standard_unit(unit):
        return "ecg" if _ECG_WORD.search(words) else "other"
    frank_lead = words in ("x", "y", "z") and standard_unit(unit) in MV_PER_UNIT
    return "ecg" if frank_lead or _ECG_WORD.search(words) or _LEAD_NAME.fullmatch(words) else "other"


def says_nothing(name: str, unit: str) -> bool:
    """Whether the channel is called something like `signal` or `value`, and could be a lead."""
    return bool(_FEATURELESS.fullmatch(words_of(name))) and (not unit or standard_unit(unit) is not None)


def unique_names(names: Iterable[str]) -> list[str]:
    """The second `ECG` becomes `ECG (2)`. Reviews know leads by these names."""
    taken: dict[str, None] = {}
    for name in names:
        candidate, number = name, 1
        while candidate in taken:
            number += 1
            candidate = f"{name} ({number})"
        taken[candidate] = None
    return list(taken)
