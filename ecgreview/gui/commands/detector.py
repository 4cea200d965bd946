"""The Detector menu, and the list of detectors that it shares with the toolbar."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from ecgreview.detectors.registry import detector_names
from ecgreview.gui.commands.registry import Commands, Option
from ecgreview.gui.dialogs.files import choose_files
from ecgreview.gui.dialogs.fitting import TrainDialog, TuneDialog
from ecgreview.gui.dialogs.simple import ask_text
from ecgreview.gui.state.workspace import Workspace
from ecgreview.study.profiles import Profile, load_profile, profile_names


def detector_options(ws: Workspace) -> Iterator[Option]:
    """The installed detectors, those used since the start, and the tuned profiles."""
    analysis = ws.analysis
    tuned = [profile for profile in map(load_profile, profile_names()) if profile.detector]
    fitted_on = analysis.detector.tuned_on if analysis.detector else None
    in_use = next(
        (
            each
            for each in tuned
            if each.tuned_on and (each.detector, each.tuned_on) == (analysis.choice, fitted_on)
        ),
        None,
    )
    for name in dict.fromkeys((*detector_names(), *analysis.choices_used)):
        run: Callable[[], object] = partial(analysis.load, name)
        if analysis.was_tuned(name):
            run = partial(ws.analysis.load_afresh, Profile(), name)
        yield Path(name).name, name == analysis.choice and in_use is None, run
    for profile in tuned:
        yield f"{profile.name} (tuned)", profile is in_use, partial(ws.analysis.load_afresh, profile, None)


def add_detector_menu(commands: Commands) -> None:
    ws, window, add = commands.ws, commands.window, commands.add

    def load_model() -> None:
        for path in choose_files(window, "Open a trained model", Path.home(), "Models (*.json)")[:1]:
            ws.analysis.load_afresh(Profile(), str(path))

    def load_plugin() -> None:
        intro = "Name a Python function as module:function or file.py:function. Its code will be run."
        ask_text(
            window, "Plug-in detector", intro, "Function", "", partial(ws.analysis.load_afresh, Profile())
        )

    def tune() -> None:
        if ws.desk.study and ws.analysis.detector:
            TuneDialog(window, ws, ws.desk.study, ws.analysis.detector).open()

    def ready() -> object:
        return ws.desk.study and ws.analysis.detector and not ws.blind

    commands.menu("&Detector")
    commands.add_options("detector", "&Choose the detector…", "Ctrl+D", partial(detector_options, ws), ready)
    add("model", "Open a trained &model…", "Ctrl+M", load_model, ready)
    add("plugin", "Use a &plug-in…", "Ctrl+Shift+U", load_plugin, ready)
    commands.separate()
    add("survey", "&Score the whole study again", "F5", ws.cohort.rescore, ready)
    add("tune", "&Tune the thresholds…", "Ctrl+T", tune, ready)
    commands.add_dialog("train", "T&rain on this study…", "Ctrl+Shift+T", TrainDialog, ready)
