"""Whether a file that is in no known format may still be a recording, so that the user must hear of it."""

import re
from collections.abc import Sequence
from pathlib import Path

from ecgreview.formats.recordings.text.probe import holds_signal
from ecgreview.formats.recordings.text.source import text_encoding
from ecgreview.formats.recordings.wfdb.annotations import read_annotations
from ecgreview.formats.registry import extension_of, format_names
from ecgreview.formats.shared.files import file_size, read_exactly, read_start, unreadable
from ecgreview.formats.shared.refusals import CONVERT, foreign_xml
from ecgreview.formats.shared.xml import root_name
from ecgreview.model.errors import FileError

_MOST_NAMED = 50
_LOOKED_AT_BYTES = 1 << 16
_LARGEST_ANNOTATIONS_BYTES = 8 << 20
_NEVER_RECORDINGS = re.compile(
    r"""
      pdf | docx? | pptx? | od[tp] | rtf | md | rst | tex | bib | html? | css  # Documents
    | png | jpe?g | gif | bmp | tiff? | svg | eps | ps | ico | webp | fig | mp4 | avi | mov  # Pictures
    | pyc? | ipynb | m | mlx | r | rmd | jl | js | c | h | cpp | sh | bat | exe | dll | so | jar  # Programs
    | ini | cfg | toml | ya?ml | xs[dl] | dtd | xws | lnk | url | lock | md5 | sha\d+  # Settings
    | bak | old | orig | tmp | part | .*[-~]  # Copies
    """,
    re.VERBOSE,
)
_SYSTEM_FILES = ("thumbs.db", "dicomdir")
_SPEAKS_OF_ECG = re.compile(rb"(?i)<[^<>]{0,80}(e[ck]g|cardio|waveform)")
# A hundred numbers in a row, or a long stretch of Base64.
_SAMPLES = re.compile(
    rb"(?<![\d.])(-?\d{1,20}+(\.\d{1,20}+)?+(e-?\d++)?+[\s,;]++){100}|[A-Za-z0-9+/\r\n]{2000}"
)


def is_never_recording(name: str) -> bool:
    is_lock_file = name.startswith("~$")
    return (
        is_lock_file or name.lower() in _SYSTEM_FILES or bool(_NEVER_RECORDINGS.fullmatch(extension_of(name)))
    )


def why_passed_over(path: Path) -> FileError | None:
    """None if the file is surely no recording."""
    try:
        start = read_start(path, _LOOKED_AT_BYTES) if path.is_file() else b""
        text = start.replace(b"\0", b"").lstrip()
        if root_name(start):
            return foreign_xml(path) if _SPEAKS_OF_ECG.search(text) or _SAMPLES.search(text) else None
        if not text or _is_annotation_file(path):
            return None
        text_encoding(path, None, [])
    except FileError as error:
        return error
    except OSError as error:
        return unreadable(path, error)
    if text[:1] in b"{[":
        is_ours = b'"format_version"' in text
        has_samples = _SAMPLES.search(text) or text.count(b"},") > 300
        return (
            FileError(path, "is JSON, which cannot be read", CONVERT) if has_samples and not is_ours else None
        )
    if holds_signal(path):
        cause = "looks like a table of samples, but files with its extension are not searched"
        return FileError(path, cause, "open the file itself, or rename it to end in .txt")
    return None


def no_recordings(folder: Path, passed_over: Sequence[FileError]) -> FileError:
    names: dict[str, list[str]] = {}
    for error in passed_over[:_MOST_NAMED]:
        names.setdefault(error.cause, []).append(error.path.relative_to(folder).as_posix())
    listed = [f"{', '.join(files)} ({cause})" for cause, files in names.items()]
    if len(passed_over) > _MOST_NAMED:
        listed.append(f"{len(passed_over) - _MOST_NAMED} more")
    cause = f"holds no recordings that can be read: {', '.join(listed)}" if listed else "holds no recordings"
    return FileError(folder, cause, f"choose a folder with {format_names()} files")


def _is_annotation_file(path: Path) -> bool:
    """WFDB lets them have any extension."""
    size = file_size(path)
    if not 2 <= size <= _LARGEST_ANNOTATIONS_BYTES or read_exactly(path, size - 2, 2) != b"\0\0":
        return False
    try:
        return bool(read_annotations(path)[0])
    except FileError:
        return False
