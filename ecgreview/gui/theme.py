"""Light and dark colours. The accents are Okabe and Ito's, which colour-blind readers can tell apart."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication, QPainter, QPalette
from PySide6.QtWidgets import QApplication, QProxyStyle, QStyle, QStyleOption, QWidget

from ecgreview.model.assessment import FINAL, LIMITED, MISSING, SUSPECT

THEME_CHOICES = ("system", "light", "dark")


@dataclass(frozen=True)
class Theme:
    window: str
    paper: str
    text: str
    muted: str
    rule: str
    button: str
    trace: str
    faint_trace: str
    grid: str
    gold: str
    warning_text: str
    good: str
    bad: str
    note_fill: str
    warning_fill: str
    error_fill: str
    hatch_alpha: int
    limited: str
    suspect: str
    algorithm: str = "#e69f00"
    missed: str = "#cc79a7"
    false: str = "#d55e00"

    def layer(self, name: str, position: int) -> str:
        causes = ("#d55e00", "#cc79a7", "#009e73", "#a6761d", "#8c6bb1")
        named = {FINAL: self.algorithm, MISSING: self.muted, LIMITED: self.limited, SUSPECT: self.suspect}
        return named.get(name, causes[position % len(causes)])


LIGHT = Theme(
    window="#f1f3f5", paper="#ffffff", text="#1b1f24", muted="#5f6b77", rule="#d5dae0", button="#fafbfc",
    trace="#14202b", faint_trace="#a3adb8", grid="#e0606a", gold="#0072b2", warning_text="#8a5300",
    good="#00714f", bad="#b93a00", note_fill="#dcecf7", warning_fill="#fdf0cf", error_fill="#fbdcd2",
    hatch_alpha=95, limited="#c9b800", suspect="#6a35d0",
)  # fmt: skip
DARK = Theme(
    window="#32373f", paper="#15171a", text="#e6e9ed", muted="#a7b1bc", rule="#3d434c", button="#414852",
    trace="#e8edf2", faint_trace="#66717d", grid="#d87078", gold="#56b4e9", warning_text="#f0b849",
    good="#3fcf9f", bad="#ff8a55", note_fill="#1d3a4d", warning_fill="#4a3c14", error_fill="#57271a",
    hatch_alpha=150, limited="#f0e442", suspect="#b79bff",
)  # fmt: skip


_imposed: ContextVar[Theme | None] = ContextVar("theme", default=None)


def theme() -> Theme:
    return _imposed.get() or (DARK if QGuiApplication.palette().window().color().lightness() < 128 else LIGHT)


@contextmanager
def painting_in(colors: Theme) -> Iterator[None]:
    """For paper, which is white whatever the theme, and for a frame, which need ask Qt only once."""
    token = _imposed.set(colors)
    try:
        yield
    finally:
        _imposed.reset(token)


@cache
def tint(color: str, alpha: int) -> QColor:
    """The result is shared: do not change it."""
    result = QColor(color)
    result.setAlpha(alpha)
    return result


class _OutlinedBoxes(QProxyStyle):
    """Fusion outlines a check box in a darker shade of the window, which on a dark one cannot be seen."""

    def drawPrimitive(
        self,
        element: QStyle.PrimitiveElement,
        option: QStyleOption,
        painter: QPainter,
        widget: QWidget | None = None,
    ) -> None:
        super().drawPrimitive(element, option, painter, widget)
        if element == QStyle.PrimitiveElement.PE_IndicatorCheckBox and theme() is DARK:
            painter.save()
            painter.setPen(tint(DARK.muted, 255 if option.state & QStyle.StateFlag.State_Enabled else 110))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawRect(option.rect.adjusted(0, 0, -1, -1))
            painter.restore()


class NarrowTabs(QProxyStyle):
    """The usual padding would push a fifth tab out of the side panel."""

    def pixelMetric(
        self, metric: QStyle.PixelMetric, option: QStyleOption | None = None, widget: QWidget | None = None
    ) -> int:
        if metric == QStyle.PixelMetric.PM_TabBarTabHSpace:
            return 12
        return super().pixelMetric(metric, option, widget)


def apply_theme(choice: str) -> None:
    system_is_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    colors = DARK if choice == "dark" or (choice == "system" and system_is_dark) else LIGHT
    role = QPalette.ColorRole
    palette = QPalette(QColor(colors.button), QColor(colors.window))
    for color, roles in (
        (colors.paper, (role.Base, role.ToolTipBase, role.HighlightedText)),
        (colors.window, (role.AlternateBase,)),
        (colors.text, (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)),
        (colors.muted, (role.PlaceholderText,)),
        (colors.gold, (role.Highlight, role.Link, role.Accent)),
    ):
        for each in roles:
            palette.setColor(each, QColor(color))
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, tint(colors.muted, 170))
    if colors is DARK and not isinstance(QApplication.style(), _OutlinedBoxes):
        QApplication.setStyle(_OutlinedBoxes("Fusion"))
    elif colors is LIGHT and QApplication.style().objectName() != "fusion":
        QApplication.setStyle("Fusion")
    QApplication.setPalette(palette)
    # On the plot's own colour, a menu would have no edge.
    palette.setColor(role.Base, QColor(colors.button))
    QApplication.setPalette(palette, "QMenu")  # type: ignore[arg-type]
