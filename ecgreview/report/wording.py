"""Numbers as they are printed, the same in the report and on the terminal. Undefined is `n/a`."""

from collections.abc import Sequence

FIGURE_NAMES = {
    "se": "Sensitivity",
    "sp": "Specificity",
    "ppv": "Positive predictivity",
    "npv": "Negative predictivity",
    "accuracy": "Accuracy",
    "kappa": "Cohen’s kappa",
}
UNDEFINED = "n/a"


def figure(value: float | None, name: str = "", signed: bool = False) -> str:
    """Kappa, Dice and areas to three decimals, and other fractions in per cent, without the sign for it."""
    if value is None:
        return UNDEFINED
    number, decimals = (value, 3) if name in ("kappa", "dice", "area") else (100 * value, 1)
    return format(number, f"{'+' if signed else ''}z.{decimals}f")


def span(interval: Sequence[float] | None, name: str = "", signed: bool = False) -> str:
    return " to ".join(figure(end, name, signed) for end in interval) if interval else UNDEFINED


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def mask_caveat(rater: str) -> str | None:
    """What must be said wherever this rater's labels stand as the truth about artifact."""
    if rater.lower() != "atr":
        return None
    return (
        f"{rater} is no complete review of quality: it is made for beats, and time that it leaves unmarked "
        "is scored as clean although it may hold noise, such as all that nstdb adds."
    )


def duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.1f} s"
    return f"{seconds / 60:.1f} min" if seconds < 7200 else f"{seconds / 3600:,.1f} h"
