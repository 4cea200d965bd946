"""Each label's colour and pattern. Either alone tells it from its neighbours in the study's list."""

import zlib
from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtGui import QBrush, QColor, QIcon, QPainter, QPixmap

from ecgreview.gui.theme import theme, tint
from ecgreview.model.review import Label

_Brush = Qt.BrushStyle
_PATTERNS = (
    _Brush.BDiagPattern,
    _Brush.FDiagPattern,
    _Brush.HorPattern,
    _Brush.VerPattern,
    _Brush.DiagCrossPattern,
    _Brush.CrossPattern,
    _Brush.Dense7Pattern,
)
_COLORS = 6
SWATCH_PX = 12


class LabelStyle(NamedTuple):
    color: str
    pattern: Qt.BrushStyle


def style_of(name: str, labels: Sequence[Label]) -> LabelStyle:
    """The default labels get the colours of the layers of `auto` that they are named after."""
    names = [label.name for label in labels]
    unlisted = len(names) + zlib.crc32(name.encode(errors="replace")) % max(
        _COLORS * len(_PATTERNS) - len(names), 1
    )
    at = names.index(name) if name in names else unlisted
    color = theme().layer("", at % _COLORS - 1) if at % _COLORS else theme().gold
    return LabelStyle(color, _PATTERNS[at % len(_PATTERNS)])


def swatch(style: LabelStyle) -> QIcon:
    picture = QPixmap(SWATCH_PX, SWATCH_PX)
    picture.fill(tint(style.color, 50))
    with QPainter(picture) as painter:
        painter.setPen(QColor(style.color))
        painter.setBrush(QBrush(QColor(style.color), style.pattern))
        painter.drawRect(0, 0, SWATCH_PX - 1, SWATCH_PX - 1)
    return QIcon(picture)
