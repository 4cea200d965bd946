"""Which part of the record is on screen, and what is drawn there."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QObject, Signal

from ecgreview.dsp.display_filter import DIAGNOSTIC, QRS_BAND, DisplayFilter
from ecgreview.gui.state.desk import Desk
from ecgreview.gui.state.sheets import Chart, Disclosure, Span, charted
from ecgreview.gui.timebase import Timebase
from ecgreview.model.errors import UsageError
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Channel

PAGE_S = 10.0
# A record up to this long opens whole.
WHOLE_UP_TO_S = 60.0
# On a wider page the beats merge, and trends take the place of the traces.
FAR_S = 240.0
# From this length on, a record that knows its start opens by the clock.
_BY_THE_CLOCK_S = 600.0
_FEWEST_SAMPLES = 12
# With more leads than this on screen, each gets one row and the detector's curves wait to be asked for.
ROOMY_LEADS = 3
_REMEMBERED = ("raw", "filtered", "grid", "beats")


class View(QObject):
    moved = Signal()
    steered = Signal()  # Moved by the user, and not by the opening of a record.
    changed = Signal()
    cursor_moved = Signal()

    def __init__(self, parent: QObject, desk: Desk, remembered: Mapping[str, Any]) -> None:
        super().__init__(parent)
        self._desk = desk
        self.start_s, self.span_s, self.duration_s = 0.0, PAGE_S, PAGE_S
        self.cursor_s: float | None = None
        self.mark_s: float | None = None
        self.spotlight_s: tuple[float, float] | None = None
        self.lead_name = ""
        self.label_number = 0
        self.gains: dict[str, float] = {}
        self.inverted: set[str] = set()
        # None stands for the strips. Each kind of page is as it was left when one comes back to it.
        self.sheet: Disclosure | Chart | None = None
        self.disclosure, self.chart = Disclosure(), Chart()
        self._strip_span_s, self._disclosed = PAGE_S, (0.0, 0.0)
        # What scrolling has gained on the last whole line.
        self._slack_s = 0.0
        self.band: DisplayFilter | None = None
        self.notch_hz = 0.0
        with suppress(KeyError, TypeError, ValueError, UsageError):
            self._recall_filter(remembered["filter"])
        self.toggled_channels: set[str] = set()
        self.hidden_layers: set[str] = set()
        self.hidden_raters: set[str] = set()
        self.raw = self.filtered = True
        self.grid = self.beats = self.solo = self.events_hidden = False
        # Off at first: seeing what others marked sways a rater.
        self.raters = False
        for name in remembered.keys() & _REMEMBERED:
            setattr(self, name, bool(remembered[name]))
        self._curves: bool | None = None
        self._clock: bool | None = None
        self._path: object = None
        self._seen: dict[str, set[Span]] = {}

    @property
    def stop_s(self) -> float:
        return self.start_s + self.span_s

    @property
    def channels(self) -> list[Channel]:
        """Those on screen. Leads are, and other channels are not, until the user toggles them."""
        record = self._desk.record
        if record is None:
            return []
        if isinstance(self.sheet, Chart):
            return list(dict.fromkeys((*charted(record.leads).values(), *([self.lead] if self.lead else ()))))
        if (self.solo or self.sheet) and self.lead:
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
        if isinstance(self.sheet, Chart) and (usual := charted(shown).get("II")):
            shown.insert(0, usual)
        return next((each for each in shown if each.name == self.lead_name), shown[0] if shown else None)

    @property
    def display_filter(self) -> DisplayFilter:
        """Unless the user has chosen a band, the 12-lead page gets one that keeps the ST segment."""
        usual = DIAGNOSTIC if isinstance(self.sheet, Chart) else QRS_BAND
        return replace(self.band or usual, notch_hz=self.notch_hz)

    @property
    def line_s(self) -> float:
        """The time from the left of the screen to its right."""
        return self.sheet.line_s if isinstance(self.sheet, Disclosure) else self.span_s

    @property
    def strip_span_s(self) -> float:
        return self._strip_span_s if self.sheet else self.span_s

    @property
    def far(self) -> bool:
        return self.span_s > FAR_S and not self.sheet

    @property
    def clock(self) -> bool:
        """Whether times are given by the clock."""
        if self._desk.record is None or self._desk.record.time_of_day is None:
            return False
        return self.duration_s >= _BY_THE_CLOCK_S if self._clock is None else self._clock

    @clock.setter
    def clock(self, wanted: bool) -> None:
        self._clock = wanted

    @property
    def timebase(self) -> Timebase:
        return Timebase.of(
            self.duration_s, self._desk.record.time_of_day if self._desk.record and self.clock else None
        )

    @property
    def curves(self) -> bool:
        return (len(self.channels) <= ROOMY_LEADS and not self.far) if self._curves is None else self._curves

    @curves.setter
    def curves(self, shown: bool) -> None:
        self._curves = shown

    def remembered(self) -> dict[str, object]:
        band = [self.band.low_hz, self.band.high_hz] if self.band else None
        return {name: getattr(self, name) for name in _REMEMBERED} | {"filter": [band, self.notch_hz]}

    def span_of(self, lead: Channel | None) -> Span:
        """The time that a lead shows, which on the 12-lead page is only its column's, or none."""
        sheet, record = self.sheet, self._desk.record
        if not (isinstance(sheet, Chart) and record) or (sheet.has_rhythm_strip and lead is self.lead):
            return self.start_s, self.stop_s
        name = next((name for name, each in charted(record.leads).items() if each is lead), None)
        return sheet.span_of(name, self.start_s, self.duration_s) if name else (self.start_s, self.start_s)

    def lay_out(self, sheet: Disclosure | Chart | None) -> None:
        """Show the same place on another kind of page, or on the same at another scale."""
        old, at_s, start_s = self.sheet, self.cursor_or_middle(), self.start_s
        self._strip_span_s = span_s = self.strip_span_s
        self._note_seen()
        if isinstance(old, Disclosure):
            self._disclosed = (self.start_s, self.stop_s)
        if isinstance(sheet, Disclosure):
            self.disclosure, sheet = sheet, sheet.fitted(self.duration_s)
            if isinstance(old, Disclosure):
                start_s = at_s - (at_s - start_s) * sheet.page_s / old.page_s
            elif self._disclosed[0] <= at_s < self._disclosed[1]:
                start_s = self._disclosed[0]
            else:
                start_s = at_s // sheet.page_s * sheet.page_s
        else:
            self.chart = sheet or self.chart
            if self.span_s > WHOLE_UP_TO_S:
                start_s = at_s - (sheet.page_s if sheet else span_s) / 2
        self.sheet = sheet
        self._place(start_s, span_s)
        self.changed.emit()
        self.moved.emit()

    def look_closely_at(self, time_s: float) -> None:
        """From full disclosure to the strips."""
        self.cursor_s = min(time_s, self.duration_s)
        if self._strip_span_s > WHOLE_UP_TO_S:
            self._strip_span_s = PAGE_S
        self.lay_out(None)
        self.centre(time_s)

    def change(self, **options: object) -> None:
        for name, value in options.items():
            setattr(self, name, value)
        self.changed.emit()

    def focus(self, name: str) -> None:
        if not self.lead or self.lead.name != name:
            self._note_seen()
            self.toggled_channels.discard(name)
            self.change(lead_name=name)
        self.lead_name = name

    def amplify(self, name: str, factor: float) -> None:
        if isinstance(self.sheet, Chart) and factor != 1:  # One gain holds for all its leads.
            self.lay_out(self.sheet.amplified(factor > 1))
            return
        self.gains[name] = min(max(self.gains.get(name, 1.0) * factor, 1e-3), 1e3)
        self.changed.emit()

    def show_span(self, start_s: float, span_s: float) -> None:
        """A sheet keeps its own length, about the same middle."""
        before = (self.start_s, self.span_s)
        self._note_seen()
        self._place(start_s + (span_s - self.span_s) / 2 if self.sheet else start_s, span_s)
        if (self.start_s, self.span_s) != before:
            self.steered.emit()
            self.moved.emit()

    def scroll(self, pages: float) -> None:
        wanted_s = self._start_after(pages)
        self.show_span(wanted_s, self.span_s)
        if isinstance(self.sheet, Disclosure) and abs(wanted_s - self.start_s) <= self.sheet.line_s / 2:
            self._slack_s = wanted_s - self.start_s

    @contextmanager
    def peeking(self, pages: int) -> Iterator[None]:
        """Be where `scroll` would lead for a moment, without telling anyone."""
        place = (self.start_s, self.span_s, self._slack_s)
        self._place(self._start_after(pages), self.span_s)
        try:
            yield
        finally:
            self.start_s, self.span_s, self._slack_s = place

    def zoom(self, factor: float, about_s: float) -> None:
        if self.sheet and factor != 1:
            self.lay_out(self.sheet.zoomed(factor > 1))
            return
        span_s = self._allowed(self.span_s / factor)
        self.show_span(about_s - (about_s - self.start_s) * span_s / self.span_s, span_s)

    def centre(self, time_s: float) -> None:
        """In the middle of what the focused lead shows."""
        self.show_span(self.start_s + time_s - sum(self.span_of(self.lead)) / 2, self.span_s)

    def shows(self, start_s: float, stop_s: float, lead: Channel | None = None) -> bool:
        """Whether any of the stretch is on screen, on `lead` or else on the focused one."""
        first_s, last_s = self.span_of(lead or self.lead)
        return start_s < last_s and first_s < stop_s and first_s < last_s

    def unseen_s(self, samples: Intervals, fs: float) -> float:
        """How much of those samples' time has not been on screen since the record was opened, at most."""
        self._note_seen()
        wanted_ms = samples.rescaled(1000 / fs)
        seen_ms = (
            Intervals((int(1000 * start_s), int(1000 * stop_s) + 1) for start_s, stop_s in spans)
            for spans in self._seen.values()
        )
        return max(((wanted_ms - seen).total for seen in seen_ms), default=0) / 1000

    def reveal(self, start_s: float, stop_s: float) -> None:
        """Scroll, if need be, so that the stretch or at least its start can be seen on the focused lead."""
        first_s, last_s = self.span_of(self.lead)
        if first_s <= start_s <= stop_s <= last_s:
            return
        self.centre(min((start_s + stop_s) / 2, start_s + 0.4 * (last_s - first_s)))
        first_s, last_s = self.span_of(self.lead)
        if (
            isinstance(self.sheet, Chart)
            and not self.sheet.has_rhythm_strip
            and not first_s <= start_s <= last_s
        ):
            # Near the record's ends, only the rhythm strip can show this lead at that time.
            self.lay_out(replace(self.sheet, columns=4))
            self.reveal(start_s, stop_s)

    def point_at(self, time_s: float | None) -> None:
        self.cursor_s = None if time_s is None else min(max(time_s, 0.0), self.duration_s)
        self.cursor_moved.emit()

    def cursor_or_middle(self) -> float:
        first_s, last_s = self.span_of(self.lead)
        if self.cursor_s is not None and first_s <= self.cursor_s <= last_s:
            return self.cursor_s
        return (first_s + last_s) / 2

    def _note_seen(self) -> None:
        for lead in self._desk.record.leads if self._desk.record else ():
            seen = self._seen.setdefault(lead.name, set())
            if not self.far:  # From there, no trace can be seen.
                seen.add(self.span_of(lead))

    def _start_after(self, pages: float) -> float:
        return self.start_s + self._slack_s + pages * (self.sheet.page_s if self.sheet else self.span_s)

    def _place(self, start_s: float, span_s: float) -> None:
        self._slack_s = 0.0
        if self.sheet:
            self.start_s = self.sheet.start_near(start_s, self.duration_s)
            self.span_s = min(self.sheet.page_s, self.duration_s - self.start_s)
        else:
            self.span_s = self._allowed(span_s)
            self.start_s = min(max(start_s, 0.0), self.duration_s - self.span_s)

    def _recall_filter(self, stored: Any) -> None:
        band, notch_hz = stored
        self.band = DisplayFilter(*map(float, band)) if band else None
        self.notch_hz = replace(QRS_BAND, notch_hz=float(notch_hz)).notch_hz

    def _allowed(self, span_s: float) -> float:
        fs = max((each.fs for each in self.channels), default=1.0)
        return min(max(span_s, _FEWEST_SAMPLES / fs), self.duration_s)

    def adopt_record(self) -> None:
        record, entry = self._desk.record, self._desk.entry
        if record and entry and (entry.path, record.duration_s) != self._path:
            self._path = (entry.path, record.duration_s)
            was_whole = self.strip_span_s >= self.duration_s
            self.duration_s = max(record.duration_s, 1e-3)
            page_s = PAGE_S if was_whole else self.strip_span_s
            self._strip_span_s = self.duration_s if self.duration_s <= WHOLE_UP_TO_S else page_s
            if isinstance(self.sheet, Disclosure):
                self.sheet = self.disclosure.fitted(self.duration_s)
            self._place(0.0, self._strip_span_s)
            self._disclosed, self.inverted = (0.0, 0.0), set()
            self.gains.clear()
            self._seen = {}
        self.cursor_s = self.mark_s = self.spotlight_s = None
        self.changed.emit()
        self.moved.emit()
