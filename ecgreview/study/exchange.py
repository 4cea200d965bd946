"""Exchanging labels with other tools."""

from ecgreview.formats.label_files import TIMES
from ecgreview.study.label_export import FORMATS, Exported, export_labels
from ecgreview.study.label_import import Imported, import_labels

__all__ = ["FORMATS", "TIMES", "Exported", "Imported", "export_labels", "import_labels"]
