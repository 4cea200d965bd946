from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import QFont, QFontDatabase, QFontInfo, QKeySequence, QMouseEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog

from ecgreview.formats.recordings.wfdb.writer import write_quality, write_record
from ecgreview.gui.launch import Launch, open_window
from ecgreview.gui.plot.rows import SignalRow
from ecgreview.synth.records import synthesize

WAIT_MS = 120_000
NO_KEY = Qt.KeyboardModifier.NoModifier
LEFT, NO_BUTTON = Qt.MouseButton.LeftButton, Qt.MouseButton.NoButton


class User:
    """Works a window through mouse and key events."""

    def __init__(self, qtbot, **request):
        self.qtbot = qtbot
        self.window = open_window(Launch(**{"rater": "me", "detector": "redmond", "jobs": 1} | request))
        self.ws, self.canvas = self.window.ws, self.window.canvas
        self.window.showNormal()
        self.window.resize(1366, 740)
        if "live" not in request:  # A live recording is never at rest.
            self.settle()

    def settle(self):
        def idle():
            QApplication.processEvents()
            saving = any(not draft.error for draft in self.ws.reviews.unsaved)
            return not (self.ws.tasks.running or self.ws.cohort.pending or saving)

        self.qtbot.waitUntil(lambda: idle() and idle() and idle(), timeout=WAIT_MS)

    def focus(self, widget=None):
        widget = widget or self.canvas
        widget.activateWindow()
        widget.setFocus()
        self.qtbot.waitUntil(widget.hasFocus, timeout=WAIT_MS)

    def key(self, *keys, settle=True):
        self.focus()
        for key in keys:
            QTest.keySequence(self.canvas, QKeySequence(key))
        if settle:
            self.settle()

    def point(self, time_s, lead=None):
        page, lead = self.canvas.page, lead or self.ws.view.lead.name
        row = next(row for row in page.rows if isinstance(row, SignalRow) and row.owner.name == lead)
        return QPointF(page.frame.x(time_s), row.top + row.height / 2)

    def mouse(self, kind, position, button=NO_BUTTON, held=NO_BUTTON, keys=NO_KEY):
        """QTest rounds to whole pixels, which would make the sample that is hit depend on the font."""
        event = QMouseEvent(kind, position, self.canvas.mapToGlobal(position), button, held, keys)
        QApplication.sendEvent(self.canvas, event)

    def hover(self, time_s):
        self.mouse(QEvent.Type.MouseMove, self.point(time_s))

    def release(self, time_s, lead=None, keys=NO_KEY, button=LEFT):
        self.mouse(QEvent.Type.MouseButtonRelease, self.point(time_s, lead), button, keys=keys)

    def drag(self, from_s, to_s, lead=None, keys=NO_KEY, release=True, button=LEFT):
        start, end = self.point(from_s, lead), self.point(to_s, lead)
        self.mouse(QEvent.Type.MouseButtonPress, start, button, button, keys)
        for position in ((start + end) / 2, end):
            self.mouse(QEvent.Type.MouseMove, position, held=button, keys=keys)
        if release:
            self.release(to_s, lead, keys, button)

    def click(self, widget):
        QTest.mouseClick(widget, Qt.MouseButton.LeftButton)
        self.settle()

    def type_into(self, line, text):
        line.selectAll()
        QTest.keyClicks(line, text)

    def pick(self, choice, text):
        choice.setCurrentIndex(at := choice.findText(text, Qt.MatchFlag.MatchStartsWith))
        assert at >= 0, text
        choice.activated.emit(at)
        self.settle()

    def pick_option(self, key, text):
        self.key(key)
        menu = QApplication.activePopupWidget()
        action = next(each for each in menu.actions() if each.iconText() == text)
        QTest.mouseClick(menu, Qt.MouseButton.LeftButton, pos=menu.actionGeometry(action).center())
        self.settle()

    @property
    def dialog(self):
        [dialog] = [each for each in self.window.findChildren(QDialog) if each.isVisible()]
        return dialog

    def banner(self, key):
        return self.window.banners.shown[key]

    def regions(self, lead=None):
        return list(self.ws.editor.review.leads[lead or self.ws.view.lead.name].regions)

    def spans_s(self, lead=None):
        fs = self.ws.view.lead.fs
        return [(round(start / fs, 1), round(stop / fs, 1)) for start, stop, _ in self.regions(lead)]

    def lanes(self):
        return [row.title for row in self.canvas.page.rows if not isinstance(row, SignalRow)]

    def counts(self, scope):
        cells = self.window.validation.counts.cells
        texts = [cells[name, scope].text() for name in ("TP", "FP", "FN", "TN")]
        return None if set(texts) <= {"", "–"} else [int(text.replace(",", "")) for text in texts]

    def column(self, heading):
        model, across = self.window.records.model, Qt.Orientation.Horizontal
        at = [model.headerData(at, across) for at in range(model.columnCount())].index(heading)
        assert not self.window.records.table.isColumnHidden(at)
        return [model.index(row, at).data() for row in range(model.rowCount())]

    def numpy_counts(self, lead, rule_s=5):
        """The four counts from plain boolean arrays, with the rule for short gaps on the gold standard."""
        channel = self.ws.desk.record.channel(lead)
        gold, mask = np.zeros((2, channel.samples), dtype=bool)
        for start, stop, _ in self.regions(lead):
            gold[start:stop] = True
        for start, stop in self.ws.analysis.assessment.leads[lead].final:
            mask[start:stop] = True
        for start, stop in np.flatnonzero(np.diff(np.r_[True, gold, True])).reshape(-1, 2):
            gold[start:stop] = stop - start < rule_s * channel.fs
        return [int(each.sum()) for each in (gold & mask, ~gold & mask, gold & ~mask, ~gold & ~mask)]


@pytest.fixture(scope="session")
def chosen_font(qapp, pytestconfig):
    """The family and size that `--font` asks for, or None. Matplotlib brings the file to every machine."""
    if not (wanted := pytestconfig.getoption("font")):
        return None
    import matplotlib

    file, _, points = wanted.partition(":")
    loaded = QFontDatabase.addApplicationFont(str(Path(matplotlib.get_data_path(), "fonts", "ttf", file)))
    assert loaded >= 0, f"Matplotlib has no font {file}"
    font = QFont(QFontDatabase.applicationFontFamilies(loaded)[0], int(points))
    assert font.family() != QFontInfo(qapp.font()).family(), "that is the default font here, not a second one"
    qapp.setFont(font)
    return font.family(), font.pointSize()


@pytest.fixture
def start(qtbot, chosen_font):
    users = []

    def start(*paths, **request):
        users.append(User(qtbot, paths=paths, **request))
        # Qt silently puts another font in the place of one that it cannot use.
        in_use = users[-1].canvas.fontInfo()
        assert chosen_font in (None, (in_use.family(), in_use.pointSize()))
        return users[-1]

    yield start
    for user in users:
        user.ws.reviews.wait_for_saves()
        user.ws.tasks.close(30)
        user.window.hide()
        user.window.deleteLater()
    qtbot.wait(1)


@pytest.fixture
def make_study(tmp_path):
    def make_study(records=3, **details):
        folder = tmp_path / "study"
        for number in range(records):
            made = synthesize(number + 1, **{"duration_s": 30, "leads": ("I", "II")} | details)
            write_record(made.record, folder / f"r{number}")
            write_quality(made.truth, folder / f"r{number}", "truth")
        return folder

    return make_study


@pytest.fixture
def study(make_study):
    return make_study()


@pytest.fixture
def user(start, study):
    return start(study)
