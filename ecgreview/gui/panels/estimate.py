"""The estimate from the random windows, with a bar for each interval."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QGridLayout, QWidget

from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.text import decimal, percent, tip
from ecgreview.gui.theme import theme, tint
from ecgreview.gui.widgets import Figures, Text, column
from ecgreview.report.wording import counted, span

_VALUE, _BAR, _INTERVAL = "Estimate", "", "95% CI"
_HELP = (
    "The reviewed windows, weighted back to the whole recordings. Each interval allows for errors that were "
    "not seen, so Se stays wide for long where artifact is rare."
)


class _Bar(QWidget):
    """An interval and its estimate on a track from 0 to 1."""

    def __init__(self) -> None:
        super().__init__()
        self.value: float | None = None
        self.ends: Sequence[float] | None = None

    def paintEvent(self, event: QPaintEvent) -> None:
        left, width, middle = 8, self.width() - 10, self.height() / 2
        with QPainter(self) as painter:
            painter.fillRect(QRectF(left, middle - 1, width, 2), QColor(theme().rule))
            if self.ends:
                low, high = (left + width * max(end, 0) for end in self.ends)
                painter.fillRect(QRectF(low, middle - 3, high - low, 6), tint(theme().gold, 150))
            if self.value is not None:
                at = left + width * max(self.value, 0)
                painter.fillRect(QRectF(at - 1, middle - 5, 2, 10), QColor(theme().text))


class EstimatePanel(QWidget):
    def __init__(self, ws: Workspace, rows: Mapping[str, str]) -> None:
        super().__init__()
        self._ws = ws
        self.title = Text(wrap=True)
        self.title.setToolTip(tip(_HELP))
        self.figures = Figures(rows, (_VALUE, _BAR, _INTERVAL), (9, 14, 15))
        self._bars = {name: _Bar() for name in rows}
        grid = self.figures.layout()
        assert isinstance(grid, QGridLayout)
        for line, bar in enumerate(self._bars.values(), 1):
            grid.addWidget(bar, line, 2)
        self.setLayout(column(self.title, self.figures, spacing=2))
        self.hide()
        for signal in (ws.estimate.changed, ws.refreshed):
            signal.connect(self._refresh)

    def as_text(self) -> str:
        return "" if self.isHidden() else f"{self.title.text()}\n{self.figures.as_text()}"

    def _refresh(self) -> None:
        ws, result = self._ws, self._ws.estimate.figures
        self.setVisible(not ws.reviews.rater_is_blind and (ws.tour.active or result is not None))
        if result:
            self.title.say(f"Whole study, from {counted(result['windows'], 'random window')}:", "text")
        else:
            self.title.say("Whole study: no estimate until more windows are reviewed.", "muted")
        for name, bar in self._bars.items():
            key = "kappa" if name == "κ" else name.lower()
            bar.value, bar.ends = (
                (result["gross"][key], result["intervals"]["gross"][key]) if result else (None, None)
            )
            value = decimal(bar.value) if key == "kappa" else percent(bar.value)
            self.figures.cells[name, _VALUE].say(value if result else "–")
            self.figures.cells[name, _INTERVAL].say(span(bar.ends, key) if result else "–")
            bar.update()
