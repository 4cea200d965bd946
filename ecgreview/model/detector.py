"""The interface of every method. The front ends build their controls from its parameters."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, ClassVar, Self, TypeVar

from ecgreview.model.assessment import Assessment
from ecgreview.model.errors import NotApplicable, UsageError
from ecgreview.model.record import Record
from ecgreview.model.species import HUMAN, SPECIES, Species
from ecgreview.model.work import Work

Setting = bool | int | float | str
_T = TypeVar("_T", bool, int, float, str)

_TRUTH = {"true": True, "yes": True, "on": True, "1": True}
_TRUTH |= {"false": False, "no": False, "off": False, "0": False}


@dataclass(frozen=True)
class Parameter:
    """A setting's description. Its type is the default's, and its unit is part of its name.

    Attributes
    ----------
    search
        The (low, high) range in which tuning may move this threshold.
    picks_channels
        The value is a comma-separated list of channel names.
    """

    name: str
    default: Setting
    help: str
    low: float = -math.inf
    high: float = math.inf
    choices: tuple[str, ...] = ()
    search: tuple[float, float] | None = None
    picks_channels: bool = False

    def parse(self, value: object) -> Setting:
        """`value`, typed or as text, as this parameter's type."""
        text = str(value).strip()
        if isinstance(self.default, bool):
            if text.lower() not in _TRUTH:
                raise UsageError(f"{self.name} must be true or false, not '{text}'")
            return _TRUTH[text.lower()]
        if isinstance(self.default, str):
            if self.choices and text not in self.choices:
                raise UsageError(f"{self.name} must be one of {', '.join(self.choices)}, not '{text}'")
            return text
        whole = isinstance(self.default, int)
        try:
            number = float(text)
        except ValueError:
            number = math.nan
        if not (math.isfinite(number) and self.low <= number <= self.high) or (whole and number % 1):
            kind = "a whole number" if whole else "a number"
            raise UsageError(f"{self.name} must be {kind} from {self.low:g} to {self.high:g}, not '{text}'")
        return int(number) if whole else number


def parameter(default: _T, help: str, **details: Any) -> _T:
    """Declare a detector's field as a parameter. `details` are the other attributes of `Parameter`."""
    return field(default=default, metadata={"parameter": Parameter("", default, help, **details)})


def species_parameter() -> str:
    """Declare a detector's `species` field; see `Detector.heart`."""
    return parameter(HUMAN.name, "Whose heart was recorded", choices=tuple(SPECIES))


@dataclass(frozen=True)
class Detector(ABC):
    """A method with its settings: a frozen dataclass whose fields are made by `parameter`.

    It can be pickled for a worker process. Raise `version` whenever its results change: it keys the cache.
    """

    name: ClassVar[str]
    version: ClassVar[str]
    summary: ClassVar[str]
    # A quality curve is computed as it is read, so a batch run keeps the memo of a method that may give one.
    may_give_curve: ClassVar[bool] = True

    tuned_on: frozenset[str] = field(default=frozenset(), kw_only=True, repr=False)
    # The trained model or the profile that it was loaded from, such as "profile ward".
    origin: str = field(default="", kw_only=True, repr=False, compare=False)

    @property
    def title(self) -> str:
        """What to call it beside its figures."""
        return f"{self.name} ({self.origin})" if self.origin else self.name

    def assess(self, record: Record, work: Work | None = None) -> Assessment:
        """Judge every ECG lead, or raise `NotApplicable` with the reason."""
        if not record.leads:
            names = ", ".join(channel.name for channel in record.channels)
            raise NotApplicable(f"no channel is recognisably ECG; name the leads with --leads, from: {names}")
        return self._assess(record, work or Work())

    @abstractmethod
    def _assess(self, record: Record, work: Work) -> Assessment: ...

    @property
    def heart(self) -> Species:
        """The species for which beats are detected wherever this detector is in use.

        A method offers the choice by declaring the field `species: str = species_parameter()`, and can
        then work on `self.heart.slowed(lead)`. Without that field the heart is human.
        """
        return SPECIES.get(getattr(self, "species", ""), HUMAN)

    def was_fitted_on(self, record: Record) -> bool:
        """Whether this record helped to tune or train the detector, which flatters its validation."""
        return bool(self.tuned_on) and record.checksum in self.tuned_on

    def describe(self) -> dict[str, Any]:
        """Everything that its results depend on, as JSON values without paths."""
        return {"name": self.name, "version": self.version, "parameters": self.settings()}

    def parameters(self) -> tuple[Parameter, ...]:
        return tuple(
            replace(each.metadata["parameter"], name=each.name)
            for each in fields(self)
            if "parameter" in each.metadata
        )

    def settings(self) -> dict[str, Setting]:
        return {each.name: getattr(self, each.name) for each in self.parameters()}

    def with_settings(self, settings: Mapping[str, object]) -> Self:
        known = {each.name: each for each in self.parameters()}
        for name in settings.keys() - known.keys():
            raise UsageError(f"{self.name} has no setting '{name}'; it has: {', '.join(known) or 'none'}")
        parsed: dict[str, Any] = {name: known[name].parse(value) for name, value in settings.items()}
        return replace(self, **parsed)


def require_millivolts(record: Record, method: str) -> None:
    """Refuse raw counts, on which limits in mV would give nonsense."""
    uncalibrated = [lead.name for lead in record.leads if not lead.calibrated]
    if uncalibrated:
        raise NotApplicable(
            f"{method} has limits in mV, but {', '.join(uncalibrated)} is in raw counts; "
            "give the gain with --gain COUNTS_PER_MV, or the unit with --unit"
        )
