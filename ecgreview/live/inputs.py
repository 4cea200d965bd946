"""Where rows of text come from. Each input yields bytes as they arrive, and `b""` now and then if it can."""

import os
import time
from collections.abc import Generator
from dataclasses import dataclass
from pathlib import Path

from ecgreview.formats.shared.files import unreadable
from ecgreview.model.errors import FileError

_BLOCK_BYTES = 1 << 16
_WAIT_S, _RETRY_S = 0.05, 0.5


@dataclass(frozen=True)
class Unplugged:
    reason: str


Input = Generator[bytes | Unplugged, None, None]


def standard_input() -> Input:
    # Not sys.stdin: a thread that waits in it keeps Python from shutting down.
    while content := os.read(0, _BLOCK_BYTES):
        yield content


def named_pipe(path: Path) -> Input:
    with path.open("rb", buffering=0) as pipe:
        while content := pipe.read(_BLOCK_BYTES):
            yield content


def growing_text(path: Path) -> Input:
    try:
        with path.open("rb", buffering=0) as file:
            while True:
                if not (content := file.read(_BLOCK_BYTES)):
                    time.sleep(_WAIT_S)
                    if path.exists() and path.stat().st_size < file.tell():
                        raise FileError(path, "has been replaced by another recording", "start again")
                yield content
    except OSError as error:
        raise unreadable(path, error) from error


def serial_port(name: str, baud: int) -> Input:
    import serial

    while True:
        try:
            # Not serial_for_url, which would also open network connections.
            with serial.Serial(name, baud, timeout=_WAIT_S) as port:
                while True:
                    yield port.read(max(port.in_waiting, 1))
        except OSError as error:
            reason = os.strerror(error.errno) if error.errno else "it has been unplugged"
            yield Unplugged(f"{name} cannot be read: {reason}. Trying again.")
            time.sleep(_RETRY_S)
        except ValueError as error:
            raise FileError(name, f"cannot run at {baud} baud", "give another --baud") from error


def serial_ports() -> list[str]:
    from serial.tools.list_ports import comports

    return [port.device for port in sorted(comports())]
