"""The View menu's entries for reading as on paper: the pages, their scale, and the display filter."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from ecgreview.dsp.display_filter import DIAGNOSTIC, MONITOR, QRS_BAND
from ecgreview.gui.commands.registry import Commands, Option
from ecgreview.gui.dialogs.display_filter import ask_band
from ecgreview.gui.state.sheets import GAINS_MM_PER_MV, SPEEDS_MM_PER_S, Chart, Disclosure
from ecgreview.gui.state.view import View

_BANDS = {DIAGNOSTIC: "Diagnostic", MONITOR: "Monitor", QRS_BAND: "QRS band"}


def add_pages(commands: Commands) -> None:
    view = commands.ws.view

    def has_lead() -> object:
        return view.lead and commands.canvas.isVisibleTo(commands.window)

    def in_disclosure() -> bool:
        return isinstance(view.sheet, Disclosure)

    def in_chart(columns: int) -> bool:
        return isinstance(view.sheet, Chart) and view.sheet.columns == columns

    def toggle_chart(columns: int) -> None:
        view.lay_out(None if in_chart(columns) else replace(view.chart, columns=columns))

    def toggle_disclosure() -> None:
        view.lay_out(None if in_disclosure() else view.disclosure)

    commands.add("disclosure", "Full &disclosure", "F11", toggle_disclosure, has_lead, ticked=in_disclosure)
    with commands.submenu("12-lead &page"):
        for columns, text, key in ((4, "3×4 with a rhythm strip", "F12"), (2, "6×2", "Shift+F12")):
            run, ticked = partial(toggle_chart, columns), partial(in_chart, columns)
            commands.add(f"chart {columns}", f"12 leads, {text}", key, run, has_lead, ticked=ticked)
        commands.add_options("paper", "&Paper speed and gain…", "Shift+G", partial(_scales, view), has_lead)


def add_filters(commands: Commands) -> None:
    view = commands.ws.view

    def invert() -> None:
        if view.lead:
            view.change(inverted=view.inverted ^ {view.lead.name})

    def is_inverted() -> object:
        return view.lead and view.lead.name in view.inverted

    options = partial(_filters, commands)
    commands.add_options("display filter", "Displa&y filter…", "Ctrl+Shift+B", options, lambda: view.lead)
    commands.add("invert", "In&vert this lead", "Shift+I", invert, lambda: view.lead, ticked=is_inverted)


def _scales(view: View) -> Iterator[Option]:
    chart = view.chart
    for speed in SPEEDS_MM_PER_S:
        yield f"{speed} mm/s", speed == chart.mm_per_s, partial(view.lay_out, replace(chart, mm_per_s=speed))
    for gain in GAINS_MM_PER_MV:
        yield f"{gain} mm/mV", gain == chart.mm_per_mv, partial(view.lay_out, replace(chart, mm_per_mv=gain))


def _filters(commands: Commands) -> Iterator[Option]:
    view = commands.ws.view
    choose = partial(view.change, filtered=True)
    usual = f"Usual: {QRS_BAND.name}, and {DIAGNOSTIC.name} on the 12-lead page"
    yield usual, view.band is None, partial(choose, band=None)
    for band, title in _BANDS.items():
        yield f"{title}: {band.name}", band == view.band, partial(choose, band=band)
    own = view.band if view.band not in _BANDS else None
    yield f"Own{f': {own.name}' if own else ''}…", bool(own), partial(ask_band, commands.window, view)
    for hz in (50, 60):
        on = view.notch_hz == hz
        yield f"{hz} Hz mains notch", on, partial(choose, notch_hz=0 if on else hz)
