"""Beat-by-beat scoring, by the rules of ANSI/AAMI EC57 as Clifford and Oefinger describe them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from ecgreview.model.arrays import Booleans, Floats
from ecgreview.model.beats import Beats
from ecgreview.model.intervals import Intervals
from ecgreview.model.species import HUMAN, Species
from ecgreview.scoring.confusion import Counts

MATCH_WINDOW_S = 0.15
LEARNING_S = 300.0
_ROUNDING_S = 1e-9


@dataclass(frozen=True, eq=False)
class BeatMatch:
    """The times in s of the reference beats that were found and missed, and of the false detections."""

    found_s: Floats
    missed_s: Floats
    false_s: Floats

    def counts(self, outside: Intervals | None = None, fs: float = 1.0) -> Counts:
        """Of all beats, or of those `outside` a mask in samples at `fs`. There are no true negatives."""

        def count(times_s: Floats) -> int:
            return int((~(outside or Intervals()).contains(np.rint(times_s * fs))).sum())

        return Counts(tp=count(self.found_s), fp=count(self.false_s), fn=count(self.missed_s))


def match_window_s(species: Species) -> float:
    """The standard's 150 ms, or less for a faster heart, in which that would reach the next beat."""
    return MATCH_WINDOW_S / species.speed


def match_beats(
    tested: Beats, reference: Beats, skip_s: float = 0.0, stop_s: float = np.inf, species: Species = HUMAN
) -> BeatMatch:
    """Pair beats one to one within the window. Score those from `skip_s` to `stop_s` and outside flutter.

    Pairing comes first, so that a pair across the edge of the scored time is no error.
    """
    tested_s, reference_s = _times_s(tested), _times_s(reference)
    # As in WFDB's bxb, the window is a whole number of samples, and a half is rounded up.
    window = math.floor((match_window_s(species) + _ROUNDING_S) * reference.fs + 0.5)
    paired, found = _pair(tested_s, reference_s, window / reference.fs + _ROUNDING_S)

    def scored(times_s: Floats) -> Floats:
        in_flutter = reference.flutter.contains(np.rint(times_s * reference.fs))
        return times_s[(times_s >= skip_s) & (times_s < stop_s) & ~in_flutter]

    return BeatMatch(scored(reference_s[found]), scored(reference_s[~found]), scored(tested_s[~paired]))


def summarise_beats(records: Sequence[Counts]) -> dict[str, dict[str, float | None]]:
    """The pooled `counts`, their `gross` figures, and the `average` over the records that have each."""
    pooled = sum(records, Counts())
    average: dict[str, float | None] = {}
    for figure in ("se", "ppv"):
        known = [value for counts in records if (value := getattr(counts, figure)) is not None]
        average |= {figure: fmean(known) if known else None, f"{figure}_n": len(known)}
    return {
        "counts": {"tp": pooled.tp, "fn": pooled.fn, "fp": pooled.fp},
        "gross": {"se": pooled.se, "ppv": pooled.ppv},
        "average": average,
    }


def _times_s(beats: Beats) -> Floats:
    """As in bxb, what an annotator marks within its own flutter episodes is no beat."""
    samples = np.sort(beats.samples)
    return samples[~beats.flutter.contains(samples)] / beats.fs


def _pair(tested_s: Floats, reference_s: Floats, window_s: float) -> tuple[Booleans, Booleans]:
    """Which beats of each list have a partner. Pairing the earliest first gives the most pairs."""
    paired, found = np.zeros(len(tested_s), dtype=bool), np.zeros(len(reference_s), dtype=bool)
    position = 0
    for index, time_s in enumerate(reference_s):
        while position < len(tested_s) and tested_s[position] < time_s - window_s:
            position += 1
        if position < len(tested_s) and tested_s[position] <= time_s + window_s:
            paired[position] = found[index] = True
            position += 1
    return paired, found
