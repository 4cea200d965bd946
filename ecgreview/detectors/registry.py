"""Finding a detector by name. Each is imported only when it is asked for."""

from importlib import import_module

from ecgreview.model.detector import Detector
from ecgreview.model.errors import UsageError

DEFAULT_DETECTOR = "redmond"

_BUILT_IN = {
    "redmond": ("redmond", "Redmond"),
    "hayn": ("hayn", "Hayn"),
    "hayn-simple": ("hayn", "HaynSimple"),
    "johannesen": ("johannesen", "Johannesen"),
    "sweeney": ("sweeney", "Sweeney"),
}


def detector_names() -> list[str]:
    return list(_BUILT_IN)


def get_detector(name: str) -> Detector:
    """The named detector with its default settings."""
    if name not in _BUILT_IN:
        raise UsageError(f"there is no detector '{name}'; there are: {', '.join(detector_names())}")
    module, class_name = _BUILT_IN[name]
    detector: Detector = getattr(import_module(f"ecgreview.detectors.{module}"), class_name)()
    return detector
