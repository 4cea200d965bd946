"""Choosing the few disagreements that the report shows, however many records pass by."""

from dataclasses import dataclass
from typing import NamedTuple

from ecgreview.model.arrays import Floats
from ecgreview.report.scores import Disagreement, RecordScore

_STRIPS_OF_EACH_KIND = 3
_MISJUDGED_SHOWN = 20


@dataclass(frozen=True, eq=False)
class Strip:
    """A disagreement with the samples that show it."""

    record: str
    disagreement: Disagreement
    values: Floats
    fs: float
    unit: str


class Misjudged(NamedTuple):
    record: str
    acceptable: bool
    reason: str


class Examples:
    """The longest missed and false stretches, and the first wrong verdicts, of the first detector."""

    def __init__(self) -> None:
        self.misjudged: list[Misjudged] = []
        self._worst: dict[str, list[tuple[str, Disagreement]]] = {"missed": [], "false": []}

    def add(self, name: str, record: RecordScore) -> None:
        for disagreement in record.disagreements:
            kept = self._worst[disagreement.kind]
            kept.append((name, disagreement))
            kept.sort(key=lambda each: -each[1].length_s)
            del kept[_STRIPS_OF_EACH_KIND:]
        score = record.scores[0]
        wrong = {score.acceptable, record.gold_acceptable} == {True, False}
        if wrong and len(self.misjudged) < _MISJUDGED_SHOWN:
            self.misjudged.append(Misjudged(name, bool(score.acceptable), score.reason))

    def worst(self) -> list[tuple[str, Disagreement]]:
        """Each with the name of its record."""
        return [each for kept in self._worst.values() for each in kept]
