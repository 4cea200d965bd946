"""The Go and View menus."""

from collections.abc import Iterator
from functools import partial

from ecgreview.gui.commands.paper import add_filters, add_pages
from ecgreview.gui.commands.registry import Commands, Option, Test
from ecgreview.gui.dialogs.simple import ask_time
from ecgreview.gui.state.sheets import Chart
from ecgreview.gui.state.view import PAGE_S
from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.text import spaced
from ecgreview.gui.theme import THEME_CHOICES, apply_theme
from ecgreview.model.lead_names import in_standard_order

_ZOOM_STEP, _GAIN_STEP = 2.0, 2**0.5


def add_go_menu(commands: Commands) -> None:
    ws, view = commands.ws, commands.ws.view
    add = partial(commands.add, when=lambda: ws.desk.record, in_drag=True)

    def step_record(step: int) -> None:
        if entry := ws.cohort.neighbour(step):
            ws.desk.show(entry)
        else:
            ws.hinted.emit(f"This is the {'last' if step > 0 else 'first'} record of the list.")

    def step_lead(step: int) -> None:
        leads = (
            [each for each in ws.desk.record.leads if each.name not in view.toggled_channels]
            if ws.desk.record
            else []
        )
        if isinstance(view.sheet, Chart):
            leads = in_standard_order(leads)
        if view.lead in leads:
            view.focus(leads[(leads.index(view.lead) + step) % len(leads)].name)
            if ws.editor:
                ws.editor.select(None)

    def step_event(step: int) -> None:
        ws.hinted.emit(ws.events.step(step))

    commands.menu("&Go")
    commands.add(
        "next record", "&Next record", "Ctrl+PgDown ]", partial(step_record, 1), lambda: ws.desk.study
    )
    commands.add(
        "previous record", "&Previous record", "Ctrl+PgUp [", partial(step_record, -1), lambda: ws.desk.study
    )
    commands.separate()
    add("page on", "Next page", "PgDown Space", partial(view.scroll, 1), on_traces=True, scrolls=True)
    add(
        "page back",
        "Previous page",
        "PgUp Shift+Space",
        partial(view.scroll, -1),
        on_traces=True,
        scrolls=True,
    )
    add("start", "Start of the record", "Home", lambda: view.centre(0.0), on_traces=True)
    add("end", "End of the record", "End", lambda: view.centre(view.duration_s), on_traces=True)
    add("go to", "Go to &time…", "Ctrl+G", lambda: ask_time(commands.window, ws), in_drag=False)
    for text, keys, step in (("Next", "F3", 1), ("Previous", "Shift+F3", -1)):
        add(
            f"event {step}",
            f"{text} event",
            keys,
            partial(step_event, step),
            when=lambda: ws.events.table.events,
            in_drag=False,
        )
    commands.separate()
    add("next lead", "Next lead", "Down", partial(step_lead, 1), on_traces=True, in_drag=False)
    add("previous lead", "Previous lead", "Up", partial(step_lead, -1), on_traces=True, in_drag=False)


