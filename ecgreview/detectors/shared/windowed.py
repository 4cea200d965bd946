"""What the 12-lead methods share: judging a record in windows of 10 s, and joining their verdicts."""

import math
from abc import abstractmethod
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ecgreview.dsp.chunks import missing_samples
from ecgreview.dsp.resample import read_at_rate
from ecgreview.model.arrays import Booleans, Floats
from ecgreview.model.assessment import FINAL, MISSING, Assessment, Criterion, LeadAssessment, Verdict
from ecgreview.model.detector import Detector, parameter, require_millivolts
from ecgreview.model.errors import NotApplicable
from ecgreview.model.intervals import Intervals
from ecgreview.model.lead_names import STANDARD_LEADS, in_standard_order
from ecgreview.model.record import Channel, Record
from ecgreview.model.work import Memo, Work

WINDOW_S = 10.0
# The papers state some constants in samples at this rate.
PAPER_FS = 500.0

_SHORTEST_S = 3.0
_LOWEST_FS = 50.0
_WINDOWS_PER_BATCH = 30
_LEADS_LISTED = 6


@dataclass(frozen=True, eq=False)
class Window:
    """Samples `start:stop` of all leads at one rate, in the standard order. `absent` ones are bridged."""

    names: tuple[str, ...]
    fs: float
    start: int
    stop: int
    values: Floats
    absent: Booleans
    memo: Memo

    def kept(self, key: str, compute: Callable[[], Floats]) -> Floats:
        """A costly measurement. `key` names it with the settings that it depends on."""
        return self.memo(f"{key} {self.names} {self.start}:{self.stop}", compute)

    def samples_in(self, seconds: float) -> int:
        return round(seconds * self.fs)

    def leads_where(self, chosen: Booleans) -> tuple[str, ...]:
        return tuple(name for name, yes in zip(self.names, chosen, strict=True) if yes)

    def verdict(
        self, acceptable: bool, severity: float, reason: str, criteria: Sequence[Criterion]
    ) -> Verdict:
        """`severity` is the deciding value over its limit. The score is 0.5 where that is 1."""
        score = 1 / (1 + min(severity, 1e6) ** 2)
        return Verdict(acceptable, score, reason, self.start / self.fs, self.stop / self.fs, tuple(criteria))


@dataclass(frozen=True, eq=False)
class Judgement:
    """A window's verdict, and its layers with a row for each lead. One column stands for the whole window.

    `beats_s` are times in the record. `baseline` has the times of its knots, then a row for each lead.
    """

    verdict: Verdict
    layers: Mapping[str, Booleans]
    beats_s: Floats | None = None
    baseline: Floats | None = None


