"""What a file is that no format has recognised, and what to do about it."""

import re
from pathlib import Path

from ecgreview.formats.registry import format_names
from ecgreview.model.errors import FileError

CONVERT = "convert it to WFDB, EDF or CSV"
_AS_CSV = "save it as CSV"
_EXPORT = "export the samples from the device as CSV, EDF or WFDB"
_FOREIGN = (
    (
        rb"PK\x03\x04",
        "a ZIP archive, an .npz file or a spreadsheet",
        "unpack it, or end a workbook's name in .xlsx",
    ),
    (rb"\xd0\xcf\x11\xe0", "an Office document", _AS_CSV),
    (rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf", "a compressed archive", "unpack it first"),
    (rb"%PDF", "a PDF document", _EXPORT),
    (rb"\x89PNG|\xff\xd8\xff|GIF8", "a picture", _EXPORT),
    (rb"RIFF", "a sound or video file", CONVERT),
    (rb"version https://git-lfs", "a Git LFS pointer", "fetch the file with 'git lfs pull'"),
    (rb"(?i)\s*<(!doctype html|html)", "a web page", "download the file itself"),
)
_XML_DECLARATION = re.compile(rb"(\xef\xbb\xbf)?\s*<\?xml")


def refuse_foreign(path: Path, start: bytes) -> None:
    """Raise if the file starts like something that is known not to be readable."""
    for magic, what, remedy in _FOREIGN:
        if re.match(magic, start):
            raise FileError(path, f"is {what}, which cannot be read", remedy)
    if _XML_DECLARATION.match(start):
        raise foreign_xml(path)


def foreign_xml(path: Path) -> FileError:
    return FileError(
        path, f"is XML but not {format_names('xml')}", "export it from the device as aECG, EDF or CSV"
    )
