"""From bytes, cut anywhere, to whole lines."""

import codecs
import io

from ecgreview.formats.shared.limits import MAX_LINE_CHARACTERS

# A byte that is not UTF-8 is taken as Latin-1, as the µ of an older program's heading is.
_AS_LATIN_1 = {0xDC00 + byte: byte for byte in range(128, 256)}


class Lines:
    def __init__(self, encoding: str | None) -> None:
        self._encoding = encoding
        self._decoder: io.IncrementalNewlineDecoder | None = None
        self._first_bytes = b""
        self._unfinished = ""

    def add(self, content: bytes) -> list[str]:
        """The lines that `content` completes."""
        if self._decoder is None:
            content = self._first_bytes = self._first_bytes + content
            if len(content) < len(codecs.BOM_UTF16):
                return []
            self._decoder = io.IncrementalNewlineDecoder(self._decoder_for(content), translate=True)
        text = self._decoder.decode(content)
        text = text if text.isascii() else text.translate(_AS_LATIN_1).replace("\ufeff", "")
        *lines, unfinished = (self._unfinished + text).split("\n")
        self._unfinished = unfinished[:MAX_LINE_CHARACTERS]
        return lines

    def take_unfinished(self) -> str:
        unfinished, self._unfinished = self._unfinished, ""
        return unfinished

    def _decoder_for(self, start: bytes) -> codecs.IncrementalDecoder:
        if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            return codecs.getincrementaldecoder("utf-16")("replace")
        if self._encoding and not start.startswith(codecs.BOM_UTF8[:2]):
            return codecs.getincrementaldecoder(self._encoding)("replace")
        return codecs.getincrementaldecoder("utf-8")("surrogateescape")
