"""What a format of recording declares about itself."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ecgreview.model.options import ReadOptions
from ecgreview.model.record import Record

# How much of a file's start the functions below are given.
START_BYTES = 4096

# Takes the file, the options and the name that the record is to have. Raises `FileError` for a bad file.
Reader = Callable[[Path, ReadOptions, str], Record]


@dataclass(frozen=True)
class Format:
    """Every format's module is imported to search a folder, so each imports its library only when it reads.

    Attributes
    ----------
    extensions
        In lower case and without the dot.
    recognises
        Whether a file starts as only this format does. That counts for more than any extension.
    is_recording
        For a file found in a folder: false if it holds labels or notes. In doubt it is true, so that
        the user hears why the file cannot be read.
    parts
        For a file of several recordings: a reader for each, by a name that holds no `#` or `/`. Names go
        into results and reviews, so they never change and never tell a date or a person. The part `1`
        keeps the reviews of the whole file. With fewer than two parts, `open` is used.
    files, owner, members
        For records of several files: all files of a record; the main file of the record that a path
        belongs to or names; and which of a folder's file names are not records of their own.
    open_unfinished
        For a file that is still being written: the samples that it holds, whatever its header claims.
    by_window
        Opening loads no samples, so each worker process may open the file for itself.
    """

    name: str
    extensions: tuple[str, ...]
    open: Reader
    recognises: Callable[[bytes], object] = lambda start: False
    is_recording: Callable[[Path, bytes], bool] = lambda path, start: True
    parts: Callable[[Path, bytes], Mapping[str, Reader]] = lambda path, start: {}
    files: Callable[[Path], list[Path]] | None = None
    owner: Callable[[Path], Path | None] | None = None
    members: Callable[[Path, Sequence[str]], Collection[str]] | None = None
    open_unfinished: Reader | None = None
    by_window: bool = False
