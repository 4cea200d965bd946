"""The curves to draw: filtered leads, their scales, and the indexes that make zooming out quick."""

import threading
from collections.abc import Mapping
from importlib import import_module
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from PySide6.QtCore import QObject, Signal

from ecgreview.dsp.chunks import remembering
from ecgreview.dsp.display_filter import DisplayFilter
from ecgreview.dsp.reduce import Polyline, Scrolled, needs_index, polyline
from ecgreview.gui.state.desk import Desk, Opened
from ecgreview.gui.state.sheets import Chart
from ecgreview.gui.state.trace_index import build_indexes
from ecgreview.gui.state.view import WHOLE_UP_TO_S, View
from ecgreview.gui.tasks import Tasks
from ecgreview.model.arrays import Floats
from ecgreview.model.record import LONG_SAMPLES, Channel

# Up to here a whole channel is read about as quickly as an index could be used.
_SHORT_SAMPLES = 100_000
# The raw index is quick, and stands in for the filtered one, which takes five times as long.
_BEFORE_MASKS, _AFTER_MASKS = 1, -1
_FLAT_MV = 0.15
_PROBES, _PROBE_S, _BEAT_WINDOW_S = 5, 10.0, 2.0

# SciPy takes over a second to import, and two threads that import it at once can trip each other.
slow_imports = threading.Lock()


def load_filters() -> None:
    with slow_imports:
        import_module("ecgreview.dsp.filters")


class Heights(NamedTuple):
    """The peak-to-peak size of a typical beat, and of the raw signal with its wander."""

    beat: float
    raw: float


