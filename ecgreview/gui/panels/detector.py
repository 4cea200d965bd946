"""Controls for the detector's settings, built from its parameters."""

import re
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QCheckBox, QFormLayout, QLineEdit, QMenu, QToolButton, QWidget

from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.text import menu_text, spaced, tip
from ecgreview.gui.widgets import Choice, NumberBox, Text, button, column, empty, holding, row, tool_button
from ecgreview.model.detector import Parameter, Setting
from ecgreview.model.errors import UsageError

_ACRONYMS = re.compile(r"\b(rms|qrs|rr|pq|snr)\b", re.IGNORECASE)
_UNITS = {"mv_per_s": "mV/s", "mv": "mV", "hz": "Hz", "s": "s", "pct": "%", "g": "g", "sd": "SD"}


class DetectorPanel(QWidget):
    def __init__(self, ws: Workspace) -> None:
        super().__init__()
        self._ws = ws
        self.controls: dict[str, QWidget] = {}
        self._setters: dict[str, Callable[[Setting], object]] = {}
        self._parameters: tuple[Parameter, ...] = ()
        self._summary, self._error = Text(tone="muted", wrap=True), Text(tone="bad", wrap=True)
        self._form = QFormLayout(verticalSpacing=3)
        self._form.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapLongRows)
        self._reset = button("Restore defaults", self._restore)
        self.setLayout(column(self._summary, self._error, self._form, row(None, self._reset), None, margin=6))
        ws.analysis.detector_changed.connect(self._refresh)

    def _change(self, settings: dict[str, object]) -> None:
        detector = self._ws.analysis.detector
        try:
            if detector and (changed := detector.with_settings(settings)) != detector:
                self._ws.analysis.use(changed)
        except UsageError as error:
            self._refresh()
            self._error.say_or_hide(f"Not changed: {error}.")

    def _restore(self) -> None:
        self._change({each.name: each.default for each in self._parameters})

    def _refresh(self) -> None:
        detector = self._ws.analysis.detector
        if detector is None:
            return
        self._summary.say(detector.summary)
        self._error.say_or_hide("")
        if detector.parameters() != self._parameters:
            self._parameters, self.controls, self._setters = detector.parameters(), {}, {}
            empty(self._form)
            for parameter in self._parameters:
                self._add(parameter)
        settings = detector.settings()
        for name, value in settings.items():
            with QSignalBlocker(self.controls[name]):
                self._setters[name](value)
        self._reset.setEnabled(any(settings[each.name] != each.default for each in self._parameters))

    def _add(self, parameter: Parameter) -> None:
        name, default = parameter.name, parameter.default
        suffix = next((each for each in _UNITS if name.endswith(f"_{each}")), "")
        title = spaced(name.removesuffix(f"_{suffix}")).capitalize()
        title = _ACRONYMS.sub(lambda match: match[0].upper(), title)

        def change(value: object) -> None:
            self._change({name: value})

        control: QWidget
        if isinstance(default, bool):
            control = check = QCheckBox()
            check.toggled.connect(change)
            self._setters[name] = lambda value: check.setChecked(bool(value))
        elif not isinstance(default, str):
            control = box = NumberBox(
                title, parameter.low, parameter.high, default, 0 if isinstance(default, int) else 6
            )
            box.setSuffix(f" {_UNITS[suffix]}" if suffix else "")
            box.valueChanged.connect(change)
            self._setters[name] = lambda value: box.setValue(float(value))
        elif parameter.choices:
            control = choice = Choice(title, change)
            self._setters[name] = lambda value: choice.offer(
                [(each, each) for each in parameter.choices], value
            )
        else:
            control = line = QLineEdit(placeholderText="automatic" if parameter.picks_channels else "")
            line.editingFinished.connect(lambda: change(line.text()))
            self._setters[name] = lambda value: line.setText(str(value))
        control.setAccessibleName(title)
        self.controls[name], label = control, Text(title)
        for widget in (control, label):
            widget.setToolTip(
                tip(f"{parameter.help}.\nDefault: {default!r}. On the command line: --set {name}=…")
            )
        if parameter.picks_channels and isinstance(control, QLineEdit):
            control = holding(row(control, self._channel_picker(control, title, change), spacing=2))
        self._form.addRow(label, control)

    def _channel_picker(self, line: QLineEdit, title: str, change: Callable[[object], None]) -> QToolButton:
        menu = QMenu(line)

        def fill() -> None:
            menu.clear()
            chosen, record = (
                [name.strip() for name in line.text().split(",") if name.strip()],
                self._ws.desk.record,
            )
            for name in (
                (channel.name for channel in record.channels if channel.kind != "ecg") if record else ()
            ):
                toggled = [each for each in chosen if each != name] if name in chosen else [*chosen, name]
                action = menu.addAction(menu_text(name), partial(change, ",".join(toggled)))
                action.setCheckable(True)
                action.setChecked(name in chosen)
            if menu.isEmpty():
                menu.addAction("This record has only ECG leads").setEnabled(False)

        menu.aboutToShow.connect(fill)
        return tool_button("…", f"Choose the channels of {title}", menu=menu)
