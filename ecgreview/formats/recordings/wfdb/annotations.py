"""The bytes of a WFDB annotation file.

The wfdb package writes them. They are read here, because `wfdb.rdann` hangs on some notes.
"""

import re
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ecgreview.formats.shared.files import read_whole
from ecgreview.formats.shared.limits import MAX_ANNOTATION_BYTES, check_rate
from ecgreview.model.errors import FileError

# A symbol's place is its code. Spaces are codes without a meaning.
_SYMBOLS = ' NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r'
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


def format_annotations(path: Path, annotations: Sequence[Annotation], fs: float) -> bytes:
    """What to write to `path`, once `wfdb.rdann` has read it back. `annotations` are in time order."""
    import wfdb

    samples, symbols, subtypes, chans, notes = map(list, zip(*annotations, strict=True))
    try:
        # wfdb refuses many file names, and does not write atomically.
        with tempfile.TemporaryDirectory() as folder:
            signed = np.array(subtypes, np.uint8).view(np.int8).astype(int)
            columns = (np.array(samples), symbols, signed, np.array(chans))
            wfdb.wrann("a", "ann", *columns, aux_note=notes, fs=fs, write_dir=folder)
            back = wfdb.rdann(str(Path(folder, "a")), "ann")
            content = Path(folder, "a.ann").read_bytes()
    except OSError as error:
        raise FileError(path, f"cannot be written: {error.strerror}", "check the temporary folder") from error
    found = zip(back.sample, back.symbol, back.subtype % 256, back.chan, back.aux_note, strict=True)
    if list(found) != list(annotations):
        raise FileError(path, "would not hold these labels faithfully", "export as CSV")
    return content
