"""Asking, once for the whole study, what its files leave unsaid. A preview shows the effect."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QLineEdit, QListWidget, QListWidgetItem, QWidget

from ecgreview.formats.shared.progress import reporting_to
from ecgreview.gui.dialogs.form import FormDialog
from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.text import duration
from ecgreview.gui.theme import theme
from ecgreview.gui.widgets import Choice, holding, row, scrolling
from ecgreview.model.arrays import Floats
from ecgreview.model.errors import EcgReviewError, OptionNeeded, UsageError
from ecgreview.model.options import UNITS, ReadOptions
from ecgreview.model.record import Channel, Record
from ecgreview.model.work import Work
from ecgreview.study.profiles import Profile, load_profile, profile_names

_PREVIEW_S = 8.0
_MESSAGE_LINES = 4
_ENCODINGS = (
    "utf-8",
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "shift_jis",
    "gbk",
    "utf-16",
    "mac_roman",
)


class ReadingDialog(FormDialog):
    def __init__(self, parent: QWidget, ws: Workspace) -> None:
        import pyqtgraph as pg

        from ecgreview.gui.panels.histograms import plain_plot

        intro = (
            "State what the files do not say themselves. It holds for the whole study, which remembers it."
        )
        super().__init__(parent, "Reading options", intro, "Apply")
        self._ws, self._entry = ws, ws.desk.entry
        self._base = self._entry.options if self._entry else ReadOptions()
        self._profile: Profile | None = None
        self._leads = self._base.leads
        self.profile = self.add("Device profile", Choice("Device profile", self._take_profile))
        self.profile.offer([("None", None), *((name, name) for name in profile_names())])
        self.numbers = {
            name: self._number(label)
            for name, label in (
                ("fs", "Sampling rate"),
                ("gain", "Gain"),
                ("low", "Low rail"),
                ("high", "High rail"),
                ("mains", "Mains"),
            )
        }
        self.choices = {
            name: Choice(name.capitalize(), lambda _: self._pause.start())
            for name in ("unit", "decimal", "encoding")
        }
        self.add("Sampling rate (Hz)", self.numbers["fs"])
        self.add("Unit as stored", self.choices["unit"])
        self.add("Gain (counts per mV)", self.numbers["gain"])
        self.add("Rails, low and high (mV)", holding(row(self.numbers["low"], self.numbers["high"])))
        self.add("Mains (Hz)", self.numbers["mains"])
        self.add("Decimal mark, encoding", holding(row(self.choices["decimal"], self.choices["encoding"])))
        self.channels = self.add("ECG leads", QListWidget())
        self.channels.setFlow(QListWidget.Flow.LeftToRight)
        self.channels.setWrapping(True)
        self.channels.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.channels.setFixedHeight(3 * self.fontMetrics().height() + 14)
        self.channels.itemChanged.connect(self._pick_leads)
        self.preview = pg.PlotWidget(background=theme().paper)
        self.preview.setAccessibleName("Preview of the trace")
        self.preview.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.preview.setFixedHeight(150)
        plain_plot(self.preview.getPlotItem(), "Time (s)", "")
        self.insert(self.preview)
        # The message changes with every key. In a room of its own, it moves no control.
        at, room = self.body.indexOf(self.message), scrolling(self.message, "About this record")
        room.setFixedHeight(_MESSAGE_LINES * self.fontMetrics().lineSpacing() + 4)
        self.message.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.body.insertWidget(at, room)
        self._pause = QTimer(self, interval=250, singleShot=True)
        self._pause.timeout.connect(self._try_out)
        self.finished.connect(lambda _: ws.tasks.cancel("reading preview"))
        self.resize(640, self.body.totalHeightForWidth(640))
        self._show(self._base)
        failure = ws.desk.opened.failure if ws.desk.opened else None
        if fitting := next((name for name in profile_names() if f"--profile {name}" in str(failure)), None):
            self.profile.setCurrentText(fitting)
            self._take_profile(fitting)
        self._try_out()

    def options(self) -> ReadOptions:
        values = {}
        for name, line in self.numbers.items():
            try:
                values[name] = float(line.text().replace(",", ".")) if line.text().strip() else None
            except ValueError:
                raise UsageError(f"{line.accessibleName()}: '{line.text()}' is not a number.") from None
        low, high = values["low"], values["high"]
        if (low is None) != (high is None):
            raise UsageError("Give both rails, or neither.")
        return replace(
            self._base,
            fs=values["fs"],
            gain=values["gain"],
            mains=values["mains"],
            rails=None if low is None or high is None else (low, high),
            leads=self._leads,
            **{name: choice.value for name, choice in self.choices.items()},
        )

    def submit(self) -> None:
        self._ws.desk.change_settings(options=self.options())
        if self._profile and self._profile.detector:
            self._ws.analysis.load_afresh(self._profile, None)
        self.accept()

    def _number(self, name: str) -> QLineEdit:
        line = QLineEdit(placeholderText="automatic")
        line.setAccessibleName(name)
        line.textEdited.connect(lambda _: self._pause.start())
        return line

    def _show(self, options: ReadOptions) -> None:
        low, high = options.rails or (None, None)
        for name, value in {
            "fs": options.fs,
            "gain": options.gain,
            "low": low,
            "high": high,
            "mains": options.mains,
        }.items():
            self.numbers[name].setText("" if value is None else repr(float(value)).removesuffix(".0"))
        for name, values in (("unit", UNITS), ("decimal", (".", ",")), ("encoding", _ENCODINGS)):
            present = getattr(options, name)
            known = dict.fromkeys((*values, *([present] if present else [])))
            self.choices[name].offer([("automatic", None), *((each, each) for each in known)], present)

    def _take_profile(self, name: str | None) -> None:
        self._profile = load_profile(name) if name else None
        self._base = self._profile.options if self._profile else ReadOptions()
        self._leads = self._base.leads
        self._show(self._base)
        self._try_out()

    def _pick_leads(self) -> None:
        items = (self.channels.item(at) for at in range(self.channels.count()))
        self._leads = (
            tuple(item.text() for item in items if item.checkState() == Qt.CheckState.Checked) or None
        )
        self._pause.start()

    def _try_out(self) -> None:
        try:
            options = self.options()
        except UsageError as error:
            self._refuse(error)
            return
        if entry := self._entry:

            def job(work: Work) -> tuple[Record, Channel, Floats, OptionNeeded | None]:
                needed = None
                try:
                    with reporting_to(work):
                        record = replace(entry, options=options).open()
                except OptionNeeded as error:
                    if error.option != "fs" or options.fs:
                        raise
                    # The shape of the trace helps to recall the rate, so show it sample by sample.
                    record, needed = replace(entry, options=replace(options, fs=250.0)).open(), error
                channel = (record.leads or record.channels)[0]
                return record, channel, channel.read(0, channel.samples_in(_PREVIEW_S)), needed

            self._ws.tasks.start(
                "reading preview", job, lambda result: self._draw(*result), failed=self._refuse
            )

    def _refuse(self, error: EcgReviewError) -> None:
        self.preview.clear()
        self.tell(f"This record {error.cause}." if isinstance(error, OptionNeeded) else str(error), "bad")
        if isinstance(error, OptionNeeded) and (field := (self.numbers | self.choices).get(error.option)):
            field.setFocus()
            if isinstance(field, QLineEdit):
                field.setPlaceholderText("needed")

    def _draw(self, record: Record, channel: Channel, values: Floats, needed: OptionNeeded | None) -> None:
        self.preview.clear()
        if needed:
            self._refuse(needed)
        else:
            parts = (f"{channel.name}: {channel.fs:g} Hz", duration(channel.duration_s), channel.unit)
            facts = ", ".join(filter(None, parts)) + "."
            advice = record.notices if record.leads else ("Tick the channels that are ECG.",)
            self.tell(" ".join((facts, *advice)), "warning_text" if advice else "muted")
        self.preview.plot(
            np.arange(len(values)) / (1 if needed else channel.fs),
            values,
            pen=theme().trace,
            connect="finite",
        )
        self.preview.setLabel("bottom", "Sample" if needed else "Time (s)")
        self.preview.setLabel("left", "" if needed else "mV" if channel.calibrated else "as stored")
        if [self.channels.item(at).text() for at in range(self.channels.count())] != [
            each.name for each in record.channels
        ]:
            self.channels.clear()
            for each in record.channels:
                item = QListWidgetItem(each.name)
                item.setCheckState(Qt.CheckState.Checked if each.kind == "ecg" else Qt.CheckState.Unchecked)
                self.channels.addItem(item)
