"""The exports of a whole study, which the window, the commands and the Python API all call."""

from ecgreview.study.clean_export import export_clean_stretches
from ecgreview.study.detection_export import export_detection
from ecgreview.study.outputs import Exported
from ecgreview.study.raters import export_agreement
from ecgreview.study.validation_export import export_validation

__all__ = ["Exported", "export_agreement", "export_clean_stretches", "export_detection", "export_validation"]
