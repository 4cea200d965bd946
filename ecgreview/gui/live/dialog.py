"""Choosing the source of a live recording."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QComboBox, QWidget

from ecgreview.gui.dialogs.files import PathField
from ecgreview.gui.dialogs.form import JobDialog
from ecgreview.gui.state.traces import slow_imports
from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.widgets import Choice, NumberBox
from ecgreview.live.defaults import BAUD, ENOUGH_S
from ecgreview.live.files import Replay
from ecgreview.live.inputs import serial_ports
from ecgreview.live.opening import open_source, replay_demo
from ecgreview.live.source import Source
from ecgreview.model.errors import UsageError
from ecgreview.model.options import UNITS
from ecgreview.model.work import Work

_DEMO, _PORT, _GROWING, _FINISHED = KINDS = (
    "A replay of the demo, which needs no device",
    "A serial port",
    "A file that another program is writing",
    "A replay of a finished record",
)


class LiveDialog(JobDialog):
    def __init__(self, parent: QWidget, ws: Workspace, begin: Callable[[Source, int], None]) -> None:
        intro = "Shows each lead's quality while the electrodes are on, and opens the recording afterwards."
        super().__init__(parent, ws, "Live feedback", intro, "Start")
        self._begin, entry = begin, ws.desk.entry
        self._options = entry.options if entry else ws.next_opening[0]
        last: dict[str, Any] = ws.preferences.get("live", {})
        self.kind = self.add("Source", Choice("Source", lambda _: self._show_fields()))
        self.kind.offer([(each, each) for each in KINDS], last.get("kind"))
        self.file = self.add("File", PathField("The file", entry.path if entry else None, "Recordings (*)"))
        self.port = self.add("Port", QComboBox(editable=True))
        self.port.addItems(serial_ports())
        self.port.setCurrentText(last.get("port") or self.port.currentText())
        self.baud = self.add("Baud rate", NumberBox("Baud rate", 50, 1e7, last.get("baud", BAUD), decimals=0))
        self.fs = self.add(
            "Sampling rate, Hz", NumberBox("Sampling rate", 0, 1e6, self._options.fs or last.get("fs", 0))
        )
        self.fs.setSpecialValueText("as the source says")
        self.unit = self.add("Unit", Choice("Unit"))
        self.unit.offer([("as the source says", None), *((each, each) for each in UNITS)], self._options.unit)
        self.out = self.add(
            "Save in", PathField("The folder", last.get("out", Path.home() / "ECG recordings"))
        )
        self.enough = self.add(
            "Clean seconds needed",
            NumberBox("Clean seconds needed", 1, 1e5, last.get("enough_s", ENOUGH_S), decimals=0),
        )
        self.setMinimumWidth(560)
        self._show_fields()

    def submit(self) -> None:
        kind, port, baud = self.kind.value, self.port.currentText().strip(), round(self.baud.value())
        if kind == _PORT and not port:
            raise UsageError("Plug the device in, and name its port.")
        name = port if kind == _PORT else "" if kind == _DEMO else str(self.file.path)
        options = replace(self._options, fs=self.fs.value() or None, unit=self.unit.value)
        out, enough_s = self.out.path, round(self.enough.value())
        chosen = {"kind": kind, "port": port, "baud": baud, "fs": self.fs.value(), "out": str(out)}
        self.ws.preferences.update(live=chosen | {"enough_s": enough_s})

        def job(work: Work) -> Source:
            with slow_imports:
                if kind == _DEMO:
                    source = replay_demo()
                elif kind == _FINISHED:
                    source = Replay(Path(name), options)
                else:
                    source = open_source(name, options, out, baud)
            if work.cancelled:  # Nobody would stop it.
                source.close()
            return source

        def done(source: Source) -> None:
            self.accept()
            self._begin(source, enough_s)

        self.run(job, done)

    def _show_fields(self) -> None:
        kind = self.kind.value
        self.form.setRowVisible(self.file, kind in (_GROWING, _FINISHED))
        for field in (self.port, self.baud, self.out):
            self.form.setRowVisible(field, kind == _PORT)
        for field in (self.fs, self.unit):
            self.form.setRowVisible(field, kind != _DEMO)
        self.adjustSize()
