"""Whether a free-text annotation marks artifact in the ECG, and not an event or a fault of another signal."""

import re
from collections.abc import Sequence

from ecgreview.model.record import Channel

# These mean a bad signal whatever else is said.
_PLAIN = re.compile(r"art[ie]fa[ck]t\w*|unreadable|unusable")
# These also name events, as in "leg movement" or "snoring noise", so no strange word may stand beside them.
_CAUSE = re.compile(
    r"\b(nois[ey]|bad|motion|muscle|saturat(ed|ion)|clipp(ed|ing)|wander(ing)?|mains|interference|^movement$"
    r"|(lead|electrode)s?( \w+)? ?(off|fail\w*|pop\w*)|signal ?los[st]|(poor|low) ?(signal|quality))\b"
)
_ECG = re.compile(r"e[ck]g\d*")
_BESIDE_A_CAUSE = re.compile(
    r"\d+(hz)?|hz|hf|lf|emg|a|and|or|in|on|of|by|due|to|with|all|very|too|some|high|low|mild|moderate|severe"
    r"|heavy|strong|slight|signals?|data|quality|segment|section|epoch|channels?|leads?|electrodes?|contact|cable"
    r"|baseline|drift|line|power|powerline|frequency|electrical|amplifier|adc|patient|body|movement|tremor|detected"
)
_OTHER_SIGNAL = re.compile(
    r"s[ap]?[o0]2|o2|\w*co2|oxygen|oxim\w*|desat\w*|pulse|pleth\w*|ppg|resp\w*|breath\w*|\w*flow|nasal|therm\w*"
    r"|thora\w*|abd\w*|effort|snor\w*|eeg\d*|eog\d*|meg|eyes?|ocular|blinks?|chin|legs?|pressure|n?i?a?bp|cvp"
    r"|temp|temperature|eda|gsr|ph|audio|video|position|(fp|af|fc|cp|po|[fcpot])(\d|z)"
)
_DENIAL = re.compile(r"\b(no|not|non|without|free|end of|removed)\b")


def artifact_leads(text: str, channels: Sequence[Channel]) -> list[str]:
    """The ECG leads in which the text marks artifact: those that it names, or else all. Empty for none."""
    words = _words(text)
    leads = [each for each in channels if each.kind == "ecg"]
    named = [each for each in leads if _is_named(each, words)]
    own = {word for each in named for word in _words(each.name)}
    rest = [word for word in words if word not in own and not _ECG.fullmatch(word)]
    other_signal = any(map(_OTHER_SIGNAL.fullmatch, rest)) or any(
        _is_named(each, words) for each in channels if each.kind != "ecg"
    )
    names_the_ecg = len(rest) < len(words)
    if _DENIAL.search(" ".join(words)) or (other_signal and not names_the_ecg):
        return []
    # MNE's convention is BAD_ before any reason.
    plain = text.lower().startswith("bad_") or any(map(_PLAIN.fullmatch, words))
    if not (plain or _names_only_a_cause([word for word in words if word not in own] or words)):
        return []
    return [each.name for each in named or leads]


def _names_only_a_cause(words: list[str]) -> bool:
    if words == ["saturation"]:  # In a sleep study that is the blood's.
        return False
    rest, causes = _CAUSE.subn(" ", " ".join(words))
    return causes > 0 and all(
        _BESIDE_A_CAUSE.fullmatch(word) or _ECG.fullmatch(word) for word in rest.split()
    )


def _is_named(channel: Channel, words: list[str]) -> bool:
    """`ECG II` is named by `II`. A channel that is called just `ECG` is meant by any talk of the ECG."""
    name = {word for word in _words(channel.name) if word not in ("ecg", "ekg", "lead")}
    return bool(name) and name <= set(words)


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.casefold().replace("₂", "2"))
