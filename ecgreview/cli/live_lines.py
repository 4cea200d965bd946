"""Live feedback without a window: a line of JSON for each second, and all else on standard error."""

import json
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from ecgreview.cli.arguments import DONE
from ecgreview.live.monitor import Monitor, Reading
from ecgreview.live.source import Arrivals, Source
from ecgreview.model.detector import Detector
from ecgreview.model.errors import NotApplicable
from ecgreview.report.wording import counted

_POLL_S = 0.05
_GARBLED_EVERY_S = 10.0


def print_readings(source: Source, detector: Detector) -> int:
    monitor, arrivals = Monitor(detector), Arrivals()
    told: set[str] = set()
    refusal, silence, garbled, garbled_told_at = "", "", 0, 0.0
    with _stopping_on_a_signal(source):
        while True:
            had_ended = source.ended
            record = source.so_far()
            arrivals.note(record)
            now_silent = source.trouble or ("No data is coming." if arrivals.have_stopped else "")
            if now_silent != silence and not had_ended:
                _say(now_silent or "Data is coming again.")
                silence = now_silent
            for reading in monitor.readings(record) if record else ():
                print(_as_json(reading), flush=True)
                refusal = reading.refusal
            for notice in (*(record.notices if record else ()), refusal):
                if notice and notice not in told:
                    told.add(notice)
                    _say(notice)
            if source.garbled > garbled and (
                had_ended or time.monotonic() - garbled_told_at > _GARBLED_EVERY_S
            ):
                garbled, garbled_told_at = source.garbled, time.monotonic()
                _say(f"{counted(garbled, 'garbled row')}, kept as missing samples.")
            if had_ended:
                break
            time.sleep(_POLL_S)
    if source.review:
        _say(f"The recording is {source.review[0]}")
    if source.failure:
        raise source.failure
    if refusal:
        raise NotApplicable(refusal)
    return DONE


def _as_json(reading: Reading) -> str:
    leads = {name: {"state": sign.state, "cause": sign.cause} for name, sign in reading.signs.items()}
    return json.dumps({"t": float(reading.t), "leads": leads})


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


@contextmanager
def _stopping_on_a_signal(source: Source) -> Iterator[None]:
    """The first Ctrl+C ends the recording, whose last lines still follow. A second one cancels those."""

    def stop(*_: object) -> None:
        restore()
        threading.Thread(target=source.stop).start()  # This thread may be in the midst of the source.

    def restore() -> None:
        for number, handler in before.items():
            signal.signal(number, handler)

    before = {number: signal.signal(number, stop) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        restore()
