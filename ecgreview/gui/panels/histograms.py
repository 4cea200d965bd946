"""The study view: a histogram of each quality measure. Clicking a bar filters the record list."""

import html
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent

from ecgreview.gui.state.roster import Filter
from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.theme import theme
from ecgreview.report.histograms import Histogram, Measure, histogram, measures
from ecgreview.report.wording import counted

_PER_ROW = 2


def plain_plot(plot: Any, x_label: str, y_label: str) -> None:
    """A pyqtgraph plot in the theme's colours that the mouse cannot push about."""
    plot.setMouseEnabled(False, False)
    plot.setMenuEnabled(False)
    plot.hideButtons()
    plot.setContentsMargins(0, 8, 12, 0)
    for side, label in (("bottom", x_label), ("left", y_label)):
        axis = plot.getAxis(side)
        axis.enableAutoSIPrefix(False)
        axis.setPen(theme().muted)
        axis.setTextPen(theme().text)
        axis.setStyle(maxTickLevel=0)
        axis.setLabel(html.escape(label))


class StudyView(pg.GraphicsLayoutWidget):
    def __init__(self, ws: Workspace) -> None:
        super().__init__()
        self._ws = ws
        self.plots: dict[str, tuple[Any, Any, Histogram]] = {}
        self._drawn: object = None
        self.setAccessibleName("Histograms of the study")
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.scene().sigMouseClicked.connect(self._filter)
        for signal in (ws.cohort.changed, ws.cohort.reordered, ws.refreshed):
            signal.connect(self._refresh)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        roster, colors = self._ws.cohort.roster, theme()
        shown = {} if self._ws.blind else {_column(each): each for each in measures(roster.layers)}
        if (list(shown), colors) != self._drawn:
            self._drawn = (list(shown), colors)
            self._lay_out(shown)
        for name, (plot, bars, _) in self.plots.items():
            tally, chosen = histogram(shown[name], roster.column(name)), self._ws.cohort.filters.get(name)
            lows = tally.edges[:-1]
            brushes = [colors.algorithm if chosen and chosen.low == low else colors.gold for low in lows]
            bars.setOpts(
                x0=lows, x1=tally.even_edges[1:], height=tally.counts, brushes=brushes, pen=colors.paper
            )
            gathered = f"; the last bar goes on to {tally.edges[-1]:g}" * (
                not np.allclose(tally.edges, tally.even_edges)
            )
            plot.setLabel("bottom", html.escape(f"{shown[name].title} ({shown[name].unit}){gathered}"))
            tallest = max(int(tally.counts.max()), 1)
            plot.setRange(xRange=(0, tally.even_edges[-1]), yRange=(0, 1.08 * tallest), padding=0.03)
            plot.getAxis("left").setTickSpacing(*((1, 1) if tallest < 8 else (None, None)))
            self.plots[name] = (plot, bars, tally)
        known = int(np.isfinite(roster.column("usable_pct")).sum())
        text = f"{counted(known, 'record')}. Click a bar to list its records."
        self._caption.setText("Hidden in blind mode." if self._ws.blind else text, color=colors.muted)

    def _lay_out(self, shown: dict[str, Measure]) -> None:
        self.clear()
        self.setBackground(theme().paper)
        self._caption = self.addLabel("", row=0, col=0, colspan=_PER_ROW)
        self.plots = {}
        for at, (name, measure) in enumerate(shown.items()):
            plot = self.addPlot(row=1 + at // _PER_ROW, col=at % _PER_ROW)
            plain_plot(plot, "", "Records")
            bars = pg.BarGraphItem(x0=[0], x1=[1], height=[0])
            plot.addItem(bars)
            self.plots[name] = (plot, bars, histogram(measure, []))

    def _filter(self, click: Any) -> None:
        for name, (plot, _, tally) in self.plots.items():
            if plot.vb.sceneBoundingRect().contains(click.scenePos()):
                at = int(tally.bin_of([plot.vb.mapSceneToView(click.scenePos()).x()])[0])
                low, high = tally.edges[at : at + 2]
                top = high if at == len(tally.counts) - 1 else np.nextafter(high, low)
                text = f"{tally.measure.title.lower()} {low:g} to {high:g} {tally.measure.unit}"
                bar = Filter(name, low, top, text)
                self._ws.cohort.arrange(filters={} if self._ws.cohort.filters == {name: bar} else {name: bar})
                return


def _column(measure: Measure) -> str:
    if measure.layer:
        return f"layer {measure.layer}"
    return "usable_pct" if measure.unit == "%" else "longest_clean_s"
