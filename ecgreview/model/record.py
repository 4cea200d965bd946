"""A recording: channels that are read by window, whatever their length."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, time
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ecgreview.model.arrays import Floats
from ecgreview.model.beats import Beats
from ecgreview.model.errors import NotApplicable
from ecgreview.model.events import Event, within
from ecgreview.model.former import FormerReading
from ecgreview.model.review import LeadReview, Review
from ecgreview.model.work import Work

ChannelKind = Literal["ecg", "accelerometer", "other"]
# What a file may say of when it began: the date and time, the time of day alone, or nothing.
Start = datetime | time | None

_CHECKSUM_BLOCK = 1 << 20
LONG_SAMPLES = 3_000_000


@dataclass(frozen=True, eq=False)
class InMemory:
    """A source whose samples lie in this process. A worker asks for them by window, and gets no copy."""

    read: Callable[[int, int], Floats]

    def __call__(self, start: int, stop: int) -> Floats:
        return self.read(start, stop)


@dataclass(frozen=True, eq=False)
class Channel:
    """One evenly sampled signal. Missing samples are NaN.

    Attributes
    ----------
    source
        Returns samples `start:stop`, which are always within the channel. Any thread may call it.
    unit
        For an ECG lead `mV` when calibrated and `counts` when not.
    rails
        The amplifier's (low, high) limits in `unit`, as stated by the user or a profile.
    header_rails
        The converter's range as the file claims it, which the samples may contradict.
    """

    name: str
    fs: float
    samples: int
    source: Callable[[int, int], Floats] = field(repr=False)
    kind: ChannelKind = "ecg"
    unit: str = "mV"
    rails: tuple[float, float] | None = None
    header_rails: tuple[float, float] | None = None

    @classmethod
    def from_array(
        cls, name: str, values: ArrayLike, fs: float, kind: ChannelKind = "ecg", unit: str = "mV"
    ) -> Channel:
        array = np.asarray(values)
        if array.dtype.kind != "f":
            array = array.astype(np.float64)
        elif np.isinf(array).any():
            array = np.where(np.isinf(array), np.nan, array)
        return cls(name, float(fs), len(array), InMemory(lambda start, stop: array[start:stop]), kind, unit)

    @property
    def duration_s(self) -> float:
        return self.samples / self.fs

    @property
    def calibrated(self) -> bool:
        return self.unit == "mV"

    def samples_in(self, seconds: float) -> int:
        return round(seconds * self.fs)

    def read(self, start: int = 0, stop: int | None = None) -> Floats:
        """The part of `start:stop` that exists, as float64. It may be shared: do not write to it."""
        start, stop = max(start, 0), self.samples if stop is None else min(stop, self.samples)
        if stop <= start:
            return np.empty(0)
        return np.asarray(self.source(start, stop), dtype=np.float64)

    def cropped(self, start_s: float, stop_s: float) -> Channel:
        first = min(self.samples_in(start_s), self.samples)
        last = min(self.samples_in(stop_s), self.samples)
        return replace(
            self, samples=last - first, source=lambda start, stop: self.source(first + start, first + stop)
        )


@dataclass(frozen=True, eq=False)
class Record:
    """Channels that start at the same instant. Their names are unique.

    Attributes
    ----------
    mains_hz
        As stated by the user or a profile. None leaves it to be detected.
    notices
        What the user should know about how the file was read.
    raters, annotators
        Loaders for the quality labels and the beats that came with the data, by name.
    compute_checksum
        The reader's digest of the stored samples. None hashes the channels' values.
    start
        The date and time of the first sample, with a time zone only if the file gives one. A date can
        identify a patient, so it stays out of reviews, results and reports.
    time_of_day
        The clock at the first sample. Many files give it without a date, and `start` is then None.
    """

    name: str
    channels: tuple[Channel, ...]
    mains_hz: float | None = None
    notices: tuple[str, ...] = ()
    raters: Mapping[str, Callable[[], Review]] = field(default_factory=dict, repr=False)
    annotators: Mapping[str, Callable[[], Beats]] = field(default_factory=dict, repr=False)
    compute_checksum: Callable[[], str] | None = field(default=None, repr=False)
    start: datetime | None = field(default=None, repr=False)
    time_of_day: time | None = field(default=None, repr=False)
    load_events: Callable[[], Iterable[Event]] = field(default=tuple, repr=False)
    load_former: Callable[[], FormerReading | None] = field(default=lambda: None, repr=False)

    def __post_init__(self) -> None:
        if self.start:
            object.__setattr__(self, "time_of_day", self.start.time())

    @cached_property
    def leads(self) -> tuple[Channel, ...]:
        """The ECG channels, which alone are assessed and reviewed."""
        return tuple(channel for channel in self.channels if channel.kind == "ecg")

    @property
    def duration_s(self) -> float:
        return max((channel.duration_s for channel in self.channels), default=0.0)

    @property
    def is_long(self) -> bool:
        """Whether a pass over its leads takes long enough to notice."""
        return sum(lead.samples for lead in self.leads) > LONG_SAMPLES

    @property
    def checksum(self) -> str:
        """`sha256:` and a digest that ties reviews to this signal. Slow at first on a long record."""
        # Not a cached_property: in Python 3.11 its lock would make all records wait for the longest.
        if "_checksum" not in self.__dict__:
            self.__dict__["_checksum"] = (self.compute_checksum or self._hash_values)()
        return str(self.__dict__["_checksum"])

    def find_checksum(self, work: Work) -> None:
        """Have `checksum` computed wherever `work` sends its items."""
        if (compute := self.compute_checksum) and "_checksum" not in self.__dict__:
            self.__dict__["_checksum"] = work.map(lambda _: compute(), [None])[0]

    @property
    def events(self) -> tuple[Event, ...]:
        """In time order. The first call may read a whole file, or raise `FileError`."""
        if "_events" not in self.__dict__:
            self.__dict__["_events"] = within(self.load_events(), self.duration_s)
        return tuple(self.__dict__["_events"])

    @property
    def former(self) -> FormerReading | None:
        """How the first release read the file, if that may differ. The first call may read the whole file."""
        if "_former" not in self.__dict__:
            self.__dict__["_former"] = self.load_former()
        former: FormerReading | None = self.__dict__["_former"]
        return former

    def starting_at(self, start: Start) -> Record:
        if isinstance(start, datetime):
            return replace(self, start=start)
        return replace(self, start=None, time_of_day=start)

    def channel(self, name: str) -> Channel:
        for channel in self.channels:
            if channel.name == name:
                return channel
        known = ", ".join(channel.name for channel in self.channels)
        raise NotApplicable(f"there is no channel '{name}'; the channels are {known}")

    def blank_review(self, checksum: str = "") -> Review:
        return Review({lead.name: LeadReview(lead.fs, lead.samples) for lead in self.leads}, checksum)

    def cropped(self, start_s: float, stop_s: float) -> Record:
        """The channels between two times. Checksum, labels, start and events stay the whole record's."""
        channels = tuple(channel.cropped(start_s, stop_s) for channel in self.channels)
        return replace(self, channels=channels, compute_checksum=lambda: self.checksum)

    def _hash_values(self) -> str:
        digest = hashlib.sha256()
        for channel in self.channels:
            for start in range(0, channel.samples, _CHECKSUM_BLOCK):
                values = channel.read(start, start + _CHECKSUM_BLOCK)
                # NaN and zero each have several bit patterns.
                digest.update(np.where(np.isnan(values), np.inf, values + 0.0).astype("<f8").tobytes())
        return f"sha256:{digest.hexdigest()}"
