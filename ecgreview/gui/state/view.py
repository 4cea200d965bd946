"""Which part of the record is on screen, and what is drawn there."""

from collections.abc import Mapping

from PySide6.QtCore import QObject, Signal

from ecgreview.gui.state.desk import Desk
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Channel

PAGE_S = 10.0
# A record up to this long opens whole.
WHOLE_UP_TO_S = 60.0
_FEWEST_SAMPLES = 12
# With more leads than this on screen, each gets one row and the detector's curves wait to be asked for.
ROOMY_LEADS = 3
_REMEMBERED = ("raw", "filtered", "grid", "beats")


class View(QObject):
    moved = Signal()
    steered = Signal()  # Moved by the user, and not by the opening of a record.
    changed = Signal()
    cursor_moved = Signal()

    def __init__(self, parent: QObject, desk: Desk, remembered: Mapping[str, object]) -> None:
        super().__init__(parent)
        self._desk = desk
        self.start_s, self.span_s, self.duration_s = 0.0, PAGE_S, PAGE_S
        self.cursor_s: float | None = None
        self.mark_s: float | None = None
        self.spotlight_s: tuple[float, float] | None = None
        self.lead_name = ""
        self.label_number = 0
        self.gains: dict[str, float] = {}
        self.toggled_channels: set[str] = set()
        self.hidden_layers: set[str] = set()
        self.hidden_raters: set[str] = set()
        self.raw = self.filtered = True
        self.grid = self.beats = self.solo = False
        # Off at first: seeing what others marked sways a rater.
        self.raters = False
        for name in remembered.keys() & _REMEMBERED:
            setattr(self, name, bool(remembered[name]))
        self._curves: bool | None = None
        self._path: object = None
        self._passed_ms = Intervals()

    @property
    def stop_s(self) -> float:
        return self.start_s + self.span_s

    @property
    def channels(self) -> list[Channel]:
        """Those on screen. Leads are, and other channels are not, until the user toggles them."""
        record = self._desk.record
        if record is None:
            return []
        if self.solo and self.lead:
            return [self.lead]
        shown = [
            each for each in record.channels if (each.kind == "ecg") != (each.name in self.toggled_channels)
        ]
        return shown or list(record.leads or record.channels)

    @property
    def lead(self) -> Channel | None:
        """The focused lead, whose layers the lanes show."""
        leads = self._desk.record.leads if self._desk.record else ()
        shown = [each for each in leads if each.name not in self.toggled_channels] or list(leads)
        return next((each for each in shown if each.name == self.lead_name), shown[0] if shown else None)

    @property
    def curves(self) -> bool:
        return len(self.channels) <= ROOMY_LEADS if self._curves is None else self._curves

    @curves.setter
    def curves(self, shown: bool) -> None:
        self._curves = shown

    def remembered(self) -> dict[str, bool]:
        return {name: getattr(self, name) for name in _REMEMBERED}

    def change(self, **options: object) -> None:
        for name, value in options.items():
            setattr(self, name, value)
        self.changed.emit()

    def focus(self, name: str) -> None:
        if not self.lead or self.lead.name != name:
            self.toggled_channels.discard(name)
            self.change(lead_name=name)

    def amplify(self, name: str, factor: float) -> None:
        self.gains[name] = min(max(self.gains.get(name, 1.0) * factor, 1e-3), 1e3)
        self.changed.emit()

    def show_span(self, start_s: float, span_s: float) -> None:
        span_s = self._allowed(span_s)
        start_s = min(max(start_s, 0.0), self.duration_s - span_s)
        if (start_s, span_s) != (self.start_s, self.span_s):
            self._passed_ms = self._seen_ms
            self.start_s, self.span_s = start_s, span_s
            self.steered.emit()
            self.moved.emit()

    def scroll(self, pages: float) -> None:
        self.show_span(self.start_s + pages * self.span_s, self.span_s)

    def zoom(self, factor: float, about_s: float) -> None:
        span_s = self._allowed(self.span_s / factor)
        self.show_span(about_s - (about_s - self.start_s) * span_s / self.span_s, span_s)

    def centre(self, time_s: float) -> None:
        self.show_span(time_s - self.span_s / 2, self.span_s)

    def shows(self, start_s: float, stop_s: float) -> bool:
        return start_s < self.stop_s and self.start_s < stop_s

    def unseen_s(self, samples: Intervals, fs: float) -> float:
        """How much of those samples' time has not been on screen since the record was opened."""
        return (samples.rescaled(1000 / fs) - self._seen_ms).total / 1000

    @property
    def _seen_ms(self) -> Intervals:
        return self._passed_ms | Intervals.span(int(1000 * self.start_s), int(1000 * self.stop_s) + 1)

    def reveal(self, start_s: float, stop_s: float) -> None:
        """Scroll, if need be, so that the stretch or at least its start can be seen."""
        if not self.start_s <= start_s <= stop_s <= self.stop_s:
            self.centre(min((start_s + stop_s) / 2, start_s + 0.4 * self.span_s))

    def point_at(self, time_s: float | None) -> None:
        self.cursor_s = None if time_s is None else min(max(time_s, 0.0), self.duration_s)
        self.cursor_moved.emit()

    def cursor_or_middle(self) -> float:
        if self.cursor_s is not None and self.start_s <= self.cursor_s <= self.stop_s:
            return self.cursor_s
        return self.start_s + self.span_s / 2

    def _allowed(self, span_s: float) -> float:
        fs = max((each.fs for each in self.channels), default=1.0)
        return min(max(span_s, _FEWEST_SAMPLES / fs), self.duration_s)

    def adopt_record(self) -> None:
        record, entry = self._desk.record, self._desk.entry
        if record and entry and (entry.path, record.duration_s) != self._path:
            self._path = (entry.path, record.duration_s)
            was_whole = self.span_s >= self.duration_s
            self.duration_s = max(record.duration_s, 1e-3)
            page_s = PAGE_S if was_whole else self.span_s
            self.start_s = 0.0
            self.span_s = self._allowed(self.duration_s if self.duration_s <= WHOLE_UP_TO_S else page_s)
            self.gains.clear()
            self._passed_ms = Intervals()
        self.cursor_s = self.mark_s = self.spotlight_s = None
        self.changed.emit()
        self.moved.emit()
