"""The record list, with its sorting and filters."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QColor, QResizeEvent
from PySide6.QtWidgets import QHeaderView, QLineEdit, QMenu, QWidget

from ecgreview.gui.dialogs.simple import ask_range
from ecgreview.gui.state.own_work import GRADES, STATES, OwnWork
from ecgreview.gui.state.roster import Filter, Roster
from ecgreview.gui.state.workspace import Workspace
from ecgreview.gui.text import tip
from ecgreview.gui.theme import theme
from ecgreview.gui.widgets import Text, button, column, row, table_view, tool_button
from ecgreview.model.review import ACCEPTABLE_SCORE, GRADE_SCORES
from ecgreview.report.wording import counted

_Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole


class _Column(NamedTuple):
    key: str | None
    heading: str
    name: str
    help: str
    widest: str


COLUMNS = (
    _Column("state", "", "Review state", "Your review: ○ not begun, ◐ partly done, ● done", "●"),
    _Column(None, "Record", "Name", "The record's path below the folder that you opened", ""),
    _Column(
        "usable_pct",
        "%",
        "Usable %",
        "Usable signal in %: the share outside the mask. ! is a failure.",
        "100",
    ),
    _Column("acceptable", "OK", "Verdict", "The detector's verdict: ✓ acceptable, ✗ unacceptable", "OK"),
    _Column(
        "kappa", "κ", "Kappa", "Cohen's kappa against the gold standard, over its reviewed spans", "-.00"
    ),
    _Column(
        "uncertainty",
        "?",
        "Uncertainty",
        "The detector's uncertainty. Annotating the highest helps most.",
        ".00",
    ),
    _Column(
        "grade",
        "Grade",
        "Grade",
        "Your grade. ! is one that is not acceptable, yet reviewed as clean.",
        "unacc!",
    ),
    _Column(
        "disputes", "Left", "Disputes left", "The disputes that this consensus has yet to settle", "Left"
    ),
)
_ALWAYS_SHOWN = (None, "state", "usable_pct")
# These give way in turn while the names have less room than `_SHORTEST_NAME`.
_SPARE = ("acceptable", "kappa")
_SHORTEST_NAME = "0" * 7
_SHORT_GRADES = ("exc", "good", "adeq", "poor", "unacc", "acc", "indet")


def _gives_results_away(key: str | None) -> bool:
    return key is not None and key not in OwnWork._fields


class RecordsModel(QAbstractTableModel):
    def __init__(self, ws: Workspace) -> None:
        super().__init__(ws)
        self._ws, self.order, self._roster = ws, ws.cohort.order, ws.cohort.roster

    @property
    def stale(self) -> bool:
        cohort = self._ws.cohort
        return self._roster is not cohort.roster or not np.array_equal(self.order, cohort.order)

    def reload(self) -> None:
        self.beginResetModel()
        self.order, self._roster = self._ws.cohort.order, self._ws.cohort.roster
        self.endResetModel()

    def rowCount(self, parent: _Index | None = None) -> int:
        return len(self.order)

    def columnCount(self, parent: _Index | None = None) -> int:
        return len(COLUMNS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if orientation != Qt.Orientation.Horizontal:
            return None
        each = COLUMNS[section]
        texts: dict[int, str] = {
            _Role.DisplayRole: each.heading,
            _Role.ToolTipRole: tip(each.help),
            _Role.AccessibleTextRole: each.name,
        }
        return texts.get(role)

    def data(self, index: _Index, role: int = _Role.DisplayRole) -> Any:
        if role not in (_Role.DisplayRole, _Role.ToolTipRole, _Role.ForegroundRole, _Role.TextAlignmentRole):
            return None
        at, key, roster = int(self.order[index.row()]), COLUMNS[index.column()].key, self._roster
        if role == _Role.TextAlignmentRole:
            return Qt.AlignmentFlag.AlignCenter if key else None
        if role == _Role.ToolTipRole:
            grade = roster.column("grade")[at]
            graded = "" if math.isnan(grade) else f", graded {GRADES[int(grade)]}"
            failure = None if self._ws.blind else roster.failures.get(at)
            return tip(f"{roster.entries[at].name}: {failure or roster.state(at)}{graded}")
        if key is None:
            return roster.entries[at].name if role == _Role.DisplayRole else None
        value = float(roster.column(key)[at])
        if key == "usable_pct" and at in roster.failures and not self._ws.blind:
            return "!" if role == _Role.DisplayRole else QColor(theme().bad)
        if math.isnan(value) or (self._ws.blind and _gives_results_away(key)):
            return None
        if key == "grade":
            text = _SHORT_GRADES[int(value)] + ("!" if roster.column("contradicts_grade")[at] else "")
            bad = GRADE_SCORES.get(GRADES[int(value)], 1) < ACCEPTABLE_SCORE
            return text if role == _Role.DisplayRole else QColor(theme().bad if bad else theme().text)
        if key == "disputes":
            text = f"{value:.0f}" if value else "✓"
            return (
                text if role == _Role.DisplayRole else QColor(theme().warning_text if value else theme().good)
            )
        if role == _Role.ForegroundRole:
            bad = key == "acceptable" and not value
            return QColor(theme().bad if bad else theme().good if key == "state" and value else theme().muted)
        if key in ("state", "acceptable"):
            return ("○◐●" if key == "state" else "✗✓")[int(value)]
        return f"{value:.0f}" if key == "usable_pct" else f"{value:z.2f}".replace("0.", ".")


class RecordsPanel(QWidget):
    picked = Signal()

    def __init__(self, ws: Workspace) -> None:
        super().__init__()
        self._ws, self.model = ws, RecordsModel(ws)
        self._following = False
        self.search = QLineEdit(placeholderText="Find a record", clearButtonEnabled=True)
        self.search.setAccessibleName("Find a record by name")
        self.search.textChanged.connect(lambda text: ws.cohort.arrange(name_part=text.strip()))
        self.search.returnPressed.connect(self._open_first)
        self._menu = QMenu(self)
        self._menu.aboutToShow.connect(self._fill_menu)
        self.filter_button = tool_button("Filter ", "Filter and sort the records", menu=self._menu)
        self.table = table_view(self.model, "Records")
        header = self.table.horizontalHeader()
        header.setMinimumSectionSize(16)
        for at, each in enumerate(COLUMNS):
            header.setSectionResizeMode(
                at, QHeaderView.ResizeMode.Fixed if each.key else QHeaderView.ResizeMode.Stretch
            )
        header.sectionClicked.connect(lambda at: self.sort_by(COLUMNS[at].key))
        self.table.selectionModel().currentRowChanged.connect(self._open_row)
        self.table.clicked.connect(self.picked)
        self.table.activated.connect(self.picked)
        self.summary = Text(tone="muted", wrap=True)
        self._clear = button("Clear", self._clear_filters, "Show all records again")
        self.setLayout(
            column(
                row(self.search, self.filter_button, spacing=3),
                self.table,
                row(self.summary, self._clear),
                margin=4,
                spacing=4,
            )
        )
        ws.cohort.reordered.connect(self._reorder)
        ws.cohort.changed.connect(self._refresh)
        ws.refreshed.connect(self._refresh)
        ws.desk.record_changed.connect(self._select_open_record)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._choose_columns()

    def sort_by(self, key: str | None) -> None:
        cohort = self._ws.cohort
        cohort.arrange(
            descending=not cohort.descending if key == cohort.sort_by else key == "uncertainty", sort_by=key
        )

    def _open_row(self, index: QModelIndex) -> None:
        if index.isValid() and not self._following:
            self._ws.desk.show(self._ws.cohort.roster.entries[self.model.order[index.row()]])

    def _open_first(self) -> None:
        self._open_row(self.model.index(0, 1))
        self.picked.emit()

    def _clear_filters(self) -> None:
        self.search.clear()
        self._ws.cohort.arrange(filters={})

    def _reorder(self) -> None:
        if self.model.stale:
            self._following = True
            self.model.reload()
            self._following = False
            self._select_open_record()
        self._refresh()

    def _select_open_record(self) -> None:
        wanted = self._ws.desk.wanted
        rows = np.flatnonzero(
            self.model.order == self._ws.cohort.roster.position.get(wanted.name if wanted else "", -1)
        )
        if len(rows):
            self._following = True
            self.table.setCurrentIndex(self.model.index(int(rows[0]), 1))
            self._following = False

    def _has_news(self, key: str | None) -> bool:
        cohort = self._ws.cohort
        if (self._ws.blind and _gives_results_away(key)) or key == "uncertainty" != cohort.sort_by:
            return False
        return key in _ALWAYS_SHOWN or not np.isnan(cohort.roster.column(key or "")).all()

    def _choose_columns(self) -> None:
        width_of = self.fontMetrics().horizontalAdvance
        widths = {each.key: width_of(each.widest) + 10 for each in COLUMNS if self._has_news(each.key)}
        room = self.table.viewport().width() - width_of(_SHORTEST_NAME)
        for key in _SPARE:
            if sum(widths.values()) > room and key != self._ws.cohort.sort_by:
                widths.pop(key, None)
        for at, each in enumerate(COLUMNS):
            self.table.setColumnHidden(at, each.key not in widths)
            if each.key and each.key in widths:
                self.table.setColumnWidth(at, widths[each.key])

    def _refresh(self) -> None:
        ws, cohort = self._ws, self._ws.cohort
        self._choose_columns()
        done = int((cohort.roster.column("state") == STATES.index("reviewed")).sum())
        partly = int((cohort.roster.column("state") == STATES.index("partial")).sum())
        lines = [f"{done:,} of {len(cohort.roster):,} reviewed" + f", {partly:,} partly" * bool(partly)]
        lines += _own_work_lines(cohort.roster)
        if ws.desk.study and ws.desk.study.settings.sample:
            lines.append(f"A random sample of {len(ws.desk.study.population):,}")
        if cohort.sort_by or cohort.descending:
            name = next(each.name for each in COLUMNS if each.key == cohort.sort_by)
            lines.append(f"{name}, {'highest' if cohort.descending else 'lowest'} first")
        filtered = bool(cohort.filters or cohort.name_part)
        if filtered:
            lines.append(
                ", ".join([f"{len(cohort.order):,} shown", *(each.text for each in cohort.filters.values())])
            )
        self.summary.say("\n".join(lines))
        self._clear.setVisible(filtered)
        self.table.viewport().update()

    def _fill_menu(self) -> None:
        menu, cohort = self._menu, self._ws.cohort

        def offer(text: str, key: str, low: float, high: float) -> None:
            menu.addAction(text, lambda: cohort.add_filter(Filter(key, low, high, text.lower())))

        def offer_range(name: str, key: str, low: float, high: float) -> None:
            def keep(least: float, most: float) -> None:
                cohort.add_filter(Filter(key, least, most, f"{name.lower()} {least:g} to {most:g}"))

            menu.addAction(f"{name}…", lambda: ask_range(self, name, low, high, keep))

        menu.clear()
        menu.addAction("All records", self._clear_filters)
        menu.addSeparator()
        for number, text in enumerate(("Not begun", "Partly reviewed", "Reviewed")):
            offer(text, "state", number, number)
        if cohort.roster.to_settle.any():
            offer("With open disputes", "disputes", 1, math.inf)
        if not self._ws.blind:
            menu.addSeparator()
            offer("Acceptable", "acceptable", 1, 1)
            offer("Unacceptable", "acceptable", 0, 0)
            offer_range("Usable %", "usable_pct", 0, 100)
            offer_range("Kappa", "kappa", -1, 1)
        menu.addSeparator()
        for each in COLUMNS:
            if not (self._ws.blind and _gives_results_away(each.key)):
                menu.addAction(f"Sort by {each.name.lower()}", partial(self.sort_by, each.key))


def _own_work_lines(roster: Roster) -> Iterator[str]:
    if graded := int((~roster.to_grade).sum()):
        yield f"{graded:,} graded"
    if contradictory := int(np.nansum(roster.column("contradicts_grade"))):
        yield f"{contradictory:,} not acceptable, yet reviewed as clean (!)"
    if left := int(np.nansum(roster.column("disputes"))):
        yield f"{counted(left, 'dispute')} left in {counted(int(roster.to_settle.sum()), 'record')}"
