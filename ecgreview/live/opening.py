"""Which kind of source a name stands for."""

import re
from pathlib import Path

from ecgreview.formats.finding import resolve_record
from ecgreview.formats.recordings.text.record import FORMAT as TEXT
from ecgreview.formats.registry import identify
from ecgreview.live import inputs
from ecgreview.live.files import GrowingFile, Replay
from ecgreview.live.recorder import Recorder
from ecgreview.live.source import Source
from ecgreview.model.errors import FileError, UsageError
from ecgreview.model.options import ReadOptions

_PORT = re.compile(r"(\\\\\.\\)?COM\d+|/dev/(tty|cu\.|serial/|rfcomm|pts/).*", re.IGNORECASE)


def open_source(name: str, options: ReadOptions, out: Path | None, baud: int) -> Source:
    """`name` is `-`, a serial port, a named pipe, or a file that is being written."""
    path = Path(name).expanduser()
    if name == "-":
        path, rows = Path("standard input"), inputs.standard_input()
    elif _PORT.fullmatch(name) or path.is_char_device():
        rows = inputs.serial_port(name, baud)
    elif path.is_fifo():
        rows = inputs.named_pipe(path)
    else:
        return _followed(resolve_record(path), options)
    if out is None:
        raise UsageError(f"the samples from {path} must be saved: name a folder with --out DIR")
    return Recorder(path, rows, options, out)


def replay_demo() -> Source:
    from ecgreview.demo.folder import REPLAYED_RECORD, ensure_demo

    return Replay(ensure_demo() / REPLAYED_RECORD, ReadOptions())


def _followed(path: Path, options: ReadOptions) -> Source:
    format, _ = identify(path)
    if format is TEXT and path.suffix.lower() != ".gz":
        return Recorder(path, inputs.growing_text(path), options, None)
    if format.open_unfinished is None:
        raise FileError(
            path, "cannot be read while it is being written", "use plain text, WFDB or EDF, or --replay"
        )
    return GrowingFile(path, options, format.open_unfinished)
