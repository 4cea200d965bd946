"""Text in whichever encoding and line ends it was saved, in blocks of whole lines."""

import codecs
import io
import re
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path

from ecgreview.formats.recordings.text.quotes import with_whole_rows
from ecgreview.formats.recordings.text.unpacking import GZIP_MAGIC, check_packing, unpacked, unpacked_start
from ecgreview.formats.shared.files import file_size, read_start, unreadable
from ecgreview.formats.shared.limits import MAX_LINE_CHARACTERS
from ecgreview.formats.shared.refusals import CONVERT, refuse_foreign
from ecgreview.model.errors import FileError, OptionNeeded
from ecgreview.model.work import Work
from ecgreview.system.cache import file_stamp

_BLOCK_CHARACTERS = 1 << 20
_IN_MEMORY_BYTES = 2 << 20
_USUAL_PACKING = 8
_ASSUMED_CODE_PAGE = "cp1252"
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROLS = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")


@dataclass(frozen=True)
class Source:
    """The text of a file, or of one sheet in it.

    Attributes
    ----------
    key
        Changes whenever the text does.
    size
        Roughly its number of characters.
    blocks
        Gives it in blocks of whole lines. To read more than the first, pass a `Work`.
    """

    path: Path
    key: str
    size: int
    blocks: Callable[[Work | None], Generator[str, None, None]] = field(compare=False)
    notices: tuple[str, ...] = ()

    @property
    def is_large(self) -> bool:
        return self.size > _IN_MEMORY_BYTES

    def whole_rows(self, work: Work | None) -> Generator[str, None, None]:
        with closing(self.blocks(work)) as blocks:
            yield from with_whole_rows(blocks)

    @cached_property
    def opening(self) -> str:
        with closing(self.whole_rows(None)) as blocks:
            return next(blocks, "")


def text_source(path: Path, stated_encoding: str | None) -> Source:
    notices: list[str] = []
    encoding = text_encoding(path, stated_encoding, notices)
    size = file_size(path) * (_USUAL_PACKING if read_start(path, 2) == GZIP_MAGIC else 1)
    return Source(
        path, f"{stamp_of(path)} {encoding}", size, partial(text_blocks, path, encoding), tuple(notices)
    )


def stamp_of(path: Path) -> str:
    try:
        return file_stamp([path])
    except OSError as error:
        raise unreadable(path, error) from error


def text_encoding(path: Path, stated: str | None, notices: list[str]) -> str:
    """What the file marks or proves comes first, then `stated`. Raises if the file is not text."""
    start = unpacked_start(path, _BLOCK_CHARACTERS)
    if not start:
        raise FileError(path, "is empty")
    refuse_foreign(path, start)
    marked = _marked_encoding(start)
    encoding = marked or stated or _ASSUMED_CODE_PAGE
    try:
        opening = start[:4096].decode(encoding, "replace").rstrip("\0")
    except (LookupError, UnicodeError):
        raise OptionNeeded(
            path, f"cannot be read as {encoding}", "give another --encoding", "encoding"
        ) from None
    if not opening or len(_CONTROLS.findall(opening)) > len(opening) // 200:
        if path.suffix.lower() in (".dat", ".mat"):
            raise FileError(path, "is binary and has no WFDB header", f"keep {path.stem}.hea beside it")
        raise FileError(path, "is binary, in a format that cannot be read", CONVERT)
    if not marked and not stated:
        notices.append(
            f"The text is not Unicode and is read as {encoding}. If names look wrong, state --encoding."
        )
    return encoding


def text_blocks(path: Path, encoding: str, work: Work | None) -> Generator[str, None, None]:
    """Each block's lines end in `\\n`, except perhaps the file's last."""
    if work:
        check_packing(path, work)
    size, first = file_size(path), True
    with (
        unpacked(path) as (content, file),
        io.TextIOWrapper(content, encoding, "replace", newline=None) as text,
    ):
        while block := _next_block(path, text):
            if work and size > _BLOCK_CHARACTERS:
                work.progress(min(file.tell() / size, 1.0))
            yield block.lstrip("\ufeff") if first else block
            first = False


def text_lines(path: Path, stated_encoding: str | None, notices: list[str]) -> Generator[str, None, None]:
    encoding = text_encoding(path, stated_encoding, notices)
    with closing(text_blocks(path, encoding, Work())) as blocks:
        for block in blocks:
            yield from block.removesuffix("\n").split("\n")


def _next_block(path: Path, text: io.TextIOWrapper) -> str:
    try:
        block = text.read(_BLOCK_CHARACTERS)
        if block and not block.endswith("\n"):
            room = MAX_LINE_CHARACTERS - (len(block) - block.rfind("\n") - 1)
            rest = text.readline(room + 1)
            if len(rest.rstrip("\n")) > room:
                cause = f"has a line of more than {MAX_LINE_CHARACTERS} characters, which is the limit"
                raise FileError(path, cause, "save it with one row for each sample")
            block += rest
    except UnicodeError:
        raise OptionNeeded(
            path, f"is not {text.encoding} text", "give another --encoding", "encoding"
        ) from None
    return block.rstrip("\0\x1a")


def _marked_encoding(start: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return encoding
    pairs = len(start[:4096]) // 2
    for zeros, others, encoding in ((1, 0, "utf-16-le"), (0, 1, "utf-16-be")):
        if start[zeros:4096:2].count(0) > 0.8 * pairs and b"\n" in start[others::2].replace(b"\r", b"\n"):
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return None
    return "utf-8"