def add_view_menu(commands: Commands) -> None:
    ws, view = commands.ws, commands.ws.view

    def has_record() -> object:
        return ws.desk.record

    def sighted() -> object:
        return ws.desk.record and not ws.blind

    def switch(name: str, text: str, keys: str, when: Test = has_record) -> None:
        commands.add(
            name,
            text,
            keys,
            lambda: view.change(**{name: not getattr(view, name)}),
            when,
            ticked=lambda: getattr(view, name),
        )

    def amplify(factor: float, all_leads: bool) -> None:
        each_has_its_own = not isinstance(view.sheet, Chart)
        for name in ws.lead_names(view.lead.name, all_leads and each_has_its_own) if view.lead else ():
            view.amplify(name, factor)

    def show_strips(span_s: float) -> None:
        if view.sheet:
            view.lay_out(None)
        view.zoom(view.span_s / span_s, view.cursor_or_middle())

    def in_strips() -> object:
        return ws.desk.record and not view.sheet

    add = partial(commands.add, when=has_record, in_drag=True)
    commands.menu("&View")
    add_pages(commands)
    commands.separate()
    add("zoom in", "Zoom &in", "+ =", lambda: view.zoom(_ZOOM_STEP, view.cursor_or_middle()))
    add("zoom out", "Zoom &out", "-", lambda: view.zoom(1 / _ZOOM_STEP, view.cursor_or_middle()))
    add("zoom page", f"Show {PAGE_S:g} seconds", "0", partial(show_strips, PAGE_S))
    add("zoom whole", "Show the &whole record", "W", lambda: show_strips(2 * view.duration_s))
    with commands.submenu("G&ain"):
        for text, key, factor in (("More", "Up", _GAIN_STEP), ("Less", "Down", 1 / _GAIN_STEP)):
            add(f"gain {key}", f"{text} gain on this lead", f"Ctrl+{key}", partial(amplify, factor, False))
            add(
                f"gains {key}",
                f"{text} gain on all leads",
                f"Ctrl+Shift+{key}",
                partial(amplify, factor, True),
            )
        add("gain reset", "Automatic gain", "Shift+W", lambda: view.change(gains={}))
    commands.separate()
    switch("raw", "&Raw trace", "Shift+F", in_strips)
    switch("filtered", "&Filtered trace", "F")
    add_filters(commands)
    switch("grid", "ECG paper &grid", "G", in_strips)
    switch("curves", "Detector's curves and &thresholds", "T", lambda: in_strips() and sighted())
    switch("beats", "&Beats and baseline", "B", sighted)
    switch("raters", "Other raters' lane&s", "Shift+M", lambda: sighted() or ws.reviews.sources)
    switch("solo", "Focused &lead alone", "L", in_strips)
    switch(
        "clock",
        "Times by the cloc&k",
        "Shift+T",
        lambda: ws.desk.record and ws.desk.record.time_of_day is not None,
    )
    add("caliper", "&Caliper from the cursor", "C", commands.canvas.toggle_caliper, in_drag=False)
    commands.separate()
    commands.add_options("channels", "L&eads and channels…", "Shift+L", partial(_channels, ws), has_record)
    commands.add_options("lanes", "La&yers and raters…", "M", partial(_lanes, ws), sighted)
    commands.add_options("annotators", "Beat a&nnotations…", "Shift+B", partial(_annotators, ws), sighted)
    commands.add_options("theme", "The&me…", "Ctrl+Shift+M", partial(_themes, ws), lambda: True)


def _toggler(ws: Workspace, members: str, name: str) -> "partial[None]":
    return partial(ws.view.change, **{members: getattr(ws.view, members) ^ {name}})


def _channels(ws: Workspace) -> Iterator[Option]:
    channels, toggled = ws.desk.record.channels if ws.desk.record else (), ws.view.toggled_channels
    yield "All ECG leads", not toggled, partial(ws.view.change, toggled_channels=set(), solo=False)
    for each in channels:
        text = each.name if each.kind == "ecg" else f"{each.name} (not ECG)"
        yield (
            text,
            (each.kind == "ecg") != (each.name in toggled),
            _toggler(ws, "toggled_channels", each.name),
        )


def _lanes(ws: Workspace) -> Iterator[Option]:
    for name in ws.analysis.layers(ws.view.lead.name) if ws.view.lead else ():
        yield f"Layer: {spaced(name)}", name not in ws.view.hidden_layers, _toggler(ws, "hidden_layers", name)
    if ws.events.table.events:
        yield (
            "Events",
            not ws.view.events_hidden,
            partial(ws.view.change, events_hidden=not ws.view.events_hidden),
        )
    for name in ws.reviews.others if ws.view.raters else ():
        yield f"Rater: {name}", name not in ws.view.hidden_raters, _toggler(ws, "hidden_raters", name)


def _annotators(ws: Workspace) -> Iterator[Option]:
    def show(name: str) -> None:
        ws.beats.show_annotator(name)
        ws.view.change(beats=True)

    for name in ws.desk.record.annotators if ws.desk.record else ():
        yield name, ws.view.beats and name == ws.beats.annotator, partial(show, name)


def _themes(ws: Workspace) -> Iterator[Option]:
    def choose(name: str) -> None:
        ws.preferences.update(theme=name)
        apply_theme(name)
        ws.view.change()

    for name in THEME_CHOICES:
        yield name.capitalize(), name == ws.preferences.get("theme", "system"), partial(choose, name)
