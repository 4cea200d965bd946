"""The live screen: advice on top, each lead's trace and sign, and the count of clean seconds."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QProgressBar, QSizePolicy, QWidget

from ecgreview.gui.live.session import LiveSession
from ecgreview.gui.live.sign import SignTile
from ecgreview.gui.live.traces import LiveTraces
from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.text import clock
from ecgreview.gui.widgets import Text, button, column, empty, holding, row
from ecgreview.live.monitor import VERDICT_S, has_twelve_leads
from ecgreview.live.signs import GOOD, UNKNOWN, UNUSABLE, worst
from ecgreview.live.source import Source
from ecgreview.report.wording import counted

_LEADS_NAMED = 4


class LiveScreen(QWidget):
    def __init__(self, ws: Workspace, source: Source, enough_s: int, stop: Callable[[], object]) -> None:
        super().__init__()
        self.session, self._enough_s = LiveSession(self, ws, source), enough_s
        self.tiles: dict[str, SignTile] = {}
        self.advice, self.counter, self.verdict = _large(40), _large(30), _large(22)
        self.details = Text(tone="muted", wrap=True)
        self._bar = QProgressBar(maximum=enough_s, textVisible=False)
        self._bar.setAccessibleName("Clean seconds")
        self.stop = button("Stop", stop, "End the recording and open it for review (Esc)")
        self.stop.setMinimumSize(150, 56)
        self.stop.setFont(self.verdict.font())
        QShortcut(QKeySequence(Qt.Key.Key_Escape), self).activated.connect(self.stop.click)
        self._signs = column(spacing=0)
        middle = row(LiveTraces(self.session), holding(self._signs), spacing=0)
        middle.setStretch(0, 5)
        middle.setStretch(1, 3)
        bottom = row(column(self.counter, self._bar, spacing=2), self.stop, spacing=20)
        layout = column(self.advice, self.verdict, middle, bottom, self.details, margin=10)
        layout.setStretch(2, 1)
        self.setLayout(layout)
        self.session.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        signs = self.session.signs
        if signs.keys() != self.tiles.keys():
            empty(self._signs)
            self.tiles = {name: SignTile(name) for name in signs}
            for tile in self.tiles.values():
                self._signs.addWidget(tile, 1)
        for name, sign in signs.items():
            self.tiles[name].show_sign(sign)
        self.advice.say(*self._advice())
        self.verdict.say_or_hide(*self._verdict())
        self._show_counter()
        self.details.say("  ·  ".join(filter(None, self._details())), "bad" if self._fault() else "muted")

    def _fault(self) -> str:
        session = self.session
        return str(
            session.source.failure or session.failure or session.source.trouble or session.reading.refusal
        )

    def _advice(self) -> tuple[str, str]:
        session, source = self.session, self.session.source
        if source.failure:
            return "The recording has broken off", "bad"
        if source.ended:
            return "The recording has ended", "text"
        if session.is_silent:
            return "No data is coming: check the device", "bad"
        if self._fault():
            return "This signal cannot be judged", "bad"
        sign = worst(session.signs.values())
        if sign.state == UNKNOWN:
            return "One moment…", "muted"
        if sign.state == GOOD:
            return "Good signal", "good"
        leads = [name for name, each in session.signs.items() if each.advice == sign.advice]
        named = ", ".join(leads) if len(leads) <= _LEADS_NAMED else f"{len(leads)} leads"
        text = f"{named}: {sign.advice}" if len(session.signs) > 1 else sign.advice.capitalize()
        return text, "bad" if sign.state == UNUSABLE else "warning_text"

    def _verdict(self) -> tuple[str, str]:
        session, title = self.session, f"Hayn's verdict on the last {VERDICT_S} s"
        if not has_twelve_leads(session.record):
            return "", "muted"
        if not (session.verdict and session.is_current):
            return f"{title}: none", "muted"
        if session.verdict.acceptable:
            return f"{title}: acceptable", "good"
        advice = next((each.advice for each in session.verdict.criteria if each.failed and each.advice), "")
        return f"{title}: unacceptable. {advice}".strip(), "bad"

    def _show_counter(self) -> None:
        reading = self.session.reading
        clean_s = reading.clean_s if self.session.is_current else 0
        if clean_s >= self._enough_s:
            self.counter.say(f"Clean for {clean_s} s: that is enough", "good")
        elif reading.longest_clean_s >= self._enough_s:
            self.counter.say(
                f"Clean for {clean_s} s. An earlier run of {reading.longest_clean_s} s is enough", "text"
            )
        else:
            self.counter.say(f"Clean for {clean_s} s of {self._enough_s} s", "text")
        self._bar.setValue(min(clean_s, self._enough_s))

    def _details(self) -> list[str]:
        source, record = self.session.source, self.session.record
        return [
            self._fault(),
            source.name,
            clock(record.duration_s, 0) if record else "",
            f"{counted(source.garbled, 'garbled row')}, kept as missing samples" if source.garbled else "",
            self.session.no_verdict,
            *(record.notices if record else ()),
            "A research tool, and no patient monitor.",
        ]


def _large(pixels: int) -> Text:
    text = Text(bold=True)
    font = text.font()
    font.setPixelSize(pixels)
    text.setFont(font)
    # A long message must not widen the window.
    text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
    return text
