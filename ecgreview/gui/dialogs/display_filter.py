"""The dialog for a display filter of one's own."""

from PySide6.QtWidgets import QWidget

from ecgreview.dsp.display_filter import DisplayFilter
from ecgreview.gui.dialogs.form import FormDialog
from ecgreview.gui.state.view import View
from ecgreview.gui.widgets import NumberBox

_HIGHEST_HZ = 10_000


def ask_band(parent: QWidget, view: View) -> None:
    def use() -> None:
        view.change(band=DisplayFilter(low.value(), high.value()), filtered=True)

    intro = "The filter changes what you see, and no mask. A lower edge of 0 keeps the baseline."
    dialog = FormDialog(parent, "Display filter", intro, "Filter", use)
    now = view.display_filter
    low = dialog.add("From (Hz)", NumberBox("From (Hz)", 0, _HIGHEST_HZ, now.low_hz))
    high = dialog.add("To (Hz)", NumberBox("To (Hz)", 0, _HIGHEST_HZ, now.high_hz))
    dialog.open()
