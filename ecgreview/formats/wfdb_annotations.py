"""The bytes of a WFDB annotation file.

The wfdb package hangs on some notes, corrupts long ones and refuses many file names, so the format, which
is small, is coded here and tested against that package.
"""

import re
import struct
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ecgreview.formats.files import read_whole
from ecgreview.formats.limits import MAX_ANNOTATION_BYTES, check_rate
from ecgreview.model.errors import FileError

# A symbol's place is its code. Spaces are codes without a meaning.
_SYMBOLS = ' NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r'
_CODES = {symbol: code for code, symbol in enumerate(_SYMBOLS) if symbol != " "}
_SKIP, _NUM, _SUB, _CHAN, _AUX = range(59, 64)
_RESOLUTION = re.compile(r"## time resolution: (\d+\.?\d*(?:e[-+]?\d+)?)")
MAX_NOTE_BYTES = 255


class Annotation(NamedTuple):
    sample: int
    symbol: str
    subtype: int = 0
    chan: int = 0
    note: str = ""


def read_annotations(path: Path) -> tuple[list[Annotation], float | None]:
    """The annotations in time order, and the rate of their sample numbers if the file states one."""
    return parse_annotations(path, read_whole(path, MAX_ANNOTATION_BYTES, "an annotation file"))


def parse_annotations(path: Path, content: bytes) -> tuple[list[Annotation], float | None]:
    words = np.frombuffer(content, "<u2", len(content) // 2).tolist()
    found: list[Annotation] = []
    position = sample = chan = 0
    try:
        while word := words[position]:
            code, value = word >> 10, word & 1023
            position += 1
            if code < _SKIP:
                sample += value
                found.append(Annotation(sample, _SYMBOLS[code] if code < len(_SYMBOLS) else " ", 0, chan))
            elif code == _SKIP:
                sample += (words[position] << 16 | words[position + 1]) - (words[position] >> 15 << 32)
                position += 2
            elif code == _SUB:
                found[-1] = found[-1]._replace(subtype=value & 255)
            elif code == _CHAN:
                chan = value & 255
                found[-1] = found[-1]._replace(chan=chan)
            elif code == _AUX:
                note = content[2 * position : 2 * position + value].partition(b"\0")[0]
                found[-1] = found[-1]._replace(note=note.decode("latin-1"))
                position += (value + 1) // 2
    except IndexError:
        cause = "is truncated, or is not a WFDB annotation file" if content else "is empty"
        raise FileError(path, cause) from None
    if any(words[position:]):
        raise FileError(path, "is not a WFDB annotation file")
    stated = (_RESOLUTION.match(each.note) for each in found if each.sample == 0 and each.symbol == '"')
    fs = next((float(match[1]) for match in stated if match), None)
    if fs is not None:
        check_rate(path, fs)
    return sorted((each for each in found if each.symbol != " "), key=lambda each: each.sample), fs


def format_annotations(annotations: Iterable[Annotation], fs: float) -> bytes:
    """`annotations` are in time order, with ASCII notes of at most `MAX_NOTE_BYTES`."""
    content = bytearray()
    sample = chan = 0

    def put(code: int, value: int) -> None:
        content.extend(struct.pack("<H", code << 10 | value))

    for each in (Annotation(0, '"', note=f"## time resolution: {fs:.12g}"), *annotations):
        while (step := each.sample - sample) > 1023:
            step = min(step, 2**31 - 1)
            put(_SKIP, 0)
            content.extend(struct.pack("<HH", step >> 16, step & 0xFFFF))
            sample += step
        put(_CODES[each.symbol], each.sample - sample)
        if each.subtype:
            put(_SUB, each.subtype)
        if each.chan != chan:
            put(_CHAN, each.chan)
        if each.note:
            put(_AUX, len(each.note))
            content.extend(each.note.encode("ascii") + bytes(len(each.note) % 2))
        sample, chan = each.sample, each.chan
    put(0, 0)
    return bytes(content)