class Traces(QObject):
    changed = Signal()

    def __init__(self, tasks: Tasks, desk: Desk, view: View) -> None:
        super().__init__(tasks)
        self._tasks, self._desk, self._view = tasks, desk, view
        self._filters_wanted = self._filters_loaded = False
        self._opened: Opened | None = None
        self.filtered: dict[str, Channel] = {}
        # The filter in use and the one that is indexed, which differ on the 12-lead page: it needs no index.
        self._filter: DisplayFilter | None = None
        self._indexed: tuple[DisplayFilter | None, dict[str, Channel]] = (None, {})
        self._indexes: dict[Channel, Floats] = {}
        self._scrolled: WeakKeyDictionary[Channel, Scrolled] = WeakKeyDictionary()
        self._heights: dict[str, Heights] = {}
        self._indexing: tuple[Channel, ...] = ()
        tasks.changed.connect(lambda: tasks.post(self._load_filters) if self._filters_wanted else None)

    def warm_up(self) -> None:
        self._filters_wanted = not self._filters_loaded and "imports" not in self._tasks.running
        self._tasks.post(self._load_filters)

    def _load_filters(self) -> None:
        """After the first masks, which take a tenth of the time of this import, and would wait for it."""

        def done(_: None) -> None:
            self._filters_loaded = True
            self.follow_filter()
            self.changed.emit()

        if self._filters_wanted and not self._tasks.running.keys() & {"detector", "preview"}:
            self._filters_wanted = False
            self._tasks.start("imports", lambda work: load_filters(), done)

    def polyline(self, channel: Channel, start_s: float, stop_s: float, pixels: int) -> Polyline | None:
        """None while the view is too wide to draw without an index that is still being built."""
        start, stop = int(start_s * channel.fs), int(stop_s * channel.fs) + 2
        if not needs_index(stop - start, pixels):
            if channel not in self._scrolled:
                self._scrolled[channel] = Scrolled()
            return self._scrolled[channel].polyline(channel, start, stop, pixels)
        index = self._indexes.get(channel)
        if index is None and channel.samples > _SHORT_SAMPLES:
            return None
        return polyline(channel, start, stop, pixels, index)

    def index_curves(self, channels: tuple[Channel, ...]) -> None:
        """Index a detector's curves, which is worth it only once they are looked at from afar."""
        record = self._desk.record
        own = {*record.channels, *self._indexed[1].values()} if record else set()
        wanted = tuple(each for each in channels if each not in own)
        if wanted and wanted != self._indexing:
            self._indexing = wanted
            self._indexes = {each: index for each, index in self._indexes.items() if each in own}
            self._index("curve index", {str(at): each for at, each in enumerate(wanted)}, None)

    def heights(self, channel: Channel) -> Heights:
        """Fixed for the record, so that the scale does not jump from page to page."""
        if channel.name not in self._heights:
            self._heights[channel.name] = _measure(channel)
        return self._heights[channel.name]

    def adopt_record(self) -> None:
        self._tasks.cancel("index", "filtered index", "curve index")
        self.filtered, self._indexes, self._heights, self._indexing = {}, {}, {}, ()
        self._filter, self._indexed, self._opened = None, (None, {}), self._desk.opened
        if self._opened and self._opened.record:
            channels = {each.name: each for each in self._opened.record.channels}
            self._index_long("index", "raw", channels, _BEFORE_MASKS)
        self.follow_filter()
        self.changed.emit()

    def follow_filter(self) -> None:
        opened, wanted = self._desk.opened, self._view.display_filter
        if not (opened and opened is self._opened and opened.record and self._filters_loaded):
            return
        if wanted == self._indexed[0]:
            self.filtered = self._indexed[1]
        elif wanted != self._filter:
            self.filtered = {lead.name: remembering(wanted.of(lead)) for lead in opened.record.leads}
        self._filter = wanted
        if wanted == self._indexed[0] or isinstance(self._view.sheet, Chart):
            return
        for outdated in self._indexed[1].values():
            self._indexes.pop(outdated, None)
        self._indexed = (wanted, self.filtered)
        self._index_long("filtered index", repr(wanted), self.filtered, _AFTER_MASKS)

    def _index_long(self, slot: str, kind: str, channels: Mapping[str, Channel], priority: int) -> None:
        long = {f"{kind} {name}": each for name, each in channels.items() if each.samples > _SHORT_SAMPLES}
        if long and self._opened:
            self._index(slot, long, self._opened.key, priority)

    def _index(self, slot: str, channels: dict[str, Channel], key: str | None, priority: int = 0) -> None:
        def done(indexes: dict[str, Floats]) -> None:
            self._indexes |= {channels[name]: index for name, index in indexes.items()}
            self.changed.emit()

        self._tasks.start(
            slot,
            lambda work: build_indexes(channels, key, work),
            done,
            title="Indexing",
            patient=True,
            apart=sum(each.samples for each in channels.values()) > LONG_SAMPLES,
            priority=priority,
        )


def _measure(channel: Channel) -> Heights:
    opens_whole = channel.duration_s <= WHOLE_UP_TO_S
    size = max(2, channel.samples if opens_whole else channel.samples_in(_PROBE_S))
    starts = np.linspace(0, max(0, channel.samples - size), min(_PROBES, -(-channel.samples // size)))
    probes = [channel.read(int(start), int(start) + size) for start in starts]
    step = max(2, channel.samples_in(_BEAT_WINDOW_S))
    beats = _sizes([probe[at : at + step] for probe in probes for at in range(0, len(probe), step)])
    # The lower part of the sizes, since artifact may fill much of a record, but not a lead gone flat.
    beats = [size for size in beats if size > (_FLAT_MV if channel.calibrated else 0.02 * max(beats))]
    beat = float(np.quantile(beats, 0.35)) if beats else 1.0
    beat = max(beat, 0.4) if channel.calibrated and channel.kind == "ecg" else beat
    return Heights(beat, max([beat, *_sizes(probes)]))


def _sizes(pieces: list[Floats]) -> list[float]:
    sizes = (float(np.fmax.reduce(piece) - np.fmin.reduce(piece)) for piece in pieces if len(piece))
    return [size for size in sizes if size > 0]
