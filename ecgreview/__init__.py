"""ECG signal quality: artifact masks, gold standards and validation statistics.

The names in `__all__` are the Python API. Each is imported on first use, and none imports Qt.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ecgreview.system.version import VERSION

if TYPE_CHECKING:
    from ecgreview.api import (
        agreement,
        assess,
        compare,
        detect,
        get_detector,
        open_record,
        read_review,
        validate,
    )
    from ecgreview.model.assessment import Assessment
    from ecgreview.model.errors import EcgReviewError
    from ecgreview.model.intervals import Intervals
    from ecgreview.scoring.cohort import summarize
    from ecgreview.scoring.confusion import Counts

__version__ = VERSION
__all__ = [
    "Assessment",
    "Counts",
    "EcgReviewError",
    "Intervals",
    "agreement",
    "assess",
    "compare",
    "detect",
    "get_detector",
    "open_record",
    "read_review",
    "summarize",
    "validate",
]
_OUTSIDE_API_MODULE = {
    "Assessment": "model.assessment",
    "Counts": "scoring.confusion",
    "EcgReviewError": "model.errors",
    "Intervals": "model.intervals",
    "summarize": "scoring.cohort",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'ecgreview' has no attribute '{name}'")
    return getattr(import_module(f"ecgreview.{_OUTSIDE_API_MODULE.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
