"""The report's figures as SVG. They use no clipping or patterns, which Qt cannot draw for the PDF."""

import io
import math
import re
import threading
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import cycle
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ecgreview.dsp.reduce import polyline
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Channel
from ecgreview.report.examples import Strip
from ecgreview.report.further_figures import Point
from ecgreview.report.histograms import Histogram

# Two columns of a journal page.
_WIDTH_IN = 7.0
_STRIP_PIXELS = 1000
_TIME_UNITS = ((3600, "Hours"), (60, "Minutes"), (1, "Seconds"))
# From Okabe and Ito's palette for colour-blind readers.
_BLUE, _ORANGE, _RED, _INK, _GREY = "#0072b2", "#e69f00", "#d55e00", "#1a1a1a", "#e6e6e6"
_CURVE_STYLES = ((_BLUE, "-", "o"), (_RED, "--", "s"), (_INK, ":", "^"), (_ORANGE, "-.", "D"))
_STYLE: dict[Any, Any] = {
    "font.size": 8,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 8.5,
    "axes.titlelocation": "left",
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "axes.formatter.useoffset": False,
    "text.parse_math": False,
    "svg.hashsalt": "ecgreview",
}

_drawing = threading.Lock()


def draw_histograms(histograms: Sequence[Histogram]) -> bytes:
    columns = 2 if len(histograms) in (2, 4) else 3
    rows = math.ceil(len(histograms) / columns)
    with _figure(2.05 * rows) as figure:
        for index, each in enumerate(histograms):
            _draw_histogram(figure.add_subplot(rows, columns, index + 1), each, chr(ord("a") + index % 26))
        figure.tight_layout(pad=0.4, rect=(0, 0, 0.99, 1), w_pad=1.6, h_pad=1.6)
        return _svg(figure)


def draw_strip(strip: Strip) -> bytes:
    """The trace, with the gold standard, the tested mask and their difference in lanes below it."""
    shown = strip.disagreement
    with _figure(1.9) as figure:
        trace = figure.add_axes((0.105, 0.42, 0.88, 0.55))
        lanes = figure.add_axes((0.105, 0.18, 0.88, 0.22), sharex=trace)
        lead = Channel.from_array(shown.lead, strip.values, strip.fs)
        line = polyline(lead, 0, lead.samples, _STRIP_PIXELS)
        trace.plot((shown.start + line.positions) / strip.fs, line.values, color=_INK, lw=0.45, clip_on=False)
        trace.set(ylabel=strip.unit, xlim=(shown.start / strip.fs, shown.stop / strip.fs))
        trace.yaxis.set_major_locator(MaxNLocator(3))
        trace.yaxis.set_label_coords(-0.085, 0.5)
        trace.spines["bottom"].set_visible(False)
        trace.tick_params(bottom=False, labelbottom=False)
        wrong = shown.gold - shown.tested if shown.kind == "missed" else shown.tested - shown.gold
        rows = {"gold": (shown.gold, _BLUE), "tested": (shown.tested, _ORANGE), shown.kind: (wrong, _RED)}
        for row, (mask, colour) in enumerate(rows.values()):
            _draw_lane(lanes, row, shown.scored, strip.fs, _GREY)
            _draw_lane(lanes, row, mask, strip.fs, colour)
        lanes.set_yticks(range(len(rows)), list(rows))
        lanes.set_ylim(len(rows) - 0.3, -0.5)
        lanes.set_xlabel("Time (s)", labelpad=1)
        lanes.spines["left"].set_visible(False)
        lanes.tick_params(left=False)
        return _svg(figure)


def draw_curves(curves: Sequence[tuple[str, Sequence[Point], Mapping[str, Any]]]) -> bytes:
    """The ROC and precision-recall curves of each (name, points, summary), with the point in use."""
    with _figure(3.3) as figure:
        roc, precision = figure.subplots(1, 2)
        roc.plot((0, 100), (0, 100), color="0.75", lw=0.6)
        precision.plot((0, 100), [100 * curves[0][2]["artifact_share"]] * 2, color="0.75", lw=0.6)
        for (name, points, summary), (colour, line, marker) in zip(curves, cycle(_CURVE_STYLES)):
            _, se, sp, ppv = 100 * np.array(points).T
            used = {key: np.nan if value is None else 100 * value for key, value in summary["in_use"].items()}
            style: dict[str, Any] = {"color": colour, "clip_on": False}
            roc.plot([0, *(100 - sp)], [0, *se], ls=line, lw=1.1, **style)
            precision.plot([0, *se], [ppv[0], *ppv], ls=line, lw=1.1, drawstyle="steps-pre", **style)
            style |= {"marker": marker, "ms": 5.5, "mec": "white", "mew": 0.6, "zorder": 3}
            roc.plot(100 - used["sp"], used["se"], ls=line, lw=1.1, label=name[:40], **style)
            precision.plot(used["se"], used["ppv"], **style)
        roc.set(title="(a) ROC", xlabel="100 − specificity (%)", ylabel="Sensitivity (%)")
        precision.set(
            title="(b) Precision and recall", xlabel="Sensitivity (%)", ylabel="Positive predictivity (%)"
        )
        for axes in (roc, precision):
            axes.set(xlim=(0, 100), ylim=(0, 100), aspect="equal")
            axes.set_title(axes.get_title("left"), pad=10)
        roc.legend(loc="lower right", frameon=False)
        figure.tight_layout(pad=0.6, w_pad=2)
        return _svg(figure)


def _draw_histogram(axes: Axes, histogram: Histogram, letter: str) -> None:
    edges, label = histogram.even_edges, "% of the record"
    if histogram.measure.unit == "s":
        scale, label = next(unit for unit in _TIME_UNITS if edges[-1] > 4 * unit[0] or unit[0] == 1)
        gathers, edges = histogram.edges[-1] > edges[-1], edges / scale
        label += f" (last bar: {edges[-2]:.3g} or more)" if gathers else ""
    axes.bar(edges[:-1], histogram.counts, np.diff(edges), align="edge", color=_BLUE, ec="white", lw=0.4)
    axes.set(
        title=f"({letter}) {histogram.measure.title}", xlabel=label, ylabel="Records", xlim=(0, edges[-1])
    )
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))


def _draw_lane(axes: Axes, row: int, mask: Intervals, fs: float, colour: str) -> None:
    spans = [(start / fs, (stop - start) / fs) for start, stop in mask]
    axes.broken_barh(spans, (row - 0.35, 0.7), color=colour, lw=0, clip_on=False)


@contextmanager
def _figure(height_in: float) -> Iterator[Figure]:
    """In our style whatever the user's matplotlibrc says. Settings are global, hence the lock."""
    with _drawing, matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            yield Figure(figsize=(_WIDTH_IN, height_in))


def _svg(figure: Figure) -> bytes:
    content = io.BytesIO()
    figure.savefig(content, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    svg = content.getvalue()
    # The glyph of a space is an empty path, about which Qt complains.
    for blank in re.findall(rb'<path id="([^"]+)" (?:d="" )?transform="[^"]*"/>', svg):
        svg = re.sub(rb'<(path id="|use xlink:href="#)%b"[^>]*/>' % re.escape(blank), b"", svg)
    return svg