@dataclass(frozen=True)
class WindowedDetector(Detector):
    may_give_curve = False

    acceptable_windows_pct: float = parameter(
        75.0, "A record over 10 s is acceptable if this share of its windows is", low=1, high=100
    )

    @abstractmethod
    def _judge(self, window: Window) -> Judgement: ...

    @abstractmethod
    def _adaptation(self, leads: int) -> str:
        """What changes with another number of leads than twelve."""

    def _final(self, layers: Mapping[str, Intervals], lead: Channel) -> Intervals:
        return Intervals.union_of(layers.values())

    def _explained(
        self, result: LeadAssessment, lead: Channel, row: int, judgements: Sequence[Judgement]
    ) -> LeadAssessment:
        """The lead's result with any traces and beats."""
        return result

    def _assess(self, record: Record, work: Work) -> Assessment:
        require_millivolts(record, self.name)
        leads = in_standard_order(record.leads)
        fs, duration_s = max(lead.fs for lead in leads), max(lead.duration_s for lead in leads)
        if duration_s < _SHORTEST_S:
            raise NotApplicable(f"{self.name} needs {_SHORTEST_S:g} s of signal, not {duration_s:.3g} s")
        if fs < _LOWEST_FS:
            raise NotApplicable(f"{self.name} needs {_LOWEST_FS:g} Hz or more, not {fs:g} Hz; check --fs")
        spans = _window_spans(round(duration_s * fs), fs)
        batches = [spans[at : at + _WINDOWS_PER_BATCH] for at in range(0, len(spans), _WINDOWS_PER_BATCH)]
        judgements: list[Judgement] = []
        parts: dict[str, list[Sequence[Intervals]]] = {}
        for judged, masks in work.part(0, 0.95).map(
            partial(self._judge_batch, leads, fs, work.memo), batches
        ):
            judgements += judged
            for layer, by_lead in masks.items():
                parts.setdefault(layer, []).append(by_lead)
        missing, results = missing_samples(leads, work.part(0.95, 1)), {}
        for row, lead in enumerate(leads):
            layers = {
                layer: Intervals.union_of(each[row] for each in found).clipped(0, lead.samples)
                for layer, found in parts.items()
            }
            layers[MISSING] = missing[lead.name]
            layers[FINAL] = self._final(layers, lead)
            results[lead.name] = self._explained(LeadAssessment(layers), lead, row, judgements)
        verdicts = tuple(judgement.verdict for judgement in judgements)
        notices = []
        if len(leads) != len(STANDARD_LEADS):
            notices.append(
                f"{self.name} was made for 12 leads, not {len(leads)}. {self._adaptation(len(leads))}"
            )
        return Assessment(
            {lead.name: results[lead.name] for lead in record.leads},
            verdicts[0] if len(verdicts) == 1 else self._overall(verdicts),
            verdicts if len(verdicts) > 1 else (),
            tuple(notices),
        )

    def _judge_batch(
        self, leads: Sequence[Channel], fs: float, memo: Memo, spans: Sequence[tuple[int, int]]
    ) -> tuple[list[Judgement], dict[str, list[Intervals]]]:
        """The judgements of adjoining windows without their layers, and then each layer by lead."""
        judgements, layers = [], {}
        masks: dict[str, list[Booleans]] = {}
        for window in _read_windows(leads, fs, spans, memo):
            judgement = self._judge(window)
            for layer, rows in judgement.layers.items():
                masks.setdefault(layer, []).append(np.broadcast_to(rows, window.values.shape))
            judgements.append(replace(judgement, layers={}))
        for layer, pieces in masks.items():
            found = [Intervals.from_mask(row, spans[0][0]) for row in np.hstack(pieces)]
            layers[layer] = [each.rescaled(lead.fs / fs) for each, lead in zip(found, leads, strict=True)]
        return judgements, layers

    def _overall(self, windows: Sequence[Verdict]) -> Verdict:
        """The score is that of the worst window that the record needs in order to pass."""
        rejected = [window for window in windows if not window.acceptable]
        passed, needed = (
            len(windows) - len(rejected),
            math.ceil(self.acceptable_windows_pct * len(windows) / 100),
        )
        reason, advice, leads = f"{passed} of {len(windows)} windows are acceptable", "", tuple[str, ...]()
        if rejected:
            faults = [each for window in rejected for each in window.criteria if each.failed and each.leads]
            name = Counter(fault.name for fault in faults).most_common(1)[0][0]
            advice, leads = Counter((f.advice, f.leads) for f in faults if f.name == name).most_common(1)[0][
                0
            ]
            reason += f"; the commonest fault is {name}"
        failed = passed < needed
        share = Criterion(
            "Acceptable windows",
            100 * passed / len(windows),
            self.acceptable_windows_pct,
            "%",
            failed,
            fails_above=False,
            leads=leads if failed else (),
            advice=advice if failed else "",
        )
        score = sorted((window.score for window in windows), reverse=True)[needed - 1]
        # A warning that few windows raise is more likely their noise.
        raised = Counter(warning for window in windows for warning in window.warnings)
        warnings = tuple(warning for warning, count in raised.items() if 2 * count >= len(windows))
        return Verdict(not failed, score, reason, 0.0, windows[-1].stop_s, (share,), warnings)


def advise(leads: Sequence[str], problem: str, remedy: str) -> str:
    """As in "V2 is flat: check the electrode". `{s}` in the remedy becomes a plural ending."""
    if not leads:
        return ""
    if len(leads) == 1:
        return f"{leads[0]} is {problem}: {remedy.format(s='')}"
    listed = (
        f"{', '.join(leads[:-1])} and {leads[-1]}" if len(leads) <= _LEADS_LISTED else f"{len(leads)} leads"
    )
    return f"{listed} are {problem}: {remedy.format(s='s')}"


def over(value: float, limit: float) -> float:
    """`value / limit`, which is above 1 just when the value is above the limit, even if that is 0."""
    return value / limit if limit > 0 else (math.inf if value > 0 else 0.0)


def _window_spans(samples: int, fs: float) -> list[tuple[int, int]]:
    """A remainder that is too short to judge joins the last window."""
    size = round(WINDOW_S * fs)
    starts = range(0, samples - round(_SHORTEST_S * fs) + 1, size)
    return list(zip(starts, [*starts[1:], samples], strict=True))


def _read_windows(
    leads: Sequence[Channel], fs: float, spans: Sequence[tuple[int, int]], memo: Memo
) -> Iterator[Window]:
    offset, names = spans[0][0], tuple(lead.name for lead in leads)
    batch = np.array([read_at_rate(lead, fs, offset, spans[-1][1]) for lead in leads])
    for start, stop in spans:
        values = batch[:, start - offset : stop - offset].copy()
        absent = np.isnan(values)
        for row in np.flatnonzero(absent.any(axis=1)):
            known = np.flatnonzero(~absent[row])
            values[row] = np.interp(np.arange(stop - start), known, values[row, known]) if len(known) else 0
        yield Window(names, fs, start, stop, values, absent, memo)
