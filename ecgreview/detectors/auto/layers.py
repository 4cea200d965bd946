"""From the steps' signs to the layers of one lead, in its samples."""

from ecgreview.detectors.auto.rhythm import Ruling
from ecgreview.detectors.auto.signs import Signs
from ecgreview.detectors.auto.steps import LEAD_OFF, SATURATION
from ecgreview.detectors.auto.windows import STEP_HZ
from ecgreview.model.assessment import FINAL, LIMITED, MISSING, SUSPECT
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Channel

# In steps.
_CALM, _NOISY = 2 * STEP_HZ, 1 * STEP_HZ


def lead_layers(
    lead: Channel,
    step_samples: float,
    signs: Signs,
    ruling: Ruling,
    missing: Intervals,
    *,
    min_clean_s: float,
    for_waves: bool,
) -> dict[str, Intervals]:
    def in_samples(steps: Intervals) -> Intervals:
        return steps.rescaled(step_samples).clipped(0, lead.samples) - missing

    suspect = in_samples(ruling.suspect)

    def with_short_gaps(mask: Intervals) -> Intervals:
        """Too little clean signal beside artifact is of no use, unless it holds something suspect."""
        if not mask:
            return mask
        gaps = mask.with_gaps_filled(lead.samples_in(min_clean_s), lead.samples) - mask
        return (mask | gaps - gaps.touching(suspect)) - missing

    masked = signs.unusable | ruling.off | ruling.spoilt
    unusable = with_short_gaps(in_samples(masked) - suspect)
    # Waves are read over several beats, so neither a moment of calm nor one of noise decides.
    limited = in_samples(signs.limited.widened(_CALM // 2).widened(-_CALM // 2).at_least(_NOISY))
    limited -= suspect | unusable
    if for_waves:
        limited = with_short_gaps(unusable | limited) - unusable
    causes = signs.by_cause()
    off = ruling.off - causes[SATURATION]
    layers = {
        name: in_samples(steps | off if name == LEAD_OFF else steps - off) & unusable
        for name, steps in causes.items()
    }
    final = unusable | missing | (limited if for_waves else Intervals())
    return layers | {LIMITED: limited, SUSPECT: suspect, MISSING: missing, FINAL: final}
