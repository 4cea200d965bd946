"""Confusion counts and the figures that follow from them. 0/0 is None."""

from __future__ import annotations

from dataclasses import dataclass

FIGURES = ("se", "sp", "ppv", "npv", "accuracy", "kappa")


@dataclass(frozen=True)
class Counts:
    """True and false positives and negatives. For masks they count samples, and artifact is positive."""

    tp: int = 0
    fp: int = 0
    fn: int = 0
    tn: int = 0

    def __add__(self, other: Counts) -> Counts:
        return Counts(self.tp + other.tp, self.fp + other.fp, self.fn + other.fn, self.tn + other.tn)

    def scaled(self, weight: float) -> Counts:
        return Counts(*(round(weight * count) for count in (self.tp, self.fp, self.fn, self.tn)))

    @property
    def total(self) -> int:
        return self.tp + self.fp + self.fn + self.tn

    @property
    def se(self) -> float | None:
        return ratio(self.tp, self.tp + self.fn)

    @property
    def sp(self) -> float | None:
        return ratio(self.tn, self.tn + self.fp)

    @property
    def ppv(self) -> float | None:
        return ratio(self.tp, self.tp + self.fp)

    @property
    def npv(self) -> float | None:
        return ratio(self.tn, self.tn + self.fn)

    @property
    def accuracy(self) -> float | None:
        return ratio(self.tp + self.tn, self.total)

    @property
    def kappa(self) -> float | None:
        """Cohen's kappa, in whole numbers up to the last division so that long records lose no digits."""
        tp, fp, fn, tn = int(self.tp), int(self.fp), int(self.fn), int(self.tn)
        return ratio(2 * (tp * tn - fp * fn), (tp + fp) * (fp + tn) + (tp + fn) * (fn + tn))

    @property
    def dice(self) -> float | None:
        return ratio(2 * self.tp, 2 * self.tp + self.fp + self.fn)

    def figures(self) -> dict[str, float | None]:
        return {name: getattr(self, name) for name in FIGURES}


def ratio(part: float, whole: float) -> float | None:
    return part / whole if whole else None
