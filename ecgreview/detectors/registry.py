"""Finding a detector by name. Each is imported only when it is asked for."""

import re
from functools import cache
from importlib import import_module
from pathlib import Path

from ecgreview.model.detector import Detector
from ecgreview.model.errors import UsageError

DEFAULT_DETECTOR = "auto"
ENTRY_POINT_GROUP = "ecgreview.detectors"

_BUILT_IN = {
    "auto": ("auto.detector", "Auto"),
    "redmond": ("redmond", "Redmond"),
    "hayn": ("hayn", "Hayn"),
    "hayn-simple": ("hayn", "HaynSimple"),
    "johannesen": ("johannesen.detector", "Johannesen"),
    "sweeney": ("sweeney.detector", "Sweeney"),
}
_FUNCTION = re.compile(r"(\w+(\.\w+)*|.+\.py):\w+(\.\w+)*")


def detector_names() -> list[str]:
    """The built-in detectors, then those that installed packages offer. None of them is imported."""
    return [*_BUILT_IN, *sorted(_installed().keys() - _BUILT_IN.keys())]


def is_built_in(name: str) -> bool:
    return name in _BUILT_IN


def get_detector(name: str) -> Detector:
    """A detector with its default settings.

    `name` is one of `detector_names`, a trained model's file, `module:function` or `file.py:function`.
    The last two run code, so they must come from the user and never from a study or a profile.
    """
    if name in _BUILT_IN:
        module, class_name = _BUILT_IN[name]
        detector: Detector = getattr(import_module(f"ecgreview.detectors.{module}"), class_name)()
        return detector
    if name in _installed() or _FUNCTION.fullmatch(name):
        from ecgreview.detectors.plugin.detector import load_plugin

        return load_plugin(name, _installed().get(name, name), installed=name in _installed())
    if name.lower().endswith(".py"):
        raise UsageError(f"name the plug-in's function too, as in {name}:detect")
    if name.lower().endswith(".json") or _is_file(name):
        from ecgreview.detectors.auto.detector import Auto
        from ecgreview.detectors.auto.model_file import load_model

        return Auto(model=load_model(Path(name).expanduser()), origin=f"model {Path(name).name}")
    raise UsageError(
        f"there is no detector '{name}'; there are: {', '.join(detector_names())}, "
        "or name a trained model's file or MODULE:FUNCTION"
    )


@cache
def _installed() -> dict[str, str]:
    from importlib.metadata import entry_points

    return {
        each.name: each.value.partition("[")[0].replace(" ", "")
        for each in entry_points(group=ENTRY_POINT_GROUP)
    }


def _is_file(name: str) -> bool:
    try:
        return Path(name).is_file()
    except OSError:
        return False
